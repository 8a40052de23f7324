//! What a run's steady points come to: the peak, the points that are missing, and the sensors.

use prony_base::Role;
use prony_base::trace::channels::{P_DC, P_ELEC, P_LOSS, P_MECH, SHAFT_TORQUE, SPEED};
use prony_plan::steady::STEADY_LABEL;
use serde::Serialize;
use utoipa::ToSchema;

use super::spot::{is_impossible, reading};
use super::{quantities, steady_points};
use crate::store::{Measurement, OperatingPoint, Run};

const SENSED: [(&str, &str); 4] = [
    (SHAFT_TORQUE, "Shaft torque"),
    (SPEED, "Speed"),
    (P_ELEC, "Electrical power"),
    (P_DC, "DC power"),
];

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = MapSummary)]
#[non_exhaustive]
pub struct Summary {
    /// For each kind of efficiency, the highest when motoring and when generating, the higher first.
    pub peaks: Vec<Peak>,
    /// The steady points that were tried, `missed` included.
    pub points: usize,
    /// Those that gave no values.
    pub missed: Vec<Missed>,
    /// The plan's steady points that the run has not come to, or ended before.
    pub untried: usize,
    /// Points with an efficiency of more than 100 %. No such value is a peak.
    pub impossible: usize,
    pub sensors: Vec<Sensor>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = MapPeak)]
#[non_exhaustive]
pub struct Peak {
    /// `Efficiency`, `Motor efficiency`, `Inverter efficiency` or `System efficiency`.
    pub title: &'static str,
    pub is_generating: bool,
    /// With its value and its point.
    pub measurement: Measurement,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = MissedPoint)]
#[non_exhaustive]
pub struct Missed {
    #[serde(flatten)]
    pub at: OperatingPoint,
    /// The number of its capture.
    pub trace: i64,
    pub why: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = MapSensor)]
#[non_exhaustive]
pub struct Sensor {
    /// Such as `Shaft torque`.
    pub quantity: &'static str,
    /// The device's name in the bench file, and its model where that is known.
    pub source: String,
    /// False if the bench file states no error for it, so that it counts as exact.
    pub has_accuracy: bool,
}

impl Summary {
    /// None without a steady point.
    pub fn of(run: &Run) -> Option<Self> {
        let points: Vec<_> = steady_points(&run.result.measurements).collect();
        if points.is_empty() {
            return None;
        }
        let missed = points.iter().filter(|point| point.iter().all(|one| one.value.is_none()));
        let missed = missed.map(|point| &point[0]);
        let missed =
            missed.map(|one| Missed { at: one.at.clone(), trace: one.trace, why: reading(one) });
        let planned = run.steps.iter().filter(|step| step.label.starts_with(STEADY_LABEL)).count();
        Some(Self {
            peaks: peaks(run, &points),
            points: points.len(),
            missed: missed.collect(),
            untried: planned.saturating_sub(points.len()),
            impossible: points.iter().filter(|point| point.iter().any(is_impossible)).count(),
            sensors: SENSED.iter().filter_map(|&of| sensor(run, &points, of)).collect(),
        })
    }
}

fn named<'a>(point: &'a [Measurement], name: &str) -> Option<&'a Measurement> {
    point.iter().find(|one| one.name == name)
}

fn peaks(run: &Run, points: &[&[Measurement]]) -> Vec<Peak> {
    let percent = |one: &Measurement| one.value.unwrap_or_default();
    let mut peaks = Vec::new();
    for (name, title) in quantities(run).into_iter().filter(|(name, _)| *name != P_LOSS) {
        let first = peaks.len();
        for is_generating in [false, true] {
            let of_mode = points.iter().filter(|point| {
                let mech_w = named(point, P_MECH).and_then(|one| one.value);
                mech_w.is_some_and(|mech_w| (mech_w < 0.0) == is_generating)
            });
            let valid = of_mode.filter_map(|point| named(point, name));
            let valid = valid.filter(|one| one.value.is_some() && !is_impossible(one));
            if let Some(best) = valid.max_by(|a, b| percent(a).total_cmp(&percent(b))) {
                peaks.push(Peak { title, is_generating, measurement: best.clone() });
            }
        }
        peaks[first..].sort_by(|a, b| percent(&b.measurement).total_cmp(&percent(&a.measurement)));
    }
    peaks
}

fn sensor(
    run: &Run,
    points: &[&[Measurement]],
    (name, quantity): (&str, &'static str),
) -> Option<Sensor> {
    let readings = || points.iter().filter_map(|point| named(point, name));
    // A channel that no device declares is calculated from the DUT's stream.
    let device = readings().next()?.source.as_deref().unwrap_or("DUT");
    let role = match device {
        "DUT" => Role::Dut,
        "load" => Role::Load,
        _ => Role::Instrument,
    };
    // The record does not say which of several instruments has which name.
    let alike: Vec<_> = run.provenance.devices.iter().filter(|of| of.role == role).collect();
    let source = match alike[..] {
        [only] if !only.model.is_empty() => format!("{device} ({})", only.model),
        _ => device.into(),
    };
    let mut uncertainties = readings().filter_map(|one| one.uncertainty.as_ref()).peekable();
    // Without any value, nothing shows that it has none.
    let has_accuracy =
        uncertainties.peek().is_none() || uncertainties.any(|of| !of.sensors.is_empty());
    Some(Sensor { quantity, source, has_accuracy })
}
