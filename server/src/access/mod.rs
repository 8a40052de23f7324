//! Who may use a server: accounts, logins, and the audit log.
//!
//! Sessions and tokens are kept in memory too, and the log is written behind the requests, so that
//! a stop waits for neither the database nor a hash.

mod accounts;
mod journal;
mod limiter;
mod login;
mod secrets;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

pub use accounts::{Accounts, checked_name};
use chrono::Utc;
pub use journal::Journal;
pub use login::SESSION_LIFE;
use prony_records::store::{Credential, Store, StoreError};
pub use secrets::Password;
use thiserror::Error;
use tokio::sync::watch;

/// How often a server that nobody asks looks for what another process did to the accounts.
const WATCH_PERIOD: Duration = Duration::from_millis(200);

#[derive(Debug, Error)]
pub enum AccessError {
    #[error("the name or the password is wrong")]
    WrongLogin,
    #[error("there have been too many attempts; try again in {} s", .0.as_secs() + 1)]
    TooMany(Duration),
    #[error("{0}")]
    Invalid(String),
    /// Not as things stand now.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

#[derive(Default)]
struct Directory {
    revision: i64,
    by_hash: HashMap<String, Credential>,
}

pub struct Access {
    /// Without accounts, whoever reaches the server may do everything.
    pub has_accounts: bool,
    pub journal: Journal,
    store: Store,
    directory: watch::Sender<Directory>,
    logins: login::Logins,
}

impl Access {
    pub async fn open(store: &Store, has_accounts: bool) -> Result<Arc<Self>, StoreError> {
        let access = Arc::new(Self {
            has_accounts,
            journal: Journal::open(store.clone()),
            store: store.clone(),
            directory: watch::Sender::default(),
            logins: login::Logins::default(),
        });
        if has_accounts {
            access.refresh().await?;
            let watched = Arc::downgrade(&access);
            tokio::spawn(async move {
                while let Some(access) = watched.upgrade() {
                    // Requests report a database that fails.
                    _ = access.refresh().await;
                    tokio::time::sleep(WATCH_PERIOD).await;
                }
            });
        }
        Ok(access)
    }

    /// Brings the copy in memory up to date. Unless something has changed, it reads one number.
    pub async fn refresh(&self) -> Result<(), StoreError> {
        let revision = self.store.access_revision().await?;
        if revision > self.directory.borrow().revision {
            let all = self.store.credentials().await?.into_iter();
            let by_hash = all.map(|one| (one.secret_hash.clone(), one)).collect();
            self.directory.send_if_modified(|directory| {
                let is_newer = revision > directory.revision;
                if is_newer {
                    *directory = Directory { revision, by_hash };
                }
                is_newer
            });
        }
        Ok(())
    }

    /// From memory.
    pub fn identify(&self, secret: &str) -> Option<Credential> {
        self.find(&secrets::digest(secret))
    }

    fn find(&self, secret_hash: &str) -> Option<Credential> {
        let found = self.directory.borrow().by_hash.get(secret_hash).cloned();
        found.filter(|credential| credential.expires_at.is_none_or(|end| Utc::now() < end))
    }

    /// Returns when it has expired or been revoked, or its owner has another role.
    pub async fn outdated(&self, credential: &Credential) {
        let mut changes = self.directory.subscribe();
        while self.find(&credential.secret_hash).as_ref() == Some(credential) {
            _ = tokio::time::timeout(WATCH_PERIOD, changes.changed()).await;
        }
    }
}
