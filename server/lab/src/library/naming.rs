//! Reading and replacing the `name` in the text of a plan or suite.

use prony_base::document::{self, MAX_NAME_CHARS};

/// The `name` of a plan or suite, whatever else is wrong with it.
pub fn name_in(text: &str) -> Option<String> {
    let root = document::parse("", text).ok()?;
    document::title(root.value_of("name").ok()??).ok()
}

/// The text with another `name`, and every other character as it was.
pub(super) fn with_name(text: &str, name: &str) -> Result<String, String> {
    if name.is_empty() || name.chars().count() > MAX_NAME_CHARS || name.contains(char::is_control) {
        return Err(format!("a name is one line of 1 to {MAX_NAME_CHARS} characters"));
    }
    replace_name(text, name).ok_or_else(|| {
        "this file's `name` cannot be replaced as it is written; change it in the editor".into()
    })
}

fn replace_name(text: &str, name: &str) -> Option<String> {
    let root = document::parse("", text).ok()?;
    let node = root.value_of("name").ok()??;
    let line_start: usize = text.split_inclusive('\n').take(node.line() - 1).map(str::len).sum();
    let start = line_start + text[line_start..].char_indices().nth(node.column() - 1)?.0;
    let (before, rest) = text.split_at(start);
    // What an anchor names is used elsewhere too.
    if before[line_start..].contains('&') {
        return None;
    }
    let old = node.text().ok()?;
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let spellings = [quoted(old), format!("'{}'", old.replace('\'', "''")), old.to_owned()];
    let after = spellings.iter().find_map(|spelling| rest.strip_prefix(spelling.as_str()))?;
    let candidates = [name.to_owned(), quoted(name)].map(|new| format!("{before}{new}{after}"));
    candidates.into_iter().find(|new_text| name_in(new_text).as_deref() == Some(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_name_changes_and_any_name_stays_text() {
        for (text, name, expected) in [
            ("# ü\nname: Old  # why\nsteps:", "New", "# ü\nname: New  # why\nsteps:"),
            ("Name: 'It''s'\nsteps:", "a: b #c", "Name: \"a: b #c\"\nsteps:"),
            ("{steps: [ü], name: \"Old\"}", "x, plans: y", "{steps: [ü], name: \"x, plans: y\"}"),
        ] {
            assert_eq!(with_name(text, name).as_deref(), Ok(expected));
        }
        for text in
            ["steps:", "name: [", "name: >\n  Two\n  lines\nsteps:", "name: &n A\nsteps: *n"]
        {
            assert!(with_name(text, "New").is_err(), "{text}");
        }
    }
}
