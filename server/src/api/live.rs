//! The live WebSocket: a bench's status as text, and its samples as binary frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::Path;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use tokio::sync::broadcast::error::TryRecvError;
use tokio::sync::{broadcast, watch};
use tokio::time::{MissedTickBehavior, interval, timeout};

use super::error::ApiError;
use super::models::{BenchView, LiveMessage, Problem};
use super::sessions::Gated;
use super::{Caller, Shared};
use crate::bench::{Bench, BenchStatus};
use crate::runner::RunProgress;
use crate::trace::Block;

const FRAME_PERIOD: Duration = Duration::from_millis(30);
const STATUS_PERIOD: Duration = Duration::from_millis(400);
/// A viewer that takes nothing for this long is dropped.
const SEND_TIMEOUT: Duration = Duration::from_secs(10);
/// Viewers have nothing to say.
const MAX_INCOMING_BYTES: usize = 1024;

struct Sources {
    opened: Instant,
    bench: Bench,
    status: watch::Receiver<BenchStatus>,
    progress: watch::Receiver<Option<RunProgress>>,
    blocks: broadcast::Receiver<Arc<Block>>,
}

/// The bench's status and live samples, over a WebSocket.
///
/// Text frames are `LiveMessage`s. A binary frame is, little-endian: the first sample's number
/// (f64), the period in seconds (f64), the counts of channels and of samples (u32 each), then the
/// values (f32), channel after channel. A jump in the numbers is a gap, and NaN is no value.
#[utoipa::path(get, path = "/benches/{name}/live", params(("name" = String, Path)), responses(
    (status = 101, description = "The WebSocket is open"),
    (status = 400, description = "Not a WebSocket request", body = Problem),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn live(
    lab: Shared,
    gate: Gated,
    caller: Caller,
    Path(name): Path<String>,
    upgrade: WebSocketUpgrade,
) -> Result<Response, ApiError> {
    let station = lab.find(Some(&name))?;
    let sources = Sources {
        opened: Instant::now(),
        bench: station.bench.clone(),
        status: station.bench.status(),
        progress: station.progress(),
        blocks: station.bench.live()?,
    };
    let upgrade = upgrade.max_message_size(MAX_INCOMING_BYTES).max_frame_size(MAX_INCOMING_BYTES);
    Ok(upgrade.on_upgrade(async move |socket| match &caller.credential {
        Some(credential) => tokio::select! {
            _ = stream(socket, sources) => {}
            () = gate.access.outdated(credential) => {}
        },
        None => _ = stream(socket, sources).await,
    }))
}

/// Ends when the viewer or the bench is gone.
async fn stream(mut socket: WebSocket, mut sources: Sources) -> Option<()> {
    let [mut frames, mut statuses] = [FRAME_PERIOD, STATUS_PERIOD].map(interval);
    frames.set_missed_tick_behavior(MissedTickBehavior::Delay);
    statuses.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut messages = vec![sources.status_message()?];
    loop {
        for message in messages {
            timeout(SEND_TIMEOUT, socket.send(message)).await.ok()?.ok()?;
        }
        messages = tokio::select! {
            changed = sources.status.changed() => vec![changed.ok().and(sources.status_message())?],
            Ok(()) = sources.progress.changed() => vec![sources.status_message()?],
            _ = statuses.tick() => vec![sources.status_message()?],
            _ = frames.tick() => sources.sample_messages()?,
            incoming = socket.recv() => incoming?.ok().map(|_| Vec::new())?,
        };
    }
}

fn text(message: &LiveMessage) -> Option<Message> {
    serde_json::to_string(message).ok().map(Message::text)
}

impl Sources {
    fn status_message(&mut self) -> Option<Message> {
        let status = self.status.borrow_and_update().clone();
        let run = self.progress.borrow_and_update().clone();
        let bench = Box::new(BenchView::new(&self.bench, status, run));
        text(&LiveMessage::Status { bench, sent_ms: self.opened.elapsed().as_millis() as u64 })
    }

    /// What has come since the last frame, with consecutive blocks joined.
    fn sample_messages(&mut self) -> Option<Vec<Message>> {
        let (mut joined, mut messages) = (Vec::<Block>::new(), Vec::new());
        for _ in 0..self.blocks.len() {
            match (self.blocks.try_recv(), joined.last_mut()) {
                (Ok(block), Some(last))
                    if last.end_sample() == block.first_sample
                        && last.period_s == block.period_s =>
                {
                    last.append(&block);
                }
                (Ok(block), _) => joined.push(Block::clone(&block)),
                (Err(TryRecvError::Lagged(blocks)), _) => {
                    messages.push(text(&LiveMessage::Lagged { blocks })?)
                }
                (Err(_), _) => break,
            }
        }
        messages.extend(joined.iter().map(binary));
        Some(messages)
    }
}

fn binary(block: &Block) -> Message {
    let mut bytes = Vec::with_capacity(24 + 4 * block.columns.len() * block.len());
    bytes
        .extend([block.first_sample as f64, block.period_s].into_iter().flat_map(f64::to_le_bytes));
    bytes.extend(
        [block.columns.len() as u32, block.len() as u32].into_iter().flat_map(u32::to_le_bytes),
    );
    bytes.extend(block.columns.iter().flatten().flat_map(|value| value.to_le_bytes()));
    Message::binary(bytes)
}
