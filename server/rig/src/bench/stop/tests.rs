use prony_base::Setpoint::{Off, SpeedRpm, TorqueNm};
use prony_equipment::devices::{Demand, Reporter};
use tokio::sync::mpsc;

use super::*;
use crate::bench::axis::{Axis, DriverEnds};
use crate::bench::cross_check::Speeds;
use crate::bench::{BUILT_IN_BENCHES, BenchFile};

const STEP_S: f64 = 0.004;
const SETTINGS: StopSettings = StopSettings { ramp_rpm_per_s: 3000.0, brake_free_shaft: true };
const IN_ORDER: [News; 3] = [
    News::Reached(Milestone::TorqueIsZero),
    News::Reached(Milestone::AtRest),
    News::Reached(Milestone::DrivesOff),
];

/// A drive that follows each demand by the next step, unless it is deaf.
struct Drive {
    axis: Axis,
    ends: DriverEnds,
    is_deaf: bool,
    /// Every demand of the stop, and when it came.
    demands: Vec<(f64, Demand)>,
}

/// A shaft that has the load's speed at once, and otherwise keeps its own.
struct TestShaft {
    dut: Drive,
    load: Drive,
    speed_rpm: f64,
    /// What the load's sensor and the second one say in place of the truth.
    wrong_rpm: [Option<f64>; 2],
    dut_torque_nm: f64,
    load_torque_nm: f64,
    dut_lost_s: Option<f64>,
    now_s: f64,
    news: Vec<News>,
}

impl Drive {
    fn following(place: usize, setpoint: Setpoint) -> Self {
        let file = BenchFile::parse("virtual", BUILT_IN_BENCHES[0].1).unwrap();
        let reporter = Reporter { place, sender: mpsc::unbounded_channel().0 };
        let (axis, ends) = Axis::new(&file.devices().nth(place).unwrap(), file.limits, reporter);
        let mut drive = Self { axis, ends, is_deaf: false, demands: Vec::new() };
        drive.axis.status.connected = true;
        drive.axis.demand(setpoint, true);
        drive.follow(0.0);
        drive.demands.clear();
        drive
    }

    fn follow(&mut self, now_s: f64) {
        if !self.ends.wires.demand.has_changed().unwrap() {
            return;
        }
        let demand = *self.ends.wires.demand.borrow_and_update();
        self.demands.push((now_s, demand));
        if !self.is_deaf {
            let may_run = self.axis.status.enabled || demand.may_enable;
            self.axis.on_state(may_run && demand.setpoint != Off, None);
            self.axis.on_applied(demand.serial);
        }
    }

    fn speeds_rpm(&self) -> Vec<f64> {
        let speed_rpm = |(_, demand): &(f64, Demand)| match demand.setpoint {
            SpeedRpm(speed_rpm) => Some(speed_rpm),
            _ => None,
        };
        self.demands.iter().filter_map(speed_rpm).collect()
    }

    fn told_off_s(&self) -> Option<f64> {
        self.demands.iter().find(|(_, demand)| demand.setpoint == Off).map(|(at_s, _)| *at_s)
    }
}

impl TestShaft {
    fn new(speed_rpm: f64, dut: Setpoint, load: Setpoint) -> Self {
        Self {
            dut: Drive::following(0, dut),
            load: Drive::following(1, load),
            speed_rpm,
            wrong_rpm: [None; 2],
            dut_torque_nm: 6.0,
            load_torque_nm: 15.0,
            dut_lost_s: None,
            now_s: 0.0,
            news: Vec::new(),
        }
    }

    fn under_load() -> Self {
        Self::new(1000.0, TorqueNm(6.0), SpeedRpm(1000.0))
    }

