//! Writes the audit log behind the requests, none of which waits for it.

use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use prony_records::store::{Actor, AuditedAction, Store};
use tokio::sync::{mpsc, oneshot};

use super::limiter::{Limiter, network};

const MAX_WAITING: usize = 10_000;
const MAX_AT_ONCE: usize = 200;
const RETRY: Duration = Duration::from_secs(1);
const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);
/// Anybody can cause a refusal, and must not be able to fill the disk.
const REFUSALS_AN_ADDRESS: usize = 30;
const REFUSALS_IN_ALL: usize = 300;
const REFUSAL_WINDOW: Duration = Duration::from_secs(300);

enum Note {
    Action(AuditedAction),
    /// Dropped once all before it is stored.
    Mark(#[expect(dead_code, reason = "only its end is seen")] oneshot::Sender<()>),
}

pub struct Journal {
    notes: mpsc::Sender<Note>,
    refusals: Mutex<[Limiter; 2]>,
}

async fn write(store: Store, mut inbox: mpsc::Receiver<Note>) {
    let mut notes = Vec::new();
    while inbox.recv_many(&mut notes, MAX_AT_ONCE).await > 0 {
        let mut actions = Vec::new();
        for note in &notes {
            if let Note::Action(action) = note {
                actions.push(action.clone());
            }
        }
        let mut is_logged = false;
        while !actions.is_empty()
            && let Err(error) = store.audit(&actions).await
        {
            if !is_logged {
                for action in &actions {
                    log_unstored(action, &error);
                }
                is_logged = true;
            }
            tokio::time::sleep(RETRY).await;
        }
        notes.clear();
    }
}

fn log_unstored(action: &AuditedAction, why: &dyn std::fmt::Display) {
    tracing::error!("not in the audit log, as {why}: {} {}", action.who, action.action);
}

impl Journal {
    pub(super) fn open(store: Store) -> Self {
        let (notes, inbox) = mpsc::channel(MAX_WAITING);
        tokio::spawn(write(store, inbox));
        let limits = [REFUSALS_AN_ADDRESS, REFUSALS_IN_ALL];
        Self { notes, refusals: Mutex::new(limits.map(|most| Limiter::new(most, REFUSAL_WINDOW))) }
    }

    pub fn record(&self, action: AuditedAction) {
        if let Err(Note::Action(action)) =
            self.notes.try_send(Note::Action(action)).map_err(|full| full.into_inner())
        {
            log_unstored(&action, &"too many entries are waiting");
        }
    }

    pub fn refusal(&self, actor: &Actor, address: Option<IpAddr>, action: &str) {
        let [own, all] = &mut *self.refusals.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        let left = own.take(&network(address), now).and_then(|own| Ok(own.min(all.take("", now)?)));
        match left {
            Ok(0) => self.record(actor.did(&format!("{action} (more may go unrecorded)"))),
            Ok(_) => self.record(actor.did(action)),
            Err(_) => {}
        }
    }

    /// Waits, though not for long, until what has been recorded is stored.
    pub async fn flush(&self) {
        let (mark, passed) = oneshot::channel();
        if self.notes.try_send(Note::Mark(mark)).is_ok() {
            _ = tokio::time::timeout(FLUSH_TIMEOUT, passed).await;
        }
    }
}
