//! Fitting a plan that was compiled for the real bench to the stand-in, and saying what that costs.

use std::collections::BTreeSet;

use prony_plan::{Action, Program};
use prony_rig::virtual_bench::{FIRMWARES, StandIn};

/// What most other inverters do.
const USUAL_CONTROLLER: &str = "foc-pi";

/// Takes out what needs a channel that is not imitated.
pub fn program(program: &mut Program, stand_in: &StandIn) -> Vec<String> {
    let mut caveats = BTreeSet::new();
    for step in &mut program.steps {
        let line = step.line;
        match &mut step.action {
            Action::Settle(settle) if !stand_in.imitates(&settle.channel) => {
                let (channel, duration_s) = (&settle.channel, settle.hold_s);
                let caveat = format!(
                    "the wait for `{channel}` is skipped, as nothing imitates that channel. \
                     On the bench it can take up to {} s.",
                    settle.timeout_s
                );
                caveats.insert((line, caveat));
                step.action = Action::Wait { duration_s };
            }
            Action::Tare { channel, over_s } if !stand_in.imitates(channel) => {
                caveats
                    .insert((line, format!("`{channel}` is not tared, as nothing imitates it.")));
                step.action = Action::Wait { duration_s: *over_s };
            }
            Action::Capture(capture) => {
                for lost in
                    capture.measurements.extract_if(.., |one| !stand_in.imitates(&one.channel))
                {
                    let (name, channel) = (lost.name, lost.channel);
                    let caveat = format!(
                        "`{name}` is not measured or judged, as nothing imitates `{channel}`."
                    );
                    caveats.insert((line, caveat));
                }
            }
            _ => {}
        }
    }
    caveats.into_iter().map(|(line, caveat)| format!("Line {line}: {caveat}")).collect()
}

/// The built-in controller that comes nearest to the firmware asked for, and a caveat unless it is that.
pub fn controller(asked: Option<&str>, stand_in: &StandIn) -> (&'static str, Option<String>) {
    let usual = if stand_in.has_same_dut { FIRMWARES[0] } else { USUAL_CONTROLLER };
    let Some(asked) = asked else { return (usual, None) };
    let name = asked.split('@').next().unwrap_or(asked);
    let chosen =
        FIRMWARES.into_iter().find(|known| known.eq_ignore_ascii_case(name)).unwrap_or(usual);
    let caveat = format!(
        "The built-in {chosen} stands in for the firmware `{asked}`: a rehearsal runs no image."
    );
    (chosen, Some(caveat).filter(|_| !chosen.eq_ignore_ascii_case(asked)))
}
