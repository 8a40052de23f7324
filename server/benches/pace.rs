//! How much faster than real time a virtual bench runs, with its links and storage.
//!
//! The baseline is the same rig on its own: no ports, no host and no database. The machine's speed
//! drifts, so each round times the baseline and then every plan, and gives each its share.

use std::time::{Duration, Instant};

use prony::lab::{PlanSource, Station, read_bench};
use prony::store::{Outcome, Store};
use prony_proto::{Command, Frame, Setpoint, ToDrive};
use prony_sim::{Pace, Rig, RigConfig, Role, TICK_NS};

const ROUNDS: usize = 15;
const HARDEST: &str = "
name: A minute at 2400 rpm
steps:
  - load: {speed: 2400 rpm}
  - dut: {torque: 8.4 Nm}
  - wait: 60 s
";
/// The baseline's own work.
const FREE_SHAFT: &str = "
name: A minute at 2000 rpm, unloaded
steps:
  - dut: {speed: 2000 rpm}
  - wait: 60 s
";

fn spread(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [0, ROUNDS / 2, ROUNDS - 1].map(|at| values[at])
}

fn report(name: &str, factors: &[f64], baselines: &[f64]) {
    let [least, median, most] = spread(factors.into());
    let [_, share, _] = spread(factors.iter().zip(baselines).map(|(own, of)| own / of).collect());
    println!(
        "{name:<56} {median:6.1} x real time  ({least:.1} to {most:.1}), {share:.2} of the baseline"
    );
}

/// The DUT holds 2000 rpm on a free shaft.
fn rig_alone() -> f64 {
    let mut rig = Rig::new(&RigConfig::default());
    let hello = Command::Hello { link_bytes_per_s: 92_160 };
    let commands = [hello, Command::Enable, Command::Set(Setpoint::SpeedRpm(2000.0))];
    for (sequence, command) in (1..).zip(commands) {
        let frame = Frame::encode(&ToDrive::Request { sequence, command }).unwrap();
        rig.line(Role::Dut).host_write(frame.bytes());
    }
    let (ticks, started) = (480_000, Instant::now());
    for _ in 0..ticks {
        rig.tick(0);
        rig.line(Role::Dut).host_read();
    }
    assert!(rig.plant.speed_rad_s() > 200.0);
    f64::from(ticks) * f64::from(TICK_NS) / 1e9 / started.elapsed().as_secs_f64()
}

/// Gives the plan's name too.
async fn whole_bench(station: &Station, store: &Store, text: &str) -> (String, f64) {
    let source = PlanSource { file: "plan".into(), text: text.into() };
    let job = source.into_job(&[], &station.bench.capabilities(), "benchmark".into());
    let started = Instant::now();
    let run = station.start(store, job.unwrap()).await.unwrap();
    run.ended.await.unwrap().unwrap();
    let wall_s = started.elapsed().as_secs_f64();
    let run = store.run(run.id).await.unwrap();
    let summary = run.result.summary;
    assert_eq!((summary.outcome, run.traces[0].lost_samples), (Outcome::Completed, 0));
    (summary.plan, summary.duration_s / wall_s)
}

#[tokio::main]
async fn main() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    let station = Station::open(read_bench("virtual").unwrap(), Pace::Max).unwrap();
    station.bench.connected(Duration::from_secs(5)).await;
    let shipped = ["torque-steps", "speed-steps"].map(|name| PlanSource::read(name).unwrap().text);
    let texts = [&shipped[0], &shipped[1], HARDEST, FREE_SHAFT];

    let (mut baselines, mut plans) = (Vec::new(), texts.map(|_| (String::new(), Vec::new())));
    for _ in 0..ROUNDS {
        baselines.push(rig_alone());
        for (text, (name, factors)) in texts.iter().zip(&mut plans) {
            let factor;
            (*name, factor) = whole_bench(&station, &store, text).await;
            factors.push(factor);
        }
    }
    report("baseline: the rig alone", &baselines, &baselines);
    for (name, factors) in plans {
        report(&format!("with links and storage: {name}"), &factors, &baselines);
    }
}
