//! What to change in the bench file, for a reading that is wrong by some factor.
//!
//! It goes by the keys that a section has, and so needs nothing of a driver.

use prony_base::document::{self, Node};
use prony_base::{Drive, Quantity};
use prony_equipment::devices::table;

use super::readings::{Sensor, is_nothing_beside, rounded};
use super::{Grade, Spin, name};
use crate::bench::BenchFile;

/// Wrong factors are mostly pole pairs, gears and units, so one near a whole number is that number.
fn tidied(factor: f64) -> f64 {
    let size = factor.abs().max(1.0 / factor.abs());
    if (size / size.round() - 1.0).abs() > 0.04 {
        return factor;
    }
    (if factor.abs() < 1.0 { 1.0 / size.round() } else { size.round() }).copysign(factor)
}

/// "8.0 times", "1/60 of" or "the opposite of".
pub fn times(factor: f64) -> String {
    let factor = tidied(factor);
    if factor == -1.0 {
        "the opposite of".into()
    } else if factor.abs() >= 1.0 {
        format!("{factor:.1} times")
    } else if factor.abs() <= 0.5 {
        format!("{}/{} of", factor.signum(), rounded(1.0 / factor.abs()))
    } else {
        format!("{factor:.2} times")
    }
}

/// A device's part of the bench file.
struct Section {
    /// As the file spells it.
    key: String,
    node: Node,
    /// Those that its driver takes.
    keys: &'static [&'static str],
}

impl Section {
    fn giving(file: &BenchFile, sensor: Sensor) -> Option<Self> {
        let root = document::parse(&file.path, &file.text).ok()?;
        let part = |parent: &Node, key: &str| parent.value_of(key).ok().flatten().cloned();
        let (key, node, keys): (_, _, fn(&Node) -> _) = match file.source_of(sensor.channel())? {
            "DUT" => ("dut", part(&root, "dut")?, |node| table::DUTS.keys(node)),
            "load" => ("load", part(&root, "load")?, |node| table::LOADS.keys(node)),
            name => (name, part(&part(&root, "instruments")?, name)?, |node| {
                table::INSTRUMENTS.keys(node)
            }),
        };
        Some(Self { key: key.into(), keys: keys(&node), node })
    }

    fn value(&self, path: &[&str]) -> Option<&Node> {
        path.iter().try_fold(&self.node, |node, key| node.value_of(key).ok()?)
    }

    fn rescaled(&self, path: &[&str], factor: f64) -> Option<String> {
        let node = self.value(path)?;
        let written = node.quantity_as_written().ok()?;
        let right = Quantity::new(rounded(written.value / factor), written.unit);
        Some(format!("write `{}: {right}` on line {}", path.last()?, node.line()))
    }

    fn reversed(&self) -> Option<String> {
        let setting = if self.keys.contains(&"reversed") {
            let is_reversed =
                self.value(&["reversed"]).is_some_and(|node| node.boolean() == Ok(true));
            format!("reversed: {}", !is_reversed)
        } else if self.keys.contains(&"forward") {
            let is_left = self.value(&["forward"]).is_some_and(|node| node.choice(&["L"]).is_ok());
            format!("forward: {}", if is_left { "R" } else { "L" })
        } else {
            return None;
        };
        Some(format!("write `{setting}` under `{}`", self.key))
    }
}

/// For a device that counts all its speeds and torques the other way round.
pub fn reverse(file: &BenchFile, sensor: Sensor) -> String {
    let reversed = Section::giving(file, sensor).and_then(|section| section.reversed());
    reversed.unwrap_or_else(|| rescale(file, sensor, -1.0))
}

/// Where in its device's section a sensor's scale may be.
fn scale_paths(sensor: Sensor) -> Vec<Vec<&'static str>> {
    let channel = sensor.channel();
    let mut paths = vec![vec!["channels", channel, "scale"], vec!["inputs", channel, "scale"]];
    match sensor {
        Sensor::LoadSpeed => paths.push(vec!["velocity_unit"]),
        Sensor::LoadTorque => paths.extend([vec!["rated_torque"], vec!["rated_torque_unit"]]),
        _ => {}
    }
    paths
}

/// "the scale of `load_torque` (`rated_torque` on line 9)"
pub fn scale_keys(file: &BenchFile, sensor: Sensor) -> String {
    let place = Section::giving(file, sensor).and_then(|section| {
        scale_paths(sensor).iter().find_map(|path| {
            Some(format!(" (`{}` on line {})", path.last()?, section.value(path)?.line()))
        })
    });
    format!("the scale of {sensor}{}", place.unwrap_or_default())
}

