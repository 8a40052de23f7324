//! The marks that show a measurement, or a trip, on its stored capture.
//!
//! Nothing is stored for this. The run's own plan is read again, and measures the stored samples
//! once more, so it works for any run that still has them.

mod trip;

use prony_base::trace::channels::{self, EFFICIENCY, ID, IQ, P_DC, P_ELEC, P_MECH};
use prony_base::trace::channels::{SHAFT_TORQUE, SPEED};
use prony_base::trace::{Block, Channel};
use prony_plan::analysis::Recording;
use prony_plan::analysis::drawing::{Drawing, Drawn, Meaning};
use prony_plan::steady::STEADY;
use serde::Serialize;
pub use trip::of_trip;
use utoipa::ToSchema;

use crate::compare::review;
use crate::store::{Measurement, Provenance, STREAM_TRACE, Store, StoreError, TraceInfo};

const STEADY_CHANNELS: [&str; 8] = [SPEED, SHAFT_TORQUE, ID, IQ, P_ELEC, P_MECH, P_DC, EFFICIENCY];
const THINNED: &str = "retention has thinned this capture to its minima and maxima";
/// The last digit of a number can change on its way through an archive.
const SAME_WITHIN: f64 = 1e-12;

/// A drawing, or why there is none.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Marked {
    #[schema(required)]
    pub drawing: Option<Drawing>,
    /// Null too if there is nothing to draw, as for a trip on a lost device.
    #[schema(required)]
    pub obstacle: Option<String>,
}

impl From<Result<Drawing, String>> for Marked {
    fn from(drawn: Result<Drawing, String>) -> Self {
        Self { obstacle: drawn.as_ref().err().cloned(), drawing: drawn.ok() }
    }
}

pub async fn of_measurement(
    store: &Store,
    run_id: i64,
    number: i64,
    name: &str,
) -> Result<Marked, StoreError> {
    let trace = store.trace(run_id, number).await?;
    let named = store.measurements(run_id, Some(name)).await?;
    let Some(measurement) = named.into_iter().find(|one| one.trace == number) else {
        let place = format!("measurement `{name}` in trace {number} of run {run_id}");
        return Err(StoreError::NotFound(place));
    };
    if number == STREAM_TRACE {
        return Ok(Err("it is derived from several captures".into()).into());
    }
    if trace.thinned {
        return Ok(Err(THINNED.into()).into());
    }
    let own = [measurement.channel.as_str()];
    let wanted = if measurement.metric == STEADY { &STEADY_CHANNELS[..] } else { &own };
    let (channels, samples) = read(store, run_id, &trace, wanted).await?;
    let provenance = store.provenance(run_id).await?;
    // Off the threads that serve requests, as unrolling a large sweep takes a while.
    let drawn = tokio::task::spawn_blocking(move || {
        let recording =
            Recording { channels: &channels, derived: &[], errors: &[], samples: &samples };
        measure_again(&provenance, &trace, &measurement, &recording)
    });
    Ok(drawn.await.map_err(std::io::Error::from)?.into())
}

/// Those of the channels that the trace has.
async fn read(
    store: &Store,
    run_id: i64,
    trace: &TraceInfo,
    names: &[&str],
) -> Result<(Vec<Channel>, Block), StoreError> {
    let columns: Vec<_> =
        names.iter().filter_map(|name| channels::position(&trace.channels, name)).collect();
    let samples = store.columns(run_id, trace, &columns, trace.range()).await?;
    Ok((columns.iter().map(|&at| trace.channels[at].clone()).collect(), samples))
}

fn measure_again(
    provenance: &Provenance,
    trace: &TraceInfo,
    stored: &Measurement,
    recording: &Recording,
) -> Result<Drawing, String> {
    let review = review((provenance, &trace.channels))
        .map_err(|error| format!("the run's plan can no longer be read: {error}"))?;
    let drawn = review.program.draw(trace.number, &stored.name, recording);
    agreeing(drawn.ok_or("the run's plan and samples do not give this measurement")?, stored.value)
}

/// No picture may show another result than the record has.
fn agreeing(
    Drawn { value, mut drawing, .. }: Drawn,
    stored: Option<f64>,
) -> Result<Drawing, String> {
    let has_result = drawing.marks.iter().any(|mark| mark.meaning == Meaning::Result);
    match (value, stored) {
        (Err(why), _) if drawing.marks.is_empty() => Err(why),
        (Ok(value), Some(stored))
            if has_result && (value - stored).abs() > SAME_WITHIN * stored.abs() =>
        {
            Err(format!("its samples give {value} today, and not the {stored} that was stored"))
        }
        (_, Some(_)) => Ok(drawing),
        (_, None) => {
            drawing.marks.retain(|mark| mark.meaning != Meaning::Result);
            Ok(drawing)
        }
    }
}
