//! The `supply` section of a bench file.

use std::time::Duration;

use prony_base::document::{Fields, Node, Together};
use prony_base::{Role, Unit};
use tokio::sync::watch;

use super::dialect::{Dialect, watchdog_time_s};
use super::held::LEAST_RATE_HZ;
use super::{DRIVER, DutWhenOff, Output, ScpiSupply, Supply};
use crate::devices::Instrument;
use crate::devices::scpi::endpoint::Endpoint;
use crate::devices::section::{Checked, Context, DeviceSection, Result, within};

const KEYS: &[&str] = &[
    "driver",
    "port",
    "baud",
    "parity",
    "stop_bits",
    "data_bits",
    "line_end",
    "identity",
    "timeout",
    "rate",
    "voltage",
    "within",
    "reach_timeout",
    "coast_down",
    "dut_when_off",
    "feeds_load",
    "setup",
    "confirm",
    "commands",
    "queries",
    "watchdog",
];

/// Gives the driver, and what the bench commands it with. `stopping_s` is the longest that the
/// drives go on once the host or the supply is lost.
pub fn read(
    section: &Node,
    stopping_s: f64,
    dut_has_clock: bool,
    context: &mut Context,
) -> Checked<(Box<dyn Instrument>, Supply)> {
    let fields = section.fields(KEYS)?;
    context.enter(DeviceSection { driver: DRIVER, role: Role::Instrument, keys: section.clone() });
    let range_v = [context.limits.dc_link_min_v, context.limits.dc_link_max_v];
    let optional =
        |key, unit, min, max| fields.get(key).map(|node| within(node, unit, min, max)).transpose();
    let settings = (
        fields.require("voltage").and_then(|node| within(node, Unit::VOLT, range_v[0], range_v[1])),
        optional("within", Unit::VOLT, 1e-3, range_v[1]),
        optional("reach_timeout", Unit::SECOND, 0.5, 600.0),
        coast_down_s(&fields, stopping_s),
        dut_when_off(&fields, dut_has_clock),
        fields.get("feeds_load").map_or(Ok(false), Node::boolean),
    );
    let (_, endpoint, dialect, rate_hz, settings) = (
        fields.require("driver").and_then(|node| node.choice(&["scpi"])),
        Endpoint::read(&fields, context),
        Dialect::read(&fields),
        optional("rate", Unit::HERTZ, LEAST_RATE_HZ, 100.0),
        settings.together(),
    )
        .together()?;
    let (voltage_v, within_v, reach_timeout_s, coast_down_s, dut_when_off, feeds_load) = settings;

    let (demand, demanded) = watch::channel((0, Output::AsItIs));
    let supply = Supply {
        voltage_v,
        within_v,
        reach_timeout_s: reach_timeout_s.unwrap_or(10.0),
        coast_down_s,
        watchdog_s: dialect.watchdog.as_ref().map(|watchdog| watchdog.time_s),
        dut_when_off,
        feeds_load,
        demand,
    };
    let period = Duration::from_secs_f64(1.0 / rate_hz.unwrap_or(10.0));
    let driver = ScpiSupply { endpoint, dialect, period, range_v, feeds_load, demand: demanded };
    Ok((Box::new(driver), supply))
}

/// Also checks that the watchdog waits for it.
fn coast_down_s(fields: &Fields, stopping_s: f64) -> Result<f64> {
    let coast_down_s = within(fields.require("coast_down")?, Unit::SECOND, 0.1, 3600.0)?;
    let least_s = (stopping_s + coast_down_s).floor() + 1.0;
    let time = fields.get("watchdog").and_then(|node| node.value_of("time").ok().flatten());
    match time {
        Some(node) if watchdog_time_s(node).is_ok_and(|time_s| time_s < least_s) => Err(node
            .error(format!(
                "the supply's watchdog would open the DC link under a turning machine; give it at \
                 least {least_s} s, for the drives to stop ({stopping_s:.1} s) and `coast_down`"
            ))),
        _ => Ok(coast_down_s),
    }
}

fn dut_when_off(fields: &Fields, dut_has_clock: bool) -> Result<DutWhenOff> {
    use DutWhenOff::*;
    let Some(node) = fields.get("dut_when_off") else { return Ok(Ready) };
    match [Ready, Faulted, Silent][node.choice(&["ready", "faulted", "silent"])?] {
        Silent if dut_has_clock => Err(node.error(
            "this DUT's samples are the bench's clock, so it cannot be silent; give its controller \
             a supply of its own",
        )),
        choice => Ok(choice),
    }
}

#[cfg(test)]
mod tests {
    use prony_base::{Limits, document};

    use super::*;
    use crate::devices::table::INSTRUMENTS;

    /// The lines on which `read` finds mistakes.
    fn refused_lines<T>(text: &str, read: fn(&Node, &mut Context) -> Checked<T>) -> Vec<usize> {
        let limits = Limits {
            speed_rpm: 3000.0,
            torque_nm: 10.0,
            current_a: 10.0,
            dc_link_min_v: 40.0,
            dc_link_max_v: 60.0,
            ramp_rpm_per_s: 1000.0,
        };
        let section = document::parse("b.yaml", text).unwrap();
        let refusal = read(&section, &mut Context::new("b.yaml", text, limits, false)).err();
        refusal.unwrap().all().iter().map(|error| error.line).collect()
    }

    #[test]
    fn a_supplys_mistakes_come_all_at_once() {
        let text = "driver: scpi
identity: PSU
port: tcp://psu
voltage: 70 V
coast_down: 30 s
setup: ['*RST']
commands:
  voltage: VOLT 5
  on: OUTP?
  off: OUTP OFF
queries: {output: 'OUTP?', setpoint: VOLT, voltage: 'V?', current: 'I?'}
watchdog: {time: 20 s, set: 'W {seconds}', query: 'W?', armed: 'A?'}
";
        let lines = refused_lines(text, |node, context| read(node, 5.0, true, context));
        assert_eq!(lines, [3, 4, 6, 8, 9, 11, 12]);
    }

    #[test]
    fn an_instruments_mistakes_come_all_at_once() {
        let text = "driver: scpi
identity: WT
port: vxi11://
parity: mark
query: VAL
rate: 1 kHz
channels:
  p_elec: {position: 1, unit: V}
  b: {position: 0, scale: 0}
";
        let lines =
            refused_lines(text, |node, context| INSTRUMENTS.read(node, &[], context).map(drop));
        assert_eq!(lines, [3, 4, 5, 6, 8, 9, 9]);
    }
}
