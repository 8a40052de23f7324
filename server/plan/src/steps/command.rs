//! `dut` and `load` steps, and the commands inside other steps.

use prony_base::document::{Node, Together};
use prony_base::{Command, Drive, Quantity, Setpoint, Unit};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects, Purpose, hours};
use crate::keys::{self, Form, Key};
use crate::limits::MAX_STEP_S;
use crate::method::Reviewer;
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, either, exactly_one, with};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Result, Step};

pub(super) const DUT: StepKind = StepKind {
    key: Key::optional(
        "dut",
        "Commands the drive under test. Positive torque drives forward.",
        FORM,
    ),
    read: |node| Ok(Box::new(WrittenCommand::read(Drive::Dut, node)?)),
    effects: Effects { dut: true, ..Effects::NONE },
    metrics: &[],
};

pub(super) const LOAD: StepKind = StepKind {
    key: Key::optional("load", "Commands the load. Positive torque brakes forward rotation.", FORM),
    read: |node| Ok(Box::new(WrittenCommand::read(Drive::Load, node)?)),
    effects: Effects { load: true, ..Effects::NONE },
    metrics: &[],
};

pub(super) const FORM: Form = Form::Custom(command_schema);
const KEYS: &[Key] = &[
    Key::optional(
        "torque",
        "",
        Form::Custom(|schema| limited_schema(schema, schema.bench.max_torque_nm, Unit::NM)),
    ),
    Key::optional(
        "speed",
        "",
        Form::Custom(|schema| limited_schema(schema, schema.bench.max_speed_rpm, Unit::RPM)),
    ),
    Key::optional("ramp", "", Form::Custom(ramp_schema)),
];

fn command_schema(schema: &mut Schema) -> Json {
    let setpoint = with(schema.object(KEYS), exactly_one(&["torque", "speed"]));
    let setpoint = schema.define("setpoint", setpoint);
    // Tools that follow YAML 1.1 read `off` as false.
    schema.define("command", either([json!({"enum": ["off", false]}), setpoint]))
}

fn limited_schema(schema: &mut Schema, limit: f64, unit: Unit) -> Json {
    let example = Quantity::new(0.0, unit).to_string();
    let help = format!("At most {} either way.", Quantity::new(limit, unit));
    with(schema.of(Form::Quantity), json!({"examples": [example], "description": help}))
}

fn ramp_schema(schema: &mut Schema) -> Json {
    let limit = Quantity::new(schema.bench.max_ramp_rpm_per_s, Unit::RPM_PER_S);
    let help = format!("How fast to approach it, in Nm/s, or at up to {limit}.");
    with(schema.of(Form::Quantity), json!({"description": help}))
}

#[derive(Debug)]
pub(super) struct WrittenCommand {
    pub node: Node,
    pub drive: Drive,
    pub setpoint: WrittenSetpoint,
    pub ramp: Option<Value>,
}

#[derive(Debug)]
pub(super) enum WrittenSetpoint {
    Off,
    Torque(Value),
    Speed(Value),
}

impl WrittenCommand {
    pub fn read(drive: Drive, node: &Node) -> Checked<Self> {
        let forms = || node.error("write one of `{torque: 1 Nm}`, `{speed: 100 rpm}` and `off`");
        if !node.is_mapping() {
            // Tools that follow YAML 1.1 rewrite `off` as `false`.
            node.choice(&["off", "false"]).map_err(|_| forms())?;
            return Ok(Self {
                node: node.clone(),
                drive,
                setpoint: WrittenSetpoint::Off,
                ramp: None,
            });
        }
        keys::read(node, KEYS, |fields| {
            let setpoint = match (fields.get("torque"), fields.get("speed")) {
                (Some(torque), None) => Value::read(torque).map(WrittenSetpoint::Torque),
                (None, Some(speed)) => Value::read(speed).map(WrittenSetpoint::Speed),
                _ => Err(forms()),
            };
            let (setpoint, ramp) = (setpoint, Value::optional(fields, "ramp")).together()?;
            Ok(Self { node: node.clone(), drive, setpoint, ramp })
        })
    }

