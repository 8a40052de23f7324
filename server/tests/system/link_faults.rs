//! Faults of the links and the disk, injected under a running plan.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use prony::bench::BenchError;
use prony::store::{Outcome, Run, Verdict};
use prony_proto::{Deframer, FromDrive};
use prony_sim::{Address, Pace, Rig, RigConfig, Role, Simulation, Transport};

use crate::assert_contains;
use crate::links::reaching;
use crate::support::rig::{PATIENCE, TestBench, cause, value};
use crate::support::{UNDER_LOAD, read, virtual_bench};

fn assert_faulted(run: &Run, cause_part: &str) {
    assert_eq!(
        (run.result.summary.outcome, run.result.summary.verdict),
        (Outcome::Faulted, Verdict::None)
    );
    assert_contains!(cause(run), cause_part);
}

async fn faulted_by(inject: fn(&mut Rig), cause_part: &str) -> TestBench {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(inject);
    assert_faulted(&bench.finish(started).await, cause_part);
    bench.until(|rig| !rig.is_energised(Role::Dut) && !rig.is_energised(Role::Load)).await;
    bench
}

/// The bench file names a link that follows the port, as /dev/serial/by-id does.
#[cfg(unix)]
#[tokio::test]
async fn a_cable_pulled_and_put_back_under_another_name_reconnects_and_does_not_rearm() {
    for (port, name) in [(0, "DUT: "), (1, "load: ")] {
        let devices = Simulation::start(&RigConfig::default(), Pace::Max).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let by_id = folder.path().join("by-id");
        let name_port = |address: &Address| {
            let Address::Serial(path) = address else { unreachable!() };
            std::os::unix::fs::symlink(path, &by_id).unwrap();
        };
        name_port(&devices.addresses[port]);
        let mut addresses = devices.addresses.clone();
        addresses[port] = Address::Serial(by_id.display().to_string());
        let bench = TestBench::ready(&reaching(&addresses[0], &addresses[1]), Pace::Max).await;

        let started = bench.start_until(UNDER_LOAD, 2).await;
        std::fs::remove_file(&by_id).unwrap();
        devices.unplug(port);
        let run = bench.finish(started).await;
        assert_faulted(&run, name);
        assert_contains!(cause(&run), "check the cable");

        name_port(&devices.plug(port, Transport::Serial).unwrap());
        bench.station.bench.connected(PATIENCE).await;
        let energised = |rig: &mut Rig| rig.is_energised(Role::Dut) || rig.is_energised(Role::Load);
        while devices.visit(energised) {
            tokio::time::sleep(std::time::Duration::from_millis(5)).await;
        }
        assert_contains!(bench.try_start(UNDER_LOAD, &[]).await.err().unwrap(), "acknowledged");
        while bench.station.bench.status().borrow().devices[1].enabled {
            tokio::time::sleep(std::time::Duration::from_millis(5)).await;
        }
        bench.station.bench.acknowledge().await.unwrap();
        assert!(!devices.visit(energised));
        let again = bench.run(&UNDER_LOAD.replace("30 min", "1 ms"), &[]).await;
        assert_eq!(again.result.summary.outcome, Outcome::Completed);
    }
}

#[tokio::test]
async fn a_dut_that_takes_no_more_bytes_stops_by_itself_while_the_load_holds() {
    faulted_by(|rig| rig.line(Role::Dut).blocked = true, "DUT: host silent").await.assert_at_rest();
}

#[tokio::test]
async fn a_load_that_takes_no_more_bytes_stops_by_itself() {
    let bench = faulted_by(|rig| rig.line(Role::Load).blocked = true, "load: ").await;
    assert!(bench.witness().fastest_rpm < 1100.0);
}

#[tokio::test]
async fn a_load_that_reboots_is_named_as_the_cause() {
    let bench = faulted_by(|rig| rig.reboot(Role::Load), "load: it has rebooted").await;
    assert!(bench.witness().fastest_rpm < 1100.0);
}

#[tokio::test]
async fn a_fault_that_the_load_keeps_cannot_be_acknowledged() {
    let bench = faulted_by(|rig| rig.trip(Role::Load, 0x4310, true), "0x4310").await;
    assert!(matches!(bench.station.bench.acknowledge().await, Err(BenchError::FaultPersists(_))));
    bench.simulation().visit(|rig| rig.trip(Role::Load, 0x4310, false));
    bench.station.bench.acknowledge().await.unwrap();
}

#[tokio::test]
async fn a_link_of_nothing_but_corrupt_bytes_counts_as_silent() {
    let corrupt =
        |rig: &mut Rig| rig.line(Role::Dut).tamper = Some(Box::new(|bytes| bytes[5] ^= 0x10));
    faulted_by(corrupt, "DUT: no data").await.assert_at_rest();
}