/// For a sensor that reads `factor` times the truth.
pub fn rescale(file: &BenchFile, sensor: Sensor, factor: f64) -> String {
    let (factor, channel) = (tidied(factor), sensor.channel());
    let Some(section) = Section::giving(file, sensor) else {
        return format!("check the scale of {sensor}");
    };
    let mut paths = scale_paths(sensor);
    if factor < 0.0 {
        // Only a `scale` takes a sign.
        paths.retain(|path| path.contains(&"scale"));
    }
    let key = &section.key;
    if let Some(advice) = paths.iter().find_map(|path| section.rescaled(path, factor)) {
        advice
    } else if let Some(node) = section.value(&["channels", channel]) {
        let (line, by) = (node.line(), rounded(1.0 / factor));
        format!("give {sensor} on line {line} a `scale` that multiplies it by {by}")
    } else if !sensor.is_speed() && section.keys.contains(&"torque_unit") {
        let keys = if factor < 0.0 { "`forward` and `letter`" } else { "`torque_unit`" };
        format!("check {keys} under `{key}` against the front panel")
    } else {
        let settings = if sensor.is_speed() { "encoder and pole pairs" } else { "motor data" };
        format!("check the {settings} that are set in the device of `{key}`")
    }
}

/// For a drive that gives `factor` times what it is asked for.
pub fn rescale_setpoint(sensor: Sensor, drive: Drive, factor: f64) -> String {
    let command = if sensor.is_speed() { "speed" } else { "torque" };
    let (key, by) = (name(drive).to_lowercase(), rounded(tidied(factor)));
    format!("multiply the setpoint's `scale` in the `{command}` command of `{key}` by {by}")
}

impl Spin<'_> {
    /// Compares a drive's own reading with its setpoint. `others` say which of the two is wrong.
    pub(super) fn follows(
        &mut self,
        drive: Drive,
        (sensor, own): (Sensor, f64),
        setpoint: f64,
        others: &[f64],
    ) -> bool {
        if sensor.agree(own, setpoint) {
            return true;
        }
        let factor = own / setpoint;
        let is_confirmed = |value| others.iter().any(|&other| sensor.agree(other, value));
        let of_reading = || rescale(self.file, sensor, factor);
        let of_setpoint = || rescale_setpoint(sensor, drive, factor);
        let is_lower = (0.0..1.0).contains(&factor);
        let own_limit = if is_lower { "look for a limit in the drive, or else " } else { "" };
        let advice = if is_nothing_beside(own, setpoint) {
            match others.iter().any(|&other| other.abs() > setpoint.abs() / 2.0) {
                true => format!("The other sensors show it, so check which signal {sensor} reads"),
                false => format!(
                    "Check that the drive has power, its own limits, its command, and which signal \
                     {sensor} reads"
                ),
            }
        } else if is_confirmed(setpoint) {
            format!("The reading is wrong: {}", of_reading())
        } else if is_confirmed(own) {
            format!("The reading is right: {own_limit}{}", of_setpoint())
        } else {
            format!(
                "If the reading is wrong, {}. If not, {own_limit}{}",
                of_reading(),
                of_setpoint()
            )
        };
        let how = match is_nothing_beside(own, setpoint) {
            true => "nothing of".into(),
            false => times(factor),
        };
        let (drive, own, setpoint) = (name(drive), sensor.text(own), sensor.text(setpoint));
        self.report(
            Grade::Fix,
            format!("{sensor} reads {how} the {drive}'s setpoint: {own} for {setpoint}. {advice}"),
        );
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::BUILT_IN_BENCHES;

    #[test]
    fn a_brake_is_reversed_and_scaled_by_its_own_keys() {
        let file = BenchFile::parse("bench.yaml", BUILT_IN_BENCHES[3].1).unwrap();
        assert_eq!(reverse(&file, Sensor::LoadSpeed), "write `forward: L` under `load`");
        assert!(rescale(&file, Sensor::LoadTorque, 8.85).contains("`torque_unit` under `load`"));
    }

    #[test]
    fn factors_read_as_an_engineer_says_them() {
        let said = [7.93, 0.0168, -1.02, 1.36, 0.8].map(times);
        assert_eq!(said, ["8.0 times", "1/60 of", "the opposite of", "1.4 times", "0.80 times"]);
    }
}
