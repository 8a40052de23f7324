//! Powers, losses and efficiency of steady points, and the seven-point loss model.

use prony_base::trace::derived::{RAD_S_PER_RPM, efficiency_percent};

use super::least_squares::fit;
use super::steady::{Means, SteadyPoint, estimate};
use super::{Estimate, Result, identification};
use crate::Derivation;
use crate::steady::{
    INVERTER_EFFICIENCY, LOSS_MODEL_POINTS, MOTOR_EFFICIENCY, SYSTEM_EFFICIENCY, needs_dc_power,
};

const NO_EFFICIENCY: &str = "no power comes out: the shaft stands, or both sides feed the losses";
/// An efficiency may be over 100 % by its uncertainty, taken as no less and no more than these.
const EXCESS_PERCENT: [f64; 2] = [0.1, 1.0];

impl Means {
    fn loss_w(&self) -> f64 {
        self.elec_w - self.mech_w
    }

    fn copper_w(&self) -> f64 {
        self.machine.copper_w(self.id_a, self.iq_a)
    }

    fn iron_w(&self) -> f64 {
        self.machine.iron_drag_nm(self.id_a, self.iq_a) * self.speed_rad_s().abs()
    }

    fn efficiency_percent(&self) -> f64 {
        efficiency_percent(self.elec_w, self.mech_w)
    }
}

/// One of the results of a `steady` step.
pub fn at_point(point: &SteadyPoint, name: &str) -> Result<Estimate> {
    let quantity: fn(&Means) -> f64 = match name {
        "speed" => |means| means.speed_rpm,
        "shaft_torque" => |means| means.torque_nm,
        "id" => |means| means.id_a,
        "iq" => |means| means.iq_a,
        "p_elec" => |means| means.elec_w,
        "p_mech" => |means| means.mech_w,
        "p_loss" => Means::loss_w,
        "p_copper" => Means::copper_w,
        "p_iron" => Means::iron_w,
        "p_rest" => |means| means.loss_w() - means.copper_w() - means.iron_w(),
        "p_dc" => |means| means.dc_w,
        "p_inverter" => |means| means.dc_w - means.elec_w,
        INVERTER_EFFICIENCY => |means| efficiency_percent(means.dc_w, means.elec_w),
        "efficiency" | MOTOR_EFFICIENCY | SYSTEM_EFFICIENCY if point.aimed.mech_w == 0.0 => {
            |_| f64::NAN
        }
        "efficiency" | MOTOR_EFFICIENCY => Means::efficiency_percent,
        SYSTEM_EFFICIENCY => |means| efficiency_percent(means.dc_w, means.mech_w),
        _ => |_| f64::NAN,
    };
    let why_not = if needs_dc_power(name) && name != MOTOR_EFFICIENCY && point.means.dc_w.is_nan() {
        "p_dc had no value for a part of the time"
    } else if name.ends_with("efficiency") {
        NO_EFFICIENCY
    } else {
        "the machine's data are not known"
    };
    let found = estimate(&[point], |means| quantity(&means[0])).ok_or(why_not)?;
    let [least, most] = EXCESS_PERCENT;
    if [INVERTER_EFFICIENCY, MOTOR_EFFICIENCY, SYSTEM_EFFICIENCY].contains(&name)
        && found.value > 100.0 + found.uncertainty.total.max(least).min(most)
    {
        return Err(format!("it works out as {:.1} %, so a power reading is wrong", found.value));
    }
    Ok(found)
}

/// The results of a derivation, in the order of its table. A point that has no averages is None.
pub fn derive(what: Derivation, points: &[Option<SteadyPoint>]) -> Vec<Result<Estimate>> {
    let last = |count: usize| {
        let points = points[points.len().saturating_sub(count)..].iter().flatten();
        Some(points.collect::<Vec<_>>()).filter(|points| points.len() == count)
    };
    let results = match what {
        Derivation::Saving => last(2).map(|pair| saving(&pair)),
        Derivation::LossModel { rated_rpm, rated_nm } => last(LOSS_MODEL_POINTS.len())
            .map(|points| LossModel::estimate(&points, rated_rpm, rated_nm)),
        Derivation::Machine => {
            Some(identification::identify(&points.iter().flatten().collect::<Vec<_>>()))
        }
    };
    results.unwrap_or_else(|| {
        vec![Err("one of its points was not measured".into()); what.results().len()]
    })
}

/// What the second point saves on the first.
fn saving(pair: &[&SteadyPoint]) -> Vec<Result<Estimate>> {
    let saved_w = |means: &[Means]| means[0].loss_w() - means[1].loss_w();
    let results = [
        estimate(pair, |means| 100.0 * saved_w(means) / means[0].loss_w()),
        estimate(pair, saved_w),
        estimate(pair, |means| means[1].efficiency_percent() - means[0].efficiency_percent()),
    ];
    results.map(|result| result.ok_or_else(|| NO_EFFICIENCY.into())).into()
}

/// Loss over rated power, as a polynomial in speed and torque relative to rated.
pub struct LossModel {
    pub coefficients: Vec<f64>,
    pub rated_rpm: f64,
    pub rated_nm: f64,
}

impl LossModel {
    fn terms(n: f64, t: f64) -> Vec<f64> {
        vec![1.0, n, n * n, n * t * t, n * n * t * t, t, t * t]
    }

    /// Each point is a relative speed, torque and loss.
    fn through(points: impl Iterator<Item = [f64; 3]>) -> Option<Vec<f64>> {
        let rows: Vec<_> = points.map(|[n, t, loss]| (Self::terms(n, t), loss)).collect();
        Some(fit(&rows)?.coefficients)
    }

    fn estimate(points: &[&SteadyPoint], rated_rpm: f64, rated_nm: f64) -> Vec<Result<Estimate>> {
        let rated_w = rated_rpm * RAD_S_PER_RPM * rated_nm;
        let relative = |means: &Means| {
            [means.speed_rpm / rated_rpm, means.torque_nm / rated_nm, means.loss_w() / rated_w]
        };
        let coefficient = |at: usize| {
            let value = |means: &[Means]| {
                Self::through(means.iter().map(relative)).map_or(f64::NAN, |all| all[at])
            };
            estimate(points, value).ok_or_else(|| "the points do not determine the model".into())
        };
        (0..LOSS_MODEL_POINTS.len()).map(coefficient).collect()
    }

    /// For motoring, below field weakening.
    pub fn loss_w(&self, speed_rpm: f64, torque_nm: f64) -> f64 {
        let terms = Self::terms(speed_rpm / self.rated_rpm, torque_nm / self.rated_nm);
        let relative: f64 = terms.iter().zip(&self.coefficients).map(|(term, c)| term * c).sum();
        relative * self.rated_rpm * RAD_S_PER_RPM * self.rated_nm
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loss_model_gives_the_coefficients_of_a_worked_example() {
        let losses = [0.08473, 0.05491, 0.04309, 0.04509, 0.02909, 0.01745, 0.01255];
        let points = LOSS_MODEL_POINTS.into_iter().zip(losses).map(|([n, t], loss)| [n, t, loss]);
        let coefficients = LossModel::through(points).unwrap();
        let expected = [-0.000157, 0.005375, 0.016506, 0.010439, 0.025448, 0.041480, -0.004808];
        for (ours, theirs) in coefficients.iter().zip(expected) {
            assert!((ours - theirs).abs() < 1e-6, "{coefficients:?}");
        }
        let model = LossModel { coefficients, rated_rpm: 3000.0, rated_nm: 10.0 };
        assert!((model.loss_w(1500.0, 5.0) - 0.02909 * 3141.593).abs() < 1e-3);
    }
}
