//! What the supervisor watches in the live data: the bench's limits, its interlocks, and whether
//! the two speed sensors agree. A reading that is no number counts as the worst case.

use std::fmt;

use prony_base::Limits;
use prony_base::trace::{Block, channels as names};
use prony_equipment::devices::supply::DutWhenOff;

use super::BenchFile;
use super::excursion::Excursion;
use super::held_difference::HeldDifference;
use super::trip::reading_text;

/// The two speeds are read at different moments, so they differ for a while in a hard transient.
const MISMATCH_FOR_S: f64 = 0.2;

/// A range that a channel must stay in.
#[derive(Clone, Debug)]
pub struct Interlock {
    pub channel: String,
    pub min: f64,
    pub max: f64,
    /// How long it may be outside.
    pub for_s: f64,
}

/// What a watch is on. The stop chooses its measures by this.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Watched {
    Speed,
    DutTorque,
    ShaftTorque,
    DcLink,
    Current,
    SpeedMismatch,
    /// It also keeps a run from starting.
    Interlock,
}

/// A sample that is past a limit, or has no value, for longer than is allowed.
#[derive(Clone, Debug)]
pub struct Breach {
    /// The watch's place among the bench's.
    pub watch: usize,
    pub watched: Watched,
    pub subject: String,
    pub unit: String,
    pub value: f32,
    pub limit: f64,
}

pub struct Watch {
    watched: Watched,
    pub subject: String,
    pub unit: String,
    pub columns: [usize; 2],
    pub value: fn(f32, f32) -> f32,
    pub range: [f64; 2],
    /// For the mismatch, in place of `value`.
    difference: Option<HeldDifference>,
    excursion: Excursion,
    /// While a supply has the DC link off: whether it may be low, and whether it may have no value.
    may_be_low: bool,
    may_be_missing: bool,
    /// What began the present breach, so that the status does not change with every sample.
    open: Option<Breach>,
}

pub struct Watches {
    pub all: Vec<Watch>,
    /// The bench has a supply, and that has not brought the DC link up.
    pub link_is_down: bool,
    next_sample: Option<i64>,
}

impl Watches {
    pub fn new(file: &BenchFile) -> Self {
        let Limits { speed_rpm, torque_nm, current_a, dc_link_min_v, dc_link_max_v, .. } =
            file.limits;
        let map = &file.channel_map;
        let dut_sleeps =
            file.supply.as_ref().is_some_and(|supply| supply.dut_when_off == DutWhenOff::Silent);
        let needs_dut = |name: &str| file.source_of(name).is_none_or(|source| source == "DUT");
        let watch = |watched, subject: &str, [first, second]: [&str; 2], value, range| {
            let columns = [map.position(first)?, map.position(second)?];
            let (subject, unit) = (subject.into(), map.channels[columns[0]].unit.clone());
            let (excursion, difference) = (Excursion::new(0.0), None);
            Some(Watch {
                watched,
                subject,
                unit,
                columns,
                value,
                range,
                difference,
                excursion,
                may_be_low: [names::U_DC, names::U_SUPPLY].contains(&first),
                // A supply is not read while it switches.
                may_be_missing: first == names::U_SUPPLY || (dut_sleeps && needs_dut(first)),
                open: None,
            })
        };
        let plain = |watched, name: &str, range| {
            watch(watched, name, [name; 2], (|value, _| value) as fn(f32, f32) -> f32, range)
        };
        let mismatch = file.speed_mismatch_rpm.and_then(|most_rpm| {
            let (speeds, range) = ([names::SPEED, names::LOAD_SPEED], [-most_rpm, most_rpm]);
            let subject = "the speed sensors disagree: speed minus load_speed";
            let watch =
                watch(Watched::SpeedMismatch, subject, speeds, |dut, load| dut - load, range)?;
            let difference = Some(HeldDifference::default());
            Some(Watch { difference, excursion: Excursion::new(MISMATCH_FOR_S), ..watch })
        });
        let currents = [names::ID, names::IQ];
        let limits = [
            plain(Watched::Speed, names::SPEED, [-speed_rpm, speed_rpm]),
            plain(Watched::Speed, names::LOAD_SPEED, [-speed_rpm, speed_rpm]),
            plain(Watched::DutTorque, names::TORQUE, [-torque_nm, torque_nm]),
            plain(Watched::ShaftTorque, names::SHAFT_TORQUE, [-torque_nm, torque_nm]),
            plain(Watched::DcLink, names::U_DC, [dc_link_min_v, dc_link_max_v]),
            match file.supply {
                Some(_) => plain(Watched::DcLink, names::U_SUPPLY, [dc_link_min_v, dc_link_max_v]),
                None => None,
            },
            watch(Watched::Current, "current", currents, f32::hypot, [0.0, current_a]),
            mismatch,
        ];
        let interlocks = file.interlocks.iter().map(|Interlock { channel, min, max, for_s }| {
            Some(Watch {
                subject: format!("interlock: {channel}"),
                excursion: Excursion::new(*for_s),
                ..plain(Watched::Interlock, channel, [*min, *max])?
            })
        });
        let all = limits.into_iter().chain(interlocks).flatten().collect();
        Self { all, link_is_down: file.supply.is_some(), next_sample: None }
    }

