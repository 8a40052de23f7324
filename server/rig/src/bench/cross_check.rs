//! The only way in which a reading becomes a setpoint: checked against a second one.
//!
//! A ramp that changes a drive's mode has to start from where the shaft is, and so has a stop.
//! Any one reading may be wrong. Of two, the one nearer to zero cannot speed the shaft up unless
//! both are wrong.

use prony_base::{Drive, Limits};

use super::BenchFile;

/// Earlier readings are kept this far apart. Those that are used are at least this old.
const SNAPSHOT_S: f64 = 0.02;
/// How far two speed readings may differ unless the bench file says, as a share of the speed limit.
pub const DEFAULT_SPEED_MISMATCH: f64 = 0.05;
/// How long a ramp or a stop waits for the two readings to agree on where it starts.
pub const AGREEMENT_TIMEOUT_S: f64 = 0.5;

/// The newest readings of the DUT and of the load, in that order. NaN where there is none.
#[derive(Clone, Copy)]
pub struct Readings {
    pub speed_rpm: [f64; 2],
    pub torque_nm: [f64; 2],
}

pub struct CrossCheck {
    limits: Limits,
    /// How far the two machines' speeds may differ, if the bench compares them.
    mismatch_rpm: Option<f64>,
    /// Each with its time, oldest first.
    snapshots: [(f64, Readings); 3],
    now_s: f64,
    /// Each machine's last speed that was a number.
    last_speed_rpm: [f64; 2],
}

/// What is known of the shaft's speed.
#[derive(Clone, Copy)]
pub struct Speeds {
    /// The reading of the drive which is to be commanded.
    pub own_rpm: f64,
    /// What that has to agree with.
    pub second_rpm: f64,
    /// The other machine's last reading, whether the bench compares the two or not.
    pub other_rpm: f64,
    pub tolerance_rpm: f64,
    pub limit_rpm: f64,
}

/// Zero if their signs differ, and NaN if either is.
fn nearer_zero(first: f64, second: f64) -> f64 {
    if first.is_nan() || second.is_nan() {
        f64::NAN
    } else if first * second <= 0.0 {
        0.0
    } else if first.abs() <= second.abs() {
        first
    } else {
        second
    }
}

fn places(drive: Drive) -> (usize, usize) {
    if drive == Drive::Dut { (0, 1) } else { (1, 0) }
}

impl CrossCheck {
    pub fn new(file: &BenchFile) -> Self {
        let none = Readings { speed_rpm: [f64::NAN; 2], torque_nm: [f64::NAN; 2] };
        Self {
            limits: file.limits,
            mismatch_rpm: file.load.as_ref().and(file.speed_mismatch_rpm),
            snapshots: [(f64::NEG_INFINITY, none); 3],
            now_s: 0.0,
            last_speed_rpm: none.speed_rpm,
        }
    }

    pub fn remember(&mut self, now: Readings, now_s: f64) {
        self.now_s = now_s;
        if now_s >= self.snapshots[2].0 + SNAPSHOT_S {
            self.snapshots = [self.snapshots[1], self.snapshots[2], (now_s, now)];
        }
        for (last_rpm, speed_rpm) in self.last_speed_rpm.iter_mut().zip(now.speed_rpm) {
            if !speed_rpm.is_nan() {
                *last_rpm = speed_rpm;
            }
        }
    }

    /// Where a machine's earlier readings were heading for by now.
    fn expected_rpm(&self, machine: usize) -> f64 {
        let [(older_s, older), (newer_s, newer), _] = self.snapshots;
        let [older_rpm, newer_rpm] = [older, newer].map(|then| then.speed_rpm[machine]);
        newer_rpm + (newer_rpm - older_rpm) * (self.now_s - newer_s) / (newer_s - older_s)
    }

    /// The second reading is the other machine's. Without that, it is what this drive's own earlier
    /// readings lead to, and no faster than the other machine last said.
    pub fn speeds(&self, drive: Drive, now: Readings) -> Speeds {
        let (own, other) = places(drive);
        let is_live = !now.speed_rpm[other].is_nan();
        let other_rpm = if is_live { now.speed_rpm[other] } else { self.last_speed_rpm[other] };
        let second_rpm = match self.mismatch_rpm {
            Some(_) if is_live => other_rpm,
            Some(_) => nearer_zero(self.expected_rpm(own), other_rpm),
            // A sensor cannot vouch for itself in a reading that trips the bench.
            None if now.speed_rpm[own].abs() > self.limits.speed_rpm => f64::NAN,
            None => self.expected_rpm(own),
        };
        let limit_rpm = self.limits.speed_rpm;
        let tolerance_rpm = self.mismatch_rpm.unwrap_or(DEFAULT_SPEED_MISMATCH * limit_rpm);
        Speeds { own_rpm: now.speed_rpm[own], second_rpm, other_rpm, tolerance_rpm, limit_rpm }
    }

