//! Users, their sessions and their API tokens. No secret is stored, only its hash.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::{FromRow, Sqlite, Transaction, query, query_as, query_scalar};
use utoipa::ToSchema;

use super::{AuditedAction, BEGIN_WRITE, Store, StoreError, audit};

/// Each may do all that those before it may.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema, sqlx::Type,
)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum UserRole {
    Viewer,
    Operator,
    Admin,
}

impl UserRole {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Operator => "operator",
            Self::Admin => "admin",
        }
    }
}

impl std::fmt::Display for UserRole {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

#[derive(Debug, Serialize, ToSchema, FromRow)]
pub struct User {
    pub name: String,
    pub role: UserRole,
    pub added_at: DateTime<Utc>,
    #[serde(skip)]
    pub password_hash: String,
}

#[derive(Debug, Serialize, ToSchema, FromRow)]
pub struct Token {
    pub id: i64,
    pub user: String,
    pub label: String,
    /// It acts with its owner's role where that is lower.
    pub role: UserRole,
    pub added_at: DateTime<Utc>,
}

/// A session or a token, with what it takes to judge a request.
#[derive(Clone, Debug, PartialEq, FromRow)]
pub struct Credential {
    pub id: i64,
    pub secret_hash: String,
    pub user: String,
    user_role: UserRole,
    token_role: Option<UserRole>,
    pub expires_at: Option<DateTime<Utc>>,
}

impl Credential {
    pub fn role(&self) -> UserRole {
        self.token_role.map_or(self.user_role, |role| role.min(self.user_role))
    }

