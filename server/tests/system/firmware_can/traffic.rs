//! The stream and the uploads leave room for the load and for a stop.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use prony::store::Outcome;
use prony_sim::{Pace, Role};

use super::{MESSAGE_ID, can_bench, tamper};
use crate::support::UNDER_LOAD;
use crate::support::rig::{PATIENCE, TestBench};

const SLOWEST_BUS: (&str, &str) = ("1000 kbit/s", "250 kbit/s");
const SLOWEST_ADAPTER: (&str, &str) = ("baud: 3000000", "baud: 460800");
const LOAD_FEEDBACK_ID: u32 = 0x182;
const TICKS_PER_MS: usize = 8;

#[derive(Default)]
struct Counts {
    ticks: AtomicUsize,
    segments: AtomicUsize,
    feedback_on_bus: AtomicUsize,
    feedback_through_adapter: AtomicUsize,
    longest_feedback_gap_ticks: AtomicUsize,
}

fn count(bench: &TestBench) -> Arc<Counts> {
    let counts = Arc::<Counts>::default();
    let [clock, on_bus, in_adapter] = [(); 3].map(|()| counts.clone());
    // Not while the load is being set up, when it sends no feedback.
    bench.simulation().observe(move |rig| {
        clock.ticks.fetch_add(rig.is_energised(Role::Load).into(), Relaxed);
    });
    bench.simulation().visit(|rig| {
        rig.line(Role::Load).tamper = Some(Box::new(move |line| {
            let is_feedback = line.starts_with(b"t182");
            in_adapter.feedback_through_adapter.fetch_add(is_feedback.into(), Relaxed);
        }));
    });
    let mut last_tick = None;
    tamper(bench, move |frame| {
        on_bus.segments.fetch_add((frame.id == MESSAGE_ID).into(), Relaxed);
        if frame.id == LOAD_FEEDBACK_ID {
            let tick = on_bus.ticks.load(Relaxed);
            let gap_ticks = tick - last_tick.replace(tick).unwrap_or(tick);
            on_bus.longest_feedback_gap_ticks.fetch_max(gap_ticks, Relaxed);
            on_bus.feedback_on_bus.fetch_add(1, Relaxed);
        }
        1
    });
    counts
}

fn capturing(after: &str) -> String {
    UNDER_LOAD.replace("wait: 30 min", &format!("capture: {{name: c, after: {after}}}"))
}

#[tokio::test]
async fn an_upload_starves_neither_the_load_nor_the_stream() {
    for (edits, after, samples, live_period_s) in [
        (&[][..], "300 ms", 2401, 0.004),
        (&[SLOWEST_BUS], "20 ms", 161, 0.032),
        (&[SLOWEST_ADAPTER], "20 ms", 161, 0.032),
    ] {
        let bench = TestBench::ready(&can_bench(edits), Pace::Max).await;
        let counts = count(&bench);
        let run = bench.run(&capturing(after), &[]).await;
        assert_eq!(run.result.summary.outcome, Outcome::Completed, "{:?}", run.events);
        let [live, capture] = &run.traces[..] else { panic!("{:?}", run.traces) };
        assert_eq!((live.period_s, live.lost_samples), (live_period_s, 0));
        assert_eq!((capture.period_s, capture.samples, capture.lost_samples), (125e-6, samples, 0));

        let (lost_in_adapter, overflowed) = bench.simulation().visit({
            let counts = counts.clone();
            move |rig| {
                let passed = counts.feedback_through_adapter.load(Relaxed);
                let lost = counts.feedback_on_bus.load(Relaxed).saturating_sub(passed);
                (lost, rig.can_bus(Role::Load).unwrap().overflowed_frames)
            }
        });
        assert_eq!((lost_in_adapter, overflowed), (0, 0));
        // The load sends every 5 ms, and gives way to commands only.
        let gap_ticks = counts.longest_feedback_gap_ticks.load(Relaxed);
        assert!((5 * TICKS_PER_MS..15 * TICKS_PER_MS).contains(&gap_ticks), "{gap_ticks}");
    }
}

#[tokio::test]
async fn a_stop_overtakes_an_upload_on_the_slowest_bus() {
    let bench = TestBench::ready(&can_bench(&[SLOWEST_BUS]), Pace::Max).await;
    let started = bench.start_until(&capturing("300 ms"), 2).await;
    // The stream alone has sent 150 by the end of the capture, and the upload has 16,000.
    let counts = count(&bench);
    let uploading = async {
        while counts.segments.load(Relaxed) < 1000 {
            tokio::time::sleep(std::time::Duration::from_millis(2)).await;
        }
    };
    tokio::time::timeout(PATIENCE, uploading).await.unwrap();
    bench.station.bench.stop("test");
    let run = bench.finish(started).await;
    assert_eq!((run.result.summary.outcome, run.traces.len()), (Outcome::Aborted, 1));
    assert!(run.events.iter().any(|event| event.message == "Stop: DUT torque is zero"));
    bench.assert_at_rest();
}
