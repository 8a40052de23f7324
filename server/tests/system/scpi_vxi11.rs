//! VXI-11, on real sockets and against PyVISA-py.

use prony::bench::{BenchFile, simulate};
use prony::links::Port;
use prony::store::Verdict;
use prony_sim::plant::{Inverter, LoadAction};
use prony_sim::{
    Address, Pace, PortConfig, RigConfig, Role, SerialTwin, Simulation, Transport, Twin,
};
use serde_json::json;

use crate::assert_contains;
use crate::scpi::{VXI11, analysed_bench};
use crate::support::faults::{assert_faulted, problem};
use crate::support::rig::TestBench;
use crate::support::{UNDER_LOAD, python};

#[tokio::test]
async fn the_portmapper_leads_to_the_core_channel_on_another_socket() {
    let file = BenchFile::parse("b.yaml", &analysed_bench(&[VXI11])).unwrap();
    let devices = simulate(file, Pace::Realtime).unwrap();
    let port = devices.file.devices().last().unwrap().driver.link();
    assert!(port.starts_with("vxi11://127.0.0.1:") && port.ends_with("/inst0"), "{port}");
    let text = analysed_bench(&[VXI11]).replace("simulated-vxi11", &port);

    let wrong = TestBench::open(&text.replace("/inst0", "/inst7"), Pace::Realtime).await;
    assert_contains!(problem(&wrong, 2).await, "VXI-11 error 3: it has no such device");
    drop(wrong);
    let bench = TestBench::ready(&text, Pace::Realtime).await;
    let status = bench.station.bench.status().borrow().clone();
    assert_contains!(status.devices[2].identity.as_ref().unwrap().model, "YOKOGAWA WT333E");
}

#[tokio::test]
async fn an_analyser_that_restarts_trips_the_bench_and_is_linked_anew() {
    let bench = TestBench::ready(&analysed_bench(&[VXI11]), Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(|rig| rig.reboot(Role::Instrument));
    assert_faulted(&bench.finish(started).await, "analyser: no answer to :");
    bench.assert_at_rest();

    bench.station.bench.status().wait_for(|status| status.devices[2].connected).await.unwrap();
    bench.station.bench.acknowledge().await.unwrap();
    let plan = "{name: t, steps: [{capture: {name: c, after: 200 ms,
        measure: {p: {metric: mean, channel: p_elec, max: 1 W}}}}]}";
    assert_eq!(bench.run(plan, &[]).await.result.summary.verdict, Verdict::Pass);
}

#[test]
#[ignore = "needs PyVISA; run scripts/test"]
fn pyvisa_reads_the_virtual_analyser_over_vxi11() {
    let twin = Twin::Serial(SerialTwin::Vxi11(Box::new(SerialTwin::PowerAnalyser)));
    let ports = vec![PortConfig { transport: Transport::Tcp, baud: Port::NETWORK_BAUD, twin }];
    let mut config = RigConfig { ports, ..RigConfig::default() };
    config.shaft.load_inertia_kg_m2 = 1e6;
    let devices = Simulation::start(&config, Pace::Realtime).unwrap();
    devices
        .visit(|rig| rig.plant.step(1.0, Inverter::Off, 600.0, LoadAction::HoldSpeedRadS(100.0)));
    let Address::Tcp(socket) = devices.addresses[0] else { unreachable!() };
    // The open machine's voltage is 3 × 100 rad/s × 0.334 Vs / √2, at 300 rad/s / 2π.
    assert_eq!(
        python("vxi11_client.py", &[&socket.port().to_string()]),
        json!({
            "identity": "YOKOGAWA,WT333E,VIRTUAL,F1.00",
            "values": [70.852, 47.746, 571.58],
            "times_out": true,
            "error": "0,\"No error\"",
        })
    );
}
