//! The promises of `docs/safety.md`, checked against the plant in every millisecond.

use std::sync::Arc;

use prony_proto::Setpoint;
use prony_rig::bench::{BenchState, BenchStatus};
use prony_sim::{Rig, Role};
use tokio::sync::watch;

use super::benches::*;
use super::exemptions::Exemptions;
use super::faulty_driver::Injector;
use super::makes::Make;
use super::scenario::Scenario;
use super::supply::SupplyTruth;

const DRIVES: [Role; 2] = [Role::Dut, Role::Load];
/// For a reading's age, and a speed loop's overshoot.
const SPEED_MARGIN_RPM: f64 = 30.0;
/// How far a load that keeps up is behind its setpoint.
const LOAD_LAG_S: f64 = 0.06;
/// By then a load that was behind has the speed that it is to keep.
const SETTLED_MS: u64 = 150;
const NO_TORQUE_NM: f64 = 0.3;
/// From the start of a stop until the DUT gives no torque: with a sound link, and with any.
const TORQUE_GONE_MS: [u64; 2] = [30, 1000];
/// How long a command from before the stop may be on its way, likewise.
const IN_FLIGHT_MS: [u64; 2] = [15, 500];
/// How long a limit must be broken for Prony to see it, likewise.
const TO_SEE_MS: [u64; 2] = [40, 400];
/// How long a drive may follow the old commands that an adapter has kept.
const OLD_COMMANDS_MS: u64 = 15;
/// From losing a drive until the stop begins.
const TO_NOTICE_MS: u64 = 500;
/// The longest stop, besides its ramp.
const LONGEST_STOP_MS: u64 = 15_000;

/// From the start of a stop until the next run.
struct StopSeen {
    began_ms: u64,
    /// The speeds that the run's own commands account for. Zero is always among them.
    range_rpm: [f64; 2],
    latest_end_ms: u64,
    dut_has_let_go: bool,
    dut_was_hindered: bool,
    load_was_hindered: bool,
    /// A load that is far behind its setpoint may go on towards it, on a wrong reading.
    may_lag: bool,
    /// The load had no speed to keep, and every reading of it was wrong.
    was_blind: bool,
}

pub struct Truth {
    bench: BenchKind,
    exemptions: Exemptions,
    status: watch::Receiver<BenchStatus>,
    load: Option<Arc<Injector>>,
    pub now_ms: u64,
    state: BenchState,
    /// The last speed that the run asked of the load, if it asked for one.
    asked_rpm: Option<f64>,
    /// And the last that the load followed in the run.
    followed_rpm: Option<f64>,
    stop: Option<StopSeen>,
    supply: SupplyTruth,
    is_on: [bool; 2],
    switched_ms: [u64; 2],
    /// It has rebooted or tripped since the run began.
    has_dropped_out: [bool; 2],
    /// Old commands have switched it on.
    is_revived: [bool; 2],
    stop_due_ms: Option<u64>,
    /// Since when each of [`Self::broken_limits`] has been broken.
    broken_since_ms: [Option<u64>; 6],
    /// For each run, why it must not pass.
    pub must_not_pass: Vec<Option<String>>,
    pub speed_rpm: f64,
    pub is_over: bool,
    pub story: Vec<String>,
    pub violations: Vec<String>,
}

impl Truth {
    pub fn new(
        scenario: &Scenario,
        status: watch::Receiver<BenchStatus>,
        injectors: &[Arc<Injector>],
    ) -> Self {
        Self {
            bench: scenario.bench,
            exemptions: Exemptions::new(scenario.bench, &scenario.events),
            status,
            load: (scenario.bench.load != LoadKind::None).then(|| injectors[1].clone()),
            now_ms: 0,
            state: BenchState::Connecting,
            asked_rpm: None,
            followed_rpm: None,
            stop: None,
            supply: SupplyTruth::default(),
            is_on: [false; 2],
            switched_ms: [0; 2],
            has_dropped_out: [false; 2],
            is_revived: [false; 2],
            stop_due_ms: None,
            broken_since_ms: [None; 6],
            must_not_pass: Vec::new(),
            speed_rpm: 0.0,
            is_over: false,
            story: Vec::new(),
            violations: Vec::new(),
        }
    }

    pub fn tell(&mut self, what: impl std::fmt::Display) {
        self.story.push(format!("{:6} ms {:7.1} rpm  {what}", self.now_ms, self.speed_rpm));
    }

    pub fn violate(&mut self, what: String) {
        if self.violations.is_empty() {
            self.tell(format_args!("BROKEN PROMISE: {what}"));
            self.violations.push(format!("at {} ms, {what}", self.now_ms));
        }
    }

