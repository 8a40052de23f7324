//! Four benches at 8 kHz in real time, and twenty viewers. The baseline has none that stalls.
//!
//! Each bench's DC link is switched between two voltages, in the plant. The delay is from there until
//! a viewer has the first sample that shows it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::serve::ListenerExt;
use prony::bench::BenchFile;
use prony::lab::{Lab, PlanLibrary, Station};
use prony::store::Store;
use prony::trace::{channels, frame};
use prony_sim::Pace;
use tungstenite::Message;

use crate::support::{Api, fast_bench, folder, percentile, under_load};

const BENCHES: usize = 4;
const VIEWERS: usize = 20;
const VOLTAGES_V: [f64; 2] = [571.0, 591.0];
/// Long enough to fill a stalled viewer's buffers, and then for it to be dropped.
const SWITCHINGS: usize = 300;
/// No multiple of the time between frames.
const SWITCH_PERIOD: Duration = Duration::from_millis(97);

type Socket = tungstenite::WebSocket<tungstenite::stream::MaybeTlsStream<std::net::TcpStream>>;

/// Gives when it saw each switching, and how many samples it missed.
fn view(mut socket: Socket, column: usize) -> (Vec<Instant>, i64) {
    let (mut seen, mut missed, mut next_sample) = (Vec::new(), 0, None);
    while seen.len() < SWITCHINGS {
        let Message::Binary(bytes) = socket.read().unwrap() else { continue };
        let (now, block) = (Instant::now(), frame::decode(&bytes).unwrap());
        missed +=
            next_sample.replace(block.end_sample()).map_or(0, |next| block.first_sample - next);
        for &voltage_v in &block.columns[column] {
            if (f64::from(voltage_v) - VOLTAGES_V[seen.len() % 2]).abs() > 10.0 {
                seen.push(now);
            }
        }
    }
    (seen, missed)
}

fn measure(lab: &Lab, api: &Api, stalled: usize) {
    let runs: Vec<_> =
        lab.stations.iter().map(|station| api.start(station.name(), "hold")).collect();
    let column =
        channels::position(&lab.stations[0].bench.status().borrow().channels, "u_dc").unwrap();
    let mut sockets = (0..VIEWERS).map(|viewer| {
        let address = format!("ws://{}/api/v1/benches/{}/live", api.host, viewer % BENCHES);
        (viewer % BENCHES, tungstenite::connect(address).unwrap().0)
    });
    let stalled: Vec<_> = sockets.by_ref().take(stalled).collect();
    let viewers: Vec<_> = sockets
        .map(|(bench, socket)| (bench, std::thread::spawn(move || view(socket, column))))
        .collect();
    let switch = |count: usize| {
        std::thread::sleep(SWITCH_PERIOD);
        let switched = lab.stations.iter().map(|station| {
            station.simulation.as_ref().unwrap().visit(move |rig| {
                rig.dc_link_v = VOLTAGES_V[count % 2];
                Instant::now()
            })
        });
        switched.collect::<Vec<_>>()
    };
    let switched: Vec<_> = (1..=SWITCHINGS).map(switch).collect();

    let (mut delays_ms, mut missed) = (Vec::new(), 0);
    for (bench, viewer) in viewers {
        let (seen, its_missed) = viewer.join().unwrap();
        delays_ms.extend(
            seen.iter().zip(&switched).map(|(seen, at)| (*seen - at[bench]).as_secs_f64() * 1e3),
        );
        missed += its_missed;
    }
    let lost = |&id| {
        api.follow(id, Duration::from_millis(200), |_| ())["traces"][0]["lost_samples"]
            .as_i64()
            .unwrap()
    };
    let lost: i64 = runs.iter().map(lost).sum();
    let [median, p95, worst] = [0.5, 0.95, 1.0].map(|share| percentile(&mut delays_ms, share));
    println!(
        "{} stalled: median {median:.1} ms, 95th percentile {p95:.1} ms, worst {worst:.1} ms; \
         samples lost to the runs {lost}, and to the other viewers {missed}",
        stalled.len()
    );
    for (_, mut socket) in stalled {
        let is_dropped = (0..2 * SWITCHINGS * 4).any(|_| socket.read().is_err());
        assert!(is_dropped, "the stalled viewer's buffers never filled");
    }
}

pub fn viewers() {
    let (folder, runtime) = (folder(), tokio::runtime::Runtime::new().unwrap());
    std::fs::write(folder.path().join("hold.yaml"), under_load("30 s")).unwrap();
    let (lab, api) = runtime.block_on(async {
        let mut stations = Vec::new();
        for bench in 0..BENCHES {
            let file = BenchFile::parse("bench", &fast_bench(&format!("'{bench}'"))).unwrap();
            stations.push(Station::open(file, Pace::Realtime).unwrap());
            stations[bench].bench.connected(Duration::from_secs(5)).await;
        }
        let store = Store::open(folder.path()).await.unwrap();
        let lab = Arc::new(Lab::new(store, PlanLibrary { folder: folder.path().into() }, stations));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let api = Api::new(listener.local_addr().unwrap().to_string());
        let access = prony::access::Access::open(&lab.store, false).await.unwrap();
        let router = prony::api::router(lab.clone(), access, prony::api::Site::Loopback);
        let listener = listener.tap_io(|connection| _ = connection.set_nodelay(true));
        tokio::spawn(axum::serve(listener, router).into_future());
        (lab, api)
    });
    measure(&lab, &api, 0);
    measure(&lab, &api, 1);
}
