//! Seeded faults, on the simulated clock, judged by the plant's true state.
//!
//! A seed draws a [`Scenario`]: a bench, a plan or an operator, and things that go wrong. `trial`
//! plays it on the real runner, supervisor and drivers, and `truth` watches the plant meanwhile.
//! `scripts/faults` runs any range of seeds, and shows the story of a single one.

mod benches;
mod cables;
mod exemptions;
mod faults;
mod faulty_driver;
mod harness;
mod injection;
mod makes;
mod plans;
mod scenario;
mod supply;
mod trial;
mod truth;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use prony_records::store::Store;
use scenario::Scenario;

const USUAL_SEEDS: RangeInclusive<u64> = 1..=1000;
/// Bounds the size of a worker's database.
const SEEDS_PER_STORE: usize = 200;

#[derive(Default)]
struct Tally {
    /// How many runs ended in each way.
    endings: BTreeMap<String, u32>,
    bench_s: f64,
    failures: BTreeMap<u64, String>,
}

/// From `PRONY_SEEDS`: one seed, or the first and the last with a `-` between.
fn chosen_seeds() -> Option<RangeInclusive<u64>> {
    let text = std::env::var("PRONY_SEEDS").ok()?;
    let (first, last) = text.split_once('-').unwrap_or((&text, &text));
    let number = |text: &str| text.parse().expect("write seeds as 17 or as 1-50000");
    Some(number(first)..=number(last))
}

/// Plays seeds until there are none left, or a database's worth. Says whether any may be left.
async fn play_some(seeds: &Mutex<RangeInclusive<u64>>, tally: &Mutex<Tally>, tells: bool) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    for _ in 0..SEEDS_PER_STORE {
        let Some(seed) = seeds.lock().unwrap().next() else { return false };
        let scenario = Scenario::draw(seed);
        if tells {
            println!("{scenario}");
        }
        let account = trial::play(&scenario, &store).await;
        if tells {
            println!("{}", account.story.join("\n"));
        }
        let mut tally = tally.lock().unwrap();
        tally.bench_s += account.bench_s;
        for ending in account.endings {
            *tally.endings.entry(ending).or_default() += 1;
        }
        if let Some(first) = account.violations.first() {
            println!("seed {seed}: {first}\n    replay it with: scripts/faults {seed}");
            tally.failures.insert(seed, first.clone());
        }
    }
    true
}

fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}

#[test]
#[ignore = "takes a minute on every core; run scripts/faults"]
fn no_seed_breaks_a_promise() {
    let seeds = chosen_seeds().unwrap_or(USUAL_SEEDS);
    let count = seeds.clone().count();
    let tally = Mutex::<Tally>::default();
    let seeds = Mutex::new(seeds);
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| while runtime().block_on(play_some(&seeds, &tally, count == 1)) {});
        }
    });
    let Tally { endings, bench_s, failures } = tally.into_inner().unwrap();
    println!("{count} seeds, {bench_s:.0} s of bench time. The runs ended: {endings:?}");
    assert!(failures.is_empty(), "{} of {count} seeds failed", failures.len());
}

#[test]
fn a_seed_replays_exactly() {
    runtime().block_on(async {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).await.unwrap();
        for scenario in (1..=30).map(Scenario::draw) {
            let first = trial::play(&scenario, &store).await;
            assert_eq!(first.story, trial::play(&scenario, &store).await.story, "{scenario}");
        }
    });
}
