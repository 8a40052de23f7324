//! The `simulation` section of a bench file. What it leaves out is the paper's machine, with
//! perfect sensors.

use prony_base::document::{Fields, Node, keep};
use prony_base::{SourceError, SourceErrors, Unit};
use prony_equipment::devices::section::{whole, within};
use prony_sim::{LoadModel, RigConfig, SlcanModel};

type Result<T> = std::result::Result<T, SourceError>;

/// A key, the value that it sets, its unit and its range.
type Key<'a> = (&'static str, &'a mut f64, Unit, f64, f64);

/// Reads the quantities of a section, which may also have the `other` keys.
fn section<'a>(
    node: &'a Node,
    keys: &mut [Key],
    other: &[&'static str],
    found: &mut Vec<SourceError>,
) -> Option<Fields<'a>> {
    let names: Vec<_> = keys.iter().map(|key| key.0).chain(other.iter().copied()).collect();
    let fields = keep(node.known_fields(&names), found)?;
    keep(fields.with_key_mistakes(Ok(())), found);
    for (name, value, unit, min, max) in keys {
        if let Some(node) = fields.get(name) {
            set(*value, within(node, *unit, *min, *max), found);
        }
    }
    Some(fields)
}

fn set<T>(setting: &mut T, read: Result<T>, found: &mut Vec<SourceError>) {
    if let Some(value) = keep(read, found) {
        *setting = value;
    }
}

/// Also gives the seed, if the section has one.
pub fn parse(node: &Node) -> std::result::Result<(RigConfig, Option<u64>), SourceErrors> {
    let (mut rig, mut seed, mut found) = (RigConfig::default(), None, Vec::new());
    let fields = section(
        node,
        &mut [("dc_link", &mut rig.dc_link_v, Unit::VOLT, 0.0, 1e4)],
        &["machine", "shaft", "sensors", "load", "seed", "cia402", "slcan"],
        &mut found,
    );
    if let Some(fields) = fields {
        if let Some(node) = fields.get("seed") {
            seed = keep(whole(node, 0, i64::MAX), &mut found);
        }
        read_devices(&fields, &mut rig, &mut found);
        read_plant(&fields, &mut rig, &mut found);
    }
    SourceErrors::check(found).map(|()| (rig, seed))
}

fn read_devices(fields: &Fields, rig: &mut RigConfig, found: &mut Vec<SourceError>) {
    if let Some(node) = fields.get("load") {
        rig.rigid_load = keep(node.choice(&["speed_loop", "rigid"]), found) == Some(1);
    }
    if let Some(node) = fields.get("cia402") {
        use LoadModel::*;
        let names = ["standard", "epos4", "ipos", "cyclic"];
        let model = node.choice(&names).map(|at| [Standard, Epos4, Ipos, Cyclic][at]);
        set(&mut rig.load_model, model, found);
    }
    if let Some(node) = fields.get("slcan") {
        use SlcanModel::*;
        let names = ["lawicel", "lawicel_timestamps", "canable"];
        let model = node.choice(&names).map(|at| [Lawicel, LawicelWithTimestamps, Canable][at]);
        set(&mut rig.slcan_model, model, found);
    }
}

fn read_plant(fields: &Fields, rig: &mut RigConfig, found: &mut Vec<SourceError>) {
    if let Some(node) = fields.get("machine") {
        let machine = &mut rig.machine;
        let keys: &mut [Key] = &mut [
            ("resistance", &mut machine.resistance_ohm, Unit::OHM, 1e-3, 100.0),
            ("inductance_d", &mut machine.inductance_d_h, Unit::HENRY, 1e-5, 1.0),
            ("inductance_q", &mut machine.inductance_q_h, Unit::HENRY, 1e-5, 1.0),
            ("flux", &mut machine.flux_vs, Unit::VOLT_SECOND, 1e-3, 10.0),
            ("iron_loss", &mut machine.iron_loss_a_per_vs, Unit::AMPERE_PER_VOLT_SECOND, 0.0, 1e3),
        ];
        let fields = section(node, keys, &["pole_pairs"], found);
        if let Some(node) = fields.and_then(|fields| fields.get("pole_pairs")) {
            set(&mut machine.pole_pairs, whole(node, 1, 64), found);
        }
    }
    if let Some(node) = fields.get("shaft") {
        let shaft = &mut rig.shaft;
        let keys: &mut [Key] = &mut [
            ("dut_inertia", &mut shaft.dut_inertia_kg_m2, Unit::KG_M2, 1e-6, 100.0),
            ("load_inertia", &mut shaft.load_inertia_kg_m2, Unit::KG_M2, 1e-6, 100.0),
            ("friction", &mut shaft.coulomb_friction_nm, Unit::NM, 0.0, 100.0),
            ("damping", &mut shaft.viscous_friction_nm_s_per_rad, Unit::NM_S_PER_RAD, 0.0, 1.0),
        ];
        section(node, keys, &[], found);
    }
    if let Some(node) = fields.get("sensors") {
        let sensors = &mut rig.sensors;
        let keys: &mut [Key] = &mut [
            ("current_noise", &mut sensors.current_noise_a, Unit::AMPERE, 0.0, 100.0),
            ("current_step", &mut sensors.current_step_a, Unit::AMPERE, 0.0, 100.0),
            ("dc_link_noise", &mut sensors.dc_link_noise_v, Unit::VOLT, 0.0, 100.0),
            ("torque_noise", &mut sensors.torque_noise_nm, Unit::NM, 0.0, 100.0),
            ("torque_offset", &mut sensors.torque_offset_nm, Unit::NM, -100.0, 100.0),
            ("torque_gain_error", &mut sensors.torque_gain_percent, Unit::PERCENT, -50.0, 50.0),
            ("power_noise", &mut sensors.power_noise_w, Unit::WATT, 0.0, 1e4),
            ("power_gain_error", &mut sensors.power_gain_percent, Unit::PERCENT, -50.0, 50.0),
        ];
        let fields = section(node, keys, &["encoder_counts"], found);
        if let Some(node) = fields.and_then(|fields| fields.get("encoder_counts")) {
            set(&mut sensors.encoder_counts, whole(node, 16, 1 << 30), found);
        }
    }
}
