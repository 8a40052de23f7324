//! A virtual bench in this process, with a view of the plant that the server never has.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use prony::bench::{BenchFile, BenchState};
use prony::lab::{PlanSource, Started, Station};
use prony::runner::StartError;
use prony::store::{Run, Store};
use prony_sim::{Pace, Rig, Role, Simulation};

/// Only bounds a test that has gone wrong.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// What the plant went through, sampled in every control period.
#[derive(Clone, Copy, Debug, Default)]
pub struct Witness {
    pub fastest_rpm: f64,
    pub lowest_rpm: f64,
    /// The most torque that the DUT gave at a moment when the load let go.
    pub torque_at_release_nm: f64,
    load_was_on: bool,
}

impl Witness {
    pub fn of(simulation: &Simulation) -> Arc<Mutex<Self>> {
        let witness = Arc::<Mutex<Self>>::default();
        let seen = witness.clone();
        simulation.observe(move |rig| {
            let mut seen = seen.lock().unwrap();
            seen.fastest_rpm = seen.fastest_rpm.max(speed_rpm(rig));
            seen.lowest_rpm = seen.lowest_rpm.min(speed_rpm(rig));
            if seen.load_was_on && !rig.is_energised(Role::Load) {
                let torque_nm = rig.plant.air_gap_torque_nm().abs();
                seen.torque_at_release_nm = seen.torque_at_release_nm.max(torque_nm);
            }
            seen.load_was_on = rig.is_energised(Role::Load);
        });
        witness
    }
}

pub struct TestBench {
    pub station: Station,
    pub store: Store,
    _folder: tempfile::TempDir,
    witness: Arc<Mutex<Witness>>,
}

pub fn speed_rpm(rig: &Rig) -> f64 {
    rig.plant.speed_rad_s() * 60.0 / std::f64::consts::TAU
}

impl TestBench {
    pub async fn open(text: &str, pace: Pace) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).await.unwrap();
        let mut file = BenchFile::parse("bench.yaml", text).unwrap();
        file.seed_series = Some(super::seed_series());
        let station = Station::open(file, pace).unwrap();
        let witness = station.simulation.as_deref().map(Witness::of).unwrap_or_default();
        Self { station, store, _folder: folder, witness }
    }

    pub async fn ready(text: &str, pace: Pace) -> Self {
        let bench = Self::open(text, pace).await;
        bench.reach(BenchState::Idle).await;
        bench
    }

    pub fn simulation(&self) -> &Simulation {
        self.station.simulation.as_ref().unwrap()
    }

    pub fn witness(&self) -> Witness {
        *self.witness.lock().unwrap()
    }

    pub async fn reach(&self, state: BenchState) {
        let mut status = self.station.bench.status();
        let reached =
            tokio::time::timeout(PATIENCE, status.wait_for(|s| s.state == state)).await.is_ok();
        assert!(reached, "not {state:?}: {:?}", *status.borrow());
    }

    pub async fn try_start(
        &self,
        plan: &str,
        params: &[(&str, &str)],
    ) -> Result<Started, StartError> {
        let source = PlanSource { file: "plan.yaml".into(), text: plan.into() };
        let params: Vec<_> =
            params.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let job = source.into_job(&params, &self.station.bench.capabilities(), "test".into());
        self.station.start(&self.store, job.unwrap()).await
    }

    /// Starts a plan, and returns when it is at this step or past it.
    pub async fn start_until(&self, plan: &str, step: usize) -> Started {
        let started = self.try_start(plan, &[]).await.unwrap();
        let mut progress = self.station.progress();
        let reached = progress.wait_for(|run| run.as_ref().is_none_or(|run| run.step >= step));
        tokio::time::timeout(PATIENCE, reached).await.unwrap().unwrap();
        started
    }

    pub async fn finish(&self, started: Started) -> Run {
        tokio::time::timeout(PATIENCE, started.ended).await.unwrap().unwrap().unwrap();
        self.store.run(started.id).await.unwrap()
    }

    pub async fn run(&self, plan: &str, params: &[(&str, &str)]) -> Run {
        self.finish(self.try_start(plan, params).await.unwrap()).await
    }

    pub async fn until(&self, condition: fn(&mut Rig) -> bool) {
        let met = async {
            while !self.simulation().visit(condition) {
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
        };
        tokio::time::timeout(PATIENCE, met).await.expect("the plant never got there");
    }

    /// Both drives are off, and the load never let go of a DUT that gave torque.
    pub fn assert_off_in_order(&self) {
        let on = |rig: &mut Rig| (rig.is_energised(Role::Dut), rig.is_energised(Role::Load));
        assert_eq!(self.simulation().visit(on), (false, false), "DUT on, load on");
        assert!(self.witness().torque_at_release_nm < 0.1, "{:?}", self.witness());
    }

    pub fn assert_at_rest(&self) {
        self.assert_off_in_order();
        let speed_rpm = self.simulation().visit(|rig| speed_rpm(rig));
        assert!(speed_rpm.abs() < 10.0, "the shaft turns at {speed_rpm} rpm");
    }
}

pub fn value(run: &Run, name: &str, speed_rpm: f64) -> f64 {
    let mut measurements = run.result.measurements.iter();
    let found = measurements
        .find(|m| m.name == name && m.at.point.get("speed").is_none_or(|at| at == speed_rpm));
    found
        .and_then(|m| m.value)
        .unwrap_or_else(|| panic!("no {name} at {speed_rpm}: {:?}", run.result))
}

pub fn cause(run: &Run) -> String {
    run.result.summary.cause.clone().unwrap_or_default()
}
