//! Storing what a live scope shows as a run of its own.

use prony_base::Firmware;
use prony_base::trace::Block;
use prony_plan::limits::MAX_NAME_CHARS;
use prony_records::store::{Entry, Level, NewRun, Outcome, Provenance, Store, StoreError};
use prony_rig::bench::Bench;
use serde::Deserialize;
use utoipa::IntoParams;

use super::set_up::{identities, running_firmware};

const PLAN: &str = "Scope capture";
const MAX_NOTE_CHARS: usize = 500;

#[derive(Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ScopeCapture {
    /// The capture's name.
    pub name: String,
    /// The DUT's firmware when the samples were taken. It may have been flashed since.
    pub firmware: Option<String>,
    pub version: Option<String>,
    /// For the run's log, such as what the trigger was.
    pub note: Option<String>,
}

impl ScopeCapture {
    pub fn fault(&self) -> Option<String> {
        let fits =
            |text: &String, most| text.chars().count() <= most && !text.contains(char::is_control);
        let mut names =
            [Some(&self.name), self.firmware.as_ref(), self.version.as_ref()].into_iter().flatten();
        let is_sound = !self.name.trim().is_empty()
            && names.all(|name| fits(name, MAX_NAME_CHARS))
            && self.note.iter().all(|note| fits(note, MAX_NOTE_CHARS));
        if is_sound {
            return None;
        }
        Some(format!(
            "a name is a line of 1 to {MAX_NAME_CHARS} characters, and a note of up to {MAX_NOTE_CHARS}"
        ))
    }
}

/// `samples` has every channel of the bench. Gives the id of a run without a verdict.
pub async fn keep(
    store: &Store,
    bench: &Bench,
    capture: ScopeCapture,
    samples: Block,
    started_by: String,
) -> Result<i64, StoreError> {
    store.check_room()?;
    let status = bench.status().borrow().clone();
    let now = running_firmware(&status);
    let version = capture.version.unwrap_or_default();
    let (firmware, devices) = match capture.firmware {
        Some(name) if (&name, &version) != (&now.name, &now.version) => {
            (Firmware { name, version, ..Firmware::unknown() }, Vec::new())
        }
        _ => (now, identities(&status)),
    };
    let provenance = Provenance {
        prony_version: env!("CARGO_PKG_VERSION").into(),
        bench_text: bench.file().text.clone(),
        limits: Some(status.limits),
        devices,
        ..Provenance::default()
    };
    let run = NewRun {
        plan: PLAN.into(),
        bench: status.name,
        is_virtual: status.is_virtual,
        firmware,
        started_by,
        provenance,
        steps: Vec::new(),
        channels: status.channels,
    };
    let note = capture.note.map(|note| format!(": {note}")).unwrap_or_default();

    let entries = [
        Entry::at_start(Level::Info, format!("Kept from the live scope{note}")),
        Entry::Capture {
            number: 1,
            name: capture.name.trim().into(),
            at: Default::default(),
            origin_s: 0.0,
            samples,
            measurements: Vec::new(),
        },
    ];
    let mut writer = store.create_run(run).await?;
    let id = writer.id;
    writer.append(entries).await?;
    writer.finish(Outcome::Completed, None).await?;
    Ok(id)
}
