//! What a plan can do: a file or folder for each kind of step, and a line in the table below.

mod capture;
mod command;
mod confirm;
mod controller;
mod derive;
mod include;
mod list;
mod loops;
mod loss_model;
mod results;
mod settle;
mod steady;
mod supply;
mod tare;
mod wait;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

pub use capture::{Capture, Measure};
pub(crate) use list::{NO_STEPS, WrittenStep, list_schema, read_list};
use prony_base::document::Node;
use prony_base::{Command, SourceError};
pub use settle::{Settle, Side};
pub(crate) use steady::SteadyState;

use crate::analysis::Recording;
use crate::analysis::drawing::Drawn;
use crate::compile::{Compiler, Effects};
use crate::include::Resolver;
use crate::keys::Key;
use crate::method::Reviewer;
use crate::run::{Pending, RunState, Runner};
use crate::timing::{Forecast, StepTime};
use crate::{Checked, Derive, MetricProperties, Result, Steady, Step, TraceBand};

/// A line `file::KIND => Variant(Type);` declares a step and its variant of [`Action`]. The type
/// implements [`Behaviour`]. For `Variant { fields }`, the file's struct of that name does. A step
/// that compiles to the actions of others has no variant.
macro_rules! steps {
    ($($file:ident::$kind:ident $(=> $variant:ident
        $(($payload:ty))? $({ $($field:ident: $type:ty),+ })?
    )?;)+) => {
        /// What a compiled step does.
        #[derive(Clone, Debug, PartialEq)]
        pub enum Action {
            $($($variant $(($payload))? $({ $($field: $type),+ })?,)?)+
        }

        pub(crate) const KINDS: &[StepKind] = &[$($file::$kind),+];

        impl Action {
            pub(crate) fn behaviour(&self) -> Box<dyn Behaviour> {
                match self.clone() {
                    $($(
                        $(Self::$variant(payload) => Box::<$payload>::new(payload),)?
                        $(Self::$variant { $($field),+ } => Box::new($file::$variant { $($field),+ }),)?
                    )?)+
                }
            }
        }
    };
}

steps! {
    command::DUT => Command(Command);
    command::LOAD;
    controller::KIND => Controller(Vec<(String, f64)>);
    wait::KIND => Wait { duration_s: f64 };
    confirm::KIND => Confirm { text: String, timeout_s: f64 };
    settle::KIND => Settle(Settle);
    capture::KIND => Capture(Capture);
    steady::KIND => Steady(Box<Steady>);
    derive::KIND => Derive(Derive);
    loss_model::KIND;
    tare::KIND => Tare { channel: String, over_s: f64 };
    include::KIND;
    supply::KIND => Supply { voltage_v: f64 };
}

/// How a step is written in a plan.
pub(crate) struct StepKind {
    pub key: Key,
    /// Reads the key's value, and checks what needs no bench.
    pub read: fn(&Node) -> Checked<Box<dyn Compile>>,
    /// What is unknown to later steps if this one has a mistake.
    pub effects: Effects,
    /// The `metric` of the measurements that the step names itself.
    pub metrics: &'static [(&'static str, MetricProperties)],
}

/// A step as it is written.
pub(crate) trait Compile: Debug + Send + Sync + RefUnwindSafe {
    /// Checks the step against the bench, adds its time to [`Compiler::least_duration_s`], and
    /// gives its label and action to [`Compiler::add`]. Called once for each point of a loop.
    fn compile(&self, compiler: &mut Compiler, node: &Node) -> Checked<()>;

    /// The mistakes of parts that were left out, so that the rest can be checked against the bench.
    fn unread_parts(&self) -> Vec<SourceError> {
        Vec::new()
    }

    /// Only for a step that contains others.
    fn read_includes(&mut self, _resolver: &mut Resolver) -> Result<()> {
        Ok(())
    }
}

/// A compiled step. Each default is the cautious answer.
pub(crate) trait Behaviour: Send + Sync {
    fn run<'a>(
        &'a self,
        step: &'a Step,
        runner: &'a mut dyn Runner,
        state: &'a mut RunState,
    ) -> Pending<'a, ()>;

    /// Before such a step, the setpoints of the two machines must suit each other.
    fn lets_time_pass(&self) -> bool {
        true
    }

    /// How long it should take, for a plan's duration and a run's remaining time.
    fn time(&self, _forecast: &mut Forecast) -> StepTime {
        StepTime::at_least(0.0)
    }

    /// Whether a `steady` step after it may go on from the speed and trim of the one before it.
    fn keeps_steady_point(&self) -> bool {
        false
    }

    /// For a step that stores a capture: the bands around the baseline's trace, if any.
    fn capture(&self) -> Option<&[TraceBand]> {
        None
    }

    /// For such a step: one of its measurements, taken again from the stored capture and drawn.
    fn draw(&self, _name: &str, _recording: &Recording) -> Option<Drawn> {
        None
    }

    /// For a step that needs an operator: what it asks.
    fn question(&self) -> Option<&str> {
        None
    }

    /// What a rehearsal does instead, if the step needs an operator, or a channel that is not imitated.
    fn rehearsed(
        &self,
        _imitates: &dyn Fn(&str) -> bool,
        _caveats: &mut Vec<String>,
    ) -> Option<Action> {
        None
    }

    /// Says what the step tells the bench and how it measures, for comparing two runs' plans.
    fn review(&self, step: &Step, reviewer: &mut Reviewer) {
        reviewer.add_order(step, step.label.clone());
    }
}
