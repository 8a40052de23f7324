//! How fast and how hard a first spin turns the shaft, and what it says of that beforehand.

use prony_base::{Drive, Quantity, Setpoint, Unit};

use super::readings::{SPEEDS, rounded};
use super::{abilities, name, other};
use crate::bench::BenchFile;

/// As shares of the bench's limits.
const USUAL_SPEED_SHARE: f64 = 0.05;
/// Friction and iron loss alone can take half of this.
const USUAL_TORQUE_SHARE: f64 = 0.1;
const MOST_SHARE: f64 = 0.2;
/// A lone speed sensor may take revolutions a second for rpm, and nothing would show it.
const LONE_SENSOR_SHARE: f64 = 1.0 / 60.0;
const USUAL_RPM: [f64; 2] = [30.0, 300.0];
/// Slower cannot be told from standstill.
const LEAST_RPM: f64 = 15.0;
const LEAST_TORQUE_SHARE: f64 = 0.002;

/// Sizes, without signs.
#[derive(Clone, Copy, Debug)]
pub struct SpinSettings {
    pub(super) speed_rpm: f64,
    pub(super) torque_nm: f64,
    /// For as long as the speed readings are not known to be right, and for the watchdogs.
    pub(super) slow_rpm: f64,
    /// A reading past one of these stops the bench.
    pub(super) most_rpm: f64,
    pub(super) most_nm: f64,
    /// 1, or -1 for a DUT that only goes backwards.
    pub(super) direction: f64,
    /// The shaft must not be turned the other way.
    pub(super) is_one_way: bool,
}

fn chosen(given: Option<f64>, usual: f64, [min, max]: [f64; 2], unit: Unit) -> Result<f64, String> {
    let value = given.unwrap_or(usual);
    if (min..=max).contains(&value) {
        return Ok(value);
    }
    let [value, min, max] = [value, min, max].map(|value| Quantity::new(value, unit));
    Err(format!("a first spin on this bench takes {min} to {max}, and not {value}"))
}

impl SpinSettings {
    /// Takes what is not given from the bench's limits, and refuses what is not small beside them.
    pub fn new(
        file: &BenchFile,
        speed_rpm: Option<f64>,
        torque_nm: Option<f64>,
    ) -> Result<Self, String> {
        let limits = file.limits;
        let fastest_rpm = MOST_SHARE * limits.speed_rpm;
        if fastest_rpm < LEAST_RPM {
            let least_rpm = LEAST_RPM / MOST_SHARE;
            return Err(format!("a first spin needs a `limits.speed` of {least_rpm} rpm or more"));
        }
        let has_second_sensor = SPEEDS.iter().filter(|sensor| sensor.is_on(file)).count() > 1;
        let share = if has_second_sensor { USUAL_SPEED_SHARE } else { LONE_SENSOR_SHARE };
        let usual_rpm =
            (share * limits.speed_rpm).clamp(USUAL_RPM[0], USUAL_RPM[1]).min(fastest_rpm);
        let speed_rpm = chosen(speed_rpm, usual_rpm, [LEAST_RPM, fastest_rpm], Unit::RPM)?;
        let range_nm = [LEAST_TORQUE_SHARE, MOST_SHARE].map(|share| share * limits.torque_nm);
        let torque_nm =
            chosen(torque_nm, USUAL_TORQUE_SHARE * limits.torque_nm, range_nm, Unit::NM)?;

        // Readings of opposite signs must be told as that, and not trip the bench first.
        let untripped_rpm = file.speed_mismatch_rpm.map_or(f64::MAX, |most_rpm| most_rpm / 3.0);
        let slow_rpm = (speed_rpm / 3.0).min(untripped_rpm).max(LEAST_RPM);
        let dut = file.dut.abilities();
        Ok(Self {
            speed_rpm,
            torque_nm,
            slow_rpm: if has_second_sensor { slow_rpm } else { speed_rpm },
            most_rpm: 2.0 * speed_rpm,
            most_nm: (3.0 * torque_nm).max(0.25 * limits.torque_nm),
            direction: dut.only_speed_sign.or(dut.only_torque_sign).unwrap_or(1.0),
            is_one_way: false,
        })
    }