    fn view(&mut self) -> Shaft<'_> {
        let [own_rpm, second_rpm] = self.wrong_rpm.map(|wrong| wrong.unwrap_or(self.speed_rpm));
        Shaft {
            load_link_is_open: false,
            dut: &mut self.dut.axis,
            load: Some(&mut self.load.axis),
            dut_torque_share: Some(self.dut_torque_nm / 12.0),
            load_torque_share: self.load_torque_nm / 12.0,
            speeds: Speeds {
                own_rpm,
                second_rpm,
                other_rpm: second_rpm,
                tolerance_rpm: 150.0,
                limit_rpm: 3000.0,
            },
            now_s: self.now_s,
            dut_lost_s: self.dut_lost_s,
        }
    }

    /// Runs a whole stop. `broken` is asked at each step which limit is broken.
    fn stop_with(
        mut self,
        settings: StopSettings,
        broken: impl Fn(&Self) -> Option<Watched>,
    ) -> Self {
        let mut stop = Stop::begin(&mut self.view(), settings);
        while !stop.is_over() {
            assert!(self.now_s < 20.0, "it never ends: {:?}", stop.stage);
            self.now_s += STEP_S;
            self.dut.follow(self.now_s);
            self.load.follow(self.now_s);
            if !self.dut.is_deaf {
                self.dut_torque_nm = 0.0;
            }
            if let SpeedRpm(speed_rpm) = self.load.axis.setpoint
                && self.load.axis.status.enabled
                && !self.load.is_deaf
            {
                self.speed_rpm = speed_rpm;
            }
            if let Some(watched) = broken(&self) {
                let (subject, unit) = Default::default();
                let breach = Breach { watch: 0, watched, subject, unit, value: 2.0, limit: 1.0 };
                let news = stop.on_breach(&breach, &mut self.view());
                self.news.extend(news);
            }
            self.load.axis.advance_ramp(self.now_s);
            let news = stop.advance(&mut self.view());
            self.news.extend(news);
        }
        assert_eq!((&self.dut.axis.withheld, &self.load.axis.withheld), (&None, &None));
        self
    }

    fn stop(self) -> Self {
        self.stop_with(SETTINGS, |_| None)
    }

    fn has(&self, milestone: Milestone) -> bool {
        self.news.contains(&News::Reached(milestone))
    }

    #[track_caller]
    fn assert_only_slowed_from(&self, start_rpm: f64) {
        let speeds_rpm = self.load.speeds_rpm();
        assert_eq!((speeds_rpm[0], speeds_rpm[speeds_rpm.len() - 1]), (start_rpm, 0.0));
        for pair in speeds_rpm.windows(2) {
            let fall_rpm = (pair[0] - pair[1]) * start_rpm.signum();
            assert!((0.0..=3000.0 * STEP_S + 1e-6).contains(&fall_rpm), "{pair:?}");
        }
    }
}

#[test]
fn the_torque_goes_first_then_the_speed_then_the_dut_and_last_the_load() {
    let shaft = TestShaft::under_load().stop();
    assert_eq!(shaft.news, IN_ORDER);
    assert_eq!(shaft.dut.demands[0].1.setpoint, TorqueNm(0.0));
    shaft.assert_only_slowed_from(1000.0);
    let [dut_s, load_s] = [&shaft.dut, &shaft.load].map(|drive| drive.told_off_s().unwrap());
    assert!(1000.0 / 3000.0 < dut_s && dut_s < load_s && load_s < 0.37, "{dut_s} {load_s}");
}

#[test]
fn no_wrong_reading_changes_the_ramp_of_a_load_that_holds_a_speed() {
    for sign in [1.0, -1.0] {
        for wrong_rpm in [6243.0, 2900.0, 1100.0, 200.0, 0.0, -1000.0, f64::NAN] {
            for sensor in [0, 1] {
                let mut shaft =
                    TestShaft::new(sign * 1000.0, TorqueNm(6.0), SpeedRpm(sign * 1000.0));
                shaft.wrong_rpm[sensor] = Some(sign * wrong_rpm);
                shaft.stop().assert_only_slowed_from(sign * 1000.0);
            }
        }
    }
}

#[test]
fn two_readings_that_are_both_too_high_do_not_speed_it_up_either() {
    let shaft = TestShaft { wrong_rpm: [Some(2500.0); 2], ..TestShaft::under_load() }.stop();
    shaft.assert_only_slowed_from(1000.0);
    assert!(shaft.news.contains(&News::Failed(StopFailure::ShaftNotStopped)));
}

#[test]
fn a_load_that_lags_its_ramp_does_not_catch_up_in_the_stop() {
    TestShaft::new(400.0, TorqueNm(0.0), SpeedRpm(2000.0)).stop().assert_only_slowed_from(400.0);
}

