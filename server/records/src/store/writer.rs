//! Writing a run as it happens.

use chrono::Utc;
use prony_base::trace::{Block, Channel, sample_time_s};
use prony_base::{DeviceIdentity, Firmware};
use sqlx::types::Json;
use sqlx::{SqliteConnection, query};

use super::record::*;
use super::trace_writer::TraceWriter;
use super::{BEGIN_WRITE, STREAM_TRACE, Store, StoreError, space};
use crate::store::run_lock::RunLock;

pub struct NewRun {
    pub plan: String,
    pub bench: String,
    pub is_virtual: bool,
    pub firmware: Firmware,
    pub started_by: String,
    pub provenance: Provenance,
    pub steps: Vec<StepRecord>,
    pub channels: Vec<Channel>,
}

/// Something to add to a run.
pub enum Entry {
    /// What the devices say once the run has them. Comes before any samples.
    Devices {
        firmware: Firmware,
        devices: Vec<DeviceIdentity>,
        is_virtual: bool,
        stream_period_s: f64,
    },
    ControllerParameters(Vec<Setting>),
    /// The next samples of the live stream. A jump in their numbers is stored as a gap.
    Samples(Block),
    StepStarted {
        position: usize,
        time_s: f64,
    },
    Event(Event),
    /// Derived from several captures.
    Measurements(Vec<Measurement>),
    /// Stored together, so that no measurement is without its capture.
    Capture {
        number: i64,
        name: String,
        at: OperatingPoint,
        origin_s: f64,
        samples: Block,
        measurements: Vec<Measurement>,
    },
}

impl Entry {
    /// An event from before the run's clock starts.
    pub fn at_start(level: Level, message: String) -> Self {
        Self::Event(Event { time_s: 0.0, at: Utc::now(), level, message })
    }
}

/// A run that is dropped before [`RunWriter::finish`] will be found `interrupted`.
pub struct RunWriter {
    pub id: i64,
    store: Store,
    channels: Vec<Channel>,
    stream: TraceWriter,
    /// False after a failure, when the stream's writer is ahead of the database.
    is_intact: bool,
    _claim: RunLock,
}

impl Store {
    pub async fn create_run(&self, run: NewRun) -> Result<RunWriter, StoreError> {
        space::keep_reserve(&self.folder)?;
        space::keep_log_reserve(&self.folder);
        let overrides =
            super::spelling::overrides_of(&mut *self.pool.acquire().await?, &run).await?;
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let inserted = query(
            "INSERT INTO runs (overrides, plan, bench, is_virtual, firmware, outcome, verdict, started_by, started_at)
             VALUES (?, ?, ?, ?, ?, 'running', 'none', ?, ?)",
        )
        .bind(overrides)
        .bind(run.plan)
        .bind(run.bench)
        .bind(run.is_virtual)
        .bind(Json(run.firmware))
        .bind(run.started_by)
        .bind(Utc::now());
        let id = inserted.execute(&mut *db).await?.last_insert_rowid();
        let claim = RunLock::take(&self.folder, id)?;
        let claim = claim.ok_or_else(|| std::io::Error::other(format!("run {id} is locked")))?;

        let provenance = query("INSERT INTO provenance VALUES (?, ?)");
        provenance.bind(id).bind(Json(run.provenance)).execute(&mut *db).await?;
        // One statement for all steps: a long plan would otherwise keep the bench waiting.
        let steps = query(
            "INSERT INTO steps (run_id, position, line, label, point, point_units)
             SELECT ?, key, value ->> 'line', value ->> 'label', value -> 'point', value -> 'point_units'
             FROM json_each(?)",
        );
        steps.bind(id).bind(Json(run.steps)).execute(&mut *db).await?;

        let writer = RunWriter {
            id,
            store: self.clone(),
            stream: TraceWriter::new((id, STREAM_TRACE), 0, run.channels.len())?,
            channels: run.channels,
            is_intact: true,
            _claim: claim,
        };
        // The period stands in for the true one, which comes with the devices.
        let start = Block::blank(0, 1.0, 0, 0);
        let nowhere = OperatingPoint::default();
        writer.add_trace(&mut db, STREAM_TRACE, "whole run", &nowhere, 0.0, &start).await?;
        db.commit().await?;
        Ok(writer)
    }
}

