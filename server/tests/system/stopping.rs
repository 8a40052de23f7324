//! Every ending runs the ordered stop, as seen from the plant.

use prony::bench::{BenchError, BenchState, Ending, Feed};
use prony::plan::{Command, Drive, Setpoint};
use prony::runner::StartError;
use prony::store::{Outcome, Run, Verdict};
use prony_proto::DriveState;
use prony_sim::{Pace, Rig, Role};

use crate::assert_contains;
use crate::support::rig::{TestBench, cause, speed_rpm};
use crate::support::{UNDER_LOAD, read, virtual_bench};

async fn bench() -> TestBench {
    TestBench::ready(&virtual_bench(&[]), Pace::Max).await
}

async fn faulted_by(inject: fn(&mut Rig)) -> (TestBench, Run) {
    let bench = bench().await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(inject);
    let run = bench.finish(started).await;
    assert_eq!(
        (run.result.summary.outcome, run.result.summary.verdict),
        (Outcome::Faulted, Verdict::None)
    );
    assert_eq!(bench.station.bench.status().borrow().state, BenchState::Faulted);
    (bench, run)
}

#[tokio::test]
async fn a_plan_that_ends_under_load_is_stopped_in_order() {
    let bench = bench().await;
    let run = bench.run(&UNDER_LOAD.replace("30 min", "50 ms"), &[]).await;
    assert_eq!(
        (run.result.summary.outcome, run.result.summary.verdict),
        (Outcome::Completed, Verdict::None)
    );
    bench.assert_at_rest();
    let stages: Vec<_> =
        run.events.iter().filter_map(|event| event.message.strip_prefix("Stop: ")).collect();
    assert_eq!(stages, ["DUT torque is zero", "the shaft is at rest", "the drives are off"]);
}

#[tokio::test]
async fn an_abort_at_any_step_stops_in_order_and_never_passes() {
    // Real time, so that the abort finds the run at the step that is meant.
    let plan = read("test-plans/torque-steps.yaml")
        .replace("[0 rpm, 2000 rpm, 2400 rpm]", "[300 rpm, 500 rpm]");
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Realtime).await;
    for step in 0..8 {
        let started = bench.start_until(&plan, step).await;
        bench.station.bench.stop("first");
        bench.station.bench.stop("second");
        let run = bench.finish(started).await;
        assert_eq!((run.result.summary.outcome, cause(&run).as_str()), (Outcome::Aborted, "first"));
        assert_eq!(run.result.summary.verdict, Verdict::None);
        bench.assert_at_rest();
    }
    assert!(bench.witness().fastest_rpm < 515.0);
}

