//! Which controller a rehearsal runs.

use prony_rig::virtual_bench::{FIRMWARES, StandIn};

/// What most other inverters do.
const USUAL_CONTROLLER: &str = "foc-pi";

/// The built-in controller that comes nearest to the firmware asked for, and a caveat unless it is that.
pub(super) fn nearest(asked: Option<&str>, stand_in: &StandIn) -> (&'static str, Option<String>) {
    let usual = if stand_in.has_same_dut { FIRMWARES[0] } else { USUAL_CONTROLLER };
    let Some(asked) = asked else { return (usual, None) };
    let name = asked.split('@').next().unwrap_or(asked);
    let chosen =
        FIRMWARES.into_iter().find(|known| known.eq_ignore_ascii_case(name)).unwrap_or(usual);
    if chosen.eq_ignore_ascii_case(asked) {
        return (chosen, None);
    }
    let caveat = format!(
        "The built-in {chosen} stands in for the firmware `{asked}`: a rehearsal runs no image."
    );
    (chosen, Some(caveat))
}
