//! Maps over speed and torque, from the steady points of a run or the differences of two.

mod contour;
mod table;

use std::collections::{BTreeMap, HashMap};

use contour::{Grid, Mark, Scale, Spot};
use prony_base::trace::channels::{EFFICIENCY, P_LOSS, SPEED, TORQUE};
use prony_base::trace::derived::RAD_S_PER_RPM;
use prony_plan::analysis::LossModel;
use prony_plan::steady::{
    INVERTER_EFFICIENCY, LOSS_MODEL_POINTS, SYSTEM_EFFICIENCY, needs_dc_power,
};
use prony_plan::{Derivation, MetricProperties, Origin};
pub use table::PointTable;

use crate::compare::Judgement;
use crate::figure::Figure;
use crate::store::{Measurement, OperatingPoint, Run};

/// A plan that repeats its map under many conditions gets figures for the first so many.
const MOST_CONDITIONS: usize = 8;
const MODEL_GRID: u32 = 16;
const QUANTITIES: [(&str, &str); 4] = [
    (EFFICIENCY, "Efficiency"),
    (P_LOSS, "Loss"),
    (INVERTER_EFFICIENCY, "Inverter efficiency"),
    (SYSTEM_EFFICIENCY, "System efficiency"),
];

/// Each with its title. Beside the inverter's efficiency, the machine's is named as such.
fn quantities(run: &Run) -> [(&'static str, &'static str); 4] {
    let mut quantities = QUANTITIES;
    let is_of_inverter =
        |one: &Measurement| one.name == INVERTER_EFFICIENCY && origin(one) == Origin::SteadyPoint;
    if run.result.measurements.iter().any(is_of_inverter) {
        (quantities[0].1, quantities[1].1) = ("Motor efficiency", "Motor loss");
    }
    quantities
}

/// Efficiency and loss, for each sweep of at least three speeds and torques, and each loss model.
pub fn of_run(run: &Run) -> Vec<Figure> {
    let models = loss_models(run);
    let mut figures = Vec::new();
    for (name, title) in quantities(run) {
        for (condition, sweep) in sweeps(run, name) {
            let spots: Vec<_> = sweep.iter().map(|&(at, measured)| spot(at, measured)).collect();
            let scale = if name == P_LOSS { Scale::Loss } else { Scale::Efficiency };
            let model = models.iter().find(|(of, model)| *of == condition && fits(model, &spots));
            // The model is of the machine alone.
            let (title, grid) = match model {
                Some((_, model)) if !needs_dc_power(name) => {
                    (format!("{title} by the seven-point model"), Some(modelled(model, name)))
                }
                _ => (title.into(), Grid::through(&spots)),
            };
            let title = format!("{title} [{}]{condition}", sweep[0].1.unit);
            figures
                .extend(grid.map(|grid| Figure::new(title, &contour::plot(&grid, &spots, scale))));
        }
    }
    figures
}

/// `later` less `earlier`, at the points that both have.
pub fn of_difference(earlier: &Run, later: &Run) -> Vec<Figure> {
    let same_sensors = crate::compare::same_sensors(earlier, later);
    let mut figures = Vec::new();
    for (name, title) in quantities(later) {
        let earlier_sweeps = sweeps(earlier, name);
        for (condition, sweep) in sweeps(later, name) {
            let before = earlier_sweeps.get(&condition).into_iter().flatten();
            let before: HashMap<_, _> =
                before.map(|(at, measured)| (at.map(f64::to_bits), *measured)).collect();
            let difference = |&(at, now): &([f64; 2], &Measurement)| {
                let before = before.get(&at.map(f64::to_bits))?;
                Some(difference_spot(at, before, now, same_sensors))
            };
            let spots: Vec<_> = sweep.iter().filter_map(difference).collect();
            let (scale, unit) =
                if name == P_LOSS { (Scale::Cost, "W") } else { (Scale::Gain, "points") };
            let [from, to] = [earlier, later].map(|run| run.result.summary.id);
            let title = format!("{title}, run {to} less run {from} [{unit}]{condition}");
            figures.extend(
                Grid::through(&spots)
                    .map(|grid| Figure::new(title, &contour::plot(&grid, &spots, scale))),
            );
        }
    }
    figures
}

fn origin(measurement: &Measurement) -> Origin {
    MetricProperties::of(&measurement.metric).origin
}

type Sweep<'a> = Vec<([f64; 2], &'a Measurement)>;

