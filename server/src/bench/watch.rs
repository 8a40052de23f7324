//! What the supervisor watches in the live data: the bench's limits, its interlocks, and whether
//! the two speed sensors agree. A reading that is no number counts as the worst case.

use prony_proto::TripLevels;

use super::{BenchFile, Limits};
use crate::devices::Role;
use crate::plan::{Command, Drive, Setpoint};
use crate::trace::{Block, channels as names};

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

pub struct Watch {
    pub subject: String,
    pub unit: String,
    pub columns: [usize; 2],
    pub value: fn(f32, f32) -> f32,
    pub range: [f64; 2],
    pub for_s: f64,
    /// An interlock also keeps a run from starting.
    pub is_interlock: bool,
    outside_s: Option<f64>,
    /// Whether it is for want of a value, and how it is told.
    broken: Option<(bool, String)>,
}

pub struct Watches(pub Vec<Watch>);

impl Watches {
    pub fn new(file: &BenchFile) -> Self {
        let Limits { speed_rpm, torque_nm, current_a, dc_link_min_v, dc_link_max_v, .. } =
            file.limits;
        let map = &file.channel_map;
        let watch = |subject: &str, [first, second]: [&str; 2], value, range| {
            let columns = [map.position(first)?, map.position(second)?];
            let (subject, unit) = (subject.into(), map.channels[columns[0]].unit.clone());
            let (outside_s, broken) = (None, None);
            Some(Watch {
                subject,
                unit,
                columns,
                value,
                range,
                for_s: 0.0,
                is_interlock: false,
                outside_s,
                broken,
            })
        };
        let plain = |name: &str, range| {
            watch(name, [name; 2], (|value, _| value) as fn(f32, f32) -> f32, range)
        };
        let mismatch = file.speed_mismatch_rpm.and_then(|most_rpm| {
            let speeds = [names::SPEED, names::LOAD_SPEED];
            let subject = "the speed sensors disagree: speed minus load_speed";
            let watch = watch(subject, speeds, |dut, load| dut - load, [-most_rpm, most_rpm])?;
            Some(Watch { for_s: MISMATCH_FOR_S, ..watch })
        });
        let limits = [
            plain(names::SPEED, [-speed_rpm, speed_rpm]),
            plain(names::LOAD_SPEED, [-speed_rpm, speed_rpm]),
            plain(names::TORQUE, [-torque_nm, torque_nm]),
            plain(names::SHAFT_TORQUE, [-torque_nm, torque_nm]),
            plain(names::U_DC, [dc_link_min_v, dc_link_max_v]),
            watch("current", [names::ID, names::IQ], f32::hypot, [0.0, current_a]),
            mismatch,
        ];
        let interlocks = file.interlocks.iter().map(|Interlock { channel, min, max, for_s }| {
            let subject = format!("interlock: {channel}");
            Some(Watch {
                subject,
                for_s: *for_s,
                is_interlock: true,
                ..plain(channel, [*min, *max])?
            })
        });
        Self(limits.into_iter().chain(interlocks).flatten().collect())
    }

    /// Takes the next block, and gives the first thing that is wrong in it.
    pub fn check(&mut self, block: &Block) -> Option<String> {
        self.0.iter_mut().map(|watch| watch.check(block)).reduce(Option::or).flatten()
    }

    /// The first interlock that the newest sample breaks.
    pub fn open_interlock(&self) -> Option<String> {
        self.0
            .iter()
            .filter(|watch| watch.is_interlock)
            .find_map(|watch| Some(watch.broken.clone()?.1))
    }
}

