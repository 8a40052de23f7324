//! Storing a trace as a run.

use prony_base::Firmware;
use prony_base::trace::{Block, Channel};
use prony_plan::limits::MAX_NAME_CHARS;
use prony_records::store::{
    Arrival, Attachment, Entry, Level, NewRun, OperatingPoint, Outcome, Provenance, Setting, Store,
    schema_version,
};
use sha2::{Digest, Sha256};

use super::{ColumnReading, CsvReading, Trace, read_with};
use crate::import::options::checked_name;
use crate::import::{Imported, MoreOptions, Options, Result};

const DEFAULT_CAPTURE: &str = "trace";

fn hash(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The options that were given, as they would be given again.
fn settings(options: &Options, more: MoreOptions) -> Vec<Setting> {
    let given = [serde_json::json!(options), serde_json::json!(more)];
    let settings =
        given.iter().filter_map(|of| of.as_object()).flatten().flat_map(|(name, value)| {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let texts = values.iter().filter_map(|value| value.as_str());
            texts.map(|value| Setting { name: name.replace('_', "-"), value: value.into() })
        });
    settings.collect()
}

/// Equal for two traces that have the same channels and samples.
fn fingerprint<'a>(channels: impl Iterator<Item = &'a Channel>, samples: &Block) -> String {
    let channels: Vec<_> = channels.collect();
    let head = serde_json::json!([channels, samples.first_sample, samples.period_s]);
    let mut digest = Sha256::new_with_prefix(head.to_string());
    let bits = |value: &f32| if value.is_nan() { u32::MAX } else { value.to_bits() };
    for piece in samples.columns.iter().flat_map(|column| column.chunks(4096)) {
        digest.update(piece.iter().flat_map(|of| bits(of).to_le_bytes()).collect::<Vec<_>>());
    }
    hash(&digest.finalize())
}

/// What a run says of itself besides its trace.
#[derive(Clone)]
struct Origin {
    file: String,
    sha256: String,
    params: Vec<Setting>,
    plan: String,
    name: String,
    at: OperatingPoint,
    by: String,
}

pub async fn import(
    store: &Store,
    bytes: Vec<u8>,
    options: &Options,
    more: MoreOptions,
    by: String,
) -> Result<Imported> {
    let file = options.file.as_deref().filter(|file| !file.trim().is_empty()).unwrap_or("CSV file");
    let file: String = file.replace(char::is_control, " ").chars().take(MAX_NAME_CHARS).collect();
    let plan = checked_name("name", options.name.as_ref().unwrap_or(&file))?.into();
    let name =
        checked_name("capture", options.capture.as_deref().unwrap_or(DEFAULT_CAPTURE))?.into();
    let at = options.operating_point()?;
    let trace = read_with(&bytes, options, more)?;
    if options.check {
        return Ok(Imported { runs: Vec::new(), trace: Some(trace.reading) });
    }
    let params = settings(options, more);
    let origin = Origin { file, sha256: hash(&bytes), params, plan, name, at, by };
    // The same file read in the same way is the same run.
    let uid = hash(serde_json::json!([origin.sha256, origin.params]).to_string().as_bytes());
    let read = fingerprint(trace.reading.columns.iter().map(|of| &of.channel), &trace.samples);
    let (mut runs, mut reading) = keep(store, trace, origin.clone(), &uid).await?;

    if let [Arrival { run, added: false }] = &runs[..] {
        let id = run.id;
        let known = store.trace(id, 1).await?;
        let samples = store.samples(id, &known, known.range()).await?;
        if fingerprint(known.channels.iter(), &samples) != read {
            drop(samples);
            let mut trace = read_with(&bytes, options, more)?;
            trace.reading.notes.push(format!(
                "Run {id} has this file too, as another release of Prony read it. Its samples differ."
            ));
            (runs, reading) = keep(store, trace, origin, &hash((uid + &read).as_bytes())).await?;
        }
    }
    Ok(Imported { runs, trace: Some(reading) })
}

async fn keep(
    store: &Store,
    trace: Trace,
    origin: Origin,
    uid: &str,
) -> Result<(Vec<Arrival>, CsvReading)> {
    let Trace { reading, samples, preamble } = trace;
    let Origin { file, sha256, params, plan, name, at, by } = origin;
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
    Ok((store.adopt(&staging).await?, reading))
}
