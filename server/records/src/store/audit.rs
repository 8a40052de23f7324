//! The audit log. Nothing changes or removes an entry.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::{FromRow, SqliteConnection, query, query_as};
use utoipa::ToSchema;

use super::{BEGIN_WRITE, Store, StoreError};

const MAX_TEXT_CHARS: usize = 500;

#[derive(Clone, Debug)]
pub struct Actor {
    pub name: String,
    /// The network address and the token, where there are any.
    pub origin: String,
}

#[derive(Clone, Debug, Serialize, ToSchema, FromRow)]
#[schema(as = Deed)]
pub struct AuditedAction {
    pub at: DateTime<Utc>,
    pub who: String,
    /// The network address and the token, where there were any.
    pub origin: String,
    /// In words that follow `who`.
    pub action: String,
}

#[derive(Debug, Serialize, ToSchema, FromRow)]
pub struct AuditEntry {
    pub id: i64,
    #[serde(flatten)]
    #[sqlx(flatten)]
    pub deed: AuditedAction,
}

/// So that a user's text can neither forge an entry nor steer a terminal.
fn one_line(text: &str) -> String {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let line = text.chars().take(MAX_TEXT_CHARS).map(|c| if steers(c) { ' ' } else { c });
    line.chain(text.chars().nth(MAX_TEXT_CHARS).map(|_| '…')).collect()
}

impl Actor {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), origin: String::new() }
    }

    pub fn did(&self, action: &str) -> AuditedAction {
        let [who, origin, action] = [&self.name, &self.origin, action].map(one_line);
        AuditedAction { at: Utc::now(), who, origin, action }
    }
}

pub(super) async fn insert(
    db: &mut SqliteConnection,
    done: &AuditedAction,
) -> Result<(), StoreError> {
    let entry = query("INSERT INTO audit (at, who, origin, action) VALUES (?, ?, ?, ?)");
    entry.bind(done.at).bind(&done.who).bind(&done.origin).bind(&done.action).execute(db).await?;
    Ok(())
}

impl Store {
    pub async fn audit(&self, entries: &[AuditedAction]) -> Result<(), StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        for done in entries {
            insert(&mut db, done).await?;
        }
        Ok(db.commit().await?)
    }

    /// Newest first.
    pub async fn audit_entries(
        &self,
        who: Option<&str>,
        before: Option<i64>,
        limit: u32,
    ) -> Result<Vec<AuditEntry>, StoreError> {
        let entries = query_as(match who {
            Some(_) => "SELECT * FROM audit WHERE who = ?1 AND id < ?2 ORDER BY id DESC LIMIT ?3",
            None => "SELECT * FROM audit WHERE ?1 IS NULL AND id < ?2 ORDER BY id DESC LIMIT ?3",
        });
        let entries = entries.bind(who).bind(before.unwrap_or(i64::MAX)).bind(limit);
        Ok(entries.fetch_all(&self.pool).await?)
    }
}