impl Watch {
    fn check(&mut self, block: &Block) -> Option<String> {
        let [first, second] = self.columns.map(|at| &block.columns[at]);
        // In the samples' own precision, so that a reading of exactly the limit is within it.
        let [low, high] = self.range.map(|limit| limit as f32);
        let mut tripped = None;
        for value in first.iter().zip(second).map(|(&first, &second)| (self.value)(first, second)) {
            if (low..=high).contains(&value) {
                (self.outside_s, self.broken) = (None, None);
                continue;
            }
            let outside_s = self.outside_s.map_or(0.0, |so_far_s| so_far_s + block.period_s);
            self.outside_s = Some(outside_s);
            if outside_s >= self.for_s && tripped.is_none() {
                tripped = Some(self.describe(value, self.range[usize::from(value >= low)]));
            }
            // Kept while the cause is the same, so that the status does not change with every sample.
            if outside_s >= self.for_s
                && self.broken.as_ref().is_none_or(|(was_nan, _)| *was_nan != value.is_nan())
            {
                self.broken = Some((
                    value.is_nan(),
                    self.describe(value, self.range[usize::from(value >= low)]),
                ));
            }
        }
        tripped
    }

    fn describe(&self, value: f32, limit: f64) -> String {
        let Self { subject, unit, .. } = self;
        let unit = if unit.is_empty() { String::new() } else { format!(" {unit}") };
        match value.is_nan() {
            true => format!("{subject} has no value"),
            false => format!("{subject} is {value:.2}{unit}, past the limit of {limit}{unit}"),
        }
    }
}

impl BenchFile {
    /// Every limit and interlock that this block breaks.
    pub fn would_trip(&self, block: &Block) -> Vec<String> {
        let watches = Watches::new(self).0.into_iter();
        watches.filter_map(|watch| Watch { for_s: 0.0, ..watch }.check(block)).collect()
    }

    /// The limits that nothing on this bench measures, by their keys.
    pub fn unwatched_limits(&self) -> Vec<&'static str> {
        let has = |name| self.channel_map.position(name).is_some();
        let limits = [
            ("torque", has(names::TORQUE) || has(names::SHAFT_TORQUE)),
            ("current", has(names::ID) && has(names::IQ)),
            ("dc_link", has(names::U_DC)),
        ];
        limits.into_iter().filter(|(_, is_watched)| !is_watched).map(|(key, _)| key).collect()
    }

    /// Why this command may not be given while the DUT and the load follow these setpoints.
    pub fn forbids(&self, command: &Command, [dut, load]: [Setpoint; 2]) -> Option<String> {
        let (role, other) =
            if command.drive == Drive::Dut { (Role::Dut, load) } else { (Role::Load, dut) };
        let Some(drive) = self.devices().find(|device| device.role == role) else {
            return Some("this bench has no load".into());
        };
        if matches!((command.setpoint, other), (Setpoint::SpeedRpm(_), Setpoint::SpeedRpm(_))) {
            return Some("both machines would hold speed, and fight each other".into());
        }
        if let Some(lack) = drive.abilities.unwrap_or_default().lacks(command.setpoint) {
            return Some(format!("the {} {lack}", drive.name));
        }
        self.limits.forbids(command)
    }
}

impl Limits {
    /// Those that our firmware watches by itself.
    pub(super) fn trip_levels(&self) -> TripLevels {
        TripLevels {
            current_a: self.current_a as f32,
            speed_rpm: self.speed_rpm as f32,
            dc_link_min_v: self.dc_link_min_v as f32,
            dc_link_max_v: self.dc_link_max_v as f32,
        }
    }

    fn forbids(&self, command: &Command) -> Option<String> {
        let (value, limit, unit, steepest) = match command.setpoint {
            Setpoint::Off => return None,
            Setpoint::TorqueNm(value) => (value, self.torque_nm, "Nm", f64::MAX),
            Setpoint::SpeedRpm(value) => (value, self.speed_rpm, "rpm", self.ramp_rpm_per_s),
        };
        if !(-limit..=limit).contains(&value) {
            return Some(format!("{value} {unit} is past the bench's limit of {limit} {unit}"));
        }
        let bad_rate = command.ramp_per_s.filter(|&rate| !(rate > 0.0 && rate <= steepest));
        bad_rate.map(|rate| format!("a ramp of {rate} {unit}/s is past the bench's limits"))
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
            watches.check(&block)
        };
        assert_eq!(cause(f32::NAN).unwrap(), "u_dc has no value");
        assert_eq!(cause(24.0).unwrap(), "u_dc is 24.00 V, past the limit of 450 V");
        assert_eq!(cause(450.0), None);
    }
}
