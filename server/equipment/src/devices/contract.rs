//! What passes between a bench and its drivers.

use prony_base::trace::Block;
use prony_base::{DeviceIdentity, Setpoint};
use thiserror::Error;
use tokio::sync::{mpsc, oneshot, watch};

use crate::links::LinkError;

#[derive(Debug, Error)]
pub enum DeviceError {
    #[error(transparent)]
    Link(#[from] LinkError),
    /// The device is there, and will not do it.
    #[error("{0}")]
    Refused(String),
    /// The device cannot be relied on until it is connected anew.
    #[error("{0}")]
    Lost(String),
}

/// What a drive should be doing now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demand {
    /// Counts up, so that [`Report::Applied`] can name a demand.
    pub serial: u64,
    pub setpoint: Setpoint,
    /// Without this, a drive that is off stays off.
    pub may_enable: bool,
    /// Counts the bench's stops. What was to be sent before a stop must not hold it up.
    pub stops: u64,
}

pub type Answer<T> = oneshot::Sender<Result<T, DeviceError>>;

/// A job for a driver. A new demand cancels it, which drops its answer.
#[derive(Debug)]
pub enum Request {
    ClearFault(Answer<()>),
    /// Answered with every controller parameter in force.
    Configure {
        from_defaults: bool,
        changes: Vec<(String, f64)>,
        answer: Answer<Vec<(String, f64)>>,
    },
    Trigger {
        before_s: f64,
        after_s: f64,
        setpoint: Option<Setpoint>,
        answer: Answer<Trigger>,
    },
    /// Fetches the last trigger's capture, with sample 0 at the trigger.
    Upload(Answer<Block>),
    /// Outlasts new demands. A driver whose device cannot do it drops it.
    WatchEdge(EdgeOrder),
}

/// Has a DUT record once around an edge, unless `progress` loses its receiver first.
#[derive(Debug)]
pub struct EdgeOrder {
    pub channel: String,
    pub edge: prony_proto::Edge,
    pub before_s: f64,
    pub after_s: f64,
    pub progress: watch::Sender<EdgeProgress>,
}

#[derive(Debug)]
pub enum EdgeProgress {
    Asked,
    /// With the reason.
    Unavailable(&'static str),
    Armed,
    Uploading,
    Done {
        /// Where among the live samples the edge lies.
        live_sample: f64,
        /// With sample 0 at the edge.
        samples: Block,
    },
}

/// When a capture's t = 0 will be.
#[derive(Clone, Copy, Debug)]
pub struct Trigger {
    /// A sample of the live stream.
    pub sample: i64,
    /// False when the live stream is as fine as the device's buffer could be.
    pub on_device: bool,
}

#[derive(Debug)]
pub enum Report {
    Connected(Connected),
    Disconnected(String),
    State {
        enabled: bool,
        fault: Option<String>,
    },
    /// The device has confirmed the demand with this serial.
    Applied(u64),
    /// The device would not follow a demand.
    Refused(String),
    /// Numbered so that time goes on across a reconnection.
    Samples(Block),
    /// The newest value of each channel.
    Readings(Vec<f32>),
    /// Worth a line in the run's log.
    Warning(String),
}

#[derive(Clone, Debug)]
pub struct Connected {
    pub identity: DeviceIdentity,
    /// The device says that it turns no real shaft.
    pub simulated: bool,
    /// A DUT's control period, and how many of them lie between two live samples.
    pub clock: Option<(f64, u32)>,
}

/// A driver's end of its connection to the bench.
pub struct Wires {
    pub demand: watch::Receiver<Demand>,
    pub requests: mpsc::UnboundedReceiver<Request>,
    /// Always `None`: no driver needs to know how far a run has read.
    pub consumed: watch::Receiver<Option<i64>>,
    pub reports: Reporter,
}

#[derive(Clone)]
pub struct Reporter {
    /// The device's place on its bench.
    pub place: usize,
    pub sender: mpsc::UnboundedSender<(usize, Report)>,
}

impl Reporter {
    pub fn send(&self, report: Report) {
        // The bench outlives its drivers, but for the moment in which both end.
        _ = self.sender.send((self.place, report));
    }
}

/// Has a driver close its port, and leave it alone until `until` is answered or dropped.
pub struct Release {
    pub closed: oneshot::Sender<()>,
    pub until: oneshot::Receiver<()>,
}
