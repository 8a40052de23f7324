//! All of a file's mistakes at once: parts that do not depend on each other are all read.

use super::SourceError;

/// One or more mistakes, each once, in the order of their places.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceErrors(Vec<SourceError>);

impl SourceErrors {
    pub fn first(&self) -> &SourceError {
        &self.0[0]
    }

    pub fn all(&self) -> &[SourceError] {
        &self.0
    }

    /// Ok if there is none.
    pub fn check(found: Vec<SourceError>) -> Result<(), Self> {
        if found.is_empty() { Ok(()) } else { Err(Self::sorted(found)) }
    }

    fn sorted(mut errors: Vec<SourceError>) -> Self {
        let place = |error: &SourceError| {
            (error.file.clone(), error.line, error.column, error.message.clone())
        };
        errors.sort_by_cached_key(place);
        errors.dedup();
        Self(errors)
    }
}

impl From<SourceError> for SourceErrors {
    fn from(error: SourceError) -> Self {
        Self(vec![error])
    }
}

impl std::fmt::Display for SourceErrors {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines: Vec<_> = self.0.iter().map(SourceError::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for SourceErrors {}

fn keep<T>(result: Result<T, impl Into<SourceErrors>>, found: &mut Vec<SourceError>) -> Option<T> {
    result.map_err(|errors| found.extend(errors.into().0)).ok()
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
        let good = (each([Ok::<_, SourceError>(1)]), Ok::<_, SourceError>("a"));
        assert_eq!(good.together(), Ok((vec![1], "a")));
    }
}
