//! `steady` steps.

mod run;

use prony_base::document::{Node, Together, title};
use prony_base::{Command, Drive, Quantity, Setpoint, Unit};
pub(crate) use run::SteadyState;

use super::command::{WrittenCommand, WrittenSetpoint};
use super::results::{self, Expect};
use super::{Action, Behaviour, Compile, StepKind};
use crate::analysis::drawing::Drawn;
use crate::analysis::{Recording, draw_steady};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key};
use crate::limits::MAX_CAPTURE_S;
use crate::method::{Reviewer, text};
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema};
use crate::steady::{STEADY, STEADY_LABEL, STEADY_RESULTS, needs_dc_power};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, MetricProperties, Origin, Result, Steady, Step, TraceBand};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "steady",
        "Holds a speed and a shaft torque, and measures losses and efficiency.",
        Form::Mapping("steady", &KEYS),
    ),
    read: |node| Ok(Box::new(WrittenSteady::read(node, &KEYS)?)),
    effects: Effects::ALL,
    metrics: &[(
        STEADY,
        MetricProperties {
            origin: Origin::SteadyPoint,
            resolution_is_off_target: true,
            ..MetricProperties::USUAL
        },
    )],
};

const KEYS: Keys =
    keys_with("speed", "torque", |schema| results::expect_schema(schema, &[STEADY_RESULTS]));

/// The speed's comes first, and the torque's second.
pub(super) type Keys = [Key; 8];

/// `loss_model` has the same keys, with other names for two of them and other results.
pub(super) const fn keys_with(
    speed: &'static str,
    torque: &'static str,
    expect: fn(&mut Schema) -> Json,
) -> Keys {
    [
        Key::required(speed, "The speed, which one machine holds.", Form::Like("1000 rpm")),
        Key::required(
            torque,
            "The shaft's torque, for which the other machine is trimmed.",
            Form::Quantity,
        ),
        Key::optional("name", "Of the capture that is stored. Default: steady.", Form::Name),
        Key::optional("within", "How near the mean torque must be. Default: 1 %.", Form::Quantity),
        Key::optional(
            "settle",
            "From the last trim to the average. Default: 0.3 s.",
            Form::Like("0.3 s"),
        ),
        Key::optional(
            "over",
            "How long to average: 0.1 s to 10 min. Default: 1 s.",
            Form::Like("1 s"),
        ),
        Key::optional("timeout", "For the trimming. Default: `settle` + 30 s.", Form::Like("30 s")),
        results::expect_key(expect),
    ]
}

const DEFAULT_OVER_S: f64 = 1.0;
const LEAST_OVER_S: f64 = 0.1;
/// Lets an analyser that updates ten times a second forget what came before.
const DEFAULT_SETTLE_S: f64 = 0.3;
const DEFAULT_TIMEOUT_S: f64 = 30.0;
/// To reach a point from its neighbour at the same speed. Only estimates use it.
const USUAL_TRIMS: f64 = 2.5;
/// The default tolerance is this share of the value, or `LEAST_WITHIN` if that is more.
const WITHIN: f64 = 0.01;
const LEAST_WITHIN_RPM: f64 = 5.0;
/// As a share of the bench's torque limit, as is `MOST_SETPOINT`.
const LEAST_WITHIN: f64 = 0.002;
/// Keeps a trim that cannot reach its torque from tripping the bench.
const MOST_SETPOINT: f64 = 0.95;

#[derive(Clone, Debug)]
pub(super) struct WrittenSteady {
    pub name: String,
    pub speed: Value,
    pub torque: Value,
    pub within: Option<Value>,
    pub settle: Option<Value>,
    pub over: Option<Value>,
    pub timeout: Option<Value>,
    pub expect: Expect,
}

impl WrittenSteady {
    pub fn read(node: &Node, keys: &Keys) -> Checked<Self> {
        keys::read(node, keys, |fields| {
            let [speed, torque, ..] = keys;
            let value = |key| Value::optional(fields, key);
            let (name, speed, torque, within, settle, over, timeout, expect) = (
                fields.get("name").map_or(Ok("steady".into()), title),
                Value::required(fields, speed.name),
                Value::required(fields, torque.name),
                value("within"),
                value("settle"),
                value("over"),
                value("timeout"),
                results::read_expect(fields),
            )
                .together()?;
            Ok(Self { name, speed, torque, within, settle, over, timeout, expect })
        })
    }

    fn over_s(&self, compiler: &Compiler) -> Result<f64> {
        let Some(over) = &self.over else { return Ok(DEFAULT_OVER_S) };
        let over_s = compiler.scope.number(over, Unit::SECOND)?;
        if !(LEAST_OVER_S..=MAX_CAPTURE_S).contains(&over_s) {
            let cause = format!("is not from {LEAST_OVER_S} s to {} min", MAX_CAPTURE_S / 60.0);
            return Err(compiler.refuse(over, &cause));
        }
        Ok(over_s)
    }