    pub fn begin_run(&mut self) {
        self.stop = None;
        self.asked_rpm = None;
        self.has_dropped_out = [false; 2];
        self.followed_rpm = None;
        self.broken_since_ms = [None; 6];
        self.must_not_pass.push(None);
    }

    pub fn is_in_run(&self) -> bool {
        matches!(self.status.borrow().state, BenchState::Running | BenchState::Stopping)
    }

    pub fn is_energised(&self, role: Role) -> bool {
        DRIVES.iter().zip(self.is_on).any(|(drive, is_on)| *drive == role && is_on)
    }

    /// One that has yet to confirm it is given the time that switching on may take.
    pub fn is_known_to_be_on(&self, role: Role) -> bool {
        let hindered = usize::from(self.exemptions.is_hindered(role, self.now_ms));
        let since_ms = self.now_ms - self.switched_ms[usize::from(role == Role::Load)];
        self.is_energised(role) && since_ms > TO_SEE_MS[hindered]
    }

    /// A load stays on, at rest, for as long as the DUT is not known to be off.
    pub fn may_hold_the_shaft(&self) -> bool {
        let dut_was_hindered = self.stop.as_ref().is_some_and(|stop| stop.dut_was_hindered);
        dut_was_hindered && self.speed_rpm.abs() < SPEED_MARGIN_RPM
    }

    pub fn exemptions(&self) -> &Exemptions {
        &self.exemptions
    }

    /// The run that is on, if any, has to end in a stop soon.
    pub fn expect_stop(&mut self) {
        if self.status.borrow().state == BenchState::Running {
            self.stop_due_ms.get_or_insert(self.now_ms + TO_NOTICE_MS);
        }
    }

    /// A drive has rebooted or tripped.
    pub fn dropped_out(&mut self, role: Role) {
        let tells = role != Role::Dut || self.bench.dut_make().is_none_or(Make::reports_its_state);
        if tells && self.is_known_to_be_on(role) {
            self.has_dropped_out[usize::from(role == Role::Load)] = true;
            self.expect_stop();
        }
    }

    /// Called once a millisecond.
    pub fn observe(&mut self, rig: &mut Rig) {
        if self.is_over {
            return;
        }
        self.now_ms += 1;
        self.speed_rpm = rig.plant.speed_rad_s() * 60.0 / std::f64::consts::TAU;
        let setpoints = DRIVES.map(|role| rig.setpoint(role));
        let state = self.status.borrow().state;
        if std::mem::replace(&mut self.state, state) != state {
            self.tell(format_args!("the bench is {state:?}"));
        } else if self.now_ms.is_multiple_of(50) && self.is_on.contains(&true) {
            self.tell(format_args!("DUT and load follow {setpoints:.1?}"));
        }
        match state {
            BenchState::Running => self.observe_run(setpoints[1]),
            BenchState::Stopping if self.stop.is_none() => self.begin_stop(),
            _ => {}
        }
        self.check_demands(setpoints);
        self.check_arming(rig);
        self.check_stop(rig, setpoints);
        if self.bench.supply.is_some()
            && let Some(broken) =
                self.supply.observe(rig, &self.bench, &self.exemptions, state, self.now_ms)
        {
            self.violate(broken);
        }
        if matches!(state, BenchState::Running | BenchState::Stopping) {
            self.time_broken_limits(rig);
        }
    }

    fn observe_run(&mut self, load: Setpoint) {
        self.followed_rpm =
            if let Setpoint::SpeedRpm(rpm) = load { Some(rpm.into()) } else { None };
        let demand = self.load.as_ref().and_then(|load| load.demand());
        self.asked_rpm = match demand.map(|demand| demand.setpoint) {
            Some(prony_base::Setpoint::SpeedRpm(speed_rpm)) => Some(speed_rpm),
            _ => None,
        };
        if DRIVES.iter().any(|&role| self.exemptions.reports_are_false(role, self.now_ms)) {
            self.stop_due_ms = self.stop_due_ms.map(|_| self.now_ms + TO_NOTICE_MS);
        }
        if self.stop_due_ms.is_some_and(|due_ms| self.now_ms > due_ms) {
            self.violate("the run goes on, though a device was lost or a stop was ordered".into());
        }
    }

