//! Exports, imports and archives.

mod archives;
mod exports;
mod imports;

use prony::analysis::Uncertainty;
use prony::devices::Firmware;
use prony::plan::{Coordinate, Unit};
use prony::store::*;
use prony::trace::{Block, Channel};
use sqlx::{Connection, SqliteConnection};

use crate::support::program::Workplace;

const CHANNELS: [(&str, &str); 5] =
    [("speed", "rpm"), ("step_time", "µs"), ("Torque, request", "Nm"), ("<b>", ""), ("=1+1", "V")];
/// The samples that the stream lost.
const GAP: std::ops::Range<i64> = 300..420;

async fn database(place: &Workplace, folder: &str) -> SqliteConnection {
    let path = place.path(folder).join("prony.sqlite");
    SqliteConnection::connect(&format!("sqlite://{}", path.display())).await.unwrap()
}

fn block(samples: std::ops::Range<i64>, period_s: f64) -> Block {
    let value = |channel: i64, sample: i64| match (sample * 37 + channel * 11).rem_euclid(1000) {
        0 => f32::NAN,
        1 => 1.5e-30,
        step => (step - 500) as f32 / 7.0,
    };
    let column = |channel| samples.clone().map(|sample| value(channel, sample)).collect();
    Block { first_sample: samples.start, period_s, columns: (0..5).map(column).collect() }
}

/// A point of an efficiency map. The last one is not reached.
fn capture(number: i64, speed_rpm: f64, torque_nm: f64) -> Entry {
    let point = [("speed", speed_rpm, Unit::RPM), ("torque", torque_nm, Unit::NM)];
    let point = point.map(|(name, value, unit)| Coordinate { name: name.into(), value, unit });
    let at = OperatingPoint::from(&point.to_vec());
    let reached = number != 6;
    let measurement = |name: &str, value: f64, unit: &str| Measurement {
        name: name.into(),
        at: at.clone(),
        value: reached.then_some(value),
        unit: unit.into(),
        uncertainty: (reached && unit == "%").then(|| Uncertainty::new(0.25, Default::default())),
        better: None,
        verdict: Verdict::None,
        min: None,
        max: None,
        metric: "mean".into(),
        channel: "speed".into(),
        trace: number,
        source: None,
        tolerance: None,
        note: (!reached).then(|| "-not reached; \"<b>\"".into()),
    };
    let measurements = vec![
        measurement("efficiency", 80.0 + speed_rpm / 1000.0 + torque_nm / 10.0, "%"),
        measurement("=1+1", -1.0 / 3.0, "W"),
        measurement("torque", torque_nm + 0.5, "Nm"),
    ];
    let (name, samples) = ("@step, <b>".into(), block(-8..25, 125e-6));
    Entry::Capture { number, name, at, origin_s: number as f64 / 10.0, samples, measurements }
}

/// A run with gaps, a map, and names that are trouble for one format or another.
async fn record_awkward_run(place: &Workplace, stream_samples: i64) -> Store {
    let store = Store::open(&place.path("data")).await.unwrap();
    let firmware = Firmware { name: "f".into(), version: "1".into(), commit: None, sha256: None };
    let run = NewRun {
        plan: "=1+1, <b> & Ü".into(),
        bench: "b".into(),
        is_virtual: true,
        firmware: firmware.clone(),
        started_by: "test".into(),
        provenance: Provenance { plan_text: "name: x\n=2+2".into(), ..Provenance::default() },
        steps: Vec::new(),
        channels: CHANNELS
            .map(|(name, unit)| Channel { name: name.into(), unit: unit.into() })
            .into(),
    };
    let mut writer = store.create_run(run).await.unwrap();
    let mut entries = vec![
        Entry::Devices { firmware, devices: Vec::new(), is_virtual: true, stream_period_s: 1e-3 },
        Entry::Samples(block(0..GAP.start, 1e-3)),
        Entry::Samples(block(GAP.end..stream_samples, 1e-3)),
    ];
    let points =
        [2000.0, 1000.0].into_iter().flat_map(|speed| [-4.0, 2.0, 8.0].map(|of| (speed, of)));
    entries
        .extend((1..).zip(points).map(|(number, (speed, torque))| capture(number, speed, torque)));
    writer.append(entries).await.unwrap();
    writer.finish(Outcome::Completed, None).await.unwrap();
    store
}