    /// A load that can turn the shaft controls the speed. Against a brake, the DUT does. Gives the
    /// speed command, the drive whose torque is trimmed, and the range of its setpoint.
    fn share_roles(
        &self,
        compiler: &mut Compiler,
        node: &Node,
        speed_rpm: f64,
    ) -> Checked<(Command, Drive, [f64; 2])> {
        let bench = compiler.bench;
        let load =
            bench.load.ok_or_else(|| node.error("this needs a load, and the bench has none"))?;
        let (speed_drive, trimmed, abilities) = if load.motoring && load.speed && bench.dut.torque {
            (Drive::Load, Drive::Dut, bench.dut)
        } else {
            (Drive::Dut, Drive::Load, load)
        };
        let torque = WrittenCommand {
            node: self.torque.node.clone(),
            drive: trimmed,
            setpoint: WrittenSetpoint::Torque(self.torque.clone()),
            ramp: None,
        };
        torque.check(compiler)?;
        let speed = WrittenCommand {
            node: self.speed.node.clone(),
            drive: speed_drive,
            setpoint: WrittenSetpoint::Speed(self.speed.clone()),
            ramp: None,
        };
        let mut speed_command = speed.check(compiler)?;
        speed_command.ramp_per_s = Some(bench.ramp_rpm_per_s);
        if !load.motoring && speed_rpm == 0.0 {
            return Err(compiler
                .refuse(&self.speed, "is no point for a brake, which needs a turning shaft")
                .into());
        }
        let most_nm = MOST_SETPOINT * bench.max_torque_nm;
        let setpoints_nm = [-most_nm, most_nm].map(|end_nm| {
            let brake_drives = trimmed == Drive::Load && !load.motoring && end_nm * speed_rpm < 0.0;
            if brake_drives || abilities.lacks(Setpoint::TorqueNm(end_nm)).is_some() {
                0.0
            } else {
                end_nm
            }
        });
        Ok((speed_command, trimmed, setpoints_nm))
    }
}

impl Compile for WrittenSteady {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let power = if compiler.has_dc_power() { "p_dc" } else { "p_elec" };
        compiler.require_channels(node, &["shaft_torque", power, "p_mech"])?;
        let settle_s = compiler.duration_or_s(&self.settle, DEFAULT_SETTLE_S);
        let least_s = settle_s.clone().unwrap_or(0.0);
        let (speed_rpm, torque_nm, over_s, settle_s, timeout_s, within_nm) = (
            compiler.limited(&self.speed, Unit::RPM, compiler.bench.max_speed_rpm),
            compiler.limited(&self.torque, Unit::NM, compiler.bench.max_torque_nm),
            self.over_s(compiler),
            settle_s,
            compiler.timeout_s(&self.timeout, DEFAULT_TIMEOUT_S, "settle", least_s),
            self.within.as_ref().map(|within| compiler.positive(within, Unit::NM)).transpose(),
        )
            .together()?;
        let speed = Quantity::new(speed_rpm, Unit::RPM);
        let torque = Quantity::new(torque_nm, Unit::NM);
        compiler.put_on_point("speed", speed, &self.speed.node)?;
        compiler.put_on_point("torque", torque, &self.torque.node)?;
        compiler.register_capture(&self.name, node)?;

        let (speed_command, trimmed, setpoints_nm) = self.share_roles(compiler, node, speed_rpm)?;
        compiler.least_duration_s += settle_s + over_s;
        let within_nm = match within_nm {
            Some(within_nm) => within_nm,
            None => (WITHIN * torque_nm.abs()).max(LEAST_WITHIN * compiler.bench.max_torque_nm),
        };
        compiler.steady_points.push([speed_rpm, torque_nm]);
        let steady = Steady {
            name: self.name.clone(),
            speed_rpm,
            torque_nm,
            holding: speed_command,
            trimmed,
            setpoints_nm,
            within_rpm: (WITHIN * speed_rpm.abs()).max(LEAST_WITHIN_RPM),
            within_nm,
            settle_s,
            over_s,
            timeout_s,
            results: results::compile(compiler, node, STEADY_RESULTS, &self.expect)?,
        };
        let label = format!("{STEADY_LABEL}{speed}, {torque}");
        compiler.add(node, label, Action::Steady(Box::new(steady)))
    }
}

impl Behaviour for Box<Steady> {
    fn run<'a>(
        &'a self,
        step: &'a Step,
        runner: &'a mut dyn Runner,
        state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(run::measure(self, &step.point, runner, &mut state.steady))
    }

    fn time(&self, forecast: &mut Forecast) -> StepTime {
        let trims =
            if forecast.speed_rpm == self.speed_rpm { USUAL_TRIMS } else { USUAL_TRIMS + 2.0 };
        let reaching_s = forecast.command_s(&self.holding) + trims * 2.0 * run::TRIM_S;
        StepTime::about(reaching_s + self.settle_s + self.over_s)
    }

    fn keeps_steady_point(&self) -> bool {
        true
    }

    fn capture(&self) -> Option<&[TraceBand]> {
        Some(&[])
    }

    fn draw(&self, name: &str, recording: &Recording) -> Option<Drawn> {
        draw_steady(self, self.results.iter().find(|result| result.name == name)?, recording)
    }

    fn rehearsed(
        &self,
        imitates: &dyn Fn(&str) -> bool,
        caveats: &mut Vec<String>,
    ) -> Option<Action> {
        if imitates("p_dc") || !self.results.iter().any(|result| needs_dc_power(result.name)) {
            return None;
        }
        caveats.push("The results that need `p_dc` are left out, as nothing imitates it.".into());
        let mut steady = self.clone();
        steady.results.retain(|result| !needs_dc_power(result.name));
        Some(Action::Steady(steady))
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        // The speed and torque are the point. The rest says how to get there, and when to give up.
        let Steady {
            speed_rpm,
            torque_nm,
            within_nm,
            settle_s,
            over_s,
            results,
            name: _,
            within_rpm: _,
            holding: _,
            trimmed: _,
            setpoints_nm: _,
            timeout_s: _,
        } = &**self;
        let method = vec![
            ("over", text(*over_s, Unit::SECOND)),
            ("settle", text(*settle_s, Unit::SECOND)),
            ("within", text(*within_nm, Unit::NM)),
        ];
        reviewer.steady_points.push(format!("{speed_rpm} {torque_nm} {method:?}"));
        for result in results {
            reviewer.add_method(step, result.name, method.clone(), true);
        }
    }
}
