//! Puts a request that succeeded into words.
//!
//! `{path.x}`, `{request.x}` and `{response.x}` stand for a parameter and for fields of the bodies.
//! `{control}` is the control that asked for a stop.
//! Only the fields that are named reach the log. `|` divides the words into clauses, and one with
//! a field that is missing or empty is left out. Without the first, nothing has happened.

use serde_json::Value;

pub fn fill_in(words: &str, facts: &Value) -> Option<String> {
    let mut clauses = words.split('|').map(|clause| fill(clause, facts));
    let first = clauses.next()??;
    Some(first + &clauses.flatten().collect::<String>())
}

fn fill(clause: &str, facts: &Value) -> Option<String> {
    let mut pieces = clause.split('{');
    let mut text = pieces.next()?.to_owned();
    for (field, rest) in pieces.filter_map(|piece| piece.split_once('}')) {
        text += &(look_up(facts, field)? + rest);
    }
    Some(text)
}

/// A list on the way gives the values of all its items.
fn look_up(value: &Value, field: &str) -> Option<String> {
    let text = match value {
        Value::Null => return None,
        Value::Array(items) => {
            items.iter().filter_map(|item| look_up(item, field)).collect::<Vec<_>>().join(", ")
        }
        _ if !field.is_empty() => {
            let (first, rest) = field.split_once('.').unwrap_or((field, ""));
            look_up(value.get(first)?, rest)?
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    Some(text).filter(|text| !text.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clauses_without_their_facts_are_left_out_and_text_stays_text() {
        let facts = serde_json::json!({"a": {"runs": [{"id": 1}, {"id": 2}], "none": [], "note": "{a.runs}|"}});
        let told = fill_in("took {a.runs.id}| for {a.why}|: {a.note}", &facts);
        assert_eq!(told.as_deref(), Some("took 1, 2: {a.runs}|"));
        assert_eq!(fill_in("took {a.none.id}|: {a.note}", &facts), None);
    }
}