    /// Takes the next block, and gives each watch's first breach in it.
    pub fn check(&mut self, block: &Block) -> Vec<Breach> {
        let expected = self.next_sample.replace(block.end_sample()).unwrap_or(block.first_sample);
        let gap_s = (block.first_sample - expected).max(0) as f64 * block.period_s;
        let mut breaches = Vec::new();
        for (place, watch) in self.all.iter_mut().enumerate() {
            watch.excursion.add_gap(gap_s);
            breaches.extend(watch.check(place, block, self.link_is_down));
        }
        breaches
    }

    /// The first interlock that has tripped, and is not back in its range yet.
    pub fn open_interlock(&self) -> Option<String> {
        let mut interlocks = self.all.iter().filter(|watch| watch.watched == Watched::Interlock);
        interlocks.find_map(|watch| watch.open.as_ref()).map(Breach::to_string)
    }
}

impl Watch {
    fn check(&mut self, place: usize, block: &Block, link_is_down: bool) -> Option<Breach> {
        let [first, second] = self.columns.map(|at| &block.columns[at]);
        // In the samples' own precision, so that a reading of exactly the limit is within it.
        let [low, high] = self.range.map(|limit| limit as f32);
        let mut found = None;
        for (&first, &second) in first.iter().zip(second) {
            let value = match &mut self.difference {
                Some(difference) => difference.add([first, second], block.period_s),
                None => (self.value)(first, second),
            };
            let is_excused = link_is_down
                && (self.may_be_low && value < low || self.may_be_missing && value.is_nan());
            let is_outside = !(low..=high).contains(&value) && !is_excused;
            if !is_outside && !self.excursion.is_under_way() {
                continue;
            }
            if self.excursion.add(is_outside, block.period_s) {
                let limit = self.range[usize::from(value >= low)];
                if found.is_none() {
                    found = Some(self.breach(place, value, limit));
                }
                if self.open.as_ref().is_none_or(|open| open.value.is_nan() != value.is_nan()) {
                    self.open = Some(self.breach(place, value, limit));
                }
            } else if !self.excursion.has_tripped() {
                self.open = None;
            }
        }
        found
    }

    fn breach(&self, watch: usize, value: f32, limit: f64) -> Breach {
        let (subject, unit) = (self.subject.clone(), self.unit.clone());
        Breach { watch, watched: self.watched, subject, unit, value, limit }
    }
}

impl Breach {
    pub fn is_above(&self) -> bool {
        f64::from(self.value) > self.limit
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { subject, unit, value, limit, .. } = self;
        if value.is_nan() {
            return write!(f, "{subject} has no value");
        }
        let unit = if unit.is_empty() { String::new() } else { format!(" {unit}") };
        let value = reading_text(*value, *limit);
        write!(f, "{subject} is {value}{unit}, past the limit of {limit}{unit}")
    }
}

impl std::error::Error for Breach {}

impl BenchFile {
    /// Every limit and interlock that this block breaks. A supply counts as off.
    pub fn would_trip(&self, block: &Block) -> Vec<String> {
        let mut watches = Watches::new(self);
        for watch in &mut watches.all {
            (watch.excursion, watch.difference) = (Excursion::new(0.0), None);
        }
        watches.check(block).iter().map(Breach::to_string).collect()
    }

    /// The limits that nothing on this bench measures, by their keys.
    pub fn unwatched_limits(&self) -> Vec<&'static str> {
        let has = |name| self.channel_map.position(name).is_some();
        let limits = [
            ("torque", has(names::TORQUE) || has(names::SHAFT_TORQUE)),
            ("current", has(names::ID) && has(names::IQ)),
            ("dc_link", has(names::U_DC) || self.supply.is_some()),
        ];
        limits.into_iter().filter(|(_, is_watched)| !is_watched).map(|(key, _)| key).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trip_names_the_present_value_and_not_an_earlier_lack_of_one() {
        let file = BenchFile::parse("virtual", crate::bench::BUILT_IN_BENCHES[0].1).unwrap();
        let (map, mut watches) = (&file.channel_map, Watches::new(&file));
        let mut block =
            Block { first_sample: 0, period_s: 1e-3, columns: vec![vec![0.0]; map.channels.len()] };
        let mut cause = |volts| {
            block.columns[map.position(names::U_DC).unwrap()][0] = volts;
            watches.check(&block).first().map(Breach::to_string)
        };
        assert_eq!(cause(f32::NAN).unwrap(), "u_dc has no value");
        assert_eq!(cause(24.0).unwrap(), "u_dc is 24.00 V, past the limit of 450 V");
        assert_eq!(cause(450.0), None);
    }
}
