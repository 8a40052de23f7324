//! A machine's data from steady points. The method is in `docs/efficiency.md`.

use super::least_squares::{Fit, fit};
use super::statistics::student_95;
use super::steady::{Means, SteadyPoint, estimate};
use super::{Estimate, Machine, Result, Uncertainty};

/// A value that is less sure than this share of itself would do a controller more harm than good.
const MOST_UNCERTAINTY: f64 = 0.25;
const INDUCTANCE_D: usize = 1;

/// R, Ld, Lq and K, then the voltage that the inverter's dead time takes against the current.
fn windings(points: &[Means]) -> Option<Fit> {
    let equations = |means: &Means| {
        let Means { id_a, iq_a, ud_v, uq_v, .. } = *means;
        let omega = means.machine.pole_pairs * means.speed_rad_s();
        let current_a = id_a.hypot(iq_a);
        [
            (vec![id_a, 0.0, -omega * iq_a, 0.0, id_a / current_a], ud_v),
            (vec![iq_a, omega * id_a, 0.0, omega, iq_a / current_a], uq_v),
        ]
    };
    fit(&points.iter().flat_map(equations).collect::<Vec<_>>())
}

/// The iron-loss constant, then dry and viscous friction and the transducer's gain error. Only
/// the iron's part of the torque that is missing on the shaft changes with the flux.
fn drag(points: &[Means]) -> Option<Fit> {
    let [resistance_ohm, inductance_d_h, inductance_q_h, flux_vs, ..] =
        windings(points)?.coefficients[..]
    else {
        return None;
    };
    let equation = |means: &Means| {
        let machine = Machine {
            resistance_ohm,
            inductance_d_h,
            inductance_q_h,
            flux_vs,
            iron_loss_a_per_vs: 1.0,
            pole_pairs: means.machine.pole_pairs,
        };
        let Means { id_a, iq_a, torque_nm, .. } = *means;
        let speed_rad_s = means.speed_rad_s();
        let way = means.speed_rpm.signum();
        let terms = vec![way * machine.iron_drag_nm(id_a, iq_a), way, speed_rad_s, torque_nm];
        (terms, machine.air_gap_torque_nm(id_a, iq_a) - torque_nm)
    };
    // At rest, friction may take any torque.
    fit(&points
        .iter()
        .filter(|means| means.speed_rad_s().abs() > 1.0)
        .map(equation)
        .collect::<Vec<_>>())
}

/// R in Ω, Ld and Lq in mH, K in Vs and the iron-loss constant in A/Vs.
pub(crate) fn identify(points: &[&SteadyPoint]) -> Vec<Result<Estimate>> {
    let means: Vec<_> = points.iter().map(|point| point.means).collect();
    let one = |model: fn(&[Means]) -> Option<Fit>, at: usize, scale: f64| {
        let value =
            |means: &[Means]| model(means).map_or(f64::NAN, |fit| scale * fit.coefficients[at]);
        let (Estimate { value, uncertainty }, fit) = estimate(points, value).zip(model(&means))?;
        // The residuals also show where the machine is not as the model says.
        let misfit = Some(student_95(fit.freedom) * scale * fit.errors[at])
            .filter(|error| error.is_finite())?;
        let uncertainty = Uncertainty::new(uncertainty.scatter.max(misfit), uncertainty.sensors);
        (uncertainty.scatter < MOST_UNCERTAINTY * value).then_some(Estimate { value, uncertainty })
    };
    let mut results: Vec<_> = [1.0, 1e3, 1e3, 1.0]
        .into_iter()
        .enumerate()
        .map(|(at, scale)| one(windings, at, scale))
        .collect();
    let iron_loss = if results[INDUCTANCE_D].is_some() { one(drag, 0, 1.0) } else { None };
    results.push(iron_loss);
    let why_not = format!(
        "the {} points that were reached do not determine it; speed, torque and id must all vary",
        points.len()
    );
    results.into_iter().map(|result| result.ok_or_else(|| why_not.clone())).collect()
}
