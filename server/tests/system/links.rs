//! Other links than the default, and links that lose data.

use prony::bench::BenchState;
use prony::store::{Outcome, Verdict, WindowQuery};
use prony_sim::{Address, Pace, RigConfig, Role, Simulation};

use crate::assert_contains;
use crate::support::rig::{PATIENCE, TestBench, value};
use crate::support::{read, virtual_bench};

async fn assert_steps_are_exact(bench: &TestBench) -> prony::store::Run {
    let run =
        bench.run(&read("test-plans/torque-steps.yaml"), &[("speeds", "0 rpm, 2000 rpm")]).await;
    assert_eq!(run.result.summary.verdict, Verdict::Pass, "{:?}", run.events);
    assert_eq!((value(&run, "response", 0.0), value(&run, "response", 2000.0)), (0.75, 1.25));
    assert!(run.traces[1..].iter().all(|trace| (
        trace.period_s,
        trace.samples,
        trace.lost_samples
    ) == (125e-6, 281, 0)));
    run
}

/// A bench file for devices that run apart from it, as real ones do.
pub fn reaching(dut: &Address, load: &Address) -> String {
    let port = |address: &Address| match address {
        Address::Serial(path) => format!("port: {path}"),
        Address::Tcp(socket) => format!("port: tcp://{socket}"),
    };
    let text = virtual_bench(&[("port: simulated", &port(dut)), ("port: simulated", &port(load))]);
    text[..text.find("\nsimulation:").unwrap()].into()
}

#[tokio::test]
async fn a_slow_link_thins_the_stream_but_not_the_captures() {
    let slow = [("baud: 921600", "baud: 115200"); 2];
    let run =
        assert_steps_are_exact(&TestBench::ready(&virtual_bench(&slow), Pace::Max).await).await;
    assert_eq!((run.traces[0].period_s, run.traces[0].lost_samples), (0.016, 0));
}

#[tokio::test]
async fn the_devices_work_over_tcp_too() {
    let tcp = [
        ("port: simulated\n", "port: simulated-tcp\n"),
        ("port: simulated\n", "port: 'simulated-tcp'\n"),
    ];
    assert_steps_are_exact(&TestBench::ready(&virtual_bench(&tcp), Pace::Max).await).await;
}

#[tokio::test]
async fn a_run_crosses_the_wrap_of_the_dut_clock_and_is_marked_virtual_by_the_dut_itself() {
    let config = RigConfig { dut_first_tick: u32::MAX - 12_000, ..RigConfig::default() };
    let devices = Simulation::start(&config, Pace::Max).unwrap();
    let bench =
        TestBench::ready(&reaching(&devices.addresses[0], &devices.addresses[1]), Pace::Max).await;
    let run = assert_steps_are_exact(&bench).await;
    assert_eq!(run.traces[0].lost_samples, 0);
    assert!(run.result.summary.is_virtual);
}

#[tokio::test]
async fn swapped_ports_are_refused_with_advice() {
    let devices = Simulation::start(&RigConfig::default(), Pace::Max).unwrap();
    let bench =
        TestBench::open(&reaching(&devices.addresses[1], &devices.addresses[0]), Pace::Max).await;
    let mut status = bench.station.bench.status();
    let advised = status.wait_for(|s| {
        s.devices.iter().all(|d| d.problem.as_ref().is_some_and(|p| p.contains("check")))
    });
    assert_eq!(
        tokio::time::timeout(PATIENCE, advised).await.unwrap().unwrap().state,
        BenchState::Connecting
    );
    assert_contains!(
        bench.try_start(crate::support::UNDER_LOAD, &[]).await.err().unwrap(),
        "not ready: DUT"
    );
}

/// Cuts the DUT's line for 1 ms in every 37.
fn make_lossy(bench: &TestBench) {
    let mut tick = 0;
    bench.simulation().observe(move |rig| {
        tick += 1;
        rig.line(Role::Dut).cut = tick % 296 < 8;
    });
}

#[tokio::test]
async fn captures_and_commands_get_through_a_lossy_link() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    make_lossy(&bench);
    // No settling here: a gap restarts its hold.
    let plan = read("test-plans/torque-steps.yaml")
        .lines()
        .filter(|line| !line.contains("settle"))
        .collect::<Vec<_>>()
        .join("\n");
    let run = bench.run(&plan, &[("speeds", "0 rpm")]).await;
    assert_eq!((run.result.summary.verdict, value(&run, "response", 0.0)), (Verdict::Pass, 0.75));
    assert_eq!((run.traces[1].samples, run.traces[1].lost_samples), (281, 0));
}

#[tokio::test]
async fn lost_samples_are_counted_and_a_measurement_over_them_fails() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    make_lossy(&bench);
    let plan = "{name: t, steps: [{capture: {name: c, after: 3 s, measure: {m: {metric: mean, channel: speed, max: 1 rpm}}}}]}";
    let run = bench.run(plan, &[]).await;
    assert_eq!(
        (run.result.summary.outcome, run.result.summary.verdict),
        (Outcome::Completed, Verdict::Fail)
    );
    assert_eq!(run.result.measurements[0].value, None);

    for trace in &run.traces {
        let block = bench.store.samples(1, trace, trace.range()).await.unwrap();
        let missing = block.columns[0].iter().filter(|value| value.is_nan()).count() as i64;
        assert!(missing > 100 && missing == trace.lost_samples);
        let gaps = async |points| {
            let query = WindowQuery { from_s: None, to_s: None, points, channels: Vec::new() };
            bench.store.window(1, trace.number, &query).await.unwrap().gaps
        };
        let (exact, coarse) = (gaps(trace.samples as u32).await, gaps(10).await);
        assert_eq!(
            exact.iter().map(|gap| ((gap.to_s - gap.from_s) * 1e3).round() as i64).sum::<i64>(),
            missing
        );
        assert!(coarse.len() <= 10);
        for gap in exact {
            assert!(coarse.iter().any(|wide| wide.from_s <= gap.from_s && gap.to_s <= wide.to_s));
        }
    }
    assert!(run.events.len() < 20, "the log is not flooded");
}
