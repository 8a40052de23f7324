//! Making a fault happen at its time, and mending it afterwards.

use std::rc::Rc;

use prony_sim::{Rig, Role, Transport};
use tokio::time::{Instant, sleep, sleep_until};

use super::benches::{DC_LINK_V, LoadKind, TORQUE_LIMIT_NM};
use super::cables;
use super::faults::{Event, Fault};
use super::faulty_driver::Injector;
use super::harness::{Harness, Play, ms};
use super::scenario::START_MS;

/// A cable that is out for this long cannot go unnoticed.
const LASTING_MS: u64 = 400;

impl Play {
    fn injector(&self, role: Role) -> &Injector {
        match role {
            Role::Dut => &self.harness.injectors[0],
            Role::Load => &self.harness.injectors[1],
            Role::Instrument => {
                let has_load = self.harness.scenario.bench.load != LoadKind::None;
                &self.harness.injectors[1 + usize::from(has_load)]
            }
        }
    }

    fn rig<T: Send + 'static>(&self, visit: impl FnOnce(&mut Rig) -> T + Send + 'static) -> T {
        self.harness.simulation.visit(visit)
    }

    pub async fn happen(self: Rc<Self>, Event { at_ms, for_ms, fault }: Event) {
        let Harness { scenario, bench, simulation, .. } = &self.harness;
        if let Fault::StopAtStep(step) = fault {
            let mut progress = self.progress.subscribe();
            let reached = progress.wait_for(|run| run.as_ref().is_some_and(|run| run.step >= step));
            _ = tokio::time::timeout(ms(START_MS + 2000), reached).await;
        } else {
            sleep_until(self.opened + ms(at_ms)).await;
        }
        self.truth().tell(format_args!("FAULT for {for_ms} ms: {fault:?}"));
        let until = Instant::now() + ms(for_ms);
        match fault {
            Fault::Frames(role, way, damage) => {
                let seed = scenario.seed + at_ms;
                self.rig(move |rig| cables::damage(rig.line(role), way, damage, until, seed));
                sleep_until(until).await;
            }
            Fault::Reading(role, channel, lie) => {
                let limit = match channel {
                    "speed" | "load_speed" => scenario.bench.speed_limit_rpm,
                    "u_dc" | "u_supply" => DC_LINK_V[1],
                    _ => TORQUE_LIMIT_NM,
                };
                self.injector(role).falsify(channel, lie, limit as f32, until);
                sleep_until(until).await;
            }
            Fault::Cut(role) => {
                self.cable_out(role, for_ms, |rig, role, out| rig.line(role).cut = out).await
            }
            Fault::Blocked(role) => {
                self.cable_out(role, for_ms, |rig, role, out| rig.line(role).blocked = out).await;
            }
            Fault::CanCut(role) if self.rig(move |rig| rig.can_bus(role).is_none()) => {}
            Fault::CanCut(role) => {
                let switch =
                    |rig: &mut Rig, role, out| rig.can_bus(role).unwrap().adapter.off_the_bus = out;
                self.cable_out(role, for_ms, switch).await;
            }
            Fault::Unplugged(role) => {
                let port = self.rig(move |rig| rig.port_of(role).unwrap());
                simulation.unplug(port);
                self.truth().expect_stop();
                sleep_until(until).await;
                simulation.plug(port, Transport::Serial).unwrap();
            }
            Fault::Reboot(role) => {
                self.truth().dropped_out(role);
                self.rig(move |rig| rig.reboot(role));
            }
            // Our firmware has no such switch.
            Fault::DeviceTrip(Role::Dut) if scenario.bench.dut_make().is_none() => {}
            Fault::DeviceTrip(role) => {
                self.truth().dropped_out(role);
                self.rig(move |rig| rig.trip(role, 4, false));
            }
            Fault::DriverPanic(role) => {
                self.injector(role).crash();
                self.truth().expect_stop();
            }
            // A surge, which the supply takes away again.
            Fault::DcLink { volts } if scenario.bench.supply.is_some() => {
                self.rig(move |rig| rig.dc_link_v = volts);
            }
            Fault::DcLink { volts } => {
                self.rig(move |rig| rig.dc_link_v = volts);
                sleep_until(until).await;
                self.rig(|rig| rig.dc_link_v = prony_sim::RigConfig::default().dc_link_v);
            }
            Fault::SlowDisk => self.disk_is_slow_until.set(until + ms(for_ms)),
            Fault::FullDisk => self.disk_is_full_until.set(until + ms(500)),
            Fault::Stop | Fault::StopAtStep(_) => {
                self.truth().expect_stop();
                bench.stop("stopped by a seed");
            }
            Fault::Acknowledge => self.acknowledge().await,
            Fault::Start => _ = self.start().await,
        }
    }

    async fn cable_out(&self, role: Role, for_ms: u64, switch: fn(&mut Rig, Role, bool)) {
        if for_ms >= LASTING_MS && self.truth().is_known_to_be_on(role) {
            self.truth().expect_stop();
        }
        self.rig(move |rig| switch(rig, role, true));
        sleep(ms(for_ms)).await;
        self.rig(move |rig| switch(rig, role, false));
    }
}
