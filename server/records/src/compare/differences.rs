//! What differs between runs apart from their results.

use std::collections::HashMap;

use prony_base::{DeviceIdentity, Role};
use serde::Serialize;
use utoipa::ToSchema;

use super::lines::{self, DiffLine};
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

/// The name of its row among the devices.
pub const DUT: &str = "DUT";

type Fact = ((Topic, String), String);

fn facts(run: &Run) -> Vec<Fact> {
    let summary = &run.result.summary;
    let provenance = &run.provenance;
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
    let devices = device_texts(&provenance.devices).map(|(name, who)| ((Topic::Device, name), who));
    fixed.chain(settings).chain(devices).collect()
}

/// What each device is on the bench, and who it says it is.
pub fn device_texts(devices: &[DeviceIdentity]) -> impl Iterator<Item = (String, String)> {
    let mut instruments = 0;
    devices.iter().map(move |device| {
        let name = match device.role {
            Role::Dut => DUT.into(),
            Role::Load => "Load".into(),
            Role::Instrument => {
                instruments += 1;
                format!("Instrument {instruments}")
            }
        };
        let mut identity = device.model.clone();
        if !device.serial_number.is_empty() {
            identity += &format!(", serial no. {}", device.serial_number);
        }
        // The DUT's is the run's firmware, which has its own topic.
        if device.role != Role::Dut
            && let Some(firmware) = &device.firmware
        {
            identity += &format!(", {firmware}");
        }
        (name, identity)
    })
}

pub fn settings(runs: &[Run]) -> Vec<Difference> {
    let mut rows = Vec::new();
    let mut places = HashMap::new();
    for (at, run) in runs.iter().enumerate() {
        for ((topic, name), value) in facts(run) {
            let place = *places.entry((topic, name.clone())).or_insert_with(|| {
                rows.push(Difference { topic, name, values: vec![None; runs.len()] });
                rows.len() - 1
            });
            rows[place].values[at] = Some(value);
        }
    }
    // What an imported run does not say is unknown, and no difference.
    let is_known =
        |(value, run): &(&Option<String>, &Run)| value.is_some() || !run.result.summary.imported;
    rows.retain(|row| {
        let known: Vec<_> = row.values.iter().zip(runs).filter(is_known).collect();
        known.iter().any(|(value, _)| *value != known[0].0)
    });
    rows.sort_by_key(|row| row.topic);
    rows
}

fn attached<'a>(provenance: &'a Provenance, name: &str) -> &'a str {
    let file = provenance.attachments.iter().find(|file| file.name == name);
    file.map_or("", |file| &file.text)
}

/// Virtual devices get whichever ports are free, so their numbers are no difference.
pub fn bench_text(record: &Provenance, is_virtual: bool) -> String {
    let mut text = record.bench_text.clone();
    if !is_virtual {
        return text;
    }
    for start in ["/dev/pts/", "127.0.0.1:"] {
        let mut parts: Vec<_> = text.split(start).collect();
        for part in &mut parts[1..] {
            *part = part.trim_start_matches(char::is_numeric);
        }
        text = parts.join(&format!("{start}*"));
    }
    text
}

pub fn files(runs: &[Run]) -> Vec<FileDifference> {
    let mut differences = Vec::new();
    let has_files = |run: &Run| !run.result.summary.imported;
    for run in runs[1..].iter().filter(|run| has_files(run) && has_files(&runs[0])) {
        let (was, is) = (&runs[0].provenance, &run.provenance);
        let mut names: Vec<_> =
            was.attachments.iter().chain(&is.attachments).map(|file| file.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let attachments = names
            .into_iter()
            .map(|name| (Topic::Attachment, name, attached(was, name), attached(is, name)));
        let benches =
            [&runs[0], run].map(|run| bench_text(&run.provenance, run.result.summary.is_virtual));
        let texts = [
            (Topic::Plan, is.plan_file.as_str(), was.plan_text.as_str(), is.plan_text.as_str()),
            (Topic::Bench, "", &benches[0], &benches[1]),
        ];
        for (topic, name, was, is) in texts.into_iter().chain(attachments) {
            let (lines, omitted_lines) = lines::diff(was, is);
            if !lines.is_empty() {
                let name = name.into();
                let run = run.result.summary.id;
                differences.push(FileDifference { topic, name, run, lines, omitted_lines });
            }
        }
    }
    differences
}
