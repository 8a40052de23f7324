//! The `machine` and `accuracy` sections of a bench file: what losses and uncertainties rest on.

use prony_base::document::Node;
use prony_base::trace::{Channel, channels as names};
use prony_base::{MACHINE_DATA, ParameterSpec, Quantity, SensorError, Unit};
use prony_equipment::devices::section::within;
use prony_proto::Parameter;

use super::{Result, dut};

/// Sensors that feed two channels.
const PAIRS: [(&str, [&str; 2]); 2] =
    [("current", [names::ID, names::IQ]), ("voltage", [names::UD, names::UQ])];
/// These change with temperature, and the loss split follows them.
const UNSURE_DATA: [(&str, Unit); 2] =
    [("resistance", Unit::OHM), ("iron_loss", Unit::AMPERE_PER_VOLT_SECOND)];
const MOST_PERCENT: f64 = 50.0;

pub fn data(node: &Node) -> Result<Vec<(String, f64)>> {
    let specs = MACHINE_DATA.into_iter().filter_map(Parameter::named).map(ParameterSpec::from);
    dut::settings(node, &specs.collect::<Vec<_>>())
}

pub fn accuracy(section: &Node, channels: &[Channel]) -> Result<Vec<SensorError>> {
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

    let fields = section.fields(&subjects.iter().map(|subject| subject.0).collect::<Vec<_>>())?;
    let mut errors = Vec::new();
    for (name, affects, unit) in subjects {
        let Some(node) = fields.get(name) else { continue };
        let [gain, offset, step] = limits(node, unit)?;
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
        errors.push(error("gain", &affects, gain, 0.0));
        for (kind, size) in
            [("offset", offset), ("step", step / 2.0)].into_iter().filter(|(_, size)| *size > 0.0)
        {
            errors.extend(affects.iter().map(|&one| error(kind, &[one], 0.0, size)));
        }
    }
    Ok(errors)
}

/// A share of the reading, a fixed part, and the step of the last digit.
fn limits(node: &Node, unit: Unit) -> Result<[f64; 3]> {
    let share = |node: &Node| Ok(within(node, Unit::PERCENT, 0.0, MOST_PERCENT)? / 100.0);
    let size = |node: &Node| within(node, unit, 0.0, 1e9);
    if !node.is_mapping() {
        let is_share = Quantity::parse(node.text()?).is_ok_and(|given| given.unit == Unit::PERCENT);
        return Ok(if is_share { [share(node)?, 0.0, 0.0] } else { [0.0, size(node)?, 0.0] });
    }
    let fields = node.fields(&["of_reading", "of_range", "range", "plus", "step"])?;
    let of_range = match fields.get("of_range").or(fields.get("range")) {
        Some(_) => share(fields.require("of_range")?)? * size(fields.require("range")?)?,
        None => 0.0,
    };
    let size_of = |key| fields.get(key).map_or(Ok(0.0), size);
    Ok([
        fields.get("of_reading").map_or(Ok(0.0), share)?,
        of_range + size_of("plus")?,
        size_of("step")?,
    ])
}