    /// Where a torque ramp starts. A drive that does not report its torque starts from none.
    pub fn torque_nm(&self, drive: Drive, now: Readings) -> f64 {
        let (own, _) = places(drive);
        let torque_nm = nearer_zero(now.torque_nm[own], self.snapshots[1].1.torque_nm[own]);
        let limit_nm = self.limits.torque_nm;
        if torque_nm.is_nan() { 0.0 } else { torque_nm.clamp(-limit_nm, limit_nm) }
    }
}

impl Speeds {
    /// The lower of the two readings, within the limit. None unless they agree.
    pub fn agreed_rpm(&self) -> Option<f64> {
        let Self { own_rpm, second_rpm, tolerance_rpm, limit_rpm, .. } = *self;
        if (own_rpm - second_rpm).abs() <= tolerance_rpm {
            return Some(nearer_zero(own_rpm, second_rpm).clamp(-limit_rpm, limit_rpm));
        }
        None
    }

    /// The speed for a drive to keep, if it has been following `setpoint_rpm`. It is never faster
    /// than that, nor the other way round. It is slower only if every usable reading is: one that is
    /// missing or past the limit does not count.
    pub fn kept_rpm(&self, setpoint_rpm: f64) -> f64 {
        let mut fastest_rpm: Option<f64> = None;
        for reading_rpm in [self.own_rpm, self.other_rpm] {
            if reading_rpm.abs() <= self.limit_rpm {
                let reached_rpm = nearer_zero(setpoint_rpm, reading_rpm);
                if fastest_rpm.is_none_or(|so_far_rpm| reached_rpm.abs() > so_far_rpm.abs()) {
                    fastest_rpm = Some(reached_rpm);
                }
            }
        }
        fastest_rpm.unwrap_or(setpoint_rpm)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn speeds(own_rpm: f64, second_rpm: f64) -> Speeds {
        Speeds {
            own_rpm,
            second_rpm,
            other_rpm: second_rpm,
            tolerance_rpm: 150.0,
            limit_rpm: 3000.0,
        }
    }

    #[test]
    fn one_wrong_reading_does_not_move_a_drive_that_is_at_its_speed() {
        for wrong_rpm in [6243.0, 2900.0, 200.0, 0.0, -1000.0, f64::NAN, f64::INFINITY] {
            for both in [speeds(wrong_rpm, 1000.0), speeds(1000.0, wrong_rpm)] {
                assert_eq!((both.kept_rpm(1000.0), both.agreed_rpm()), (1000.0, None));
            }
        }
    }

    #[test]
    fn a_drive_that_lags_its_setpoint_keeps_the_speed_that_it_has() {
        assert_eq!(speeds(500.0, 498.0).kept_rpm(2000.0), 500.0);
        assert_eq!(speeds(6243.0, -500.0).kept_rpm(-2000.0), -500.0);
        assert_eq!(speeds(-30.0, -31.0).kept_rpm(50.0), 0.0);
    }

    #[test]
    fn a_shaft_that_has_run_past_the_limit_is_caught_at_the_limit() {
        assert_eq!(speeds(-3020.0, -3050.0).agreed_rpm(), Some(-3000.0));
    }

    #[test]
    fn a_single_sensor_agrees_with_its_own_trend_however_steep_but_not_after_a_jump() {
        let file = BenchFile::parse("virtual", crate::bench::BUILT_IN_BENCHES[0].1).unwrap();
        let mut check = CrossCheck { mismatch_rpm: None, ..CrossCheck::new(&file) };
        let reading = |rpm: f64| Readings { speed_rpm: [0.0, rpm], torque_nm: [0.0; 2] };
        for ms in 0..=100 {
            check.remember(reading(10.0 * f64::from(ms)), f64::from(ms) / 1e3);
        }
        let agreed_rpm = |rpm| check.speeds(Drive::Load, reading(rpm)).agreed_rpm().map(f64::round);
        assert_eq!([1000.0, 2900.0, 0.0].map(agreed_rpm), [Some(1000.0), None, None]);

        for ms in 101..=200 {
            check.remember(reading(6243.0), f64::from(ms) / 1e3);
        }
        assert_eq!(check.speeds(Drive::Load, reading(6243.0)).agreed_rpm(), None);
    }

    proptest! {
        #[test]
        fn no_readings_make_a_kept_speed_faster_or_reverse_it(
            setpoint_rpm in -3000.0..3000.0f64,
            own_rpm in prop_oneof![any::<f64>(), -4000.0..4000.0f64],
            second_rpm in prop_oneof![any::<f64>(), -4000.0..4000.0f64],
        ) {
            let share = speeds(own_rpm, second_rpm).kept_rpm(setpoint_rpm) / setpoint_rpm;
            prop_assert!((0.0..=1.0).contains(&share));
        }

        #[test]
        fn with_one_true_reading_an_agreed_speed_is_never_above_the_true_one(
            true_rpm in -3000.0..3000.0f64,
            error_rpm in -300.0..300.0f64,
        ) {
            let agreed_rpm = speeds(true_rpm + error_rpm, true_rpm).agreed_rpm();
            prop_assert!(agreed_rpm.is_none_or(|rpm| (0.0..=1.0).contains(&(rpm / true_rpm))));
        }
    }
}
