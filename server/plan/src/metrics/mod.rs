//! What a capture can measure: a file for each metric, and a line in the table below.

mod max;
mod mean;
mod min;
mod overshoot;
mod peak_to_peak;
mod properties;
mod rise_time;
mod rms;
mod settings;
mod settling_time;
mod steady_error;
mod time_to;
mod transition;

use prony_base::Unit;
use prony_base::trace::channels::{EFFICIENCY, ITERATIONS, P_LOSS, STEP_TIME};
pub use properties::{MetricProperties, Origin};
pub(crate) use settings::Settings;
pub use settling_time::Band;
pub use time_to::Level;
pub use transition::{Scale, Transition};

use crate::analysis::{self, Noise, Response, Sketch, Window};
use crate::keys::Key;
use crate::method::Method;
use crate::{Better, Result};

/// A line `file => Variant(field: Type, ...)` declares a variant of [`Metric`]. The file has a
/// `KIND`, and a struct with the variant's name and these fields that implements [`Calculation`].
macro_rules! metrics {
    ($($file:ident => $variant:ident $(($($field:ident: $type:ty),+))?;)+) => {
        /// Values inside a metric are in the channel's unit.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Metric {
            $($variant $(($($type),+))?,)+
        }

        pub(crate) const KINDS: &[MetricKind] = &[$($file::KIND),+];

        impl Metric {
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $file::KIND.name,)+
                }
            }

            pub(crate) fn calculation(self) -> Box<dyn Calculation> {
                match self {
                    $(Self::$variant $(($($field),+))? => {
                        Box::new($file::$variant { $($($field),+)? })
                    })+
                }
            }
        }
    };
}

metrics! {
    mean => Mean;
    min => Min;
    max => Max;
    rms => Rms;
    peak_to_peak => PeakToPeak;
    time_to => TimeTo(level: Level);
    rise_time => RiseTime(transition: Transition);
    settling_time => SettlingTime(transition: Transition, band: Band);
    overshoot => Overshoot(transition: Transition, scale: Scale);
    steady_error => SteadyError(transition: Transition, scale: Scale);
}

impl Metric {
    pub fn is_time(&self) -> bool {
        self.calculation().is_time()
    }
}

/// How a metric is written in a plan.
pub(crate) struct MetricKind {
    pub name: &'static str,
    pub help: &'static str,
    /// Besides those that every measurement has. Their values are quantities.
    pub keys: &'static [Key],
    pub compile: fn(&Settings) -> Result<Metric>,
    pub properties: MetricProperties,
}

/// What a compiled metric does.
pub(crate) trait Calculation {
    /// In the result's unit. The window has no missing samples. It draws each thing as soon as it
    /// is known, so that a picture shows why there is no value.
    fn value(&self, response: &Response, sketch: &mut Sketch) -> analysis::Result<f64>;

    /// Half the width of the 95 % interval that the capture's noise gives the value.
    fn scatter(&self, noise: &Noise) -> f64;

    /// Which way is an improvement, unless the plan says.
    fn better(&self, channel: &str) -> Option<Better>;

    /// The settings that the value depends on, besides its window. Runs in which they differ are
    /// not compared. `unit` is the channel's, and `before_s` the time recorded before t = 0.
    fn method(&self, unit: Unit, before_s: f64) -> Method;

    /// A time is in ms, and a whole number of sample periods.
    fn is_time(&self) -> bool {
        false
    }

    /// Of the result.
    fn unit(&self, channel_unit: Unit) -> Unit {
        if self.is_time() { Unit::MILLISECOND } else { channel_unit }
    }

    /// What the noise adds to the value every time, and a name for that.
    fn bias(&self, _noise: &Noise) -> Option<(&'static str, f64)> {
        None
    }

    /// None if a window without `from` starts at t = 0.
    fn default_window(&self) -> Option<DefaultWindow> {
        None
    }
}

/// The part of its window that a metric uses if the plan gives no `from`.
pub(crate) struct DefaultWindow {
    pub text: &'static str,
    pub select: fn(Window) -> Window,
}

/// For a metric that says how high a channel is.
fn better_level(channel: &str) -> Option<Better> {
    match channel {
        P_LOSS | STEP_TIME | ITERATIONS => Some(Better::Lower),
        EFFICIENCY => Some(Better::Higher),
        _ => None,
    }
}
