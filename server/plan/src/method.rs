//! How a plan measures each value, and what it does to the bench on the way.
//!
//! Each step and metric describes itself. They take their structs apart without `..`, so that a
//! new option does not compile until it has been given its place.

use prony_base::{Abilities, Capabilities, Command, Drive, Quantity, Setpoint, Unit};

use super::compile::Purpose;
use super::{Plan, Point, Program, Result, Step};

/// Each setting that a value depends on, under the plan's key for it. Defaults are filled in and
/// units converted, so that two spellings of one method are equal.
pub type Method = Vec<(&'static str, String)>;

/// A stored run's plan, read once more.
pub struct Review {
    /// Each with the measurement's name and point.
    pub methods: Vec<(String, Point, Method)>,
    /// What the bench was told, in order, each with its line.
    pub orders: Vec<(usize, String)>,
    /// For measuring again. It is checked against no bench, and must not be run.
    pub program: Program,
}

impl Plan {
    /// `channels` and `max_torque_nm` are those that the run had.
    pub fn review(
        &self,
        overrides: &[(String, String)],
        channels: Vec<(String, Unit)>,
        max_torque_nm: f64,
    ) -> Result<Review> {
        let bench = Capabilities {
            transducers: channels.iter().map(|(name, _)| name.clone()).collect(),
            channels,
            max_speed_rpm: f64::INFINITY,
            max_torque_nm,
            max_ramp_rpm_per_s: f64::INFINITY,
            ramp_rpm_per_s: 1.0,
            dut: Abilities::full(0.0),
            load: Some(Abilities::full(0.0)),
            controller_parameters: Vec::new(),
            machine_data: prony_base::MACHINE_DATA.map(Into::into).into(),
        };
        let program = self.compile_to(Purpose::Review, overrides, &bench)?;
        let mut reviewer = Reviewer {
            review: Review { methods: Vec::new(), orders: Vec::new(), program: Program::default() },
            channels: bench.channels,
            tared: Vec::new(),
            steady_points: Vec::new(),
            dut: Setpoint::Off,
            load: Setpoint::Off,
        };
        for step in &program.steps {
            step.action.behaviour().review(step, &mut reviewer);
        }
        Ok(Review { program, ..reviewer.review })
    }
}

/// A review in the making, with what the steps so far have done to the bench.
pub(crate) struct Reviewer {
    review: Review,
    channels: Vec<(String, Unit)>,
    pub tared: Vec<String>,
    /// Since the last derivation.
    pub steady_points: Vec<String>,
    dut: Setpoint,
    load: Setpoint,
}

impl Reviewer {
    pub fn add_order(&mut self, step: &Step, order: String) {
        self.review.orders.push((step.line, order));
    }

    pub fn add_method(
        &mut self,
        step: &Step,
        name: &str,
        mut method: Method,
        uses_transducer: bool,
    ) {
        if uses_transducer && !self.tared.is_empty() {
            method.push(("tare", self.tared.join(", ")));
        }
        self.review.methods.push((name.to_owned(), step.point.clone(), method));
    }

    pub fn unit_of(&self, channel: &str) -> Unit {
        let known = self.channels.iter().find(|(name, _)| name == channel);
        known.map_or(Unit::NONE, |(_, unit)| *unit)
    }

    pub fn apply(&mut self, command: &Command) {
        match command.drive {
            Drive::Dut => self.dut = command.setpoint,
            Drive::Load => self.load = command.setpoint,
        }
    }

    /// The setpoints in force.
    pub fn setpoints(&self) -> Method {
        let mut method = Method::new();
        for (drive, setpoint) in [("dut", self.dut), ("load", self.load)] {
            match setpoint {
                Setpoint::TorqueNm(torque_nm) => method.push((drive, text(torque_nm, Unit::NM))),
                Setpoint::SpeedRpm(speed_rpm) => method.push((drive, text(speed_rpm, Unit::RPM))),
                Setpoint::Off => {}
            }
        }
        method
    }
}

pub(crate) fn text(value: f64, unit: Unit) -> String {
    Quantity::new(prony_base::units::tidy(value), unit).to_string()
}

pub(crate) fn time(time_s: f64) -> String {
    text(time_s * 1e3, Unit::MILLISECOND)
}
