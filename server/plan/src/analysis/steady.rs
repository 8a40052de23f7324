//! The averages of a steady point, and the uncertainty of whatever is worked out from them.

use std::ops::Range;

use prony_base::SensorError;
use prony_base::trace::channels as names;
use prony_base::trace::derived::RAD_S_PER_RPM;

use super::statistics::{self, BATCHES, student_95};
use super::window::Window;
use super::{Estimate, Machine, Recording, Result, Uncertainty};

const CHANNELS: [&str; 9] = [
    names::SPEED,
    names::SHAFT_TORQUE,
    names::P_ELEC,
    names::P_MECH,
    names::P_DC,
    names::ID,
    names::IQ,
    names::UD,
    names::UQ,
];

/// NaN for what the bench does not measure or know.
#[derive(Clone, Copy, Debug)]
pub struct Means {
    pub speed_rpm: f64,
    pub torque_nm: f64,
    pub elec_w: f64,
    pub mech_w: f64,
    pub dc_w: f64,
    pub id_a: f64,
    pub iq_a: f64,
    pub ud_v: f64,
    pub uq_v: f64,
    pub machine: Machine,
}

#[derive(Clone, Debug)]
pub struct SteadyPoint {
    pub means: Means,
    /// With each batch of samples left out in turn.
    partial: Vec<Means>,
    /// With each sensor error in turn.
    distorted: Vec<(SensorError, Means)>,
    /// As they would be at exactly the speed and torque asked for.
    pub(super) aimed: Means,
}

impl Means {
    fn new(
        [speed_rpm, torque_nm, elec_w, mech_w, dc_w, id_a, iq_a, ud_v, uq_v]: [f64; 9],
        machine: Machine,
    ) -> Self {
        Self { speed_rpm, torque_nm, elec_w, mech_w, dc_w, id_a, iq_a, ud_v, uq_v, machine }
    }

    pub fn speed_rad_s(&self) -> f64 {
        self.speed_rpm * RAD_S_PER_RPM
    }

    /// Moved a short way, over which only the copper loss changes.
    fn moved_to(self, [speed_rpm, torque_nm]: [f64; 2]) -> Self {
        let mech_w = speed_rpm * RAD_S_PER_RPM * torque_nm;
        let more_a =
            (torque_nm - self.torque_nm) / (1.5 * self.machine.pole_pairs * self.machine.flux_vs);
        let iq_a = self.iq_a + if more_a.is_finite() { more_a } else { 0.0 };
        let more_w = self.machine.copper_w(0.0, iq_a) - self.machine.copper_w(0.0, self.iq_a);
        let [elec_w, dc_w] = [self.elec_w, self.dc_w].map(|in_w| {
            in_w + mech_w - self.mech_w + if more_w.is_finite() { more_w } else { 0.0 }
        });
        Self { speed_rpm, torque_nm, mech_w, elec_w, dc_w, iq_a, ..self }
    }
}

impl SteadyPoint {
    /// `aim` is the speed in rpm and the shaft torque.
    pub fn new(recording: &Recording, machine: Machine, aim: [f64; 2]) -> Result<Self> {
        // A gap in the DC power costs only the results that need it.
        let is_usable = |name, values: &[f32]| {
            name != names::P_DC
                || (names::has(recording.channels, name) && values.iter().all(|v| v.is_finite()))
        };
        let columns = CHANNELS.map(|name| recording.column(name).filter(|it| is_usable(name, it)));
        for (name, values) in CHANNELS.iter().zip(columns) {
            let Some(values) = values else { continue };
            let window = Window::select(recording.signal(values), None, None);
            window.and_then(|window| window.complete()).map_err(|why| format!("{name}: {why}"))?;
        }
        let mean_of = |values: Option<&[f32]>| values.map_or(f64::NAN, statistics::exact_mean);
        let whole = columns.map(mean_of);
        let length = recording.samples.len();
        let without = |batch: Range<usize>| {
            let share = batch.len() as f64 / length as f64;
            let rest = |at: usize| {
                (whole[at] - share * mean_of(columns[at].map(|values| &values[batch.clone()])))
                    / (1.0 - share)
            };
            Means::new(std::array::from_fn(rest), machine)
        };
        let with = |error: &SensorError| {
            let means = CHANNELS.map(|name| mean_of(recording.distorted(name, error).as_deref()));
            (error.clone(), Means::new(means, machine.distorted(error)))
        };
        let means = Means::new(whole, machine);
        Ok(Self {
            means,
            partial: statistics::batches(length, batch_count(&columns[..5])).map(without).collect(),
            distorted: recording.errors.iter().map(with).collect(),
            aimed: means.moved_to(aim),
        })
    }
}

/// A slow instrument's reading is repeated until the next, so a batch has to span some of them.
fn batch_count(columns: &[Option<&[f32]>]) -> usize {
    let changes = columns
        .iter()
        .flatten()
        .map(|values| values.windows(2).filter(|pair| pair[0] != pair[1]).count());
    changes
        .filter(|&changes| changes > 0)
        .min()
        .map_or(BATCHES, |changes| changes / 2)
        .clamp(2, BATCHES)
}

/// A function of several points of one run. Their scatter is independent, and their sensors are
/// the same. None if it has no finite value.
pub(super) fn estimate(
    points: &[&SteadyPoint],
    function: impl Fn(&[Means]) -> f64,
) -> Option<Estimate> {
    let means: Vec<_> = points.iter().map(|point| point.means).collect();
    let value = function(&means);
    if !value.is_finite() {
        return None;
    }
    let moved_by = |pick: &dyn Fn(&SteadyPoint) -> Means| {
        let moved = function(&points.iter().map(|point| pick(point)).collect::<Vec<_>>()) - value;
        if moved.is_finite() { moved } else { 0.0 }
    };

    // The jackknife for each point, joined as by Welch and Satterthwaite.
    let mut variance = 0.0;
    let mut variance_spread = 0.0;
    let mut rounding = 0f64;
    for (at, point) in points.iter().enumerate() {
        let mut varied = means.clone();
        let mut with = |other: &Means| {
            varied[at] = *other;
            function(&varied)
        };
        for (_, rounded) in point.distorted.iter().filter(|(error, _)| !error.is_constant) {
            rounding = rounding.hypot(with(rounded) - value);
        }
        let values: Vec<_> = point.partial.iter().map(with).collect();
        let freedom = values.len() as f64 - 1.0;
        let own = statistics::variance(&values) * freedom * freedom / (freedom + 1.0);
        variance += own;
        variance_spread += own * own / freedom;
    }
    let scatter = if variance == 0.0 {
        0.0
    } else {
        student_95(variance * variance / variance_spread) * variance.sqrt()
    };
    let scatter = scatter.hypot(rounding);
    let errors =
        points.first()?.distorted.iter().enumerate().filter(|(_, (error, _))| error.is_constant);
    let sensors = errors
        .map(|(at, (error, _))| (error.name.clone(), moved_by(&|point| point.distorted[at].1)));
    let resolution = moved_by(&|point| point.aimed).abs();
    let uncertainty = Uncertainty { resolution, ..Uncertainty::new(scatter, sensors.collect()) };
    // So near the edge of having no value that a part of the samples has none.
    scatter.is_finite().then(|| Estimate { value: statistics::rounded(value), uncertainty })
}
