//! The `machine` and `accuracy` sections of a bench file: what losses and uncertainties rest on.

use prony_base::document::{Node, Together, each};
use prony_base::trace::{Channel, channels as names};
use prony_base::{MACHINE_DATA, ParameterSpec, Quantity, SensorError, Unit};
use prony_equipment::devices::section::within;
use prony_proto::Parameter;

use super::devices::KnownChannels;
use super::{Checked, Result, dut};

/// Sensors that feed two channels.
const PAIRS: [(&str, [&str; 2]); 2] =
    [("current", [names::ID, names::IQ]), ("voltage", [names::UD, names::UQ])];
/// These change with temperature, and the loss split follows them.
const UNSURE_DATA: [(&str, Unit); 2] =
    [("resistance", Unit::OHM), ("iron_loss", Unit::AMPERE_PER_VOLT_SECOND)];
const MOST_PERCENT: f64 = 50.0;

pub fn data(node: &Node) -> Checked<Vec<(String, f64)>> {
    let specs = MACHINE_DATA.into_iter().filter_map(Parameter::named).map(ParameterSpec::from);
    dut::settings(node, &specs.collect::<Vec<_>>())
}

pub fn accuracy(section: &Node, known: KnownChannels) -> Checked<Vec<SensorError>> {
    let channels = known.channels;
    let unit_of = |channel: &Channel| Unit::parse(&channel.unit).unwrap_or(Unit::NONE);
    let mut subjects: Vec<_> = channels
        .iter()
        .map(|channel| (channel.name.as_str(), vec![channel.name.as_str()], unit_of(channel)))
        .collect();
    for (name, pair) in PAIRS {
        if names::position(channels, name).is_none()
            && let Some(first) = names::position(channels, pair[0])
        {
            subjects.push((name, pair.into(), unit_of(&channels[first])));
        }
    }
    subjects.extend(UNSURE_DATA.map(|(name, unit)| (name, vec![name], unit)));

    let names: Vec<_> = subjects.iter().map(|subject| subject.0).collect();
    let mut of_subjects = Vec::new();
    let read = |(name, affects, unit): &(&str, Vec<&str>, Unit), node| {
        limits(node, *unit).map(|limits| sensor_errors(name, affects, limits))
    };
    if let Some(cause) = known.incomplete {
        // Any other key may be a channel of the device that could not be read.
        for subject in &subjects {
            of_subjects.extend(section.value_of(subject.0)?.map(|node| read(subject, node)));
        }
        each(of_subjects)?;
        return Err(cause.clone().into());
    }
    section.read_fields(&names, |fields| {
        for subject in &subjects {
            of_subjects.extend(fields.get(subject.0).map(|node| read(subject, node)));
        }
        Ok(each(of_subjects)?.concat())
    })
}

fn sensor_errors(name: &str, affects: &[&str], [gain, offset, step]: [f64; 3]) -> Vec<SensorError> {
    let error = |kind: &str, affects: &[&str], gain, offset| SensorError {
        name: match affects {
            [one] if *one != name => format!("{name} {kind} in {one}"),
            _ => format!("{name} {kind}"),
        },
        affects: affects.iter().map(|&name| name.into()).collect(),
        gain,
        offset,
        is_constant: kind != "step",
    };
    let mut errors = vec![error("gain", affects, gain, 0.0)];
    for (kind, size) in
        [("offset", offset), ("step", step / 2.0)].into_iter().filter(|(_, size)| *size > 0.0)
    {
        errors.extend(affects.iter().map(|&one| error(kind, &[one], 0.0, size)));
    }
    errors
}

/// A share of the reading, a fixed part, and the step of the last digit.
fn limits(node: &Node, unit: Unit) -> Checked<[f64; 3]> {
    let share = |node: &Node| -> Result<f64> {
        Ok(within(node, Unit::PERCENT, 0.0, MOST_PERCENT)? / 100.0)
    };
    let size = |node: &Node| within(node, unit, 0.0, 1e9);
    if !node.is_mapping() {
        let is_share = Quantity::parse(node.text()?).is_ok_and(|given| given.unit == Unit::PERCENT);
        return Ok(if is_share { [share(node)?, 0.0, 0.0] } else { [0.0, size(node)?, 0.0] });
    }
    node.read_fields(&["of_reading", "of_range", "range", "plus", "step"], |fields| {
        let of_range = match fields.get("of_range").or(fields.get("range")) {
            Some(_) => {
                (fields.require("of_range").and_then(share), fields.require("range").and_then(size))
                    .together()
            }
            None => Ok((0.0, 0.0)),
        };
        let of_reading = fields.get("of_reading").map_or(Ok(0.0), share);
        let size_of = |key| fields.get(key).map_or(Ok(0.0), size);
        let ((of_range, range), of_reading, plus, step) =
            (of_range, of_reading, size_of("plus"), size_of("step")).together()?;
        Ok([of_reading, of_range * range + plus, step])
    })
}