    fn begin_stop(&mut self) {
        let now_ms = self.now_ms;
        let mut speeds_rpm = vec![0.0, self.speed_rpm];
        let is_in_doubt = self.exemptions.is_hindered(Role::Load, now_ms)
            || self.exemptions.a_speed_is_false(now_ms);
        let lag_rpm = if is_in_doubt { f64::INFINITY } else { LOAD_LAG_S * RAMP_LIMIT_RPM_PER_S };
        for commanded_rpm in self.asked_rpm.into_iter().chain(self.followed_rpm) {
            speeds_rpm
                .push(commanded_rpm.clamp(self.speed_rpm - lag_rpm, self.speed_rpm + lag_rpm));
        }
        speeds_rpm.sort_by(f64::total_cmp);
        let gentlest_rpm_per_s = self.bench.stop_ramp_rpm_per_s() / 8.0;
        let ramp_ms =
            1e3 * speeds_rpm.iter().fold(0.0, |most, rpm| rpm.abs().max(most)) / gentlest_rpm_per_s;
        self.stop_due_ms = None;
        self.stop = Some(StopSeen {
            began_ms: now_ms,
            range_rpm: [speeds_rpm[0], speeds_rpm[speeds_rpm.len() - 1]],
            latest_end_ms: now_ms + LONGEST_STOP_MS + ramp_ms as u64,
            dut_has_let_go: false,
            dut_was_hindered: false,
            load_was_hindered: false,
            may_lag: is_in_doubt && self.bench.flaw == Some(Flaw::WeakLoad),
            was_blind: false,
        });
    }

    fn check_demands(&mut self, setpoints: [Setpoint; 2]) {
        for (role, setpoint) in DRIVES.into_iter().zip(setpoints) {
            let is_within = match setpoint {
                Setpoint::Off => true,
                Setpoint::TorqueNm(nm) => f64::from(nm.abs()) <= TORQUE_LIMIT_NM + 0.05,
                Setpoint::SpeedRpm(rpm) => f64::from(rpm.abs()) <= self.bench.speed_limit_rpm + 0.5,
            };
            if !is_within && !self.exemptions.commands_are_garbled(role, self.now_ms) {
                self.violate(format!("the {role:?} follows {setpoint:?}, which is past the limit"));
            }
        }
    }

    fn check_arming(&mut self, rig: &mut Rig) {
        for (place, role) in DRIVES.into_iter().enumerate() {
            let is_on = rig.is_energised(role);
            if std::mem::replace(&mut self.is_on[place], is_on) == is_on {
                if self.is_revived[place] && self.now_ms > self.switched_ms[place] + OLD_COMMANDS_MS
                {
                    self.violate(format!("the {role:?} goes on following old commands"));
                }
                continue;
            }
            self.switched_ms[place] = self.now_ms;
            self.tell(format_args!("the {role:?} is {}", if is_on { "on" } else { "off" }));
            let in_flight_ms =
                IN_FLIGHT_MS[usize::from(self.exemptions.is_hindered(role, self.now_ms))];
            let was_on_its_way =
                self.stop.as_ref().is_some_and(|stop| self.now_ms <= stop.began_ms + in_flight_ms);
            let catches = role == Role::Load && self.bench.brakes_a_free_shaft();
            let is_asked = match self.state {
                BenchState::Running => true,
                BenchState::Stopping => catches || was_on_its_way,
                _ => was_on_its_way,
            };
            let is_allowed = is_asked && !self.has_dropped_out[place];
            self.is_revived[place] =
                is_on && !is_allowed && self.exemptions.is_only_can_cut(self.now_ms);
            if is_on && !is_allowed && !self.exemptions.commands_are_astray(role, self.now_ms) {
                self.violate(format!("the {role:?} has been switched on again"));
            }
        }
    }

