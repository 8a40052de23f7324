//! The `supply` section of a bench file, as far as it concerns the other devices.

use prony_base::document::{Node, keep};
use prony_equipment::devices::section::Context;
use prony_equipment::devices::supply;

use super::devices::Devices;
use super::safety;

/// Among the devices, the supply is the last instrument, and has this name.
const NAME: &str = "supply";
/// For the stages of a stop besides its ramp, and for noticing that the supply is lost.
const STOP_MARGIN_S: f64 = 5.0;

impl Devices {
    /// `stop` is that section of the file, whose own mistakes are reported elsewhere.
    pub(super) fn read_supply(
        &mut self,
        section: &Node,
        stop: Option<&Node>,
        context: &mut Context,
    ) {
        let limits = context.limits;
        let ramp_rpm_per_s =
            safety::stop(stop, &limits).map_or(limits.ramp_rpm_per_s, |stop| stop.ramp_rpm_per_s);
        let (dut, load) = (self.dut.as_deref(), self.load.as_deref());
        let drives =
            [("DUT", dut.map(|dut| dut.abilities())), ("load", load.map(|load| load.abilities()))];
        let own_watchdog = section.value_of("watchdog").ok().flatten().filter(|it| it.is_mapping());
        let mut watchdog_s = 0f64;
        for (name, drive) in drives {
            let Some(drive) = drive else { continue };
            watchdog_s = watchdog_s.max(drive.watchdog_s.unwrap_or(0.0));
            if let Some(node) = own_watchdog
                && drive.motoring
                && drive.watchdog_s.is_none()
            {
                self.mistakes.push(node.error(format!(
                    "the {name} has no watchdog and runs on if this computer fails, so the supply's \
                     would open the DC link under a turning machine; give the {name} a watchdog, or \
                     write `watchdog: none` here"
                )));
            }
        }
        let stopping_s = watchdog_s + limits.speed_rpm / ramp_rpm_per_s + STOP_MARGIN_S;

        let read =
            supply::read(section, stopping_s, dut.is_some_and(|dut| dut.has_clock()), context);
        let Some((driver, supply)) = keep(read, &mut self.mistakes) else { return };
        if self.instruments.iter().any(|(name, _)| name == NAME) {
            self.mistakes
                .push(section.error(format!("an instrument is named `{NAME}` too; rename it")));
        }
        self.add_channels(&*driver, section);
        self.instruments.push((NAME.into(), driver));
        self.supply = Some(supply);
    }
}
