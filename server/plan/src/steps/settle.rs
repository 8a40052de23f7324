//! `settle` steps.

use prony_base::document::{Node, Together};
use prony_base::units::tidy;
use prony_base::{Quantity, Unit};

use super::{Action, Behaviour, Compile, StepKind};
use crate::analysis::{SettleState, Settling};
use crate::compile::{Compiler, Effects};
use crate::keys::{self, Form, Key};
use crate::run::{Halt, Pending, RunState, Runner};
use crate::syntax::Value;
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Result, Step};

pub(super) const KIND: StepKind = StepKind {
    key: Key::optional("settle", "Waits until a channel is steady.", Form::Mapping("settle", KEYS)),
    read,
    effects: Effects::NONE,
    metrics: &[],
};

pub(super) const CHANNEL: Key = Key::required("channel", "What to watch.", Form::Channel);
const KEYS: &[Key] = &[
    CHANNEL,
    Key::required("at", "The value to wait for.", Form::Quantity),
    Key::optional(
        "within",
        "Allowed distance from `at`, in the channel's unit or in %. Default: 2 %.",
        Form::Like("1 %"),
    ),
    Key::optional(
        "hold",
        "How long every sample must stay within it. Default: 100 ms.",
        Form::Like("100 ms"),
    ),
    Key::optional(
        "timeout",
        "When to give up, and end the run as faulted. Default: `hold` + 30 s.",
        Form::Like("20 s"),
    ),
];

const DEFAULT_WITHIN_PERCENT: f64 = 2.0;
const DEFAULT_DWELL_S: f64 = 0.1;
const DEFAULT_TIMEOUT_S: f64 = 30.0;

#[derive(Debug)]
struct Written {
    channel: Node,
    at: Value,
    within: Option<Value>,
    dwell: Option<Value>,
    timeout: Option<Value>,
}

fn read(node: &Node) -> Checked<Box<dyn Compile>> {
    keys::read(node, KEYS, |fields| {
        let (channel, at, within, dwell, timeout) = (
            fields.require("channel").cloned(),
            Value::required(fields, "at"),
            Value::optional(fields, "within"),
            Value::optional(fields, "hold"),
            Value::optional(fields, "timeout"),
        )
            .together()?;
        Ok(Box::new(Written { channel, at, within, dwell, timeout }) as _)
    })
}

impl Written {
    /// The channel, the value to wait for, and the allowed distance from it.
    fn goal(&self, compiler: &Compiler) -> Result<(String, Quantity, f64)> {
        let &(ref channel, unit) = compiler.channel(&self.channel)?;
        let at = match (channel.as_str(), unit) {
            ("speed", Unit::RPM) => {
                compiler.limited(&self.at, unit, compiler.bench.max_speed_rpm)?
            }
            _ => compiler.scope.number(&self.at, unit)?,
        };
        let percent_of_at = |percent: f64| tidy(at.abs() * percent / 100.0);
        let within = match &self.within {
            Some(within) if compiler.is_relative(within, unit)? => {
                percent_of_at(compiler.positive(within, Unit::PERCENT)?)
            }
            Some(within) => compiler.positive(within, unit)?,
            None => percent_of_at(DEFAULT_WITHIN_PERCENT).max(least_default_band(unit)),
        };
        if within == 0.0 {
            let example = Quantity::new(1.0, unit);
            let cause = format!("a percentage of zero is no band; write `within` like `{example}`");
            return Err(compiler.scope.error(&self.at, cause));
        }
        Ok((channel.clone(), Quantity::new(at, unit), within))
    }
}

impl Compile for Written {
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()> {
        let dwell_s = compiler.duration_or_s(&self.dwell, DEFAULT_DWELL_S);
        let least_s = dwell_s.clone().unwrap_or(0.0);
        let timeout_s = compiler.timeout_s(&self.timeout, DEFAULT_TIMEOUT_S, "hold", least_s);
        let ((channel, at, within), dwell_s, timeout_s) =
            (self.goal(compiler), dwell_s, timeout_s).together()?;
        compiler.least_duration_s += dwell_s;
        let label = format!("Settle {channel} at {at}");
        let settle = Settle {
            channel,
            at: at.value,
            within,
            side: Side::Around,
            hold_s: dwell_s,
            timeout_s,
        };
        compiler.add(node, label, Action::Settle(settle))
    }
}

/// Lets the default band serve a sweep that passes through zero.
fn least_default_band(unit: Unit) -> f64 {
    match unit {
        Unit::RPM => 5.0,
        Unit::NM => 0.1,
        _ => 0.0,
    }
}

/// `at` and `within` are in the channel's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Settle {
    pub channel: String,
    pub at: f64,
    pub within: f64,
    pub side: Side,
    /// The dwell: how long every sample must stay in the band.
    pub hold_s: f64,
    pub timeout_s: f64,
}

/// Where a channel has to be for a [`Settle`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Around,
    Below,
    Above,
}

impl Settle {
    /// In the samples' own precision, with its ends.
    pub fn band(&self) -> std::ops::RangeInclusive<f32> {
        match self.side {
            Side::Around => (self.at - self.within) as f32..=(self.at + self.within) as f32,
            Side::Below => f32::MIN..=self.at as f32,
            Side::Above => self.at as f32..=f32::MAX,
        }
    }

    fn timed_out(&self, last: f32, unit: &str) -> Halt {
        let Self { channel, at, within, side, timeout_s, .. } = self;
        let goal = match side {
            Side::Around => format!("settle at {at} ± {within}"),
            Side::Below => format!("get below {at}"),
            Side::Above => format!("get above {at}"),
        };
        Halt::Plan(format!(
            "{channel} did not {goal} {unit} in {timeout_s} s; it was at {last:.2} {unit}"
        ))
    }
}

impl Behaviour for Settle {
    fn run<'a>(
        &'a self,
        _step: &'a Step,
        runner: &'a mut dyn Runner,
        _state: &'a mut RunState,
    ) -> Pending<'a, ()> {
        Box::pin(async move {
            let column = runner.column(&self.channel)?;
            let mut settling = Settling::new(self);
            loop {
                let expected = runner.now();
                let block = runner.next_block().await?;
                let lost = (runner.now() - expected) as usize - block.len();
                let mut values = vec![f32::NAN; lost];
                values.extend(&block.columns[column]);
                match settling.push(block.period_s, &values) {
                    SettleState::Waiting => {}
                    SettleState::Settled => return Ok(()),
                    SettleState::TimedOut => {
                        let last = values.last().copied().unwrap_or(f32::NAN);
                        return Err(self.timed_out(last, &runner.channels()[column].unit));
                    }
                }
            }
        })
    }

    fn time(&self, _: &mut Forecast) -> StepTime {
        // Who allows more than the usual timeout expects a long wait.
        if self.timeout_s > self.hold_s + DEFAULT_TIMEOUT_S {
            StepTime::at_least(self.hold_s)
        } else {
            StepTime::about(self.hold_s)
        }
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
        caveats.push(format!(
            "the wait for `{}` is skipped, as nothing imitates that channel. \
             On the bench it can take up to {} s.",
            self.channel, self.timeout_s
        ));
        Some(Action::Wait { duration_s: self.hold_s })
    }
}