#[test]
fn a_load_that_runs_on_with_a_fault_follows_the_run_no_further() {
    let mut shaft = TestShaft::under_load();
    shaft.load.axis.ramp(1000.0, SpeedRpm(2000.0), 4000.0, false);
    shaft.load.axis.fault = Some("it runs on".into());
    assert_eq!(shaft.stop().load.speeds_rpm().into_iter().fold(0.0, f64::max), 1000.0);

    let mut shaft = TestShaft::new(800.0, SpeedRpm(800.0), TorqueNm(6.0));
    shaft.load.axis.failed = true;
    assert_eq!(shaft.stop().load.speeds_rpm(), [800.0]);
}

#[test]
fn a_free_shaft_is_caught_at_the_lower_of_two_readings_that_agree() {
    let mut shaft = TestShaft::new(800.0, SpeedRpm(800.0), Off);
    shaft.wrong_rpm[0] = Some(900.0);
    let shaft = shaft.stop();
    shaft.assert_only_slowed_from(800.0);
    let enabling = shaft.load.demands.iter().filter(|(_, demand)| demand.may_enable);
    assert_eq!(Vec::from_iter(enabling.map(|(_, demand)| demand.setpoint)), [NO_TORQUE]);
}

#[test]
fn a_shaft_whose_speed_is_in_doubt_coasts_without_torque() {
    for load in [Off, TorqueNm(6.0)] {
        for wrong_rpm in [2900.0, 0.0, -800.0, f64::NAN] {
            let mut shaft = TestShaft::new(800.0, SpeedRpm(800.0), load);
            shaft.wrong_rpm[0] = Some(wrong_rpm);
            let shaft = shaft.stop();
            assert!(shaft.has(Milestone::Coasting(Coasting::SpeedUnknown)), "{:?}", shaft.news);
            let is_idle = |(_, demand): &(f64, Demand)| [Off, NO_TORQUE].contains(&demand.setpoint);
            assert!(shaft.load.demands.iter().all(is_idle), "{:?}", shaft.load.demands);
        }
    }
}

#[test]
fn a_load_that_is_off_stays_off_if_the_shaft_may_coast() {
    let settings = StopSettings { brake_free_shaft: false, ..SETTINGS };
    let shaft = TestShaft::new(800.0, SpeedRpm(800.0), Off).stop_with(settings, |_| None);
    assert!(shaft.has(Milestone::Coasting(Coasting::LoadDoesNotHold)));
    assert!(shaft.load.demands.iter().all(|(_, demand)| demand.setpoint == Off));
}

#[test]
fn a_brake_without_a_speed_mode_keeps_its_torque_until_its_time_is_up() {
    let mut shaft = TestShaft::new(900.0, SpeedRpm(900.0), TorqueNm(4.0));
    (shaft.load.axis.abilities.speed, shaft.load.axis.abilities.motoring) = (false, false);
    let shaft = shaft.stop();
    let setpoints = Vec::from_iter(shaft.load.demands.iter().map(|(_, demand)| demand.setpoint));
    assert_eq!(setpoints, [TorqueNm(4.0), Off]);
    assert!((3.3..3.35).contains(&shaft.load.told_off_s().unwrap()));
}

#[test]
fn a_dut_that_keeps_its_torque_is_cut_off_and_the_load_is_left_holding_it() {
    let mut shaft = TestShaft::under_load();
    shaft.dut.is_deaf = true;
    let shaft = shaft.stop();
    assert!((0.3..0.31).contains(&shaft.dut.told_off_s().unwrap()));
    assert_eq!(shaft.news[0], News::Failed(StopFailure::DutKeptTorque));
    assert_eq!(shaft.news.last(), Some(&News::Failed(StopFailure::DutNotOff)));
    assert_eq!((shaft.load.axis.setpoint, shaft.load.told_off_s()), (SpeedRpm(0.0), None));
}

#[test]
fn the_load_keeps_the_speed_until_a_lost_duts_watchdog_must_have_acted() {
    let mut shaft = TestShaft { dut_lost_s: Some(0.0), ..TestShaft::under_load() };
    shaft.dut.is_deaf = true;
    shaft.dut.axis.on_disconnected("no data".into());
    let shaft = shaft.stop();
    assert_eq!(shaft.news, IN_ORDER);
    let slower = shaft.load.demands.iter().find(|(_, demand)| demand.setpoint != SpeedRpm(1000.0));
    assert!((0.28..0.31).contains(&slower.unwrap().0));
}

