//! Mappings with fixed keys.

use super::{Node, SourceError, SourceErrors, Together};
use crate::wording::nearest;

/// A mapping whose keys have been checked.
#[derive(Clone, Debug)]
pub struct Fields<'a> {
    mapping: &'a Node,
    entries: Vec<(String, &'a Node)>,
    /// Its unknown and repeated keys.
    mistakes: Vec<SourceError>,
    /// An unknown key is like no known one, and so may have been meant as any.
    has_stranger: bool,
}

impl Node {
    /// A mapping with no keys but the `known` ones, in any letter case.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'_>, SourceError> {
        let fields = self.known_fields(known)?;
        match fields.mistakes.first() {
            Some(first) => Err(first.clone()),
            None => Ok(fields),
        }
    }

    /// Reads a mapping, and gives the mistakes of its keys together with those of its values.
    #[doc(hidden)]
    pub fn read_fields<'a, T>(
        &'a self,
        known: &[&str],
        read: impl FnOnce(&Fields<'a>) -> Result<T, SourceErrors>,
    ) -> Result<T, SourceErrors> {
        let fields = self.known_fields(known)?;
        fields.with_key_mistakes(read(&fields))
    }

    /// Goes on past unknown keys, which [`Fields::with_key_mistakes`] then has to report. A
    /// misspelt key counts as the one that was meant, so that this is not missing too.
    #[doc(hidden)]
    pub fn known_fields(&self, known: &[&str]) -> Result<Fields<'_>, SourceError> {
        let mut fields = Fields {
            mapping: self,
            entries: Vec::new(),
            mistakes: Vec::new(),
            has_stranger: false,
        };
        let mut misspelt = Vec::new();
        for (key, value) in self.entries()? {
            match key.one_of("key", known.iter().copied()).map(|at| known[at]) {
                Ok(name) if fields.get(name).is_some() => {
                    fields.mistakes.push(key.error(format!("duplicate key `{name}`; keep one")));
                }
                Ok(name) => fields.entries.push((name.to_owned(), value)),
                Err(unknown) => {
                    fields.mistakes.push(unknown);
                    match nearest(key.text()?, known) {
                        Some(name) => misspelt.push((name, value)),
                        None => fields.has_stranger = true,
                    }
                }
            }
        }
        for (name, value) in misspelt {
            if fields.get(name).is_none() {
                fields.entries.push((name.to_owned(), value));
            }
        }
        Ok(fields)
    }
}

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|(name, _)| name == key).map(|(_, value)| *value)
    }

    pub fn require(&self, key: &str) -> Result<&'a Node, SourceError> {
        self.get(key).ok_or_else(|| self.mapping.error(format!("`{key}` is missing; add it here")))
    }

    /// The keys that are present, spelled as in the list of known ones.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &'a Node)> {
        self.entries.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// The mistake of an unknown key that may have been meant as any of the absent ones.
    #[doc(hidden)]
    pub fn stranger(&self) -> Option<&SourceError> {
        self.mistakes.first().filter(|_| self.has_stranger)
    }

    /// What was read from these fields, unless a key is wrong. Beside a [`Self::stranger`], what
    /// the mapping as a whole lacks is not told.
    #[doc(hidden)]
    pub fn with_key_mistakes<T>(&self, read: Result<T, SourceErrors>) -> Result<T, SourceErrors> {
        match (SourceErrors::check(self.mistakes.clone()), read) {
            (Err(of_keys), Err(of_values)) if self.has_stranger => {
                Err(of_keys
                    .and(of_values.into_iter().filter(|error| !self.mapping.is_place_of(error))))
            }
            both => both.together().map(|((), value)| value),
        }
    }
}
