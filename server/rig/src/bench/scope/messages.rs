//! What a scope is asked, and what it answers.

use prony_base::trace::Block;
use prony_proto::Edge;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

const WINDOW_S: std::ops::RangeInclusive<f64> = 0.001..=10.0;

#[derive(Clone, Debug, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ScopeTrigger {
    pub mode: TriggerMode,
    pub channel: String,
    pub slope: Slope,
    /// In the channel's unit.
    pub level: f32,
    /// How far on the other side of the level the signal must have been.
    #[serde(default)]
    pub hysteresis: f32,
    /// With `after_s`, from 1 ms to 10 s.
    pub before_s: f64,
    pub after_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum TriggerMode {
    /// As `normal`, and shows the newest samples while there is no edge.
    Auto,
    /// A shot at each edge.
    Normal,
    /// One shot.
    Single,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Slope {
    Rising,
    Falling,
    Either,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct ScopeState {
    pub phase: ScopePhase,
    /// Why the live stream is searched, and not the DUT's own samples.
    #[schema(required)]
    pub on_stream: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ScopePhase {
    /// Recording what lies before the trigger. An edge does not count yet.
    Filling,
    Armed,
    /// There was an edge, and its shot is being recorded or fetched.
    Triggered,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Shot {
    /// False for what auto mode shows without an edge.
    pub triggered: bool,
    /// Recorded by the DUT, and not cut from the live stream.
    pub on_device: bool,
    /// Its t = 0 on the live stream's clock.
    pub origin_s: f64,
    /// Every channel of the bench, with sample 0 at the trigger.
    #[serde(skip)]
    pub samples: Block,
}

#[derive(Debug)]
pub enum ScopeEvent {
    State(ScopeState),
    Shot(Shot),
}

impl ScopeTrigger {
    pub(super) fn edge(&self) -> Edge {
        let (rising, falling) = (self.slope != Slope::Falling, self.slope != Slope::Rising);
        Edge { level: self.level, hysteresis: self.hysteresis, rising, falling }
    }

    pub(super) fn fault(&self) -> Option<&'static str> {
        let Self { level, hysteresis, before_s, after_s, .. } = *self;
        if !(level.is_finite() && hysteresis.is_finite() && hysteresis >= 0.0) {
            Some("`level` must be a number, and `hysteresis` one that is not negative")
        } else if !(before_s.min(after_s) >= 0.0 && WINDOW_S.contains(&(before_s + after_s))) {
            Some("`before_s` and `after_s` must not be negative, and add up to 1 ms to 10 s")
        } else {
            None
        }
    }
}
