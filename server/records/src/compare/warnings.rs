//! Reasons not to put a change down to the firmware.

use prony_base::trace::channels::STEP_TIME;

use super::differences::DUT;
use super::labels::leading;
use super::{ComparedMeasurement, Difference, FileDifference, PlanChanges, Topic, same_sensors};
use crate::store::{Outcome, Run, RunSummary};

pub struct Warning {
    pub text: String,
    /// The place of the run that it allows no conclusion about. That of the reference stands for all.
    pub undermines: Option<usize>,
}

/// What a comparison has found out, before it judges.
pub struct Evidence<'a> {
    pub runs: &'a [Run],
    /// With their numbers.
    pub names: &'a [String],
    pub measurements: &'a [ComparedMeasurement],
    pub differences: &'a [Difference],
    pub files: &'a [FileDifference],
}

impl Evidence<'_> {
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        for place in 0..self.runs.len() {
            let undermining = |text| Warning { text, undermines: Some(place) };
            let id = self.summary(place).id;
            if (0..place).any(|earlier| self.summary(earlier).id == id) {
                warnings.push(undermining(format!("Run {id} is named more than once.")));
                continue;
            }
            let own = [self.ending(place), self.import(place), self.equipment(place)];
            warnings.extend(own.into_iter().flatten().map(undermining));
            warnings.extend(self.other_causes(place));
        }
        for place in 1..self.runs.len() {
            warnings
                .extend(self.methods(place).map(|text| Warning { text, undermines: Some(place) }));
        }
        warnings
    }

    fn summary(&self, place: usize) -> &RunSummary {
        &self.runs[place].result.summary
    }

    fn both_are_known(&self, place: usize) -> bool {
        !self.summary(0).imported && !self.summary(place).imported
    }

    fn ending(&self, place: usize) -> Option<String> {
        let RunSummary { outcome, cause, .. } = self.summary(place);
        let name = leading(&self.names[place]);
        Some(match (outcome, cause) {
            (Outcome::Completed, None) => return None,
            (Outcome::Completed, Some(cause)) => format!("{name} left out steps: {cause}."),
            (Outcome::Running, _) => format!("{name} is still running."),
            (_, Some(cause)) => format!("{name} did not complete: {cause}."),
            (_, None) => format!("{name} did not complete."),
        })
    }

    fn import(&self, place: usize) -> Option<String> {
        let name = leading(&self.names[place]);
        self.summary(place).imported.then(|| {
            format!(
                "{name} was imported from a file, so its plan, settings and sensors are unknown."
            )
        })
    }

    fn equipment(&self, place: usize) -> Option<String> {
        let (name, reference) = (leading(&self.names[place]), &self.names[0]);
        let [own, other] =
            [place, 0].map(|at| if self.summary(at).is_virtual { "virtual" } else { "real" });
        if own != other {
            return Some(format!("{name} is {own}, and {reference} is {other}."));
        }
        let is_other =
            self.both_are_known(place) && !same_sensors(&self.runs[0], &self.runs[place]);
        is_other.then(|| {
            format!(
                "{name} and {reference} were not measured with the same equipment, so their \
                 sensor errors do not cancel."
            )
        })
    }

    /// A virtual DUT is an emulated board for an image, and this computer for a built-in controller.
    /// Both drive the same plant, so that matters only to the time which the controller takes.
    fn is_only_emulated(&self, place: usize) -> bool {
        let (own, reference) = (self.summary(place), self.summary(0));
        let is_timed = |row: &ComparedMeasurement| row.channel == STEP_TIME;
        own.is_virtual
            && reference.is_virtual
            && own.firmware.sha256.is_some() != reference.firmware.sha256.is_some()
            && !self.measurements.iter().any(is_timed)
    }

    fn other_causes(&self, place: usize) -> Option<Warning> {
        let (name, reference) = (&self.names[place], &self.names[0]);
        let id = self.summary(place).id;
        let same_firmware = self.summary(place).firmware == self.summary(0).firmware;
        let texts = self.files.iter().filter(|file| file.run == id);
        let mut causes: Vec<_> = texts.map(|file| file.topic).collect();
        // A run starts from its firmware's defaults, unless the bench file sets others.
        let is_tuned_by_firmware = !same_firmware && !causes.contains(&Topic::Bench);
        let is_cause = |row: &&Difference| match (row.topic, &row.values[0], &row.values[place]) {
            (Topic::Firmware, ..) => false,
            (Topic::Device, ..) if row.name == DUT && self.is_only_emulated(place) => false,
            (Topic::ControllerParameter, ..) if is_tuned_by_firmware => false,
            // Which parameters a controller has is part of its firmware.
            (Topic::ControllerParameter, None, _) | (Topic::ControllerParameter, _, None) => false,
            (_, was, is) => was != is,
        };
        causes.extend(self.differences.iter().filter(is_cause).map(|row| row.topic));
        if causes.is_empty() || !self.both_are_known(place) {
            return None;
        }
        // The only thing that differs is what the runs are named by, and what is being compared.
        let is_the_subject =
            same_firmware && matches!(causes[..], [Topic::Parameter | Topic::ControllerParameter]);
        causes.sort();
        causes.dedup();
        let topics = causes.into_iter().map(Topic::plural).collect::<Vec<_>>().join(", ");
        let text = if is_the_subject {
            format!("{} has the firmware of {reference}, and differs in: {topics}.", leading(name))
        } else {
            format!(
                "A change in {name} need not come from its firmware. It differs from {reference} \
                 in: {topics}."
            )
        };
        Some(Warning { text, undermines: (!is_the_subject).then_some(place) })
    }

    /// For values that are shown as changed, though they were not measured alike.
    fn methods(&self, place: usize) -> Option<String> {
        let changes = PlanChanges::of_runs(&self.runs[0], &self.runs[place]);
        // An imported run has no plan, and a warning of its own.
        if changes.unreadable.is_some() {
            return None;
        }
        let mut redefined = self.measurements.iter().filter_map(|row| {
            let (reference, own) = (&row.readings[0], &row.readings[place]);
            own.change?;
            let how =
                changes.redefinition(reference.measurement.as_ref()?, own.measurement.as_ref()?);
            Some((&row.name, how?))
        });
        let (measurement, how) = redefined.next()?;
        Some(format!(
            "{} measures {} of its values in another way than {}. For {measurement}, {how}.",
            leading(&self.names[place]),
            1 + redefined.count(),
            self.names[0],
        ))
    }
}
