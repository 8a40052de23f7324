//! The picture of a measurement. The code that works out a value draws it as it goes, so the two
//! cannot disagree.

use serde::Serialize;
use utoipa::ToSchema;

use super::Result;
use crate::Expectation;

/// Times are from the capture's t = 0, and values are in the channel's unit.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[schema(as = MarkShape)]
#[non_exhaustive]
pub enum Shape {
    /// From the first sample that counts to the last.
    Window { from_s: f64, to_s: f64 },
    /// A horizontal line across the plot.
    Level { value: f64 },
    /// A horizontal line for a stretch of time.
    Segment { value: f64, from_s: f64, to_s: f64 },
    /// A vertical line.
    Instant { time_s: f64 },
    /// A range of values.
    Band { low: f64, high: f64 },
    /// One sample.
    Point { time_s: f64, value: f64 },
    /// A horizontal arrow.
    Duration { value: f64, from_s: f64, to_s: f64 },
    /// A vertical arrow.
    Height { time_s: f64, from: f64, to: f64 },
    /// A signal that is worked out from channels.
    Curve { start_s: f64, step_s: f64, values: Vec<Option<f32>> },
}

/// What a mark stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = MarkMeaning)]
#[non_exhaustive]
pub enum Meaning {
    /// Something that the value is worked out from. Its label says what.
    Guide,
    /// The value itself. A drawing has at most one.
    Result,
    /// Where the result would lie if it were at its lower limit.
    Min,
    /// The same for its upper limit.
    Max,
    /// The limit at which the bench tripped.
    Trip,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Mark {
    /// The channel on whose axis it lies.
    pub channel: String,
    pub meaning: Meaning,
    /// May be empty.
    pub label: String,
    pub shape: Shape,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Drawing {
    /// The channels to show, the main one first.
    pub channels: Vec<String>,
    /// The stretch of time in which the value was decided.
    pub from_s: f64,
    pub to_s: f64,
    /// The lowest and highest value that matter on the main channel. Null if all do.
    #[schema(required, value_type = Option<Vec<f64>>)]
    pub crop: Option<[f64; 2]>,
    pub marks: Vec<Mark>,
}

/// A value and its picture. What could be drawn is there even if there is no value.
#[non_exhaustive]
pub struct Drawn {
    pub value: Result<f64>,
    pub drawing: Drawing,
}

/// Where on the plot a result of any size would lie. Limits are placed by this.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ruler {
    /// So many ms after an instant.
    Time { zero_s: f64 },
    /// At `zero + result × per_unit`.
    Level { zero: f64, per_unit: f64 },
    /// As far on either side of a level.
    Distance { zero: f64, per_unit: f64 },
}

impl Ruler {
    /// For a result that is a value of its channel.
    pub const PLAIN: Self = Self::Level { zero: 0.0, per_unit: 1.0 };

    fn shapes_at(self, result: f64, [from_s, to_s]: [f64; 2]) -> Vec<Shape> {
        let segment = |value| Shape::Segment { value, from_s, to_s };
        match self {
            Self::Time { zero_s } => vec![Shape::Instant { time_s: zero_s + result / 1e3 }],
            Self::Level { zero, per_unit } => vec![segment(zero + result * per_unit)],
            Self::Distance { zero, per_unit } => {
                vec![segment(zero + result * per_unit), segment(zero - result * per_unit)]
            }
        }
    }
}

impl Drawing {
    pub fn new(channels: Vec<String>, [from_s, to_s]: [f64; 2]) -> Self {
        Self { channels, from_s, to_s, ..Self::default() }
    }

    pub fn add(&mut self, channel: &str, meaning: Meaning, label: &str, shape: Shape) {
        self.marks.push(Mark { channel: channel.into(), meaning, label: label.into(), shape });
    }
}

/// A drawing in the making, on one channel.
#[derive(Default)]
pub(crate) struct Sketch {
    marks: Vec<(Meaning, String, Shape)>,
    /// The times of the window's first and last sample.
    window_s: [f64; 2],
    /// None until it is known, and then no limit is drawn.
    pub ruler: Option<Ruler>,
    /// If the value is decided in less than the whole window.
    pub focus_s: Option<[f64; 2]>,
    pub crop: Option<[f64; 2]>,
}

impl Sketch {
    pub fn window(&mut self, [from_s, to_s]: [f64; 2]) {
        self.window_s = [from_s, to_s];
        self.guide("window", Shape::Window { from_s, to_s });
    }

    pub fn guide(&mut self, label: &str, shape: Shape) {
        self.marks.push((Meaning::Guide, label.into(), shape));
    }

    pub fn result(&mut self, shape: Shape) {
        self.marks.push((Meaning::Result, String::new(), shape));
    }

    /// A line as long as the window.
    pub fn segment(&self, value: f64) -> Shape {
        Shape::Segment { value, from_s: self.window_s[0], to_s: self.window_s[1] }
    }

    /// An arrow in the middle of the window.
    pub fn height(&self, from: f64, to: f64) -> Shape {
        Shape::Height { time_s: self.window_s[0].midpoint(self.window_s[1]), from, to }
    }

    /// Draws a result that is a value of the channel, and gives it back.
    pub fn level_result(&mut self, value: f64) -> f64 {
        self.ruler = Some(Ruler::PLAIN);
        self.result(self.segment(value));
        value
    }

    /// Draws a result that is the time between two instants, at a level.
    pub fn duration_result(&mut self, value: f64, [from_s, to_s]: [f64; 2]) {
        self.focus_s = Some([from_s, to_s]);
        self.result(Shape::Duration { value, from_s, to_s });
    }

    pub fn finish(self, channel: &str, expected: &Expectation) -> Drawing {
        let mut drawing = Drawing::new(vec![channel.into()], self.focus_s.unwrap_or(self.window_s));
        drawing.crop = self.crop;
        for (meaning, label, shape) in self.marks {
            drawing.add(channel, meaning, &label, shape);
        }
        for (meaning, limit) in [(Meaning::Min, expected.min), (Meaning::Max, expected.max)] {
            let Some((ruler, limit)) = self.ruler.zip(limit) else { continue };
            for shape in ruler.shapes_at(limit, self.window_s) {
                drawing.add(channel, meaning, "", shape);
            }
        }
        drawing
    }
}
