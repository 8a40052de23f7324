//! Which plans and suites of the library name a plan.

use std::path::Path;

use super::PlanLibrary;
use super::work::expand;

pub(crate) struct User {
    pub id: String,
    pub name: String,
    /// It may name the file, for which no built-in plan can stand in.
    pub names_the_file: bool,
}

impl PlanLibrary {
    /// Also those that come to it through other plans. `path` is the file of the plan `id`.
    pub(crate) fn users_of(&self, id: &str, path: &Path) -> Vec<User> {
        let file_name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut users = Vec::new();
        for (other, other_path) in self.list() {
            if other_path.as_deref() == Some(path) {
                continue;
            }
            let Ok((source, lookup)) = self.open_listed(&other, other_path.as_deref()) else {
                continue;
            };
            let mut texts = vec![source.text.clone()];
            let mut mistakes = Vec::new();
            let (name, wanted) = expand(source, lookup, &mut mistakes);
            let mut is_user = false;
            for one in wanted {
                mistakes.extend_from_slice(one.plan.mistakes());
                for (file, text) in
                    one.task.includes.into_iter().chain([(one.task.file, one.task.text)])
                {
                    is_user |= is_same_entry(Path::new(&file), path);
                    texts.push(text);
                }
            }
            let names_the_file = texts.iter().any(|text| has_word(text, &file_name));
            // A mistake may hide the very step that names it.
            is_user |=
                !mistakes.is_empty() && (names_the_file || has_word(&texts[0], &id.to_lowercase()));
            if is_user {
                let name = if name.is_empty() { other.clone() } else { name };
                users.push(User { id: other, name, names_the_file });
            }
        }
        users
    }
}

/// Some file systems find a file in any letter case.
fn is_same_entry(one: &Path, other: &Path) -> bool {
    one.as_os_str().eq_ignore_ascii_case(other)
}

/// `word` is in lower case. Comments do not count.
fn has_word(text: &str, word: &str) -> bool {
    let parts_words = |c: char| !c.is_alphanumeric() && !"-_.".contains(c);
    let lines = text.lines().filter_map(|line| line.split('#').next());
    lines.flat_map(|line| line.split(parts_words)).any(|found| found.to_lowercase() == word)
}
