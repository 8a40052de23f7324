//! A virtual bench that stands in for another in a rehearsal.
//!
//! It is made from a text of our own, in which every port is simulated. Only numbers and the names
//! of channels come from the other bench, so none of its ports or commands can be reached.

mod plant;

use prony_base::trace::channels::{SHAFT_TORQUE, STEP_TIME};
use prony_base::{Limits, Role, SourceError};
use prony_sim::{Pace, RigConfig};

use super::{SimulateError, open_on_simulated_clock, rig_of};
use crate::bench::{Bench, BenchFile, Interlock};

/// The virtual load's rated torque, as a multiple of the bench's limit. It can give twice that.
const LOAD_RATING: f64 = 20.0 / 12.0;

pub struct StandIn {
    file: BenchFile,
    rig: RigConfig,
    /// What it cannot imitate, and what it has to assume.
    pub caveats: Vec<String>,
    /// Whether the other bench's DUT is our firmware.
    pub has_same_dut: bool,
}

impl StandIn {
    pub fn of(real: &BenchFile) -> Result<Self, SourceError> {
        let mut file = BenchFile::parse("the rehearsal's bench", &text(real))?;
        let mut caveats = Vec::new();
        let load = real.capabilities().load;
        let rig = RigConfig {
            ports: rig_of(&file).unwrap_or_default().ports,
            load_model: Default::default(),
            slcan_model: Default::default(),
            load_rated_torque_nm: LOAD_RATING * real.limits.torque_nm,
            dut_ratings: real.simulation.is_none().then(|| real.limits.trip_levels()),
            load_is_brake: load.is_some_and(|load| !load.motoring),
            ..plant::of(real, &mut caveats)?
        };
        let has_same_dut = real.dut.name() == file.dut.name();
        take_settings(&mut file, real);
        if !has_same_dut {
            file.controller = plant::tuning(&rig, &real.limits);
        }
        let mut stand_in = Self { file, rig, caveats: Vec::new(), has_same_dut };
        let (kept, lost): (Vec<Interlock>, _) =
            real.interlocks.iter().cloned().partition(|one| stand_in.imitates(&one.channel));
        stand_in.file.interlocks = kept;
        stand_in.caveats.extend(plant::misfit(&stand_in.rig, &real.limits));
        stand_in.caveats.extend(device_caveats(real, has_same_dut));
        stand_in.caveats.extend(lost.iter().map(|Interlock { channel, .. }| {
            format!(
                "The interlock on `{channel}` is not watched, as nothing imitates that channel."
            )
        }));
        stand_in.caveats.extend(caveats);
        Ok(stand_in)
    }

    /// The time of a control step would be this computer's, at a low priority.
    pub fn imitates(&self, channel: &str) -> bool {
        channel != STEP_TIME && self.file.channel_map.position(channel).is_some()
    }

    /// Starts new devices, at rest. They end with the bench.
    pub fn open(&self) -> Result<Bench, SimulateError> {
        let mut fresh = BenchFile::parse(&self.file.path, &self.file.text)?;
        take_settings(&mut fresh, &self.file);
        Ok(open_on_simulated_clock(fresh, &self.rig, Pace::Background)?.0)
    }
}

fn take_settings(file: &mut BenchFile, from: &BenchFile) {
    // How far its own two speed sensors disagree would say nothing about the other bench's.
    (file.limits, file.speed_mismatch_rpm) = (from.limits, None);
    (file.ramp_rpm_per_s, file.stop) = (from.ramp_rpm_per_s, from.stop);
    file.seed = from.seed;
    file.seed_series = from.seed_series;
    file.interlocks.clone_from(&from.interlocks);
    file.controller.clone_from(&from.controller);
    file.machine.clone_from(&from.machine);
    file.sensor_errors.clone_from(&from.sensor_errors);
}

/// The drivers take their trip levels from the limits, so those are in the text.
fn text(real: &BenchFile) -> String {
    let Limits { speed_rpm, torque_nm, current_a, dc_link_min_v, dc_link_max_v, ramp_rpm_per_s } =
        real.limits;
    let mut text = format!(
        "name: rehearsal
simulation: {{}}
limits:
  speed: {speed_rpm:.9} rpm
  torque: {torque_nm:.9} Nm
  current: {current_a:.9} A
  dc_link: {{min: {dc_link_min_v:.9} V, max: {dc_link_max_v:.9} V}}
  ramp: {ramp_rpm_per_s:.9} rpm/s
dut: {{driver: prony, port: simulated, baud: 921600}}
"
    );
    let Some(load) = &real.load else { return text };
    text += &format!(
        "buses: {{dyno: {{port: simulated, baud: 921600, bitrate: 500 kbit/s}}}}
load:
  driver: cia402
  bus: dyno
  node: 2
  velocity_unit: 0.01 rpm
  rated_torque: {:.9} Nm
",
        LOAD_RATING * torque_nm
    );
    if let Some(most_nm) = load.max_torque_nm() {
        text += &format!("  max_torque: {:.9} Nm\n", most_nm.min(2.0 * LOAD_RATING * torque_nm));
    }
    if real.channel_map.position(SHAFT_TORQUE).is_some() {
        text += "  inputs: {shaft_torque: {object: 0x2200, scale: 1 mNm}}\n";
    }
    text
}

fn device_caveats(real: &BenchFile, has_same_dut: bool) -> Vec<String> {
    let mut caveats = Vec::new();
    for device in real.devices() {
        let (name, driver) = (device.name, device.driver.name());
        let abilities = device.abilities.unwrap_or_default();
        caveats.extend(match device.role {
            Role::Dut if has_same_dut => None,
            Role::Dut => Some(format!(
                "Prony's firmware, tuned to the machine, stands in for the DUT (`{driver}`). \
                 Responses, currents and the inverter's own protection will differ."
            )),
            Role::Load if !abilities.motoring => Some(format!(
                "A fast drive that only brakes stands in for the brake (`{driver}`). \
                 Its lag, its heating and the most that it can hold are not imitated."
            )),
            Role::Load if driver != "cia402" => {
                Some(format!("A CiA 402 drive stands in for the load (`{driver}`)."))
            }
            Role::Load => None,
            Role::Instrument => {
                Some(format!("The instrument `{name}` ({driver}) is not imitated."))
            }
        });
        if device.role == Role::Load && !abilities.speed {
            caveats.push("The stop ramps the shaft down, which this bench's load cannot.".into());
        }
    }
    if real.simulation.is_none() {
        caveats.push(
            "Nothing heats up or saturates, no drive is weaker than the limits, and no link fails."
                .into(),
        );
    }
    caveats.extend(real.unwatched_limits().iter().map(|limit| {
        format!("The rehearsal trips on the `{limit}` limit, but nothing on the bench measures it.")
    }));
    caveats
}
