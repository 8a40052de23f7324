//! The machine and the shaft of a stand-in, from what a bench file says of them.

use prony_base::{Limits, Quantity, SourceError, Unit};
use prony_proto::Parameter;
use prony_sim::RigConfig;

use crate::bench::BenchFile;
use crate::virtual_bench::rig_of;

/// The torque limit that goes with the default shaft.
const USUAL_TORQUE_NM: f64 = 12.0;
const RPM_PER_RAD_S: f64 = 60.0 / std::f64::consts::TAU;
const LEAST_INERTIA_KG_M2: f64 = 1e-6;

/// Takes each value from the first source that has it, and says what the others are left at.
fn fill(sources: &[&[(String, f64)]], values: Vec<(&str, &mut f64, Unit)>) -> Option<String> {
    let mut assumed = Vec::new();
    for (name, value, unit) in values {
        match sources.iter().copied().flatten().find(|(given, _)| given == name) {
            Some((_, given)) => *value = *given,
            None => {
                *value = format!("{value:.5e}").parse().unwrap_or(*value);
                assumed.push(format!("{name} {}", Quantity::new(*value, unit)));
            }
        }
    }
    (!assumed.is_empty()).then(|| assumed.join(", "))
}

/// A bench with a `simulation` section has said it all there.
pub fn of(real: &BenchFile, caveats: &mut Vec<String>) -> Result<RigConfig, SourceError> {
    if let Some(rig) = rig_of(real) {
        return Ok(rig);
    }
    let mut rig = RigConfig::default();
    let machine = &mut rig.machine;
    let mut pole_pairs = f64::from(machine.pole_pairs);
    let data = vec![
        ("resistance", &mut machine.resistance_ohm, Unit::OHM),
        ("inductance_d", &mut machine.inductance_d_h, Unit::HENRY),
        ("inductance_q", &mut machine.inductance_q_h, Unit::HENRY),
        ("flux", &mut machine.flux_vs, Unit::VOLT_SECOND),
        ("iron_loss", &mut machine.iron_loss_a_per_vs, Unit::AMPERE_PER_VOLT_SECOND),
        ("pole_pairs", &mut pole_pairs, Unit::NONE),
    ];
    caveats.extend(fill(&[&real.machine, &real.controller], data).map(|values| {
        format!(
            "Assumed from the paper's machine, as the bench file's `machine` lacks them: {values}."
        )
    }));
    machine.pole_pairs = pole_pairs as u32;

    let (shaft, size) = (&mut rig.shaft, real.limits.torque_nm / USUAL_TORQUE_NM);
    if real.load.is_none() {
        shaft.load_inertia_kg_m2 = 0.0;
    }
    shaft.dut_inertia_kg_m2 = (size * shaft.dut_inertia_kg_m2).max(LEAST_INERTIA_KG_M2);
    shaft.load_inertia_kg_m2 *= size;
    shaft.coulomb_friction_nm *= size;
    shaft.viscous_friction_nm_s_per_rad *= size;
    rig.dc_link_v = (real.limits.dc_link_min_v + real.limits.dc_link_max_v) / 2.0;
    let data = vec![
        ("dc_link", &mut rig.dc_link_v, Unit::VOLT),
        ("dut_inertia", &mut shaft.dut_inertia_kg_m2, Unit::KG_M2),
        ("load_inertia", &mut shaft.load_inertia_kg_m2, Unit::KG_M2),
        ("friction", &mut shaft.coulomb_friction_nm, Unit::NM),
        ("damping", &mut shaft.viscous_friction_nm_s_per_rad, Unit::NM_S_PER_RAD),
    ];
    caveats.extend(fill(&[&real.plant], data).map(|values| {
        format!("Guessed from the limits, as the bench file's `plant` lacks them: {values}.")
    }));
    if !real.dut.controller_parameters().is_empty() {
        caveats.push(
            "Parameters that `dut.controller` leaves out have the defaults of the built-in \
             firmware, which suit the paper's machine."
                .into(),
        );
    }
    caveats.push("The sensors have no noise and no error.".into());
    Ok(rig)
}

/// A warning for a machine that evidently is not the one that these limits are for.
pub fn misfit(rig: &RigConfig, limits: &Limits) -> Option<String> {
    let flux_vs = f64::from(rig.machine.pole_pairs) * rig.machine.flux_vs;
    let reached_rpm = rig.dc_link_v / 3f64.sqrt() / flux_vs * RPM_PER_RAD_S;
    let reached_nm = 1.5 * flux_vs * limits.current_a;
    (reached_rpm < limits.speed_rpm / 3.0 || reached_nm < limits.torque_nm / 3.0).then(|| {
        format!(
            "This rehearsal says little, as its machine does not fit the bench's limits: it runs \
             out of voltage at {reached_rpm:.0} rpm, and of current at {reached_nm:.1} Nm. Give \
             the bench file a `machine` and a `plant`."
        )
    })
}

/// Sets our controller up for the plant, as the maker of another inverter would have set up theirs.
pub fn tuning(rig: &RigConfig, limits: &Limits) -> Vec<(String, f64)> {
    const SPEED_LOOP_RAD_S: f64 = 60.0;
    let machine = rig.machine;
    let gain = SPEED_LOOP_RAD_S * (rig.shaft.dut_inertia_kg_m2 + rig.shaft.load_inertia_kg_m2);
    // Just under the torque limit. The other shares are those of the default parameters.
    let pole_pairs = f64::from(machine.pole_pairs);
    let iq_max_a = 0.95 * limits.torque_nm / (1.5 * pole_pairs * machine.flux_vs);
    let voltage_v = 0.75 * rig.dc_link_v / 3f64.sqrt();
    // The controller refuses a speed at which that current alone takes all its voltage.
    let most_rpm =
        0.5 * voltage_v / (pole_pairs * machine.inductance_q_h * iq_max_a) * RPM_PER_RAD_S;
    let speed_rpm = limits.speed_rpm.min(most_rpm);
    let values = [
        (Parameter::Resistance, machine.resistance_ohm),
        (Parameter::InductanceD, machine.inductance_d_h),
        (Parameter::InductanceQ, machine.inductance_q_h),
        (Parameter::Flux, machine.flux_vs),
        (Parameter::PolePairs, pole_pairs),
        (Parameter::IronLoss, machine.iron_loss_a_per_vs),
        (Parameter::RatedSpeed, speed_rpm),
        (Parameter::DesignSpeed, 0.8 * speed_rpm),
        (Parameter::IqMax, iq_max_a),
        (Parameter::VoltageLimit, voltage_v),
        (Parameter::SpeedKp, gain),
        (Parameter::SpeedKi, gain * SPEED_LOOP_RAD_S / 9.0),
    ];
    let setting = |(parameter, value): (Parameter, f64)| {
        let info = parameter.info();
        (info.name.to_owned(), value.clamp(info.min, info.max))
    };
    values.map(setting).into()
}
