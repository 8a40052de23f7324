//! Writing the samples of one trace: its chunks, its extremes and its gaps.
//!
//! A growing trace is stored in pieces as they come, which are replaced by one chunk when that is
//! full. So a crash loses little, and what stays is compressed in long stretches.

use std::ops::Range;

use prony_base::trace::Block;
use prony_base::trace::codec::Encoder;
use prony_base::trace::pyramid::{Pyramid, Row};
use sqlx::{SqliteConnection, query};

use super::{CHUNK_SAMPLES, StoreError};

const CHUNK: i64 = CHUNK_SAMPLES as i64;

/// A run's id, and the number of one of its traces.
pub type TraceKey = (i64, i64);
type Encode = fn(&mut Encoder, &[f32]) -> std::io::Result<Vec<u8>>;

pub struct TraceWriter {
    key: TraceKey,
    encoder: Encoder,
    /// The chunk that is being filled, with NaN for what was lost.
    open: Block,
    /// Whether some of it is stored so far.
    pub is_in_pieces: bool,
    pyramids: Vec<Pyramid>,
    pub end_sample: i64,
}

impl TraceWriter {
    pub fn new(key: TraceKey, first_sample: i64, channels: usize) -> std::io::Result<Self> {
        Ok(Self {
            key,
            encoder: Encoder::new()?,
            open: Block::blank(first_sample, 0.0, channels, 0),
            is_in_pieces: false,
            pyramids: (0..channels).map(|_| Pyramid::new(first_sample)).collect(),
            end_sample: first_sample,
        })
    }

    /// A trace that will not grow.
    pub async fn store_whole(
        db: &mut SqliteConnection,
        key: TraceKey,
        block: &Block,
    ) -> Result<(), StoreError> {
        let mut writer = Self::new(key, block.first_sample, block.columns.len())?;
        writer.add(db, block, &block.gaps(), Encoder::encode).await
    }

    pub async fn append(
        &mut self,
        db: &mut SqliteConnection,
        block: &Block,
        gaps: &[Range<i64>],
    ) -> Result<(), StoreError> {
        self.add(db, block, gaps, Encoder::encode_quickly).await
    }

    async fn add(
        &mut self,
        db: &mut SqliteConnection,
        block: &Block,
        gaps: &[Range<i64>],
        encode_piece: Encode,
    ) -> Result<(), StoreError> {
        let mut from = block.first_sample;
        self.move_to(db, from).await?;
        while from < block.end_sample() {
            let to = block.end_sample().min(self.open.first_sample + CHUNK);
            let piece =
                (from - self.open.first_sample) as usize..(to - self.open.first_sample) as usize;
            for column in &mut self.open.columns {
                column.resize(piece.end, f32::NAN);
            }
            self.open.fill_from(block, 0);
            if piece.end < CHUNK_SAMPLES {
                self.insert(db, piece, encode_piece).await?;
                self.is_in_pieces = true;
            }
            self.move_to(db, to).await?;
            from = to;
        }
        self.end_sample = block.end_sample();
        for (channel, pyramid) in self.pyramids.iter_mut().enumerate() {
            for row in pyramid.take_rows(self.end_sample) {
                insert_row(db, (self.key, channel), &row, &mut self.encoder).await?;
            }
        }

        let (run_id, trace) = self.key;
        for gap in gaps {
            let row = query("INSERT INTO gaps VALUES (?, ?, ?, ?)").bind(run_id).bind(trace);
            row.bind(gap.start).bind(gap.end - gap.start).execute(&mut *db).await?;
        }
        let grown = query(
            "UPDATE traces SET samples = ? - first_sample, lost_samples = lost_samples + ?
             WHERE run_id = ? AND number = ?",
        );
        let lost: i64 = gaps.iter().map(|gap| gap.end - gap.start).sum();
        grown.bind(self.end_sample).bind(lost).bind(run_id).bind(trace).execute(db).await?;
        Ok(())
    }

    /// Stores the open chunk as one, in place of its pieces.
    pub async fn join_pieces(&mut self, db: &mut SqliteConnection) -> Result<(), StoreError> {
        if std::mem::take(&mut self.is_in_pieces) {
            let pieces = query(
                "DELETE FROM chunks WHERE run_id = ? AND trace = ?
                    AND channel IN (SELECT value FROM json_each(?)) AND first_sample >= ?",
            );
            // Named, so that the index is searched and not scanned.
            let channels = sqlx::types::Json(Vec::from_iter(0..self.pyramids.len()));
            let pieces = pieces.bind(self.key.0).bind(self.key.1).bind(channels);
            pieces.bind(self.open.first_sample).execute(&mut *db).await?;
        }
        self.insert(db, 0..self.open.len(), Encoder::encode).await
    }

    /// Makes the chunk that holds this sample the open one.
    async fn move_to(&mut self, db: &mut SqliteConnection, sample: i64) -> Result<(), StoreError> {
        let skipped = (sample - self.open.first_sample) / CHUNK * CHUNK;
        if skipped > 0 && !self.open.is_empty() {
            self.join_pieces(db).await?;
            for (pyramid, column) in self.pyramids.iter_mut().zip(&mut self.open.columns) {
                pyramid.add(self.open.first_sample, column);
                column.clear();
            }
        }
        self.open.first_sample += skipped;
        Ok(())
    }

    async fn insert(
        &mut self,
        db: &mut SqliteConnection,
        part: Range<usize>,
        encode: Encode,
    ) -> Result<(), StoreError> {
        let first_sample = self.open.first_sample + part.start as i64;
        for (channel, column) in (0i64..).zip(&self.open.columns) {
            let chunk = query("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)");
            let placed = chunk.bind(self.key.0).bind(self.key.1).bind(channel).bind(first_sample);
            let data = encode(&mut self.encoder, &column[part.clone()])?;
            placed.bind(part.len() as i64).bind(data).execute(&mut *db).await?;
        }
        Ok(())
    }
}

pub async fn insert_row(
    db: &mut SqliteConnection,
    ((run_id, trace), channel): (TraceKey, usize),
    row: &Row,
    encoder: &mut Encoder,
) -> Result<(), StoreError> {
    let insert = query("INSERT OR REPLACE INTO extremes VALUES (?, ?, ?, ?, ?, ?)");
    let placed = insert.bind(run_id).bind(trace).bind(channel as i64);
    let placed = placed.bind(row.level.samples_per_point).bind(row.first_sample);
    placed.bind(encoder.encode(&row.values())?).execute(db).await?;
    Ok(())
}
