//! The lines in which two texts differ.

use std::time::{Duration, Instant};

use serde::Serialize;
use similar::{Algorithm, ChangeTag};
use utoipa::ToSchema;

const CONTEXT_LINES: usize = 2;
const MAX_LINES: usize = 400;
/// After this the diff is still right, but may not be the shortest.
const TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum LineKind {
    Same,
    Removed,
    Added,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct DiffLine {
    pub kind: LineKind,
    /// Counts from 1: in the reference's text for a removed line, otherwise in the other run's.
    pub line: usize,
    pub text: String,
}

/// The start of the diff, and how many lines it has beyond that. Line endings do not count.
pub fn diff(was: &str, is: &str) -> (Vec<DiffLine>, usize) {
    let [was, is] =
        [was, is].map(|text| text.trim_start_matches('\u{feff}').lines().collect::<Vec<_>>());
    let deadline = Some(Instant::now() + TIMEOUT);
    let edits = similar::capture_diff_slices_deadline(Algorithm::Myers, &was, &is, deadline);
    let hunks = similar::group_diff_ops(edits, CONTEXT_LINES);
    let changes = hunks.iter().flatten().flat_map(|edit| edit.iter_changes(&was, &is));
    let mut lines = changes.map(|change| DiffLine {
        kind: match change.tag() {
            ChangeTag::Equal => LineKind::Same,
            ChangeTag::Delete => LineKind::Removed,
            ChangeTag::Insert => LineKind::Added,
        },
        line: change.new_index().or(change.old_index()).unwrap_or_default() + 1,
        text: change.value().to_string(),
    });
    (lines.by_ref().take(MAX_LINES).collect(), lines.count())
}

#[cfg(test)]
mod tests {
    use super::{LineKind::*, *};

    #[test]
    fn a_change_comes_with_its_neighbours_and_line_numbers() {
        let (lines, omitted) = diff("a\nb\nc\nd\ne\n", "new\na\nb\nc\nd\nE\n");
        let changed = lines.iter().filter(|line| line.kind != Same);
        let changed: Vec<_> = changed.map(|it| (it.kind, it.line, it.text.as_str())).collect();
        assert_eq!(changed, [(Added, 1, "new"), (Removed, 5, "e"), (Added, 6, "E")]);
        assert_eq!((lines.len(), omitted), (7, 0));
    }

    #[test]
    fn line_endings_are_no_difference() {
        assert_eq!(diff("a\nb\n", "\u{feff}a\r\nb"), (Vec::new(), 0));
        assert_eq!(diff("", ""), (Vec::new(), 0));
    }

    #[test]
    fn a_long_diff_is_cut_and_says_by_how_much() {
        let (lines, omitted) = diff("", &"line\n".repeat(1000));
        assert_eq!((lines.len(), omitted), (MAX_LINES, 1000 - MAX_LINES));
    }
}