#[tokio::test]
async fn samples_received_and_samples_reported_lost_add_up_to_samples_sent() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    // Every seventh of 700 frames is damaged, all within the run.
    let started = bench.start_until("{name: t, steps: [{wait: 10 ms}, {wait: 30 min}]}", 1).await;
    let [sent, damaged] = [(); 2].map(|()| Arc::new(AtomicI64::new(0)));
    let (sent_here, damaged_here) = (sent.clone(), damaged.clone());
    let mut frames = 0;
    let tamper = move |bytes: &mut Vec<u8>| {
        let mut deframer = Deframer::new();
        let message = bytes.iter().find_map(|&byte| deframer.push(byte));
        let Some(Ok(FromDrive::Stream { samples, .. })) = message else { return };
        frames += 1;
        if frames <= 700 && frames % 7 == 0 {
            let at = 1 + frames % (bytes.len() - 2);
            bytes[at] ^= 1 << (frames % 8);
            damaged_here.fetch_add(samples.len() as i64, Ordering::SeqCst);
        }
        sent_here.fetch_add(samples.len() as i64, Ordering::SeqCst);
    };
    bench.simulation().visit(|rig| rig.line(Role::Dut).tamper = Some(Box::new(tamper)));
    while sent.load(Ordering::SeqCst) < 4 * 750 {
        tokio::time::sleep(std::time::Duration::from_millis(5)).await;
    }
    bench.station.bench.stop("test");
    let stream = bench.finish(started).await.traces.remove(0);

    let stored = bench.store.samples(1, &stream, stream.range()).await.unwrap();
    let received = stored.columns[0].iter().filter(|value| !value.is_nan()).count() as i64;
    assert_eq!((stream.lost_samples, damaged.load(Ordering::SeqCst)), (400, 400));
    assert_eq!(received + stream.lost_samples, stream.samples);
    // From the first damaged frame to the last, 694 frames were sent.
    let gaps = stored.gaps();
    assert_eq!(gaps[gaps.len() - 1].end - gaps[0].start, 4 * 694);
}

/// Passes a TCP connection on one byte at a time, in both directions.
async fn trickle(to: &Address) -> Address {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{TcpListener, TcpStream};
    let &Address::Tcp(device) = to else { unreachable!() };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = Address::Tcp(listener.local_addr().unwrap());
    let listener = listener.into_std().unwrap();
    std::thread::spawn(move || {
        prony_sim::prefer_this_thread();
        tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
            let host = TcpListener::from_std(listener).unwrap().accept().await.unwrap().0;
            let [(from_host, to_host), (from_device, to_device)] = [host, TcpStream::connect(device).await.unwrap()].map(|stream| {
                stream.set_nodelay(true).unwrap();
                stream.into_split()
            });
            let pass = async |from: tokio::net::tcp::OwnedReadHalf, mut to: tokio::net::tcp::OwnedWriteHalf| {
                let mut from = tokio::io::BufReader::new(from);
                while let Ok(byte) = from.read_u8().await {
                    _ = to.write_u8(byte).await;
                    std::thread::yield_now();
                }
            };
            tokio::select! { () = pass(from_host, to_device) => {}, () = pass(from_device, to_host) => {} }
        });
    });
    address
}

#[tokio::test]
async fn frames_split_at_every_byte_change_nothing() {
    let mut config = RigConfig::default();
    config
        .ports
        .iter_mut()
        .for_each(|port| (port.transport, port.baud) = (Transport::Tcp, 115_200));
    let devices = Simulation::start(&config, Pace::Realtime).unwrap();
    let text =
        reaching(&trickle(&devices.addresses[0]).await, &trickle(&devices.addresses[1]).await);
    let bench = TestBench::ready(&text.replace("921600", "115200"), Pace::Realtime).await;
    let run = bench.run(&read("test-plans/torque-steps.yaml"), &[("speeds", "0 rpm")]).await;
    assert_eq!((run.result.summary.verdict, value(&run, "response", 0.0)), (Verdict::Pass, 0.75));
    assert_eq!(run.traces[0].lost_samples, 0);
}

/// The disk is a small file system that only this test's processes see.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs a mount namespace; run scripts/test"]
fn a_full_disk_stops_the_bench_and_the_run_says_so() {
    let place = crate::support::program::Workplace::new();
    place.write("load.yaml", UNDER_LOAD);
    place.write("rest.yaml", crate::support::AT_REST);
    let _devices = place.sim("");
    let script = r#"mkdir disk && mount -t tmpfs -o size=3m none disk &&
        "$0" run load.yaml --bench sim.yaml --data disk --min-free 0 --json"#;
    let mut command = crate::support::seeded("unshare");
    // A user namespace gives anyone the right to mount, but takes real-time priority from root.
    command.args((!rustix::process::geteuid().is_root()).then_some("--map-root-user"));
    command.args(["--mount", "sh", "-c", script, env!("CARGO_BIN_EXE_prony")]);
    let output = command.current_dir(place.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(3), "{}", String::from_utf8_lossy(&output.stderr));

    let run: serde_json::Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    assert_eq!((&run["outcome"], &run["verdict"]), (&"faulted".into(), &"none".into()));
    assert_contains!(run["cause"], "disk is full");
    assert!(run["duration_s"].as_f64() > Some(1.0), "what was stored before is kept");
    place.run("run rest.yaml --bench sim.yaml").expect(0);
}
