//! How a plan measures each value, and what it does to the bench on the way.
//!
//! The structs are taken apart without `..`, so that a new option does not compile until it has
//! been given its place here.

use prony_base::trace::channels::{EFFICIENCY, P_LOSS, P_MECH};
use prony_base::{Abilities, Capabilities, Drive, Quantity, Setpoint, Unit};

use super::compile::Purpose;
use super::{
    Action, Band, Capture, Derive, Level, Measure, Metric, Plan, Point, Program, Result, Steady,
    Transition,
};

/// Each setting that a value depends on, under the plan's key for it. Defaults are filled in and
/// units converted, so that two spellings of one method are equal.
pub type Method = Vec<(&'static str, String)>;

/// A stored run's plan, read once more.
pub struct Review {
    /// Each with the measurement's name and point.
    pub methods: Vec<(String, Point, Method)>,
    /// What the bench was told, in order, each with its line.
    pub orders: Vec<(usize, String)>,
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
        Ok(review(&self.compile_to(Purpose::Review, overrides, &bench)?, &bench))
    }
}

fn review(program: &Program, bench: &Capabilities) -> Review {
    let (mut methods, mut orders) = (Vec::new(), Vec::new());
    let (mut tared, mut steady_points) = (Vec::<&str>::new(), Vec::new());
    // The DUT's and the load's.
    let mut setpoints = [None; 2];
    for step in &program.steps {
        let mut add = |name: &str, mut method: Method, uses_transducer: bool| {
            if uses_transducer && !tared.is_empty() {
                method.push(("tare", tared.join(", ")));
            }
            methods.push((name.to_owned(), step.point.clone(), method));
        };
        match &step.action {
            Action::Capture(capture) => {
                let Capture { name: _, before_s, after_s: _, commands, measurements, bands: _ } =
                    capture;
                orders.extend(commands.iter().map(|command| (step.line, command.to_string())));
                for measure in measurements {
                    let channel = measure.channel.as_str();
                    let known = bench.channels.iter().find(|(name, _)| name == channel);
                    let unit = known.map_or(Unit::NONE, |(_, unit)| *unit);
                    let uses_transducer =
                        tared.contains(&channel) || [P_MECH, P_LOSS, EFFICIENCY].contains(&channel);
                    let mut method = of_measure(measure, *before_s, unit);
                    method.extend(in_force(setpoints));
                    add(&measure.name, method, uses_transducer);
                }
                for command in commands {
                    setpoints[usize::from(command.drive == Drive::Load)] = Some(command.setpoint);
                }
            }
            Action::Steady(steady) => {
                let method = of_steady(steady);
                steady_points.push(format!("{} {} {method:?}", steady.speed_rpm, steady.torque_nm));
                for result in &steady.results {
                    add(result.name, method.clone(), true);
                }
            }
            Action::Derive(Derive { what: _, results }) => {
                // A digest, as there may be thousands of them.
                let points = std::mem::take(&mut steady_points);
                let method =
                    vec![("steady", format!("{} points ({})", points.len(), digest(&points)))];
                for result in results {
                    add(result.name, method.clone(), true);
                }
            }
            Action::Tare { channel, over_s } => {
                orders.push((step.line, format!("Tare {channel} over {}", time(*over_s))));
                if !tared.contains(&channel.as_str()) {
                    tared.push(channel);
                }
            }
            Action::Command(command) => {
                setpoints[usize::from(command.drive == Drive::Load)] = Some(command.setpoint);
                orders.push((step.line, step.label.clone()));
            }
            Action::Controller(_) | Action::Wait { .. } | Action::Settle(_) => {
                orders.push((step.line, step.label.clone()));
            }
        }
    }
    Review { methods, orders }
}

/// The operating point at which a capture starts.
fn in_force(setpoints: [Option<Setpoint>; 2]) -> Method {
    let mut method = Method::new();
    for (drive, setpoint) in ["dut", "load"].into_iter().zip(setpoints) {
        match setpoint {
            Some(Setpoint::TorqueNm(torque_nm)) => method.push((drive, text(torque_nm, Unit::NM))),
            Some(Setpoint::SpeedRpm(speed_rpm)) => method.push((drive, text(speed_rpm, Unit::RPM))),
            Some(Setpoint::Off) | None => {}
        }
    }
    method
}

/// Only ever compared within one process.
fn digest(texts: &[String]) -> String {
    use std::hash::{DefaultHasher, Hash, Hasher};
    let mut hasher = DefaultHasher::new();
    texts.hash(&mut hasher);
    format!("{:08x}", hasher.finish() >> 32)
}

fn text(value: f64, unit: Unit) -> String {
    Quantity::new(prony_base::units::tidy(value), unit).to_string()
}

fn time(time_s: f64) -> String {
    text(time_s * 1e3, Unit::MILLISECOND)
}

/// `unit` is the channel's.
fn of_measure(measure: &Measure, before_s: f64, unit: Unit) -> Method {
    // The record has the channel and the result's unit, and limits judge a value without moving it.
    let Measure { name: _, channel: _, metric, from_s, to_s, unit: _, expected: _ } = measure;
    let from = match (from_s, metric) {
        (None, Metric::SteadyError(..)) => "the last fifth".into(),
        _ => time(from_s.unwrap_or(0.0)),
    };
    let mut method = vec![("from", from)];
    method.extend(to_s.map(|to_s| ("to", time(to_s))));
    let transition = match *metric {
        Metric::Mean | Metric::Min | Metric::Max | Metric::Rms | Metric::PeakToPeak => {
            return method;
        }
        // A level in the channel's unit is compiled as 100 % of the way to it.
        Metric::TimeTo(Level { transition, percent: 100.0 }) => {
            method.push(("level", text(transition.target, unit)));
            transition
        }
        Metric::TimeTo(Level { transition, percent }) => {
            method.push(("level", text(percent, Unit::PERCENT)));
            transition
        }
        Metric::SettlingTime(transition, band) => {
            let within = match band {
                Band::PercentOfStep(percent) => text(percent, Unit::PERCENT),
                Band::Absolute(half_width) => text(half_width, unit),
            };
            method.push(("within", within));
            transition
        }
        // The scale shows in the result's unit.
        Metric::RiseTime(transition)
        | Metric::Overshoot(transition, _)
        | Metric::SteadyError(transition, _) => transition,
    };
    let Transition { initial, target } = transition;
    method.push(("target", text(target, unit)));
    method.push(match initial {
        Some(initial) => ("initial", text(initial, unit)),
        None => ("before", time(before_s)),
    });
    method
}

fn of_steady(steady: &Steady) -> Method {
    // The speed and torque are the point. The rest says how to get there, and when to give up.
    let Steady {
        within_nm,
        settle_s,
        over_s,
        name: _,
        speed_rpm: _,
        torque_nm: _,
        within_rpm: _,
        holding: _,
        trimmed: _,
        setpoints_nm: _,
        timeout_s: _,
        results: _,
    } = steady;
    vec![
        ("over", text(*over_s, Unit::SECOND)),
        ("settle", text(*settle_s, Unit::SECOND)),
        ("within", text(*within_nm, Unit::NM)),
    ]
}
