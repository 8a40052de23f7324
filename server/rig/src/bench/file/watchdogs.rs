//! How the two drives' watchdogs must stand to each other.

use prony_base::Abilities;
use prony_base::document::Node;

use super::Result;

/// If the host dies, the load must be the last to let go.
pub fn check_order(dut: Abilities, load: Abilities, section: &Node) -> Result<()> {
    match dut.watchdog_s.zip(load.watchdog_s).filter(|(dut_s, load_s)| load_s <= dut_s) {
        Some((dut_s, load_s)) => Err(section.error(format!(
            "the load's watchdog ({:.0} ms) must be later than the DUT's ({:.0} ms), or the DUT \
             would run away if Prony died",
            load_s * 1e3,
            dut_s * 1e3
        ))),
        None => Ok(()),
    }
}
