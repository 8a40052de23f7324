//! `tare` steps: a transducer's mean at rest becomes its zero, for the rest of the run.

use prony_base::document::{Node, Together};
use prony_base::trace::{channels, periods_in};
use prony_base::{Setpoint, Unit};
use serde_json::json;

use super::{Action, Behaviour, Compile, StepKind};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key};
use crate::method::{Reviewer, time};
use crate::run::{Halt, Pending, RunState, Runner};
use crate::schema::{Json, Schema};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Result, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional(
        "tare",
        "Takes a torque transducer's reading at rest as its zero.",
        Form::Either(&[TRANSDUCER, Form::Mapping("tare", KEYS)]),
    ),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

const TRANSDUCER: Form = Form::Custom(transducer_schema);
const KEYS: &[Key] = &[
    Key::required("channel", "A torque transducer.", TRANSDUCER),
    Key::optional("over", "How long to average. Default: 0.5 s.", Form::Like("1 s")),
];

const DEFAULT_OVER_S: f64 = 0.5;
const STANDSTILL_RPM: f32 = 5.0;
/// As a share of the bench's torque limit. More is a fault or a preload, which a tare would hide.
const LARGEST_TARE: f64 = 0.1;

fn transducer_schema(schema: &mut Schema) -> Json {
    let names = &schema.bench.transducers;
    let definition = if names.is_empty() { json!({"not": {}}) } else { json!({"enum": names}) };
    schema.define("transducer", definition)
}

#[derive(Debug)]
struct Written {
    channel: Node,
    over: Option<Value>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    if !node.is_mapping() {
        return Ok(Box::new(Written { channel: node.clone(), over: None }));
    }
    keys::read(node, KEYS, |fields| {
        let (channel, over) =
            (fields.require("channel").cloned(), Value::optional(fields, "over")).together()?;
        Ok(Box::new(Written { channel, over }) as _)
    })
}

impl Written {
    fn transducer<'a>(&self, compiler: &Compiler<'a>) -> Result<&'a String> {
        let (channel, _) = compiler.channel(&self.channel)?;
        if !compiler.bench.transducers.contains(channel) {
            return Err(self
                .channel
                .error(format!("`{channel}` is no torque transducer, so it cannot be tared")));
        }
        let is_on = |setpoint, is_unknown: bool| setpoint != Setpoint::Off && !is_unknown;
        if is_on(compiler.dut, compiler.unknown.dut) || is_on(compiler.load, compiler.unknown.load)
        {
            return Err(self
                .channel
                .error("a tare needs a free shaft at rest; set `dut` and `load` to `off` first"));
        }
        Ok(channel)
    }

    fn over_s(&self, compiler: &Compiler) -> Result<f64> {
        let Some(over) = &self.over else { return Ok(DEFAULT_OVER_S) };
        compiler.positive(over, Unit::SECOND)?;
        compiler.duration_s(over)
    }
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let (channel, over_s) = (self.transducer(compiler), self.over_s(compiler)).together()?;
        compiler.least_duration_s += over_s;
        compiler.add(
            node,
            format!("Tare {channel}"),
            Action::Tare { channel: channel.clone(), over_s },
        )
    }
}

pub(super) struct Tare {
    pub channel: String,
    pub over_s: f64,
}

impl Tare {
    async fn take(&self, runner: &mut dyn Runner) -> std::result::Result<(), Halt> {
        let channel = &self.channel;
        let column = runner.column(channel)?;
        let speed = runner.column(channels::SPEED)?;
        let end = runner.now() + periods_in(self.over_s, runner.period_s()).max(1);
        let mut sum_nm = 0.0;
        let mut count = 0.0;
        while runner.now() < end {
            let block = runner.next_block().await?;
            if !block.columns[speed].iter().all(|speed_rpm| speed_rpm.abs() <= STANDSTILL_RPM) {
                return Err(Halt::Plan(
                    "the shaft turns; `settle` its speed at 0 rpm before a tare".into(),
                ));
            }
            sum_nm += block.columns[column].iter().copied().map(f64::from).sum::<f64>();
            count += block.len() as f64;
        }
        let offset_nm = sum_nm / count;
        let most_nm = LARGEST_TARE * runner.torque_limit_nm();
        if !(-most_nm..=most_nm).contains(&offset_nm) {
            return Err(Halt::Plan(format!(
                "{channel} reads {offset_nm:.3} Nm at rest, and a tare takes off {most_nm:.3} Nm at most; \
                 check the transducer and the coupling"
            )));
        }
        runner.tare(channel, offset_nm as f32).await?;
        runner.log(format!("Tared {channel}, which read {offset_nm:.4} Nm")).await
    }
}

impl Behaviour for Tare {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(self.take(runner))
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        StepTime::about(self.over_s)
    }

    fn keeps_steady_point(&self) -> bool {
        true
    }

    fn rehearsed(
        &self,
        imitates: &dyn Fn(&str) -> bool,
        caveats: &mut Vec<String>,
    ) -> Option<Action> {
        if imitates(&self.channel) {
            return None;
        }
        caveats.push(format!("`{}` is not tared, as nothing imitates it.", self.channel));
        Some(Action::Wait { duration_s: self.over_s })
    }

    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        let Self { channel, over_s } = self;
        reviewer.add_order(step, format!("Tare {channel} over {}", time(*over_s)));
        if !reviewer.tared.contains(channel) {
            reviewer.tared.push(channel.clone());
        }
    }
}
