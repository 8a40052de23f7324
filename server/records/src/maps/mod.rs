//! Maps over speed and torque, from the steady points of a run or the differences of two.

pub(crate) mod contour;
pub(crate) mod grid;
pub(crate) mod spot;
mod summary;
mod table;

use std::collections::{BTreeMap, HashMap};

use contour::{Map, Scale};
use grid::Grid;
use prony_base::trace::channels::{EFFICIENCY, P_LOSS, SPEED, TORQUE};
use prony_base::trace::derived::RAD_S_PER_RPM;
use prony_plan::analysis::LossModel;
use prony_plan::steady::{
    INVERTER_EFFICIENCY, LOSS_MODEL_POINTS, SYSTEM_EFFICIENCY, needs_dc_power,
};
use prony_plan::{Derivation, Origin};
use spot::Spot;
#[doc(hidden)]
pub use summary::{Missed, Peak, Sensor, Summary};
pub use table::PointTable;

use crate::compare::{labels, same_sensors};
use crate::figure::Figure;
use crate::store::{Measurement, OperatingPoint, Run, origin};

/// A plan that repeats its map under many conditions gets figures for the first so many.
const MOST_CONDITIONS: usize = 8;
const LEAST_AXIS_VALUES: usize = 3;
const MODEL_GRID: u32 = 16;
pub(crate) const QUANTITIES: [(&str, &str); 4] = [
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
    let of_each = quantities(run).map(|(name, title)| of_quantity(run, name, title));
    of_each.into_iter().flatten().map(|(title, map)| Figure::new(title, &map.plot())).collect()
}

/// Whether `of_run` has a map of the steady points' result of this name.
pub(crate) fn shows(run: &Run, name: &str) -> bool {
    QUANTITIES.iter().any(|(mapped, _)| *mapped == name) && !of_quantity(run, name, "").is_empty()
}

fn of_quantity(run: &Run, name: &str, title: &str) -> Vec<(String, Map)> {
    let models = loss_models(run);
    let run_id = run.result.summary.id;
    let mut maps = Vec::new();
    for (condition, sweep) in sweeps(run, name) {
        let spots: Vec<_> = sweep.iter().map(|&(at, one)| Spot::of(run_id, at, one)).collect();
        let model = models.iter().find(|(of, model)| *of == condition && fits(model, &spots));
        // The model is of the machine alone.
        let (title, grid) = match model {
            Some((_, model)) if !needs_dc_power(name) => {
                (format!("{title} by the seven-point model"), Some(modelled(model, name)))
            }
            _ => (title.into(), Grid::through(&spots, LEAST_AXIS_VALUES)),
        };
        let Some(grid) = grid else { continue };
        let (scale, word) =
            if name == P_LOSS { (Scale::Loss, "highest") } else { (Scale::Efficiency, "peak") };
        let peak = spot::peak(&spots, |value| value).map(|at| (at, word));
        let title = format!("{title} [{}]{condition}", sweep[0].1.unit);
        maps.push((title, over_speed_and_torque(grid, spots, scale, peak)));
    }
    // The maps of several conditions stand side by side, so a colour must mean the same in each.
    let spans = maps.iter().map(|(_, map)| map.span);
    let span = spans.reduce(|all, own| [all[0].min(own[0]), all[1].max(own[1])]);
    for (_, map) in &mut maps {
        map.span = span.unwrap_or(map.span);
    }
    maps
}

/// `later` less `earlier`, at the points that both have.
pub fn of_difference(earlier: &Run, later: &Run) -> Vec<Figure> {
    of_difference_among(&[earlier, later], 0, 1)
}

/// As [`of_difference`], for two places in `runs`, with the names that they have among them all.
#[doc(hidden)]
pub fn of_difference_among(runs: &[&Run], earlier: usize, later: usize) -> Vec<Figure> {
    let names = labels(runs);
    let less = format!("{} less {}", names[later], names[earlier]);
    let [earlier, later] = [runs[earlier], runs[later]];
    let same_sensors = same_sensors(earlier, later);
    let mut figures = Vec::new();
    for (name, title) in quantities(later) {
        let earlier_sweeps = sweeps(earlier, name);
        let (scale, unit) =
            if name == P_LOSS { (Scale::Cost, "W") } else { (Scale::Gain, "points") };
        for (condition, sweep) in sweeps(later, name) {
            let before = earlier_sweeps.get(&condition).into_iter().flatten();
            let before: HashMap<_, _> =
                before.map(|(at, measured)| (at.map(f64::to_bits), *measured)).collect();
            let difference = |&(at, now): &([f64; 2], &Measurement)| {
                let before = before.get(&at.map(f64::to_bits))?;
                let spot = Spot::of(later.result.summary.id, at, now);
                Some(spot.changed(before, now, same_sensors, unit))
            };
            let spots: Vec<_> = sweep.iter().filter_map(difference).collect();
            let Some(grid) = Grid::through(&spots, LEAST_AXIS_VALUES) else { continue };
            let peak = spot::peak(&spots, f64::abs).map(|at| (at, "largest"));
            let plot = over_speed_and_torque(grid, spots, scale, peak).plot();
            figures.push(Figure::new(format!("{title}, {less} [{unit}]{condition}"), &plot));
        }
    }
    figures
}

fn over_speed_and_torque(
    grid: Grid,
    spots: Vec<Spot>,
    scale: Scale,
    peak: Option<(usize, &'static str)>,
) -> Map {
    let axes = [("Speed", "rpm"), ("Shaft torque", "Nm")];
    let axes = axes.map(|(name, unit)| (name.into(), unit.into()));
    let span = scale.span(grid.values().collect());
    Map { axes, grids: grid.split_at_zero([true; 2]), spots, scale, span, peak }
}

/// The results of each steady point.
fn steady_points(measurements: &[Measurement]) -> impl Iterator<Item = &[Measurement]> + Clone {
    let captures = measurements.chunk_by(|a, b| a.trace == b.trace);
    captures.filter(|point| origin(&point[0]) == Origin::SteadyPoint)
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