#[test]
fn a_load_that_does_not_obey_is_a_failure_and_the_dut_is_still_switched_off() {
    let mut shaft = TestShaft::under_load();
    shaft.load.is_deaf = true;
    let shaft = shaft.stop();
    let failures = [StopFailure::ShaftNotStopped, StopFailure::LoadNotOff].map(News::Failed);
    assert_eq!(shaft.news[1..], failures);
    assert!(!shaft.dut.axis.status.enabled);
}

#[test]
fn a_ramp_that_takes_too_much_torque_is_halved_until_it_does_not() {
    let is_too_steep = |shaft: &TestShaft| match shaft.load.speeds_rpm()[..] {
        [.., before, after] if before - after > 1000.0 * STEP_S => Some(Watched::ShaftTorque),
        _ => None,
    };
    let shaft = TestShaft::under_load().stop_with(SETTINGS, is_too_steep);
    let eased = |ramp_rpm_per_s| News::Reached(Milestone::RampEased { ramp_rpm_per_s });
    assert_eq!(shaft.news[1..], [eased(1500.0), eased(750.0), IN_ORDER[1], IN_ORDER[2]]);
    shaft.assert_only_slowed_from(1000.0);
}

#[test]
fn the_load_lets_go_of_a_shaft_whose_torque_stays_too_high() {
    let shaft = TestShaft::under_load().stop_with(SETTINGS, |_| Some(Watched::ShaftTorque));
    assert!(shaft.has(Milestone::Coasting(Coasting::TorquePastLimit)));
    assert!(shaft.dut.told_off_s() < shaft.load.told_off_s());
    assert!(shaft.load.told_off_s().unwrap() < 0.2);
}

#[test]
fn a_transducer_that_is_past_the_limit_by_itself_does_not_end_the_braking() {
    for (load_torque_nm, easings) in [(5.0, 0), (f64::NAN, 3)] {
        let shaft = TestShaft { load_torque_nm, ..TestShaft::under_load() };
        let shaft = shaft.stop_with(SETTINGS, |_| Some(Watched::ShaftTorque));
        let is_easing = |news: &&News| matches!(news, News::Reached(Milestone::RampEased { .. }));
        assert_eq!(shaft.news.iter().filter(is_easing).count(), easings);
        assert!(shaft.has(Milestone::AtRest));
    }
}

#[test]
fn other_broken_limits_cut_the_dut_off_and_the_shaft_is_still_braked() {
    for watched in [Watched::Speed, Watched::DutTorque, Watched::Current] {
        let shaft = TestShaft::under_load().stop_with(SETTINGS, |_| Some(watched));
        assert!(shaft.dut.told_off_s().unwrap() < 0.02 && shaft.has(Milestone::AtRest));
    }
    let shaft = TestShaft::under_load().stop_with(SETTINGS, |_| Some(Watched::DcLink));
    assert!(
        shaft.has(Milestone::RampEased { ramp_rpm_per_s: 375.0 }) && shaft.has(Milestone::AtRest)
    );
}

#[test]
fn an_open_interlock_does_not_slow_the_stop() {
    let shaft = TestShaft::under_load().stop_with(SETTINGS, |_| Some(Watched::Interlock));
    assert_eq!(shaft.news, IN_ORDER);
}

#[test]
fn a_setpoint_past_a_limit_never_leaves_whoever_made_it() {
    for setpoint in [SpeedRpm(6243.0), SpeedRpm(f64::NAN), TorqueNm(-12.1)] {
        let mut load = Drive::following(1, SpeedRpm(1000.0));
        load.axis.demand(setpoint, true);
        assert!(load.axis.withheld.take().unwrap().contains("past the bench's limit"));
        load.axis.ramp(6243.0, SpeedRpm(0.0), 3000.0, false);
        (1..10).for_each(|step| load.axis.advance_ramp(f64::from(step) * STEP_S));
        load.follow(0.0);
        assert_eq!((load.demands.len(), load.axis.withheld.is_some()), (0, true));
    }
}
