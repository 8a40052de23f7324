//! Edge triggers. The drive and the host find edges with the same code.

use serde::{Deserialize, Serialize};

use crate::Sample;

/// A field of a [`Sample`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Signal {
    Speed,
    SpeedRef,
    Torque,
    TorqueRef,
    Id,
    Iq,
    Ud,
    Uq,
    DcLink,
    StepTime,
    Iterations,
}

impl Signal {
    pub fn of(self, sample: &Sample) -> f32 {
        match self {
            Self::Speed => sample.speed_rpm,
            Self::SpeedRef => sample.speed_ref_rpm,
            Self::Torque => sample.torque_nm,
            Self::TorqueRef => sample.torque_ref_nm,
            Self::Id => sample.id_a,
            Self::Iq => sample.iq_a,
            Self::Ud => sample.ud_v,
            Self::Uq => sample.uq_v,
            Self::DcLink => sample.dc_link_v,
            Self::StepTime => sample.step_time_us,
            Self::Iterations => sample.iterations.into(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub level: f32,
    /// How far beyond the level a signal must have been, so that noise is no edge.
    pub hysteresis: f32,
    pub rising: bool,
    pub falling: bool,
}

/// As a [`crate::CaptureWindow`], around the first edge that has `before` samples ahead of it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct EdgeWindow {
    pub signal: Signal,
    pub edge: Edge,
    pub before: u16,
    pub after: u16,
    pub decimation: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct EdgeDetector {
    edge: Edge,
    is_below: bool,
    is_above: bool,
}

impl EdgeDetector {
    pub fn new(edge: Edge) -> Self {
        Self { edge, is_below: false, is_above: false }
    }

    /// True for the first value at or past the level. NaN is on neither side of it.
    pub fn crosses(&mut self, value: f32) -> bool {
        let Edge { level, hysteresis, rising, falling } = self.edge;
        let rises = self.is_below && value >= level;
        let falls = self.is_above && value <= level;
        self.is_below = value < if self.is_below { level } else { level - hysteresis };
        self.is_above = value > if self.is_above { level } else { level + hysteresis };
        (rising && rises) || (falling && falls)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;

    #[test]
    fn an_edge_needs_the_other_side_first() {
        let values = [5.0, 0.0, 0.9, 1.0, 0.9, 1.1, 2.0, 1.0, 0.0, f32::NAN, 2.0];
        let edges = |hysteresis, rising, falling| {
            let mut detector = EdgeDetector::new(Edge { level: 1.0, hysteresis, rising, falling });
            (0..values.len())
                .filter(|&at| detector.crosses(values[at]))
                .collect::<std::vec::Vec<_>>()
        };
        assert_eq!(edges(0.0, true, false), [3, 5]);
        assert_eq!(edges(0.5, true, false), [3]);
        assert_eq!(edges(0.5, false, true), [1, 7]);
        assert_eq!(edges(0.5, true, true), [1, 3, 7]);
    }
}