#[tokio::test]
async fn a_load_torque_does_not_turn_the_shaft_backwards_in_a_stop() {
    let bench = bench().await;
    let plan = "{name: t, steps: [{dut: {speed: 200 rpm}}, {load: {torque: 8 Nm}}, {wait: 500 ms}, {wait: 30 min}]}";
    let started = bench.start_until(plan, 3).await;
    bench.station.bench.stop("test");
    bench.finish(started).await;
    bench.assert_at_rest();
    assert!(bench.witness().lowest_rpm > -10.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_free_shaft_is_braked_unless_the_bench_file_lets_it_coast() {
    let plan = "{name: t, steps: [{dut: {speed: 800 rpm}}, {wait: 700 ms}]}";
    let braked = bench().await;
    braked.run(plan, &[]).await;
    braked.assert_at_rest();

    let coasting =
        TestBench::ready(&virtual_bench(&[("free_shaft: brake", "free_shaft: coast")]), Pace::Max)
            .await;
    let run = coasting.run(plan, &[]).await;
    coasting.assert_off_in_order();
    assert!(coasting.simulation().visit(|rig| speed_rpm(rig)) > 100.0);
    assert!(run.events.iter().any(|event| event.message.contains("may still turn")));
}

#[tokio::test]
async fn a_runaway_trips_latches_and_runs_again_only_once_acknowledged() {
    let bench =
        TestBench::ready(&virtual_bench(&[("speed: 3000 rpm", "speed: 1200 rpm")]), Pace::Max)
            .await;
    let run = bench.run("{name: t, steps: [{dut: {torque: 8 Nm}}, {wait: 30 s}]}", &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted);
    // The DUT's own trip and the supervisor's see the limit within a millisecond of each other.
    let cause = cause(&run);
    let by_dut = cause.starts_with("DUT: overspeed (speed was last read as 1")
        && cause.ends_with("the bench's limit is 1200 rpm)");
    assert!(by_dut || cause.ends_with("past the limit of 1200 rpm"), "{cause}");
    bench.assert_at_rest();
    assert!(bench.witness().fastest_rpm < 1205.0);

    let short = UNDER_LOAD.replace("30 min", "1 ms");
    let refused = bench.try_start(&short, &[]).await.err();
    assert!(matches!(refused, Some(StartError::Bench(BenchError::Faulted(_)))));
    bench.station.bench.acknowledge().await.unwrap();
    bench.assert_at_rest();
    assert_eq!(bench.run(&short, &[]).await.result.summary.outcome, Outcome::Completed);
}

#[tokio::test]
async fn the_supervisor_trips_on_a_limit_that_the_plan_breaks_indirectly() {
    let bench =
        TestBench::ready(&virtual_bench(&[("torque: 12 Nm", "torque: 5 Nm")]), Pace::Max).await;
    let run = bench.run("{name: t, steps: [{dut: {speed: 2000 rpm}}, {wait: 30 s}]}", &[]).await;
    assert_contains!(cause(&run), "past the limit of 5 Nm");
    bench.assert_at_rest();
}

#[tokio::test]
async fn the_supervisor_refuses_a_command_past_the_limits_whoever_gives_it() {
    for setpoint in
        [Setpoint::TorqueNm(12.1), Setpoint::TorqueNm(f64::NAN), Setpoint::SpeedRpm(-3001.0)]
    {
        let bench = bench().await;
        let mut session = bench.station.bench.begin().await.unwrap();
        assert!(
            session
                .command(Command { drive: Drive::Dut, setpoint, ramp_per_s: None })
                .await
                .is_err()
        );
        let ending = loop {
            if let Feed::Ended(ending) = session.next().await {
                break ending;
            }
        };
        assert!(matches!(ending, Ending::Fault(cause) if cause.contains("past the bench's limit")));
        assert_eq!(bench.witness().fastest_rpm, 0.0);
    }
}

#[tokio::test]
async fn a_session_that_is_dropped_stops_the_bench() {
    let bench = bench().await;
    let session = bench.station.bench.begin().await.unwrap();
    let setpoint = Setpoint::SpeedRpm(200.0);
    session.command(Command { drive: Drive::Load, setpoint, ramp_per_s: None }).await.unwrap();
    assert!(matches!(bench.station.bench.begin().await.err(), Some(BenchError::Busy)));
    drop(session);
    bench.reach(BenchState::Idle).await;
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_settle_that_times_out_ends_the_run_but_latches_nothing() {
    let bench = bench().await;
    let plan = "name: t\nsteps:\n- load: {speed: 100 rpm}\n- settle: {channel: speed, at: 500 rpm, timeout: 300 ms}";
    let run = bench.run(plan, &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted);
    assert_contains!(cause(&run), "line 4: speed did not settle at 500");
    bench.assert_at_rest();
    assert_eq!(bench.station.bench.status().borrow().state, BenchState::Idle);
}

#[tokio::test]
async fn a_dc_link_fault_cannot_be_acknowledged_while_it_lasts() {
    let (bench, run) = faulted_by(|rig| rig.dc_link_v = 700.0).await;
    assert_contains!(cause(&run), "DUT: DC link too high (u_dc was last read as ");
    bench.assert_at_rest();
    assert!(matches!(bench.station.bench.acknowledge().await, Err(BenchError::FaultPersists(_))));
    bench.simulation().visit(|rig| rig.dc_link_v = 570.0);
    let dc_link = prony::trace::channels::position(&run.traces[0].channels, "u_dc").unwrap();
    let mut live = bench.station.bench.live().unwrap();
    while live.recv().await.unwrap().columns[dc_link][0] > 600.0 {}
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
}

#[tokio::test]
async fn a_silent_dut_stops_by_itself_before_the_load_lets_go_and_does_not_rearm() {
    let (bench, run) = faulted_by(|rig| rig.line(Role::Dut).cut = true).await;
    assert_contains!(cause(&run), "DUT: no data");
    bench.assert_at_rest();
    bench.simulation().visit(|rig| rig.line(Role::Dut).cut = false);
    bench.station.bench.connected(crate::support::rig::PATIENCE).await;
    assert_eq!(
        bench.simulation().visit(|rig| rig.dut_state()),
        DriveState::Faulted(prony_proto::Fault::HostSilent)
    );
    bench.station.bench.acknowledge().await.unwrap();
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_dut_that_reboots_is_named_as_the_cause() {
    let (bench, run) = faulted_by(|rig| rig.reboot(Role::Dut)).await;
    assert_eq!(cause(&run), "DUT: it has rebooted");
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_silent_load_stops_by_itself_and_the_dut_is_switched_off() {
    let (bench, run) = faulted_by(|rig| rig.line(Role::Load).cut = true).await;
    assert_contains!(cause(&run), "load: no data");
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_load_fault_takes_the_dut_torque_away_and_is_reset_by_acknowledging() {
    let (bench, run) = faulted_by(|rig| rig.trip(Role::Load, 0x4310, false)).await;
    assert_eq!(cause(&run), "load: drive fault (error code 0x4310)");
    assert_eq!(bench.simulation().visit(|rig| rig.dut_state()), DriveState::Off);
    assert!(bench.witness().fastest_rpm < 1100.0);
    bench.station.bench.acknowledge().await.unwrap();
    let again = bench.run(&UNDER_LOAD.replace("30 min", "1 ms"), &[]).await;
    assert_eq!(again.result.summary.outcome, Outcome::Completed);
}