    pub fn is_token(&self) -> bool {
        self.token_role.is_some()
    }
}

const USERS: &str = "SELECT * FROM users ORDER BY name";
const TOKENS: &str = "SELECT * FROM credentials WHERE label IS NOT NULL ORDER BY id";

/// A change to the accounts. It has the write lock, so what it has read stays true. Dropped, it
/// changes nothing.
pub struct AccountChange(Transaction<'static, Sqlite>);

impl Store {
    pub async fn users(&self) -> Result<Vec<User>, StoreError> {
        Ok(query_as(USERS).fetch_all(&self.pool).await?)
    }

    pub async fn tokens(&self) -> Result<Vec<Token>, StoreError> {
        Ok(query_as(TOKENS).fetch_all(&self.pool).await?)
    }

    /// Grows with every change to the accounts.
    pub async fn access_revision(&self) -> Result<i64, StoreError> {
        Ok(query_scalar("SELECT revision FROM access_revision").fetch_one(&self.pool).await?)
    }

    pub async fn credentials(&self) -> Result<Vec<Credential>, StoreError> {
        let all = query_as(
            "SELECT id, secret_hash, user, expires_at, users.role AS user_role, credentials.role AS token_role
             FROM credentials JOIN users ON name = user",
        );
        Ok(all.fetch_all(&self.pool).await?)
    }

    pub async fn change_accounts(&self) -> Result<AccountChange, StoreError> {
        Ok(AccountChange(self.pool.begin_with(BEGIN_WRITE).await?))
    }
}

impl AccountChange {
    pub async fn users(&mut self) -> Result<Vec<User>, StoreError> {
        Ok(query_as(USERS).fetch_all(&mut *self.0).await?)
    }

    pub async fn tokens(&mut self) -> Result<Vec<Token>, StoreError> {
        Ok(query_as(TOKENS).fetch_all(&mut *self.0).await?)
    }

    /// Adds the user, or replaces the role and password of the one with that name.
    pub async fn save_user(&mut self, user: &User) -> Result<(), StoreError> {
        let saved = query(
            "INSERT INTO users VALUES (?1, ?2, ?3, ?4)
             ON CONFLICT (name) DO UPDATE SET role = ?2, password_hash = ?3",
        );
        let saved = saved.bind(&user.name).bind(user.role).bind(&user.password_hash);
        saved.bind(user.added_at).execute(&mut *self.0).await?;
        Ok(())
    }

    /// With all their sessions and tokens.
    pub async fn remove_user(&mut self, name: &str) -> Result<(), StoreError> {
        query("DELETE FROM users WHERE name = ?").bind(name).execute(&mut *self.0).await?;
        Ok(())
    }

    /// Ends all that would start a shaft or keep a bench in the user's name, and lists it. A job
    /// that is running is only marked, as its server has to stop the bench.
    #[doc(hidden)]
    pub async fn end_work_of(&mut self, name: &str) -> Result<Vec<String>, StoreError> {
        let db = &mut *self.0;
        let jobs = query_scalar(
            "UPDATE jobs SET cancel_cause = ?2 WHERE ended_at IS NULL
                AND (queued_by = ?1 OR schedule IN (SELECT id FROM schedules WHERE saved_by = ?1))
             RETURNING 'job ' || id",
        );
        let cause = format!("the user {name} was removed");
        let mut ended: Vec<String> = jobs.bind(name).bind(cause).fetch_all(&mut *db).await?;
        let waiting = query(
            "UPDATE jobs SET state = 'aborted', cause = cancel_cause, ended_at = ?1, webhook_due_at = ?1
             WHERE ended_at IS NULL AND state = 'queued' AND cancel_cause IS NOT NULL",
        );
        waiting.bind(Utc::now()).execute(&mut *db).await?;
        let schedules = query_scalar::<_, String>(
            "DELETE FROM schedules WHERE saved_by = ? RETURNING 'the schedule ' || (spec ->> 'name')",
        );
        ended.extend(schedules.bind(name).fetch_all(&mut *db).await?);
        let reservations = query_scalar::<_, String>(
            "DELETE FROM reservations WHERE holder = ? AND until > ?
             RETURNING 'the reservation of ' || bench",
        );
        ended.extend(reservations.bind(name).bind(Utc::now()).fetch_all(db).await?);
        Ok(ended)
    }

    /// Of the user's sessions, only the newest `most` stay.
    pub async fn add_session(
        &mut self,
        user: &str,
        secret_hash: &str,
        expires_at: DateTime<Utc>,
        most: u32,
    ) -> Result<(), StoreError> {
        let added = query(
            "INSERT INTO credentials (secret_hash, user, added_at, expires_at) VALUES (?, ?, ?, ?)",
        );
        let added = added.bind(secret_hash).bind(user).bind(Utc::now()).bind(expires_at);
        added.execute(&mut *self.0).await?;
        let pruned = query(
            "DELETE FROM credentials WHERE expires_at < ? OR id IN
             (SELECT id FROM credentials WHERE user = ? AND label IS NULL ORDER BY id DESC LIMIT -1 OFFSET ?)",
        );
        pruned.bind(Utc::now()).bind(user).bind(most).execute(&mut *self.0).await?;
        Ok(())
    }

    pub async fn end_sessions(&mut self, user: &str, but: Option<i64>) -> Result<(), StoreError> {
        let ended =
            query("DELETE FROM credentials WHERE user = ? AND label IS NULL AND id IS NOT ?");
        ended.bind(user).bind(but).execute(&mut *self.0).await?;
        Ok(())
    }

    pub async fn add_token(
        &mut self,
        user: &str,
        secret_hash: &str,
        label: &str,
        role: UserRole,
    ) -> Result<Token, StoreError> {
        let added = query(
            "INSERT INTO credentials (secret_hash, user, label, role, added_at) VALUES (?, ?, ?, ?, ?)",
        );
        let added_at = Utc::now();
        let added = added.bind(secret_hash).bind(user).bind(label).bind(role).bind(added_at);
        let id = added.execute(&mut *self.0).await?.last_insert_rowid();
        Ok(Token { id, user: user.into(), label: label.into(), role, added_at })
    }

    pub async fn remove_credential(&mut self, id: i64) -> Result<(), StoreError> {
        query("DELETE FROM credentials WHERE id = ?").bind(id).execute(&mut *self.0).await?;
        Ok(())
    }

    /// The change and its entry in the audit log are stored together, or not at all.
    pub async fn commit(mut self, done: AuditedAction) -> Result<(), StoreError> {
        audit::insert(&mut self.0, &done).await?;
        query("UPDATE access_revision SET revision = revision + 1").execute(&mut *self.0).await?;
        Ok(self.0.commit().await?)
    }
}
