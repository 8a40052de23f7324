//! How large a plan may be. The limits on the file itself are in [`document`](prony_base::document).

pub use prony_base::document::MAX_NAME_CHARS;

/// Points of one sweep, with the loops around it multiplied in.
pub const MAX_POINTS: usize = 10_000;
/// Steps, with loops unrolled.
pub const MAX_STEPS: usize = 100_000;
/// Measurements, with loops unrolled.
pub const MAX_MEASUREMENTS: usize = 100_000;
/// Named values that make up one point.
pub const MAX_COORDINATES: usize = 8;
pub const MAX_PARAMS: usize = 100;
/// `before` and `after` together.
pub const MAX_CAPTURE_S: f64 = 600.0;
/// One wait, ramp, dwell or timeout.
pub const MAX_STEP_S: f64 = 24.0 * 3600.0;
/// The time that a `confirm` step gives the operator. The drives stay on for that long.
pub const MAX_ANSWER_S: f64 = 3600.0;
pub const MAX_QUESTION_CHARS: usize = 300;
/// All waits, ramps, dwells and captures together.
pub const MAX_PLAN_S: f64 = 1000.0 * 3600.0;
/// `include` steps as written, in all files together.
pub const MAX_INCLUDES: usize = 100;
pub const MAX_INCLUDE_DEPTH: usize = 8;
/// Each sample is compared with all of the baseline's within this time.
pub const MAX_BAND_SHIFT_S: f64 = 0.1;
