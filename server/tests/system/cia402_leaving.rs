//! A CiA 402 drive when Prony ends: in order, or killed.

use std::sync::{Arc, Mutex};

use futures_util::future::LocalBoxFuture;
use prony::bench::BenchFile;
use prony::devices::{Driver, Dut, Load, Serving, Wires};
use prony::lab::Station;
use prony::plan::Abilities;
use prony::trace::Channel;
use prony_sim::{LoadModel, Pace, Rig, RigConfig, Role};

use crate::cia402::{epos4, simulating};
use crate::support::UNDER_LOAD;
use crate::support::rig::{PATIENCE, TestBench};

/// Long after any heartbeat.
const LATER_MS: u32 = 1 << 30;

fn exchange(rig: &mut Rig, lines: &str) -> String {
    rig.line(Role::Load).host_write(lines.as_bytes());
    (0..40).for_each(|_| rig.tick(LATER_MS));
    String::from_utf8(rig.line(Role::Load).host_read().collect()).unwrap()
}

/// What the drive answers for its state, and for each object that Prony sets.
fn objects(rig: &mut Rig) -> Vec<String> {
    exchange(rig, "S6\rO\r");
    let mut objects = vec![(0x1016, 1), (0x60C2, 1)];
    objects.extend(
        [0x6007, 0x603F, 0x6041, 0x605A, 0x6060, 0x6072, 0x6083, 0x60B2].map(|index| (index, 0)),
    );
    for pdo in [0x1400, 0x1600, 0x1800, 0x1A00].into_iter().flat_map(|first| first..first + 4) {
        objects.extend((0..=5).map(|sub| (pdo, sub)));
    }
    let mut answers = Vec::new();
    for (index, sub) in objects {
        let request = format!("t602840{:04X}{sub:02X}00000000\r", u16::swap_bytes(index));
        answers.push(exchange(rig, &request));
    }
    assert!(answers.iter().all(|answer| answer.starts_with("z\rt5828")), "{answers:?}");
    answers
}

#[tokio::test]
async fn an_orderly_exit_from_a_run_leaves_the_drive_as_it_was_found_and_closes_the_adapter() {
    let more = "  node: 2\n  max_torque: 30 Nm\n  setup: [{object: 0x6083, value: 7000}]\n";
    for (load_model, text) in [
        (LoadModel::Epos4, epos4("")),
        (LoadModel::Cyclic, simulating("cia402: cyclic", &[])),
        (LoadModel::Standard, simulating("", &[("  node: 2\n", more)])),
    ] {
        let found = objects(&mut Rig::new(&RigConfig { load_model, ..RigConfig::default() }));
        let bench = TestBench::ready(&text, Pace::Max).await;
        let _started = bench.start_until(UNDER_LOAD, 2).await;
        bench.station.leave("test").await;
        bench.assert_at_rest();
        let answer = bench.simulation().visit(|rig| exchange(rig, "t0010\r"));
        assert!(answer.ends_with('\x07'), "the channel is open: {answer:?}");
        assert_eq!(bench.simulation().visit(objects), found, "{load_model:?}");
    }
}

/// Notes that it is asked to leave, and if it is the DUT never finishes.
struct Noted<D: ?Sized>(Arc<Mutex<Vec<&'static str>>>, Box<D>);

impl<D: Driver + ?Sized> Driver for Noted<D> {
    fn name(&self) -> &'static str {
        self.1.name()
    }

    fn link(&self) -> String {
        self.1.link()
    }

    fn channels(&self) -> Vec<Channel> {
        self.1.channels()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        self.1.serve(wires)
    }

    fn leave(&self) -> LocalBoxFuture<'_, ()> {
        self.0.lock().unwrap().push(self.name());
        if self.name() == "prony" { Box::pin(std::future::pending()) } else { self.1.leave() }
    }
}

impl Dut for Noted<dyn Dut> {
    fn abilities(&self) -> Abilities {
        self.1.abilities()
    }

    fn has_clock(&self) -> bool {
        true
    }
}

impl Load for Noted<dyn Load> {
    fn abilities(&self) -> Abilities {
        self.1.abilities()
    }
}

#[tokio::test]
async fn the_load_leaves_after_the_dut_and_keeps_its_heartbeat_while_that_hangs() {
    let (mut file, left) = (BenchFile::parse("b.yaml", &epos4("")).unwrap(), Arc::default());
    file.dut = Box::new(Noted(Arc::clone(&left), file.dut));
    file.load = Some(Box::new(Noted(Arc::clone(&left), file.load.unwrap())));
    let station = Station::open(file, Pace::Max).unwrap();
    station.bench.connected(PATIENCE).await;
    tokio::time::timeout(PATIENCE, station.leave("test")).await.unwrap();
    assert_eq!(*left.lock().unwrap(), ["prony", "cia402"]);
    let new = RigConfig { load_model: LoadModel::Epos4, ..RigConfig::default() };
    assert_eq!(station.simulation.unwrap().visit(objects), objects(&mut Rig::new(&new)));
}

#[cfg(unix)]
#[test]
fn an_epos4_has_no_fault_after_each_command_and_recovers_from_a_kill() {
    use rustix::process::Signal;

    use crate::assert_contains;
    use crate::support::AT_REST;
    use crate::support::program::Workplace;

    let place = Workplace::new();
    place.write("rest.yaml", AT_REST);
    place.write("epos4.yaml", epos4(""));
    let _devices = place.sim("--bench epos4.yaml");
    let outlast_watchdog = || std::thread::sleep(std::time::Duration::from_millis(300));
    place.run("doctor --bench sim.yaml").expect(0);
    outlast_watchdog();
    place.run("run rest.yaml --bench sim.yaml").expect(0);
    for (signal, is_faulted) in [(Signal::TERM, false), (Signal::KILL, true)] {
        outlast_watchdog();
        let (mut server, host) = place.serve("--bench sim.yaml");
        crate::api::Client::new(&host).until("/benches", |benches| benches[0]["state"] == "idle");
        server.signal(signal);
        server.wait();
        outlast_watchdog();
        let run = place.run("run rest.yaml --bench sim.yaml");
        assert_eq!(run.code != 0, is_faulted, "{}", run.stderr);
        if is_faulted {
            assert_contains!(run.stderr, "0x8130");
        }
    }
    place.run("run rest.yaml --bench sim.yaml --acknowledge").expect(0);
}