    pub fn one_way(self, is_one_way: bool) -> Self {
        Self { is_one_way, ..self }
    }

    /// A machine that goes one way only is not turned the other way by its partner either.
    pub(super) fn can_turn_back(&self, file: &BenchFile, drive: Drive) -> bool {
        let goes_both_ways = |drive| {
            let it = abilities(file, drive);
            it.only_speed_sign.is_none() && (it.speed || it.only_torque_sign.is_none())
        };
        !self.is_one_way
            && self.can_turn(file, drive)
            && [Drive::Dut, Drive::Load].into_iter().all(goes_both_ways)
    }

    pub(super) fn takes_reverse_torque(&self, file: &BenchFile, drive: Drive) -> bool {
        let it = abilities(file, drive);
        it.motoring && it.lacks(Setpoint::TorqueNm(-self.direction)).is_none()
    }

    pub(super) fn can_hold_speed(&self, file: &BenchFile, drive: Drive) -> bool {
        abilities(file, drive).lacks(Setpoint::SpeedRpm(self.direction)).is_none()
    }

    pub(super) fn can_turn(&self, file: &BenchFile, drive: Drive) -> bool {
        self.can_hold_speed(file, drive) && abilities(file, drive).motoring
    }

    pub(super) fn can_give_torque(&self, file: &BenchFile, drive: Drive) -> bool {
        abilities(file, drive).lacks(Setpoint::TorqueNm(self.direction)).is_none()
    }

    /// What a spin will do, a sentence a line.
    pub fn announcement(&self, file: &BenchFile) -> Vec<String> {
        let [speed, slow, most_speed, torque, most_torque] =
            [self.speed_rpm, self.slow_rpm, self.most_rpm, self.torque_nm, self.most_nm]
                .map(rounded);
        let mut lines = Vec::new();
        for drive in [Drive::Load, Drive::Dut] {
            if self.can_turn(file, drive) {
                lines.push(format!("The {} turns the shaft at up to {speed} rpm.", name(drive)));
            }
        }
        if self.can_give_torque(file, Drive::Dut) {
            lines.push(format!(
                "The DUT pushes the free shaft with up to {torque} Nm, until it turns."
            ));
        }
        for drive in [Drive::Dut, Drive::Load] {
            if self.can_give_torque(file, drive) && self.can_hold_speed(file, other(drive)) {
                let (giver, holder) = (name(drive), name(other(drive)));
                lines.push(format!(
                    "The {giver} gives {torque} Nm, while the {holder} holds {speed} rpm."
                ));
            }
        }
        for drive in [Drive::Load, Drive::Dut] {
            if self.can_turn_back(file, drive) {
                lines.push(format!(
                    "The {} turns the shaft in reverse, at {slow} rpm.",
                    name(drive)
                ));
            }
        }
        for drive in [Drive::Dut, Drive::Load] {
            if self.takes_reverse_torque(file, drive) && self.can_turn(file, other(drive)) {
                let (giver, holder) = (name(drive), name(other(drive)));
                lines.push(format!(
                    "The {giver} brakes with {torque} Nm, while the {holder} holds {slow} rpm."
                ));
            }
        }
        for drive in [Drive::Dut, Drive::Load] {
            if abilities(file, drive).watchdog_s.is_some() {
                lines.push(format!(
                    "Prony falls silent toward the {} at up to {slow} rpm, to try its watchdog, and \
                     clears the fault that this causes.",
                    name(drive)
                ));
            }
        }
        lines.push(format!(
            "The bench stops on Ctrl-C, and if a machine shows over {most_speed} rpm or \
             {most_torque} Nm."
        ));
        lines.push("If a sign is wrong, the shaft turns backwards.".into());
        if SPEEDS.iter().filter(|sensor| sensor.is_on(file)).count() == 1 {
            lines.push(
                "Only the DUT measures the speed. If that reading is wrong, only the drive's own \
                 limits hold the shaft back."
                    .into(),
            );
        }
        lines
    }
}
