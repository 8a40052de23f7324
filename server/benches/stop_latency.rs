//! The time from an HTTP stop request to the DUT's zero-torque command on the wire.
//!
//! The DUT is reached over loopback TCP through a tap, which notes when the frame arrives. The
//! baseline is the same server with nothing else to do. The bench runs in real time, as a rig does:
//! at max pace it would take both cores itself.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use prony::bench::BenchFile;
use prony::lab::{Lab, PlanLibrary, Station};
use prony::store::Store;
use prony_proto::{Command, Deframer, Setpoint, ToDrive};
use prony_sim::{Address, Pace, RigConfig, Simulation, Transport};

const STOPS: usize = 300;
const VIEWERS: usize = 8;
const EXPORTS: usize = 2;
const HOLD: &str =
    "{name: Hold, steps: [{load: {speed: 0 rpm}}, {dut: {torque: 2 Nm}}, {wait: 1 h}]}";
const LONG: &str = "{name: Long, steps: [{dut: {torque: 0 Nm}}, {wait: 10 s}]}";

/// Gives the tap's address, and the time of each zero-torque command.
fn tap(device: SocketAddr) -> (SocketAddr, mpsc::Receiver<Instant>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, (seen, sightings)) = (listener.local_addr().unwrap(), mpsc::channel());
    std::thread::spawn(move || {
        prony_sim::prefer_this_thread();
        let (mut host, mut device) =
            (listener.accept().unwrap().0, TcpStream::connect(device).unwrap());
        host.set_nodelay(true).and(device.set_nodelay(true)).unwrap();
        let (mut to_host, mut from_device) =
            (host.try_clone().unwrap(), device.try_clone().unwrap());
        std::thread::spawn(move || std::io::copy(&mut from_device, &mut to_host));
        let (mut deframer, mut buffer) = (Deframer::new(), [0; 1024]);
        while let Ok(count @ 1..) = host.read(&mut buffer) {
            for message in buffer[..count].iter().filter_map(|&byte| deframer.push(byte)) {
                if let Ok(ToDrive::Request {
                    command: Command::Set(Setpoint::TorqueNm(0.0)), ..
                }) = message
                {
                    _ = seen.send(Instant::now());
                }
            }
            _ = device.write_all(&buffer[..count]);
        }
    });
    (address, sightings)
}

fn main() {
    let mut config = RigConfig::default();
    config.ports.iter_mut().for_each(|port| port.transport = Transport::Tcp);
    let devices = Simulation::start(&config, Pace::Realtime).unwrap();
    let [Address::Tcp(dut), Address::Tcp(load)] = devices.addresses[..] else { unreachable!() };
    let (dut, sightings) = tap(dut);
    let text =
        [dut, load].iter().fold(prony::bench::BUILT_IN_BENCHES[0].1.to_owned(), |text, address| {
            text.replacen("port: simulated", &format!("port: tcp://{address}"), 1)
        });

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("hold.yaml"), HOLD).unwrap();
    std::fs::write(folder.path().join("long.yaml"), LONG).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (lab, host) = runtime.block_on(async {
        let station =
            Station::open(BenchFile::parse("bench", &text).unwrap(), Pace::Realtime).unwrap();
        station.bench.connected(Duration::from_secs(5)).await;
        let (store, plans) = (
            Store::open(folder.path()).await.unwrap(),
            PlanLibrary { folder: folder.path().into() },
        );
        let lab = Arc::new(Lab::new(store, plans, vec![station]));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let host = listener.local_addr().unwrap();
        let access = prony::access::Access::open(&lab.store, false).await.unwrap();
        let router = prony::api::router(lab.clone(), access, prony::api::Site::Loopback);
        tokio::spawn(axum::serve(listener, router).into_future());
        (lab, host)
    });

    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let post = |path, body: &str| {
        agent
            .post(format!("http://{host}/api/v1/{path}"))
            .content_type("application/json")
            .send(body)
            .unwrap();
    };
    let until_step = |step| {
        let mut progress = lab.stations[0].progress();
        runtime
            .block_on(progress.wait_for(|run| run.as_ref().map(|run| run.step) == step))
            .unwrap();
    };
    post("runs", r#"{"plan": "long"}"#);
    until_step(None);
    let measure = |name: &str| {
        let one_stop = |_| {
            post("runs", r#"{"plan": "hold"}"#);
            until_step(Some(2));
            sightings.try_iter().for_each(drop);
            let asked = Instant::now();
            post("stop", "");
            let latency = sightings.recv_timeout(Duration::from_secs(5)).unwrap() - asked;
            until_step(None);
            latency
        };
        let mut latencies: Vec<_> = (0..STOPS).map(one_stop).collect();
        latencies.sort();
        let [median, p99, worst] = [STOPS / 2, STOPS * 99 / 100, STOPS - 1].map(|at| latencies[at]);
        println!("{name:<44} median {median:.2?}, 99th percentile {p99:.2?}, worst {worst:.2?}");
    };
    measure("baseline: nothing else to do");

    for _ in 0..VIEWERS {
        let (mut socket, _) =
            tungstenite::connect(format!("ws://{host}/api/v1/benches/virtual/live")).unwrap();
        std::thread::spawn(move || while socket.read().is_ok() {});
    }
    for _ in 0..EXPORTS {
        let agent = agent.clone();
        std::thread::spawn(move || {
            while let Ok(response) =
                agent.get(format!("http://{host}/api/v1/runs/1/export?format=csv")).call()
            {
                _ = std::io::copy(&mut response.into_body().into_reader(), &mut std::io::sink());
            }
        });
    }
    measure(&format!("{VIEWERS} viewers, {EXPORTS} CSV exports without pause"));
}
