//! All of a file's mistakes at once: parts that do not depend on each other are all read.

use super::SourceError;

/// A longer list of mistakes is cut off here.
pub const MAX_LISTED_ERRORS: usize = 100;

/// One or more mistakes, each once, in the order of their places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceErrors {
    sorted: Vec<SourceError>,
    /// The position of the one that was found first.
    first: usize,
}

impl SourceErrors {
    /// The one that was found first, for callers that give only one.
    pub fn first(&self) -> &SourceError {
        &self.sorted[self.first]
    }

    pub fn all(&self) -> &[SourceError] {
        &self.sorted
    }

    /// Ok if there is none.
    pub fn check(found: Vec<SourceError>) -> Result<(), Self> {
        if found.is_empty() { Ok(()) } else { Err(Self::sorted(found)) }
    }

    /// These, and some that were found later.
    pub fn and(self, later: impl IntoIterator<Item = SourceError>) -> Self {
        Self::sorted(self.into_iter().chain(later).collect())
    }

    fn sorted(mut errors: Vec<SourceError>) -> Self {
        fn place(error: &SourceError) -> (&str, usize, usize, &str) {
            (&error.file, error.line, error.column, &error.message)
        }
        let found_first = errors[0].clone();
        errors.sort_by(|one, other| place(one).cmp(&place(other)));
        errors.dedup();
        let first = errors.partition_point(|error| place(error) < place(&found_first));
        Self { sorted: errors, first }
    }
}

impl From<SourceError> for SourceErrors {
    fn from(error: SourceError) -> Self {
        Self { sorted: vec![error], first: 0 }
    }
}

/// Starts with the one that was found first, which so stays first in a longer list.
impl IntoIterator for SourceErrors {
    type Item = SourceError;
    type IntoIter = std::vec::IntoIter<SourceError>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.sorted[..=self.first].rotate_right(1);
        self.sorted.into_iter()
    }
}

impl std::fmt::Display for SourceErrors {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&listed(&self.sorted).join("\n"))
    }
}

/// A line for each mistake up to [`MAX_LISTED_ERRORS`], and one that says so if there are more.
pub fn listed(mistakes: &[impl ToString]) -> Vec<String> {
    let mut lines: Vec<_> =
        mistakes.iter().take(MAX_LISTED_ERRORS).map(ToString::to_string).collect();
    if mistakes.len() > MAX_LISTED_ERRORS {
        lines.push(format!(
            "there are more mistakes; only the first {MAX_LISTED_ERRORS} are listed"
        ));
    }
    lines
}

impl std::error::Error for SourceErrors {}

/// The value, or else none, with the mistakes added to `found`.
pub fn keep<T>(
    result: Result<T, impl Into<SourceErrors>>,
    found: &mut Vec<SourceError>,
) -> Option<T> {
    result.map_err(|errors| found.extend(errors.into())).ok()
}

/// Every item's value, or the mistakes of all of them.
pub fn each<T, E: Into<SourceErrors>>(
    results: impl IntoIterator<Item = Result<T, E>>,
) -> Result<Vec<T>, SourceErrors> {
    let mut found = Vec::new();
    let values = results.into_iter().filter_map(|result| keep(result, &mut found)).collect();
    SourceErrors::check(found).map(|()| values)
}

/// As [`each`], for a tuple of results: `let (name, rate) = (name(), rate()).together()?`.
pub trait Together {
    type Values;

    fn together(self) -> Result<Self::Values, SourceErrors>;
}

macro_rules! together {
    () => {};
    (($name:ident $value:ident $error:ident) $(($names:ident $values:ident $errors:ident))*) => {
        impl<$value, $error: Into<SourceErrors>, $($values, $errors: Into<SourceErrors>),*> Together
            for (Result<$value, $error>, $(Result<$values, $errors>),*)
        {
            type Values = ($value, $($values),*);

            fn together(self) -> Result<Self::Values, SourceErrors> {
                let (($name, $($names),*), mut found) = (self, Vec::new());
                match (keep($name, &mut found), $(keep($names, &mut found)),*) {
                    (Some($name), $(Some($names)),*) => Ok(($name, $($names),*)),
                    _ => Err(SourceErrors::sorted(found)),
                }
            }
        }
        together!($(($names $values $errors))*);
    };
}

together!((a A AE) (b B BE) (c C CE) (d D DE) (e E EE) (f F FE) (g G GE) (h H HE) (i I IE) (j J JE));

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake<T>(line: usize) -> Result<T, SourceError> {
        Err(SourceError::new("f", line, 1, "wrong"))
    }

    #[test]
    fn mistakes_come_once_each_and_in_the_order_of_the_file() {
        let list = each([mistake(7), Ok(1), mistake(2)]);
        let errors = (list, mistake::<bool>(4), mistake::<u8>(7)).together().unwrap_err();
        assert_eq!(errors.to_string(), "f:2:1: wrong\nf:4:1: wrong\nf:7:1: wrong");
        assert_eq!(errors.first().line, 7);
        let good = (each([Ok::<_, SourceError>(1)]), Ok::<_, SourceError>("a"));
        assert_eq!(good.together(), Ok((vec![1], "a")));
    }
}
