//! Logging in and out, and all else that has a server hash a password.

use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use chrono::{TimeDelta, Utc};
use prony_records::store::{Actor, Credential, User};
use tokio::sync::{Semaphore, SemaphorePermit};

use super::limiter::{Limiter, network};
use super::{Access, AccessError, Accounts, Password, secrets};

pub const SESSION_LIFE: TimeDelta = TimeDelta::days(14);
const MAX_SESSIONS_A_USER: u32 = 50;
const FAILURES_A_NAME: usize = 5;
const FAILURES_AN_ADDRESS: usize = 20;
const FAILURE_WINDOW: Duration = Duration::from_secs(300);
const MAX_WAITING: usize = 32;

struct Failures {
    by_name: Limiter,
    by_address: Limiter,
}

pub struct Logins {
    failures: Mutex<Failures>,
    line: Semaphore,
    /// One hash at a time leaves the other cores to the benches.
    core: Arc<Semaphore>,
}

impl Default for Logins {
    fn default() -> Self {
        let [by_name, by_address] =
            [FAILURES_A_NAME, FAILURES_AN_ADDRESS].map(|most| Limiter::new(most, FAILURE_WINDOW));
        Self {
            failures: Mutex::new(Failures { by_name, by_address }),
            line: Semaphore::new(MAX_WAITING),
            core: Arc::new(Semaphore::new(1)),
        }
    }
}

impl Logins {
    fn failures(&self) -> MutexGuard<'_, Failures> {
        self.failures.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn join_line(&self) -> Result<SemaphorePermit<'_>, AccessError> {
        self.line.try_acquire().map_err(|_| AccessError::TooMany(Duration::from_secs(1)))
    }

    /// Counts as a failure until it is forgiven, so that attempts made at once count too.
    fn attempt(&self, name: &str, network: &str) -> Result<SemaphorePermit<'_>, AccessError> {
        let place = self.join_line()?;
        let mut failures = self.failures();
        let now = Instant::now();
        failures.by_address.take(network, now).map_err(AccessError::TooMany)?;
        if let Err(wait) = failures.by_name.take(name, now) {
            failures.by_address.give_back(network);
            return Err(AccessError::TooMany(wait));
        }
        Ok(place)
    }

    fn forgive(&self, name: &str, network: &str) {
        let mut failures = self.failures();
        failures.by_name.give_back(name);
        failures.by_address.give_back(network);
    }

    async fn hash<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, AccessError> {
        // The permit goes with the work, which runs on if the caller hangs up.
        let core = self.core.clone().acquire_owned().await.map_err(secrets::failure)?;
        let hashing = tokio::task::spawn_blocking(move || {
            let _core = core;
            work()
        });
        hashing.await.map_err(secrets::failure)
    }
}

impl Access {
    /// The user of this name, if there is one, and whether the password is theirs.
    async fn check(
        &self,
        name: &str,
        password: String,
    ) -> Result<(Option<User>, bool), AccessError> {
        let user = self.store.users().await?.into_iter().find(|user| user.name == name);
        let hash = user.as_ref().map(|user| user.password_hash.clone());
        Ok((user, self.logins.hash(move || secrets::verify(&password, hash.as_deref())).await?))
    }

    /// Gives the new session's secret.
    pub async fn log_in(
        &self,
        name: &str,
        password: String,
        stranger: Actor,
        address: Option<IpAddr>,
    ) -> Result<String, AccessError> {
        let name = name.trim().to_lowercase();
        let key = secrets::digest(&name);
        let network = network(address);
        let refused = |action: &str| self.journal.refusal(&stranger, address, action);
        let _place = match self.logins.attempt(&key, &network) {
            Ok(place) => place,
            Err(error) => {
                refused("was refused a login after too many attempts");
                return Err(error);
            }
        };
        let user = match self.check(&name, password).await? {
            (Some(user), true) => user,
            (user, _) => {
                // An unknown name may be a password that was typed into the wrong field.
                let whom = user.map_or("an unknown user".into(), |user| user.name);
                refused(&format!("failed to log in as {whom}"));
                return Err(AccessError::WrongLogin);
            }
        };
        self.logins.forgive(&key, &network);

        let mut change = self.store.change_accounts().await?;
        // The password may have been changed during the hash.
        if change.users().await?.iter().all(|now| now.password_hash != user.password_hash) {
            return Err(AccessError::WrongLogin);
        }
        let secret = secrets::new_secret()?;
        let end = Utc::now() + SESSION_LIFE;
        change.add_session(&name, &secrets::digest(&secret), end, MAX_SESSIONS_A_USER).await?;
        change.commit(Actor { name, ..stranger }.did("logged in")).await?;
        self.refresh().await?;
        Ok(secret)
    }

    pub async fn log_out(&self, session: &Credential, by: &Actor) -> Result<(), AccessError> {
        let mut change = self.store.change_accounts().await?;
        change.remove_credential(session.id).await?;
        Ok(change.commit(by.did("logged out")).await?)
    }

    pub async fn new_password(&self, text: String) -> Result<Password, AccessError> {
        let _place = self.logins.join_line()?;
        self.logins.hash(move || Password::new(&text)).await?
    }

    /// Ends the user's other sessions.
    pub async fn change_password(
        &self,
        session: &Credential,
        by: Actor,
        [current, new]: [String; 2],
    ) -> Result<(), AccessError> {
        // A count of its own, which a stranger's failed logins cannot use up.
        let key = format!("password of {}", session.user);
        let _place = self.logins.attempt(&key, &key)?;
        if !self.check(&session.user, current).await?.1 {
            self.journal.record(by.did("gave a wrong password when asked for their current one"));
            return Err(AccessError::Invalid("the current password is wrong".into()));
        }
        self.logins.forgive(&key, &key);
        let password = self.logins.hash(move || Password::new(&new)).await??;
        let accounts = Accounts { store: &self.store, by };
        accounts.set_password(&session.user, password, Some(session.id)).await
    }
}