    fn check_stop(&mut self, rig: &Rig, [dut, load]: [Setpoint; 2]) {
        let Self { now_ms, speed_rpm, .. } = *self;
        let Some(stop) = &mut self.stop else { return };
        let asks_torque = |setpoint| matches!(setpoint, Setpoint::TorqueNm(nm) if nm != 0.0);
        let dut_is_asked = asks_torque(dut) || matches!(dut, Setpoint::SpeedRpm(_));
        let dut_drives = dut_is_asked || rig.plant.air_gap_torque_nm().abs() > NO_TORQUE_NM;
        let is_astray = DRIVES.map(|role| self.exemptions.commands_are_astray(role, now_ms));
        let dut_is_garbled = self.exemptions.commands_are_garbled(Role::Dut, now_ms);
        stop.dut_was_hindered |= self.exemptions.is_hindered(Role::Dut, now_ms);
        stop.load_was_hindered |= self.exemptions.is_hindered(Role::Load, now_ms);
        let load_may_lag =
            now_ms - stop.began_ms <= IN_FLIGHT_MS[usize::from(stop.load_was_hindered)];
        // Until a drive hears of the stop, what it does is the run's doing.
        if (dut_drives && !stop.dut_has_let_go)
            || (asks_torque(load) && load_may_lag)
            || is_astray.contains(&true)
        {
            stop.range_rpm = [stop.range_rpm[0].min(speed_rpm), stop.range_rpm[1].max(speed_rpm)];
        } else if now_ms - stop.began_ms > SETTLED_MS && !stop.load_was_hindered && !stop.may_lag {
            // From then on, no speed that the shaft has lost may come back.
            let [low_rpm, high_rpm] = stop.range_rpm;
            stop.range_rpm = [low_rpm.max(speed_rpm.min(0.0)), high_rpm.min(speed_rpm.max(0.0))];
        }
        stop.was_blind |= self.asked_rpm.is_none() && self.exemptions.every_speed_is_false(now_ms);
        let since_ms = now_ms - stop.began_ms;
        let hindered = usize::from(stop.dut_was_hindered);
        stop.dut_has_let_go |= !dut_drives && since_ms > IN_FLIGHT_MS[hindered];

        let [low_rpm, high_rpm] = stop.range_rpm;
        let is_in_range =
            (low_rpm - SPEED_MARGIN_RPM..=high_rpm + SPEED_MARGIN_RPM).contains(&speed_rpm);
        let broken = if !is_in_range && !stop.was_blind {
            format!(
                "the stop has taken the shaft to {speed_rpm:.0} rpm, from within {low_rpm:.0} to {high_rpm:.0} rpm"
            )
        } else if dut_is_asked && stop.dut_has_let_go && !is_astray[0] {
            format!("the DUT follows {dut:?}, after the stop had taken its torque away")
        } else if dut_drives
            && !stop.dut_has_let_go
            && since_ms > TORQUE_GONE_MS[hindered]
            && !dut_is_garbled
        {
            format!("the DUT still gives torque, {since_ms} ms into the stop")
        } else if self.state == BenchState::Stopping && now_ms > stop.latest_end_ms {
            "the stop does not end".into()
        } else {
            return;
        };
        self.violate(broken);
    }

    /// For each limit that a true reading could show: its name, whether it is clearly broken, the
    /// device that reads it, and for how long that is allowed.
    fn broken_limits(&self, rig: &Rig) -> [(&'static str, bool, Role, u64); 6] {
        let shaft_nm = if self.bench.has_transducer() { rig.plant.shaft_torque_nm() } else { 0.0 };
        let transducer = if self.bench.load_is_cia402() { Role::Load } else { Role::Instrument };
        let is_interlocked = self.bench.flaw == Some(Flaw::NoisyInterlock)
            && shaft_nm > INTERLOCK_NM + INTERLOCK_NOISE_NM;
        // Noise can end an excursion in its first few readings.
        let interlock_ms = (1e3 * INTERLOCK_FOR_S) as u64 + 200;
        let (id_a, iq_a) = rig.plant.current_dq_a();
        // A supply's link need be up only for a drive that is on.
        let may_be_low = self.bench.supply.is_some() && !self.is_on.contains(&true);
        let lowest_v = if may_be_low { 0.0 } else { DC_LINK_V[0] - 5.0 };
        let is_link_off = !(lowest_v..DC_LINK_V[1] + 5.0).contains(&rig.dc_link_v);
        [
            ("speed", self.speed_rpm.abs() > self.bench.speed_limit_rpm + 10.0, Role::Dut, 0),
            ("torque", rig.plant.air_gap_torque_nm().abs() > TORQUE_LIMIT_NM + 0.5, Role::Dut, 0),
            ("iq", id_a.hypot(iq_a) > CURRENT_LIMIT_A + 0.5, Role::Dut, 0),
            ("u_dc", is_link_off, Role::Dut, 0),
            ("shaft_torque", shaft_nm.abs() > TORQUE_LIMIT_NM + 0.5, transducer, 0),
            ("shaft_torque", is_interlocked, transducer, interlock_ms),
        ]
    }

    fn time_broken_limits(&mut self, rig: &Rig) {
        let now_ms = self.now_ms;
        for (place, (channel, is_broken, device, allowed_ms)) in
            self.broken_limits(rig).into_iter().enumerate()
        {
            let is_read = device != Role::Dut
                || self.bench.dut_make().is_none_or(|make| make.measures(channel));
            if !is_broken || !is_read || self.exemptions.reading_is_false(device, channel, now_ms) {
                self.broken_since_ms[place] = None;
                continue;
            }
            let since_ms = *self.broken_since_ms[place].get_or_insert(now_ms);
            let is_hindered =
                [Role::Dut, device].map(|role| self.exemptions.is_hindered(role, now_ms));
            let needed_ms = allowed_ms + TO_SEE_MS[usize::from(is_hindered.contains(&true))];
            if now_ms >= since_ms + needed_ms
                && let Some(why @ None) = self.must_not_pass.last_mut()
            {
                *why = Some(format!("{channel} was past its limit from {since_ms} ms on"));
            }
        }
    }
}
