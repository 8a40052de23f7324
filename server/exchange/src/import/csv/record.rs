//! Storing a trace as a run.

use prony_base::Firmware;
use prony_plan::limits::MAX_NAME_CHARS;
use prony_records::store::{
    Attachment, Entry, Level, NewRun, Outcome, Provenance, Setting, Store, schema_version,
};
use sha2::{Digest, Sha256};

use super::{ColumnReading, Trace, read};
use crate::import::options::checked_name;
use crate::import::{Imported, Options, Result};

const DEFAULT_CAPTURE: &str = "trace";

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The options that were given, as they would be given again.
fn settings(options: &Options) -> Vec<Setting> {
    let given = serde_json::to_value(options).unwrap_or_default();
    let settings = given.as_object().into_iter().flatten().flat_map(|(name, value)| {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let texts = values.iter().filter_map(|value| value.as_str());
        texts.map(|value| Setting { name: name.replace('_', "-"), value: value.into() })
    });
    settings.collect()
}

pub async fn import(
    store: &Store,
    bytes: Vec<u8>,
    options: &Options,
    by: String,
) -> Result<Imported> {
    let file = options.file.as_deref().filter(|file| !file.trim().is_empty()).unwrap_or("CSV file");
    let file: String = file.replace(char::is_control, " ").chars().take(MAX_NAME_CHARS).collect();
    let plan = checked_name("name", options.name.as_ref().unwrap_or(&file))?.into();
    let name =
        checked_name("capture", options.capture.as_deref().unwrap_or(DEFAULT_CAPTURE))?.into();
    let at = options.operating_point()?;
    let Trace { reading, samples, preamble } = read(&bytes, options)?;
    if options.check {
        return Ok(Imported { runs: Vec::new(), trace: Some(reading) });
    }
    let sha256 = hash(&bytes);
    let params = settings(options);
    drop(bytes);
    // The same file read in the same way is the same run.
    let uid = hash(serde_json::json!([sha256, params]).to_string().as_bytes());

    let mut entries =
        vec![Entry::at_start(Level::Info, format!("Imported from {file}, SHA-256 {sha256}"))];
    entries.extend(reading.columns.iter().map(
        |ColumnReading { number, title, channel, .. }| {
            Entry::at_start(
                Level::Info,
                format!("Column {number}, `{title}`, is the channel `{}`", channel.name),
            )
        },
    ));
    entries.extend(reading.notes.iter().map(|note| Entry::at_start(Level::Warning, note.clone())));
    entries.push(Entry::Capture {
        number: 1,
        name,
        at,
        origin_s: 0.0,
        samples,
        measurements: Vec::new(),
    });
    let start = Attachment { name: format!("the start of {file}"), text: preamble };
    let run = NewRun {
        plan,
        bench: "imported".into(),
        is_virtual: false,
        firmware: Firmware::unknown(),
        started_by: by,
        provenance: Provenance {
            prony_version: env!("CARGO_PKG_VERSION").into(),
            plan_file: file,
            params,
            attachments: Vec::from_iter(Some(start).filter(|start| !start.text.is_empty())),
            ..Provenance::default()
        },
        steps: Vec::new(),
        channels: reading.columns.iter().map(|column| column.channel.clone()).collect(),
    };
    let staging = store.staging(schema_version()).await?;
    let mut writer = staging.store.create_run(run).await?;
    writer.append(entries).await?;
    writer.finish(Outcome::Completed, None).await?;
    staging.mark_imported(&uid[..32], reading.to_s - reading.from_s).await?;
    Ok(Imported { runs: store.adopt(&staging).await?, trace: Some(reading) })
}