impl RunWriter {
    /// Stores all the entries or none. After a failure, add no more samples.
    pub async fn append(
        &mut self,
        entries: impl IntoIterator<Item = Entry>,
    ) -> Result<(), StoreError> {
        let mut db = self.store.pool.begin_with(BEGIN_WRITE).await?;
        let was_intact = std::mem::take(&mut self.is_intact);
        for entry in entries {
            match entry {
                Entry::Devices { firmware, devices, is_virtual, stream_period_s } => {
                    let run = query("UPDATE runs SET firmware = ?, is_virtual = ? WHERE id = ?");
                    run.bind(Json(firmware))
                        .bind(is_virtual)
                        .bind(self.id)
                        .execute(&mut *db)
                        .await?;
                    let stream =
                        query("UPDATE traces SET period_s = ? WHERE run_id = ? AND number = ?");
                    stream
                        .bind(stream_period_s)
                        .bind(self.id)
                        .bind(STREAM_TRACE)
                        .execute(&mut *db)
                        .await?;
                    self.set_provenance(&mut db, "$.devices", devices).await?;
                }
                Entry::ControllerParameters(settings) => {
                    self.set_provenance(&mut db, "$.controller_parameters", settings).await?;
                }
                Entry::Samples(block) => self.add_to_stream(&mut db, &block).await?,
                Entry::StepStarted { position, time_s } => {
                    let started =
                        query("UPDATE steps SET started_s = ? WHERE run_id = ? AND position = ?");
                    started
                        .bind(time_s)
                        .bind(self.id)
                        .bind(position as i64)
                        .execute(&mut *db)
                        .await?;
                }
                Entry::Event(event) => add_event(&mut db, self.id, event).await?,
                Entry::Capture { number, name, at, origin_s, samples, measurements } => {
                    self.add_trace(&mut db, number, &name, &at, origin_s, &samples).await?;
                    TraceWriter::store_whole(&mut db, (self.id, number), &samples).await?;
                    self.add_measurements(&mut db, measurements).await?;
                }
                Entry::Measurements(derived) => self.add_measurements(&mut db, derived).await?,
            }
        }
        db.commit().await?;
        self.is_intact = was_intact;
        Ok(())
    }

    pub async fn finish(mut self, outcome: Outcome, cause: Option<&str>) -> Result<(), StoreError> {
        // Only saves space, and so may fail.
        _ = self.join_pieces().await;
        if self.store.end_run(self.id, outcome, cause).await.is_ok() {
            return Ok(());
        }
        space::release_reserve(&self.store.folder);
        self.store.end_run(self.id, outcome, cause).await
    }

    async fn join_pieces(&mut self) -> Result<(), StoreError> {
        if self.is_intact && self.stream.is_in_pieces {
            let mut db = self.store.pool.begin_with(BEGIN_WRITE).await?;
            self.stream.join_pieces(&mut db).await?;
            db.commit().await?;
        }
        Ok(())
    }

    async fn set_provenance(
        &self,
        db: &mut SqliteConnection,
        path: &str,
        value: impl serde::Serialize,
    ) -> sqlx::Result<()> {
        let set = query(
            "UPDATE provenance SET provenance = json_set(provenance, ?, json(?)) WHERE run_id = ?",
        );
        set.bind(path).bind(Json(value)).bind(self.id).execute(db).await.map(drop)
    }

    async fn add_trace(
        &self,
        db: &mut SqliteConnection,
        number: i64,
        name: &str,
        at: &OperatingPoint,
        origin_s: f64,
        start: &Block,
    ) -> sqlx::Result<()> {
        let trace = query(
            "INSERT INTO traces (run_id, number, name, point, point_units, channels, period_s, first_sample, origin_s)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        );
        let named = trace.bind(self.id).bind(number).bind(name);
        let placed =
            named.bind(Json(&at.point)).bind(Json(&at.point_units)).bind(Json(&self.channels));
        placed
            .bind(start.period_s)
            .bind(start.first_sample)
            .bind(origin_s)
            .execute(db)
            .await
            .map(drop)
    }

    async fn add_to_stream(
        &mut self,
        db: &mut SqliteConnection,
        block: &Block,
    ) -> Result<(), StoreError> {
        let skipped =
            Some(self.stream.end_sample..block.first_sample).filter(|gap| !gap.is_empty());
        self.stream.append(db, block, skipped.as_slice()).await?;
        let duration_s = sample_time_s(block.end_sample(), block.period_s);
        query("UPDATE runs SET duration_s = ? WHERE id = ?")
            .bind(duration_s)
            .bind(self.id)
            .execute(db)
            .await?;
        Ok(())
    }

    async fn add_measurements(
        &self,
        db: &mut SqliteConnection,
        all: Vec<Measurement>,
    ) -> sqlx::Result<()> {
        for measurement in all {
            self.add_measurement(db, measurement).await?;
        }
        Ok(())
    }

    async fn add_measurement(
        &self,
        db: &mut SqliteConnection,
        new: Measurement,
    ) -> sqlx::Result<()> {
        let row = query(
            "INSERT INTO measurements
             (run_id, name, point, point_units, value, unit, verdict, min, max, metric, channel, trace, note,
                 uncertainty, better, source, tolerance)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        );
        let named = row
            .bind(self.id)
            .bind(new.name)
            .bind(Json(new.at.point))
            .bind(Json(new.at.point_units));
        let judged =
            named.bind(new.value).bind(new.unit).bind(new.verdict).bind(new.min).bind(new.max);
        let sourced = judged.bind(new.metric).bind(new.channel).bind(new.trace).bind(new.note);
        sourced
            .bind(new.uncertainty.map(Json))
            .bind(new.better.map(Json))
            .bind(new.source)
            .bind(new.tolerance.map(Json))
            .execute(db)
            .await
            .map(drop)
    }
}

async fn add_event(db: &mut SqliteConnection, run_id: i64, event: Event) -> sqlx::Result<()> {
    let row =
        query("INSERT INTO events (run_id, time_s, at, level, message) VALUES (?, ?, ?, ?, ?)");
    let timed = row.bind(run_id).bind(event.time_s).bind(event.at);
    timed.bind(event.level).bind(event.message).execute(db).await.map(drop)
}
