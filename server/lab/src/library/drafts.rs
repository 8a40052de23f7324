//! The text of a plan or suite as an editor has it, saved or not.

use std::path::Path;

use prony_base::document::MAX_LISTED_ERRORS;
use prony_base::{Capabilities, SourceError};
use serde::Serialize;
use utoipa::ToSchema;

use super::lookup::Lookup;
use super::{Files, InputError, PlanLibrary, PlanSource, Work};

/// A mistake, at its place in the text. Both count from 1, and columns in characters.
#[derive(Debug, Serialize, ToSchema)]
pub struct Mistake {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl Mistake {
    /// At the first place where the text has this word outside a comment, or else at its start.
    pub fn at_word(text: &str, word: &str, message: String) -> Self {
        let found = text.lines().zip(1..).find_map(|(line, number)| {
            let at = line.split('#').next()?.find(word)?;
            Some((number, line[..at].chars().count() + 1))
        });
        let (line, column) = found.unwrap_or((1, 1));
        Self { line, column, message }
    }
}

impl PlanLibrary {
    /// The text as if it were saved under this id, so that it finds the files beside it.
    pub fn draft(&self, id: Option<&str>, text: String) -> PlanSource {
        let path = id.and_then(|id| self.list().remove(id)?);
        let path = path.unwrap_or_else(|| self.folder.join("(unsaved).yaml"));
        PlanSource { file: path.display().to_string(), text }
    }
}

impl PlanSource {
    /// The work that it stands for on a bench, or all that is wrong with it.
    pub fn examine(self, bench: &Capabilities) -> Result<Work, Vec<Mistake>> {
        self.examine_with(Lookup::without_library(Files::Disk), bench)
    }

    #[doc(hidden)]
    pub fn examine_with(self, lookup: Lookup, bench: &Capabilities) -> Result<Work, Vec<Mistake>> {
        let file = self.file.clone();
        let text = self.text.clone();
        let placed = |fault| match fault {
            InputError::Source(SourceError { file: at, line, column, message }) if at == file => {
                Mistake { line, column, message }
            }
            InputError::Source(elsewhere) => {
                let name = Path::new(&elsewhere.file).file_stem().unwrap_or_default();
                Mistake::at_word(&text, &name.to_string_lossy(), elsewhere.to_string())
            }
            other => Mistake { line: 1, column: 1, message: other.to_string() },
        };
        Work::read_with(vec![Ok((self, lookup))], &[], bench)
            .map_err(|faults| faults.into_iter().take(MAX_LISTED_ERRORS).map(placed).collect())
    }
}
