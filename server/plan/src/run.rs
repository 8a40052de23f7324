//! What a step needs in order to run. The runner supplies it, so this crate does no I/O itself.

use std::pin::Pin;
use std::sync::Arc;

use prony_base::trace::{Block, Channel, channels};
use prony_base::{Command, SensorError, Unit};

use crate::analysis::{self, Estimate, Recording};
use crate::steps::SteadyState;
use crate::{Expectation, Point, Step};

/// Why a plan ends before its last step.
#[derive(Debug)]
#[non_exhaustive]
pub enum Halt {
    /// The bench is stopping, and says why itself.
    Bench,
    /// The plan cannot go on, though the bench is sound.
    Plan(String),
    /// A limit has failed, and the plan asks to end there.
    Limit(String),
}

impl Halt {
    pub fn at(self, place: &str) -> Self {
        match self {
            Self::Plan(cause) => Self::Plan(format!("{place}: {cause}")),
            Self::Limit(cause) => Self::Limit(format!("{place}: {cause}")),
            Self::Bench => Self::Bench,
        }
    }
}

pub type Pending<'a, T> = Pin<Box<dyn Future<Output = Result<T, Halt>> + Send + 'a>>;

/// A long piece of arithmetic.
pub type Fit = Box<dyn FnOnce() -> Vec<analysis::Result<Estimate>> + Send>;

/// A result for the run's record.
#[non_exhaustive]
pub struct Measured {
    pub name: String,
    pub metric: &'static str,
    pub channel: String,
    /// The device or the data that it comes from.
    pub source: Option<String>,
    pub unit: Unit,
    pub expected: Expectation,
    pub estimate: analysis::Result<Estimate>,
}

/// Samples, counted from their own t = 0.
#[non_exhaustive]
pub struct Acquired {
    /// The number of the live sample at t = 0.
    pub origin: i64,
    pub samples: Block,
}

impl Acquired {
    pub fn new(origin: i64, samples: Block) -> Self {
        Self { origin, samples }
    }
}

/// A run on a bench. Whatever waits goes on recording, and fails as soon as the bench stops. The
/// bench checks every command against its limits again.
///
/// A step awaits nothing but these, and reads no clock but [`Self::now`]. That keeps a run
/// repeatable, and lets no step miss a stop.
pub trait Runner: Send {
    /// The number of the next live sample, counted from the start of the run.
    fn now(&self) -> i64;
    fn period_s(&self) -> f64;
    fn channels(&self) -> &[Channel];
    /// Those that the bench works out from others.
    fn derived_channels(&self) -> Vec<&str>;
    fn sensor_errors(&self) -> &[SensorError];
    /// The device that measures a channel.
    fn source_of(&self, channel: &str) -> Option<&str>;
    fn torque_limit_nm(&self) -> f64;
    /// The bench file's machine data.
    fn machine_data(&self) -> &[(String, f64)];
    /// The controller's parameters at the start of the run.
    fn initial_parameters(&self) -> &[(String, f64)];
    /// As the record writes it.
    fn point_text(&self, point: &Point) -> String;

    /// Ends when the setpoint is reached, after any ramp.
    fn command(&mut self, command: Command) -> Pending<'_, ()>;
    /// Sets parameters of the DUT's controller.
    fn configure(&mut self, changes: Vec<(String, f64)>) -> Pending<'_, ()>;
    /// Ends when the DC supply has reached the voltage.
    fn set_supply(&mut self, voltage_v: f64) -> Pending<'_, ()>;
    /// Takes an offset off a channel, for the rest of the run.
    fn tare<'a>(&'a mut self, channel: &'a str, offset: f32) -> Pending<'a, ()>;

    /// The next live samples, which end at [`Self::now`]. Some may have been lost before them.
    fn next_block(&mut self) -> Pending<'_, Arc<Block>>;
    fn wait(&mut self, duration_s: f64) -> Pending<'_, ()>;
    /// Ends when the operator has confirmed. A refusal stops the bench, and so does no answer within
    /// `timeout_s` of the wall clock.
    fn confirm<'a>(&'a mut self, text: &'a str, timeout_s: f64) -> Pending<'a, ()>;
    /// The live stream from now on.
    fn record(&mut self, duration_s: f64) -> Pending<'_, Acquired>;
    /// Gives the commands at t = 0, and records around that at the best rate that the DUT has.
    fn acquire<'a>(
        &'a mut self,
        before_s: f64,
        after_s: f64,
        commands: &'a [Command],
    ) -> Pending<'a, Acquired>;
    /// Works it out where it does not delay the recording.
    fn calculate(&mut self, fit: Fit) -> Pending<'_, Vec<analysis::Result<Estimate>>>;

    fn log(&mut self, message: String) -> Pending<'_, ()>;
    fn warn(&mut self, message: String) -> Pending<'_, ()>;
    /// Stores the step's capture, and judges its measurements.
    fn store_capture<'a>(
        &'a mut self,
        name: &'a str,
        point: &'a Point,
        acquired: Acquired,
        measured: Vec<Measured>,
    ) -> Pending<'a, ()>;
    /// Stores and judges measurements that have no capture.
    fn store_measurements<'a>(
        &'a mut self,
        point: &'a Point,
        measured: Vec<Measured>,
    ) -> Pending<'a, ()>;
}

impl dyn Runner + '_ {
    pub(crate) fn column(&self, channel: &str) -> Result<usize, Halt> {
        channels::position(self.channels(), channel)
            .ok_or_else(|| Halt::Plan(format!("this bench has no channel `{channel}`")))
    }

    pub(crate) fn with_recording<T>(
        &self,
        samples: &Block,
        read: impl FnOnce(&Recording) -> T,
    ) -> T {
        read(&Recording {
            channels: self.channels(),
            derived: &self.derived_channels(),
            errors: self.sensor_errors(),
            samples,
        })
    }
}

/// What the steps of a run leave for later ones.
#[derive(Default)]
pub struct RunState {
    pub(crate) steady: SteadyState,
}

impl Step {
    pub async fn run(&self, runner: &mut dyn Runner, state: &mut RunState) -> Result<(), Halt> {
        let behaviour = self.action.behaviour();
        if !behaviour.keeps_steady_point() {
            state.steady.trim = None;
        }
        behaviour.run(self, runner, state).await
    }
}
