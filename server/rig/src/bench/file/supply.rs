//! The `supply` section of a bench file, as far as it concerns the other devices.

use prony_base::SourceErrors;
use prony_base::document::Node;
use prony_base::trace::Channel;
use prony_equipment::devices::section::Context;
use prony_equipment::devices::supply::{self, Supply};
use prony_equipment::devices::{Dut, Instrument, Load};

use super::{add_channels, safety};

/// Among the devices, the supply is the last instrument, and has this name.
const NAME: &str = "supply";
/// For the stages of a stop besides its ramp, and for noticing that the supply is lost.
const STOP_MARGIN_S: f64 = 5.0;

/// `stop` is that section of the file, whose own mistakes are reported elsewhere.
pub fn add(
    section: &Node,
    stop: Option<&Node>,
    (dut, load): (&dyn Dut, Option<&dyn Load>),
    instruments: &mut Vec<(String, Box<dyn Instrument>)>,
    channels: &mut Vec<Channel>,
    context: &mut Context,
) -> Result<Supply, SourceErrors> {
    let limits = context.limits;
    let ramp_rpm_per_s =
        safety::stop(stop, &limits).map_or(limits.ramp_rpm_per_s, |stop| stop.ramp_rpm_per_s);
    let watchdogs_s = [dut.abilities().watchdog_s, load.and_then(|it| it.abilities().watchdog_s)];
    let stopping_s = watchdogs_s.into_iter().flatten().fold(0.0, f64::max)
        + limits.speed_rpm / ramp_rpm_per_s
        + STOP_MARGIN_S;

    let (driver, supply) = supply::read(section, stopping_s, dut.has_clock(), context)?;
    if instruments.iter().any(|(name, _)| name == NAME) {
        return Err(section
            .error(format!("an instrument is named `{NAME}` too; rename it"))
            .into());
    }
    add_channels(channels, &*driver, section)?;
    instruments.push((NAME.into(), driver));
    Ok(supply)
}
