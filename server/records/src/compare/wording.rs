//! The words and numbers of a comparison, for the terminal and the report alike.

use std::fmt;

use prony_plan::Origin;

use super::conclusion::is_gain_or_loss;
use super::labels::with_number;
use super::size::largest_first;
use super::{
    ComparedCapture, ComparedMeasurement, ComparedRun, Comparison, Finding, LineKind, Reading,
    Topic,
};
use crate::compare::{Change, Judgement};
use crate::rounding::{self, with_unit};
use crate::store::{Measurement, OperatingPoint, Verdict, origin};

/// `9.375 ± 0.062 ms`.
pub fn value_text(measurement: &Measurement) -> String {
    rounding::value(measurement).map_or("no value".into(), |it| with_unit(it, &measurement.unit))
}

/// `+1.25 ± 0.18 ms`.
pub fn change_text(change: &Change, unit: &str) -> String {
    let Change { difference, noise, judgement } = *change;
    with_unit(rounding::change(difference, noise, judgement == Judgement::WithinNoise), unit)
}

/// `step at speed 2400 rpm`.
pub fn capture_text(name: &str, at: &OperatingPoint) -> String {
    if at.point.is_empty() { name.into() } else { format!("{name} at {at}") }
}

/// What stands above the measurements of a capture, or above those that have none.
pub fn heading(capture_name: Option<&str>, at: &OperatingPoint) -> String {
    capture_text(capture_name.unwrap_or("derived"), at)
}

impl Reading {
    /// `+1.25 ± 0.18 ms`. A difference of two percentages is in `points`. Empty without a change.
    #[doc(hidden)]
    pub fn change_text(&self) -> String {
        let Some((change, own)) = self.change.zip(self.measurement.as_ref()) else {
            return String::new();
        };
        change_text(&change, if own.unit == "%" { "points" } else { &own.unit })
    }

    /// `-75 %`, of the reference. Empty where there is no such share.
    #[doc(hidden)]
    pub fn percent_text(&self) -> String {
        self.change_percent.map(rounding::percent).unwrap_or_default()
    }
}

impl ComparedMeasurement {
    /// Whether it is a result of a steady point.
    #[doc(hidden)]
    pub fn is_steady(&self) -> bool {
        let mut measured = self.readings.iter().filter_map(|own| own.measurement.as_ref());
        measured.all(|own| origin(own) == Origin::SteadyPoint)
    }

    /// Whether it counts in the conclusion about the run at `place`, or failed a limit in that run
    /// or the reference.
    fn is_judged(&self, place: usize) -> bool {
        let mut measured =
            [0, place].into_iter().filter_map(|at| self.readings[at].measurement.as_ref());
        is_gain_or_loss(&self.readings[place]) || measured.any(|own| own.verdict == Verdict::Fail)
    }
}

impl Comparison {
    /// `mpc-qp against mpc-lp`, or `9 runs against mpc-lp`.
    #[doc(hidden)]
    pub fn title(&self) -> String {
        let others = match &self.runs[1..] {
            [only] => only.label.clone(),
            [one, other] => format!("{} and {}", one.label, other.label),
            many => format!("{} runs", many.len()),
        };
        format!("{others} against {}", self.runs[0].label)
    }

    /// What the reference or the run at `place` measured, by the size of that run's changes.
    #[doc(hidden)]
    pub fn ranked(&self, place: usize) -> Vec<&ComparedMeasurement> {
        let indexes = largest_first(&self.measurements, &[place]);
        indexes.into_iter().map(|index| &self.measurements[index]).collect()
    }

    /// The rows of [`Self::ranked`] in groups, which a long table needs fewer lines for: first
    /// all that is not within the noise, with no heading, and then the rest by capture. Of steady
    /// points it has only the results that are better or worse, or failed.
    #[doc(hidden)]
    pub fn ranked_groups(&self, place: usize) -> Vec<(String, Vec<&ComparedMeasurement>)> {
        let is_noise =
            |row: &&ComparedMeasurement| row.readings[place].finding == Some(Finding::WithinNoise);
        let mut notable = self.ranked(place);
        notable.retain(|row| !is_noise(row));
        let mut groups = vec![(String::new(), notable)];
        for (heading, mut rows) in self.by_capture(place) {
            rows.retain(is_noise);
            groups.push((heading, rows));
        }
        for (_, rows) in &mut groups {
            rows.retain(|row| !row.is_steady() || row.is_judged(place));
        }
        groups.retain(|(_, rows)| !rows.is_empty());
        groups
    }

