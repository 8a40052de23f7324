//! The tags and the note of a run.

use serde::Deserialize;
use sqlx::types::Json;
use sqlx::{query, query_as};
use utoipa::ToSchema;

use super::{BEGIN_WRITE, RunSummary, Store, StoreError};

const MAX_TAGS: usize = 20;
const MAX_TAG_CHARS: usize = 40;
const MAX_NOTE_CHARS: usize = 2000;

/// A change. What it does not name stays, so two people can tag one run at once.
#[derive(Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Annotation {
    /// Tags to add. They are kept in lower case.
    #[serde(default)]
    pub add_tags: Vec<String>,
    /// Tags to take off.
    #[serde(default)]
    pub remove_tags: Vec<String>,
    /// Replaces the note. An empty one removes it.
    pub note: Option<String>,
}

impl Annotation {
    fn apply(&self, tags: &mut Vec<String>, note: &mut String) -> Result<(), String> {
        let plain = |tag: &String| tag.trim().to_lowercase();
        let removed: Vec<_> = self.remove_tags.iter().map(plain).collect();
        tags.retain(|tag| !removed.contains(tag));
        for tag in self.add_tags.iter().map(plain) {
            let parts = |c: char| c.is_whitespace() || c.is_control() || c == ',';
            if !(1..=MAX_TAG_CHARS).contains(&tag.chars().count()) || tag.contains(parts) {
                return Err(format!(
                    "a tag has 1 to {MAX_TAG_CHARS} characters, and no space or comma"
                ));
            }
            tags.push(tag);
        }
        tags.sort();
        tags.dedup();
        if tags.len() > MAX_TAGS {
            return Err(format!("a run has at most {MAX_TAGS} tags"));
        }
        let Some(new) = &self.note else { return Ok(()) };
        *note = new.trim().replace("\r\n", "\n");
        if note.chars().count() > MAX_NOTE_CHARS || note.contains('\0') {
            return Err(format!("a note is a text of at most {MAX_NOTE_CHARS} characters"));
        }
        Ok(())
    }
}

impl Store {
    /// The inner error says why the change is refused. Nothing of it is then made.
    pub async fn annotate(
        &self,
        id: i64,
        change: &Annotation,
    ) -> Result<Result<RunSummary, String>, StoreError> {
        let mut db = self.pool.begin_with(BEGIN_WRITE).await?;
        let present = query_as("SELECT tags, note FROM runs WHERE id = ?").bind(id);
        let present: Option<(Json<Vec<String>>, String)> = present.fetch_optional(&mut *db).await?;
        let (mut tags, mut note) =
            present.ok_or_else(|| StoreError::NotFound(format!("run {id}")))?;
        if let Err(why) = change.apply(&mut tags, &mut note) {
            return Ok(Err(why));
        }
        let update = query("UPDATE runs SET tags = ?, note = ? WHERE id = ?");
        update.bind(tags).bind(note).bind(id).execute(&mut *db).await?;
        db.commit().await?;
        self.summary(id).await.map(Ok)
    }
}
