//! The command-line flags for the store's types. The store itself knows no command line.
//!
//! Release 0.1 promises clap's traits on those types, so they have to be implemented in this crate.
//! Each struct here has the name and the fields of the store's, and its comments are the help.

use clap::builder::PossibleValue;
use clap::{ArgMatches, Args, Command, FromArgMatches, Id, ValueEnum};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use crate::store::{self, Outcome, Period, UserRole, Verdict, Word};

/// A run must meet all that is given. Letter case does not matter.
#[derive(Args)]
struct RunSearch {
    /// A part of the plan's name.
    #[arg(long, value_name = "TEXT")]
    plan: Option<Word>,
    /// A part of NAME@VERSION, or the start of the commit or of the image's SHA-256.
    #[arg(long, value_name = "TEXT")]
    firmware: Option<Word>,
    /// The bench's name.
    #[arg(long, value_name = "NAME")]
    bench: Option<Word>,
    /// pass, fail or none.
    #[arg(long, value_parser = named::<Verdict>)]
    verdict: Option<Verdict>,
    /// running, completed, aborted, faulted or interrupted.
    #[arg(long, value_parser = named::<Outcome>)]
    outcome: Option<Outcome>,
    /// One of its tags.
    #[arg(long)]
    tag: Option<Word>,
    /// A part of its note.
    #[arg(long, value_name = "TEXT")]
    note: Option<Word>,
    /// Whether it regressed against its baseline.
    #[arg(long, value_name = "true|false", num_args = 0..=1, default_missing_value = "true")]
    regressed: Option<bool>,
    /// Started on this local day (2026-03-31) or later, or from this time (RFC 3339) on.
    #[arg(long, value_name = "DATE")]
    from: Option<Period>,
    /// Started on this local day or earlier, or before this time.
    #[arg(long, value_name = "DATE")]
    to: Option<Period>,
    /// Only runs with a lower id.
    #[arg(skip)]
    before: Option<i64>,
    /// The most runs to list.
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
}

/// A change. What it does not name stays, so two people can tag one run at once.
#[derive(Args)]
struct Annotation {
    /// Tags to add. They are kept in lower case.
    #[arg(long = "tag", value_name = "TAG", value_delimiter = ',')]
    add_tags: Vec<String>,
    /// Tags to take off.
    #[arg(long = "untag", value_name = "TAG", value_delimiter = ',')]
    remove_tags: Vec<String>,
    /// Replaces the note. An empty one removes it.
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

fn named<T: for<'de> Deserialize<'de>>(text: &str) -> Result<T, Error> {
    T::deserialize(StrDeserializer::new(&text.to_lowercase()))
}

/// Gives the store's type the flags of the struct above. A field that is missing on either side
/// does not compile.
macro_rules! use_flags {
    ($name:ident { $($field:ident),* }) => {
        impl Args for store::$name {
            fn group_id() -> Option<Id> {
                $name::group_id()
            }

            fn augment_args(command: Command) -> Command {
                $name::augment_args(command)
            }

            fn augment_args_for_update(command: Command) -> Command {
                $name::augment_args_for_update(command)
            }
        }

        impl FromArgMatches for store::$name {
            fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
                let $name { $($field),* } = $name::from_arg_matches(matches)?;
                Ok(Self { $($field),* })
            }

            fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
                let mut flags = $name { $($field: Clone::clone(&self.$field)),* };
                flags.update_from_arg_matches(matches)?;
                *self = Self { $($field: flags.$field),* };
                Ok(())
            }
        }
    };
}

use_flags!(RunSearch {
    plan,
    firmware,
    bench,
    verdict,
    outcome,
    tag,
    note,
    regressed,
    from,
    to,
    before,
    limit
});
use_flags!(Annotation { add_tags, remove_tags, note });

impl std::str::FromStr for store::Overall {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        named(text)
    }
}

impl ValueEnum for UserRole {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Viewer, Self::Operator, Self::Admin]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()))
    }
}