    /// Where a measurement was taken: `step at speed 2400 rpm`.
    #[doc(hidden)]
    pub fn origin_text(&self, row: &ComparedMeasurement) -> String {
        heading(row.capture.map(|number| self.captures[number - 1].name.as_str()), &row.at)
    }

    /// `Largest gain` and `Largest loss` of the run at `place`, each with a text such as
    /// `response -75 % (step at speed 2400 rpm)`. One that it does not have is left out.
    #[doc(hidden)]
    pub fn extremes(&self, place: usize) -> Vec<(&'static str, String)> {
        let Some(conclusion) = &self.runs[place].conclusion else { return Vec::new() };
        let text = |row: &ComparedMeasurement| {
            let own = &row.readings[place];
            let size = match (own.change_percent, own.change, own.finding) {
                (Some(_), ..) if own.measurement.as_ref().is_some_and(|it| it.unit == "%") => {
                    format!("{}, or {} of its value", own.change_text(), own.percent_text())
                }
                (Some(_), ..) => own.percent_text(),
                (None, None, Some(finding)) => finding.to_string(),
                _ => own.change_text(),
            };
            format!("{} {size} ({})", row.name, self.origin_text(row))
        };
        let both =
            [("Largest gain", conclusion.largest_gain), ("Largest loss", conclusion.largest_loss)];
        let found = both.into_iter().filter_map(|(title, index)| Some((title, index?)));
        found.map(|(title, index)| (title, text(&self.measurements[index]))).collect()
    }

    /// The name of the run with this id.
    #[doc(hidden)]
    pub fn label_of(&self, id: i64) -> &str {
        self.runs.iter().find(|run| run.summary.id == id).map_or("", |run| &run.label)
    }

    /// What the reference or the run at `place` measured, under the headings of their captures.
    pub fn by_capture(&self, place: usize) -> Vec<(String, Vec<&ComparedMeasurement>)> {
        let rows = self.measurements.iter().filter(|row| row.readings[place].finding.is_some());
        let rows: Vec<_> = rows.collect();
        let groups = rows.chunk_by(|one, next| {
            one.capture == next.capture && (one.capture.is_some() || one.at == next.at)
        });
        let name = |row: &ComparedMeasurement| Some(self.captures[row.capture? - 1].name.as_str());
        groups.map(|group| (heading(name(group[0]), &group[0].at), group.into())).collect()
    }

    /// A sentence for each capture that only one of the reference and the run at `place` has.
    pub fn lone_captures(&self, place: usize) -> Vec<String> {
        let lone =
            self.captures.iter().filter(|it| it.traces[0].is_some() != it.traces[place].is_some());
        let sentence = |capture: &ComparedCapture| {
            let owner = &self.runs[if capture.traces[0].is_some() { 0 } else { place }].label;
            format!("Only {owner} captured {}.", capture_text(&capture.name, &capture.at))
        };
        lone.map(sentence).collect()
    }
}

impl ComparedRun {
    /// `mpc-qp (run 2)`.
    #[doc(hidden)]
    pub fn numbered_label(&self) -> String {
        with_number(&self.label, self.summary.id)
    }

    /// `2 worse, 22 within noise`.
    pub fn tally_text(&self) -> String {
        let counts: Vec<_> =
            self.tally.iter().map(|it| format!("{} {}", it.count, it.finding)).collect();
        if counts.is_empty() { "no measurements".into() } else { counts.join(", ") }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Worse => "worse",
            Self::Vanished => "vanished",
            Self::Better => "better",
            Self::Appeared => "appeared",
            Self::Changed => "changed",
            Self::Redefined => "redefined",
            Self::Missing => "only in the reference",
            Self::New => "only in this run",
            Self::NoValue => "without a value",
            Self::WithinNoise => "within noise",
        })
    }
}

impl Topic {
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Firmware => "firmware",
            Self::Plan => "plan",
            Self::Parameter => "parameters",
            Self::Bench => "bench",
            Self::Attachment => "attached files",
            Self::Device => "devices",
            Self::Prony => "Prony version",
            Self::ControllerParameter => "controller parameters",
        }
    }
}

impl fmt::Display for Topic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Firmware => "Firmware",
            Self::Plan => "Plan",
            Self::Parameter => "Parameter",
            Self::Bench => "Bench",
            Self::Attachment => "Attached",
            Self::Device => "Device",
            Self::Prony => "Prony",
            Self::ControllerParameter => "Controller",
        })
    }
}

impl LineKind {
    pub fn sign(self) -> char {
        match self {
            Self::Same => ' ',
            Self::Removed => '-',
            Self::Added => '+',
        }
    }
}
