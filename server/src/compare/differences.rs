//! What differs between runs apart from their results.

use std::collections::HashMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::lines::{self, DiffLine};
use crate::devices::{DeviceIdentity, Role};
use crate::store::{Provenance, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    Firmware,
    Plan,
    Parameter,
    Bench,
    /// A file that the plan includes or the bench file names.
    Attachment,
    Device,
    Prony,
    ControllerParameter,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Difference {
    pub topic: Topic,
    pub name: String,
    /// One a run; null where a run has no such thing.
    pub values: Vec<Option<String>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FileDifference {
    pub topic: Topic,
    /// Empty for the bench file.
    pub name: String,
    /// The id of the run whose text differs from the reference's.
    pub run: i64,
    /// The changed lines and their neighbours. A file that a run lacks counts as empty.
    pub lines: Vec<DiffLine>,
    /// How many more lines the diff has.
    pub omitted_lines: usize,
}

type Fact = ((Topic, String), String);

fn facts(run: &Run) -> Vec<Fact> {
    let (summary, provenance) = (&run.result.summary, &run.provenance);
    let firmware = &summary.firmware;
    let kind = if summary.is_virtual { "virtual" } else { "real" };
    let fixed = [
        (Topic::Firmware, "name", Some(firmware.name.as_str())),
        (Topic::Firmware, "version", Some(&firmware.version)),
        (Topic::Firmware, "commit", firmware.commit.as_deref()),
        (Topic::Firmware, "image", firmware.sha256.as_deref()),
        (Topic::Plan, "name", Some(&summary.plan)),
        (Topic::Bench, "name", Some(&summary.bench)),
        (Topic::Bench, "kind", Some(kind)),
        (Topic::Prony, "version", Some(&provenance.prony_version)),
    ];
    let fixed = fixed.into_iter().filter_map(|(topic, name, value)| {
        Some(((topic, name.into()), value.filter(|value| !value.is_empty())?.into()))
    });
    let params = provenance.params.iter().map(|setting| (Topic::Parameter, setting));
    let tuning = provenance.controller_parameters.iter().map(|it| (Topic::ControllerParameter, it));
    let settings =
        params.chain(tuning).map(|(topic, it)| ((topic, it.name.clone()), it.value.clone()));
    fixed.chain(settings).chain(devices(&provenance.devices)).collect()
}

fn devices(devices: &[DeviceIdentity]) -> impl Iterator<Item = Fact> {
    let mut instruments = 0;
    devices.iter().map(move |device| {
        let name = match device.role {
            Role::Dut => "DUT".into(),
            Role::Load => "load".into(),
            Role::Instrument => {
                instruments += 1;
                format!("instrument {instruments}")
            }
        };
        let mut identity = device.model.clone();
        if !device.serial_number.is_empty() {
            identity += &format!(", serial no. {}", device.serial_number);
        }
        // The DUT's is the run's firmware, which has its own topic.
        if let Some(firmware) = device.firmware.as_ref().filter(|_| device.role != Role::Dut) {
            identity += &format!(", {firmware}");
        }
        ((Topic::Device, name), identity)
    })
}

pub fn settings(runs: &[Run]) -> Vec<Difference> {
    let (mut rows, mut places) = (Vec::new(), HashMap::new());
    for (at, run) in runs.iter().enumerate() {
        for ((topic, name), value) in facts(run) {
            let place = *places.entry((topic, name.clone())).or_insert_with(|| {
                rows.push(Difference { topic, name, values: vec![None; runs.len()] });
                rows.len() - 1
            });
            rows[place].values[at] = Some(value);
        }
    }
    rows.retain(|row| row.values.iter().any(|value| *value != row.values[0]));
    rows.sort_by_key(|row| row.topic);
    rows
}

fn attached<'a>(provenance: &'a Provenance, name: &str) -> &'a str {
    let file = provenance.attachments.iter().find(|file| file.name == name);
    file.map_or("", |file| &file.text)
}

pub fn files(runs: &[Run]) -> Vec<FileDifference> {
    let mut differences = Vec::new();
    for run in &runs[1..] {
        let (was, is) = (&runs[0].provenance, &run.provenance);
        let mut names: Vec<_> =
            was.attachments.iter().chain(&is.attachments).map(|file| file.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let attachments = names
            .into_iter()
            .map(|name| (Topic::Attachment, name, attached(was, name), attached(is, name)));
        let texts = [
            (Topic::Plan, is.plan_file.as_str(), was.plan_text.as_str(), is.plan_text.as_str()),
            (Topic::Bench, "", &was.bench_text, &is.bench_text),
        ];
        for (topic, name, was, is) in texts.into_iter().chain(attachments) {
            let (lines, omitted_lines) = lines::diff(was, is);
            if !lines.is_empty() {
                let (name, run) = (name.into(), run.result.summary.id);
                differences.push(FileDifference { topic, name, run, lines, omitted_lines });
            }
        }
    }
    differences
}
