//! `dut` and `load` steps, and the commands inside other steps.

use prony_base::document::Node;
use prony_base::{Command, Drive, Quantity, Setpoint, Unit};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Purpose, hours};
use crate::keys::{self, Form, Key};
use crate::limits::MAX_STEP_S;
use crate::method::Reviewer;
use crate::run::{Pending, RunState, Runner};
use crate::schema::{Json, Schema, either, exactly_one, with};
use crate::syntax::Value;
use crate::{Result, Step};

pub(super) const DUT: StepKind = StepKind {
    key: Key::optional(
        "dut",
        "Commands the drive under test. Positive torque drives forward.",
        FORM,
    ),
    read: |node| Ok(Box::new(WrittenCommand::read(Drive::Dut, node)?)),
    metrics: &[],
};

pub(super) const LOAD: StepKind = StepKind {
    key: Key::optional("load", "Commands the load. Positive torque brakes forward rotation.", FORM),
    read: |node| Ok(Box::new(WrittenCommand::read(Drive::Load, node)?)),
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
    pub fn read(drive: Drive, node: &Node) -> Result<Self> {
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
        let fields = keys::fields(node, KEYS)?;
        let setpoint = match (fields.get("torque"), fields.get("speed")) {
            (Some(torque), None) => WrittenSetpoint::Torque(Value::read(torque)?),
            (None, Some(speed)) => WrittenSetpoint::Speed(Value::read(speed)?),
            _ => return Err(forms()),
        };
        Ok(Self { node: node.clone(), drive, setpoint, ramp: Value::optional(&fields, "ramp")? })
    }

    /// Checks it against the bench and the other machine's setpoint, and notes it as in force.
    pub fn check(&self, compiler: &mut Compiler) -> Result<Command> {
        let drive = self.drive;
        let abilities =
            if drive == Drive::Dut { Some(compiler.bench.dut) } else { compiler.bench.load };
        let abilities = abilities
            .ok_or_else(|| self.node.error("this bench has no load; remove the `load` step"))?;
        let setpoint = match &self.setpoint {
            WrittenSetpoint::Off => Setpoint::Off,
            WrittenSetpoint::Torque(torque) => Setpoint::TorqueNm(compiler.limited(
                torque,
                Unit::NM,
                compiler.bench.max_torque_nm,
            )?),
            WrittenSetpoint::Speed(speed) => Setpoint::SpeedRpm(compiler.limited(
                speed,
                Unit::RPM,
                compiler.bench.max_speed_rpm,
            )?),
        };
        if let Some(lack) = abilities.lacks(setpoint) {
            return Err(self.node.error(format!("on this bench, this drive {lack}")));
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
        {
            return Err(self.node.error(format!(
                "both machines would hold speed, and fight each other; \
                 set `{other}` to a torque or `off` in an earlier step"
            )));
        }
        let ramp_per_s = match &self.ramp {
            Some(ramp) => Some(ramp_per_s(compiler, ramp, previous, setpoint)?),
            None => None,
        };
        Ok(Command { drive, setpoint, ramp_per_s })
    }
}

fn ramp_per_s(compiler: &mut Compiler, ramp: &Value, from: Setpoint, to: Setpoint) -> Result<f64> {
    let rate = if let Setpoint::SpeedRpm(_) = to {
        compiler.limited(ramp, Unit::RPM_PER_S, compiler.bench.max_ramp_rpm_per_s)?;
        compiler.positive(ramp, Unit::RPM_PER_S)?
    } else {
        compiler.positive(ramp, Unit::NM_PER_S)?
    };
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
    Ok(rate)
}

impl Compile for WrittenCommand {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Result<()> {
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

    fn lets_time_pass(&self) -> bool {
        false
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        reviewer.apply(self);
        reviewer.add_order(step, step.label.clone());
    }
}