    fn setpoint(&self, compiler: &Compiler) -> Result<Setpoint> {
        let bench = compiler.bench;
        let abilities = if self.drive == Drive::Dut { Some(bench.dut) } else { bench.load };
        let abilities = abilities
            .ok_or_else(|| self.node.error("this bench has no load; remove the `load` step"))?;
        let setpoint = match &self.setpoint {
            WrittenSetpoint::Off => Setpoint::Off,
            WrittenSetpoint::Torque(torque) => {
                Setpoint::TorqueNm(compiler.limited(torque, Unit::NM, bench.max_torque_nm)?)
            }
            WrittenSetpoint::Speed(speed) => {
                Setpoint::SpeedRpm(compiler.limited(speed, Unit::RPM, bench.max_speed_rpm)?)
            }
        };
        match abilities.lacks(setpoint) {
            Some(lack) => Err(self.node.error(format!("on this bench, this drive {lack}"))),
            None => Ok(setpoint),
        }
    }

    fn ramp_per_s(&self, compiler: &Compiler) -> Result<Option<f64>> {
        let Some(ramp) = &self.ramp else { return Ok(None) };
        if let WrittenSetpoint::Speed(_) = self.setpoint {
            compiler.limited(ramp, Unit::RPM_PER_S, compiler.bench.max_ramp_rpm_per_s)?;
            return compiler.positive(ramp, Unit::RPM_PER_S).map(Some);
        }
        compiler.positive(ramp, Unit::NM_PER_S).map(Some)
    }

    /// Checks it against the bench and the other machine's setpoint, and notes it as in force.
    pub fn check(&self, compiler: &mut Compiler) -> Checked<Command> {
        let drive = self.drive;
        let (setpoint, ramp_per_s) =
            (self.setpoint(compiler), self.ramp_per_s(compiler)).together()?;
        match drive {
            Drive::Dut => compiler.unknown.dut = false,
            Drive::Load => compiler.unknown.load = false,
        }
        if drive == Drive::Load {
            compiler.load_node = Some(self.node.clone());
        }
        let (own, other) = match drive {
            Drive::Dut => (&mut compiler.dut, "load"),
            Drive::Load => (&mut compiler.load, "dut"),
        };
        let previous = std::mem::replace(own, setpoint);
        if let (Setpoint::SpeedRpm(_), Setpoint::SpeedRpm(_)) = (compiler.dut, compiler.load)
            && compiler.purpose == Purpose::Run
            && !compiler.unknown.on_setpoints()
        {
            return Err(self
                .node
                .error(format!(
                    "both machines would hold speed, and fight each other; \
                 set `{other}` to a torque or `off` in an earlier step"
                ))
                .into());
        }
        if let Some((ramp, rate)) = self.ramp.as_ref().zip(ramp_per_s) {
            add_ramp_time(compiler, ramp, rate, [previous, setpoint])?;
        }
        Ok(Command { drive, setpoint, ramp_per_s })
    }
}

fn add_ramp_time(
    compiler: &mut Compiler,
    ramp: &Value,
    rate: f64,
    [from, to]: [Setpoint; 2],
) -> Result<()> {
    // After a change of mode the start is not known yet; zero is the estimate.
    let distance = match (from, to) {
        (Setpoint::SpeedRpm(from), Setpoint::SpeedRpm(to))
        | (Setpoint::TorqueNm(from), Setpoint::TorqueNm(to)) => to - from,
        (_, Setpoint::SpeedRpm(to) | Setpoint::TorqueNm(to)) => to,
        (_, Setpoint::Off) => 0.0,
    };
    let duration_s = distance.abs() / rate;
    if duration_s > MAX_STEP_S {
        let cause = format!("is so slow that the ramp takes over {}", hours(MAX_STEP_S));
        return Err(compiler.refuse(ramp, &cause));
    }
    compiler.least_duration_s += duration_s;
    Ok(())
}

impl Compile for WrittenCommand {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let command = self.check(compiler)?;
        compiler.add(node, command.to_string(), Action::Command(command))
    }
}

impl Behaviour for Command {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        runner.command(*self)
    }

    fn time(&self, forecast: &mut Forecast) -> StepTime {
        StepTime::about(forecast.command_s(self))
    }

    fn lets_time_pass(&self) -> bool {
        false
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        reviewer.apply(self);
        reviewer.add_order(step, step.label.clone());
    }
}
