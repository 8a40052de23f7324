//! The thread that runs a rig on the wall clock.

use std::sync::Weak;
use std::time::{Duration, Instant};

use crate::companion::Company;
use crate::endpoint::Endpoint;
use crate::pacing::{Pace, Pacer};
use crate::wiring::SharedRig;

const IDLE_WAIT: Duration = Duration::from_millis(1);
/// An image's ticks are slow, and the host's bytes must not wait for many of them.
const LONGEST_SLICE: Duration = Duration::from_millis(4);
const HOUSEKEEPING_MS: u32 = 10;

/// Returns when nobody else holds the rig.
pub(crate) fn run(shared: &Weak<SharedRig>, pace: Pace, mut company: Company) {
    // A device that goes quiet is a fault to the host.
    match pace {
        Pace::Background => prony_priority::give_way_on_this_thread(),
        Pace::Realtime | Pace::Max => prony_priority::prefer_this_simulation(),
    }
    let mut pacer = Pacer::default();
    let mut last_round = Instant::now();
    let mut housekept_ms = 0;
    while let Some(shared) = shared.upgrade() {
        if company.host_is_late() {
            std::thread::sleep(IDLE_WAIT);
            last_round = Instant::now();
            continue;
        }
        let mut wired = shared.run();
        if pacer.wall_ms().wrapping_sub(housekept_ms) >= HOUSEKEEPING_MS {
            housekept_ms = pacer.wall_ms();
            wired.endpoints.iter_mut().for_each(Endpoint::housekeep);
        }
        wired.take_from_host();

        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut last_round, now);
        if !company.host_waits() {
            pacer.wind_watchdogs(elapsed);
        }
        let granted = pacer.grant(elapsed);
        let mut ticks = 0;
        while ticks < granted && (ticks == 0 || now.elapsed() <= LONGEST_SLICE) {
            wired.tick(if pace == Pace::Background { 0 } else { pacer.wall_ms() });
            ticks += 1;
        }
        pacer.give_back(granted - ticks);

        wired.give_to_host();
        drop(wired);
        company.count_round(ticks);
        if ticks == 0 {
            std::thread::sleep(IDLE_WAIT);
        }
    }
}
