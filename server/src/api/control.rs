//! Which control asked for a stop. It only goes into the logs, so no mistake in it holds a stop up.

use axum::http::HeaderMap;

use super::Caller;

/// A header, so that a stop never waits for a body.
pub(crate) const CONTROL_HEADER: &str = "prony-control";

#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Button,
    Escape,
    Disarm,
    CtrlC,
    Signal,
    /// The request names none that is known.
    Api,
}

impl Control {
    pub fn named_in(headers: &HeaderMap) -> Self {
        match headers.get(CONTROL_HEADER).map(|name| name.as_bytes()) {
            Some(b"button") => Self::Button,
            Some(b"escape") => Self::Escape,
            Some(b"disarm") => Self::Disarm,
            Some(b"ctrl-c") => Self::CtrlC,
            Some(b"signal") => Self::Signal,
            _ => Self::Api,
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Button => "the stop button",
            Self::Escape => "the Escape key",
            Self::Disarm => "the Disarm button",
            Self::CtrlC => "Ctrl-C",
            Self::Signal => "a signal to the command line",
            Self::Api => "the API",
        }
    }

    /// For a run's log: "the Escape key, pressed by vera".
    pub fn used_by(self, caller: &Caller) -> String {
        let (control, name) = (self.words(), &caller.name);
        match (self, caller.credential.is_some()) {
            (Self::Api, true) => format!("{control}, called by {name}"),
            (Self::Signal, true) => format!("{control} of {name}"),
            (_, true) => format!("{control}, pressed by {name}"),
            (Self::Button | Self::Escape | Self::Disarm, false) => {
                format!("{control}, pressed in the browser")
            }
            (_, false) => control.into(),
        }
    }

    /// For the audit log, whose entries start with the caller. None if that says it all.
    pub fn after(self, caller: &Caller) -> Option<&'static str> {
        let is_told = self == Self::Api && caller.credential.is_none();
        (!is_told).then(|| self.words())
    }
}