/// The steady measurements of one name, by what else their points name.
fn sweeps<'a>(run: &'a Run, name: &str) -> BTreeMap<String, Sweep<'a>> {
    let mut sweeps = BTreeMap::<_, Sweep>::new();
    for measured in run
        .result
        .measurements
        .iter()
        .filter(|m| m.name == name && origin(m) == Origin::SteadyPoint)
    {
        if let Some((at, condition)) = split(&measured.at, [SPEED, TORQUE])
            && (sweeps.len() < MOST_CONDITIONS || sweeps.contains_key(&condition))
        {
            sweeps.entry(condition).or_default().push((at, measured));
        }
    }
    sweeps
}

/// Two coordinates of a point, and the others as the end of a title.
fn split(at: &OperatingPoint, names: [&str; 2]) -> Option<([f64; 2], String)> {
    let mut others = at.clone();
    others.point.sort_keys();
    let [first, second] = names.map(|name| {
        let key = at.point.keys().find(|key| key.eq_ignore_ascii_case(name))?;
        others.point.shift_remove(key)?.as_f64()
    });
    let condition = if others.point.is_empty() { String::new() } else { format!(" at {others}") };
    Some(([first?, second?], condition))
}

fn spot(at: [f64; 2], measured: &Measurement) -> Spot {
    let mark = if measured.value.is_some() { Mark::Measured } else { Mark::Missing };
    let text = measured.note.clone().unwrap_or_else(|| crate::compare::value_text(measured));
    Spot { at, value: measured.value, mark, text }
}

fn difference_spot(
    at: [f64; 2],
    before: &Measurement,
    now: &Measurement,
    same_sensors: bool,
) -> Spot {
    let Some(change) = now.change_from(before, same_sensors) else {
        let why = now.note.as_ref().or(before.note.as_ref());
        return Spot {
            at,
            value: None,
            mark: Mark::Missing,
            text: why.cloned().unwrap_or_default(),
        };
    };
    let mark =
        if change.judgement == Judgement::WithinNoise { Mark::WithinNoise } else { Mark::Changed };
    Spot {
        at,
        value: Some(change.difference),
        mark,
        text: crate::compare::change_text(&change, &now.unit),
    }
}

fn loss_models(run: &Run) -> Vec<(String, LossModel)> {
    let of_models: Vec<_> =
        run.result.measurements.iter().filter(|m| origin(m) == Origin::LossModel).collect();
    let model = |all: &[&Measurement]| {
        let ([rated_rpm, rated_nm], condition) =
            split(&all[0].at, ["rated_speed", "rated_torque"])?;
        let coefficients = all.iter().map(|one| one.value).collect::<Option<_>>()?;
        Some((condition, LossModel { coefficients, rated_rpm, rated_nm }))
    };
    of_models.chunks(LOSS_MODEL_POINTS.len()).filter_map(model).collect()
}

/// A sweep with more points than the model's own is drawn as it was measured.
fn fits(model: &LossModel, spots: &[Spot]) -> bool {
    spots.len() == model.coefficients.len()
}

/// From a tenth of rated to rated, a little beyond the measured points.
fn modelled(model: &LossModel, name: &str) -> Grid {
    let axis = |rated: f64| {
        (0..=MODEL_GRID)
            .map(|at| rated * (0.1 + 0.9 * f64::from(at) / f64::from(MODEL_GRID)))
            .collect()
    };
    Grid::new(axis(model.rated_rpm), axis(model.rated_nm), |[speed_rpm, torque_nm]| {
        let loss_w = model.loss_w(speed_rpm, torque_nm);
        let mech_w = speed_rpm * RAD_S_PER_RPM * torque_nm;
        Some(if name == EFFICIENCY { 100.0 * mech_w / (mech_w + loss_w) } else { loss_w })
    })
}

/// The identified machine data as one line of YAML, if all of them were found.
pub fn identified_machine(measurements: &[Measurement]) -> Option<String> {
    let found: Vec<_> = measurements.iter().filter(|m| origin(m) == Origin::MachineData).collect();
    let last = found.rchunks(Derivation::Machine.results().len()).next()?;
    let entry = |one: &&Measurement| {
        let four_digits: f64 = format!("{:.3e}", one.value?).parse().ok()?;
        Some(format!("{}: {four_digits} {}", one.name, one.unit))
    };
    Some(format!("{{{}}}", last.iter().map(entry).collect::<Option<Vec<_>>>()?.join(", ")))
}
