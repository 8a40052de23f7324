//! The live WebSocket: a bench's status as text, and its samples as binary frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::Path;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::response::Response;
use prony_base::trace::{Block, frame};
use prony_lab::runner::RunProgress;
use prony_rig::bench::{Bench, BenchStatus};
use tokio::sync::broadcast::error::TryRecvError;
use tokio::sync::{broadcast, watch};
use tokio::time::{MissedTickBehavior, interval, timeout};

use super::error::ApiError;
use super::models::{BenchView, LiveMessage, Problem};
use super::sessions::AuthState;
use super::{Caller, Shared};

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
    auth: AuthState,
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
    Ok(watching(upgrade, auth, caller, |socket| stream(socket, sources)))
}

/// Opens a socket that only tells, and closes it when the caller's login ends.
pub fn watching<F: Future<Output = Option<()>> + Send>(
    upgrade: WebSocketUpgrade,
    auth: AuthState,
    caller: Caller,
    tell: impl FnOnce(WebSocket) -> F + Send + 'static,
) -> Response {
    let upgrade = upgrade.max_message_size(MAX_INCOMING_BYTES).max_frame_size(MAX_INCOMING_BYTES);
    upgrade.read_buffer_size(MAX_INCOMING_BYTES).on_upgrade(async move |socket| {
        match &caller.credential {
            Some(credential) => tokio::select! {
                _ = tell(socket) => {}
                () = auth.access.outdated(credential) => {}
            },
            None => _ = tell(socket).await,
        }
    })
}

pub async fn send(socket: &mut WebSocket, messages: Vec<Message>) -> Option<()> {
    for message in messages {
        timeout(SEND_TIMEOUT, socket.send(message)).await.ok()?.ok()?;
    }
    Some(())
}

/// Ends when the viewer or the bench is gone.
async fn stream(mut socket: WebSocket, mut sources: Sources) -> Option<()> {
    let [mut frames, mut statuses] = [FRAME_PERIOD, STATUS_PERIOD].map(interval);
    frames.set_missed_tick_behavior(MissedTickBehavior::Delay);
    statuses.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut messages = vec![sources.status_message()?];
    loop {
        send(&mut socket, messages).await?;
        messages = tokio::select! {
            changed = sources.status.changed() => vec![changed.ok().and(sources.status_message())?],
            Ok(()) = sources.progress.changed() => vec![sources.status_message()?],
            _ = statuses.tick() => vec![sources.status_message()?],
            _ = frames.tick() => sources.sample_messages()?,
            incoming = socket.recv() => incoming?.ok().map(|_| Vec::new())?,
        };
    }
}

pub fn text(message: &impl serde::Serialize) -> Option<Message> {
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
        let mut joined = Vec::<Block>::new();
        let mut messages = Vec::new();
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
        messages.extend(joined.iter().map(|block| Message::binary(frame::encode(block))));
        Some(messages)
    }
}
