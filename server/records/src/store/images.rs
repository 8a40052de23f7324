//! The firmware library: images by their SHA-256.

use chrono::{DateTime, Utc};
use prony_base::{Firmware, Image};
use serde::{Deserialize, Serialize};
use sqlx::types::Json;
use sqlx::{FromRow, query, query_as, query_scalar};
use utoipa::ToSchema;

use super::{Store, StoreError, found};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema, FromRow)]
pub struct ImageInfo {
    pub sha256: String,
    #[sqlx(json)]
    pub firmware: Firmware,
    pub board: String,
    /// The size of the file.
    pub bytes: i64,
    pub note: String,
    pub added_by: String,
    pub added_at: DateTime<Utc>,
}

impl Store {
    /// An image that is there already keeps its place, and its note unless a new one is given.
    pub async fn add_image(
        &self,
        image: &Image,
        note: Option<&str>,
        added_by: &str,
    ) -> Result<ImageInfo, StoreError> {
        let added = query_as(
            "INSERT INTO images (sha256, firmware, board, bytes, note, added_by, added_at, data)
             VALUES (?1, ?2, ?3, length(?7), coalesce(?4, ''), ?5, ?6, ?7)
             ON CONFLICT (sha256) DO UPDATE SET note = coalesce(?4, note)
             RETURNING sha256, firmware, board, bytes, note, added_by, added_at",
        );
        let named =
            added.bind(&image.firmware.sha256).bind(Json(&image.firmware)).bind(&image.board);
        let whole = named.bind(note).bind(added_by).bind(Utc::now()).bind(&image.bytes);
        // To the end, as the statement commits only there.
        whole.fetch_all(&self.pool).await?.pop().ok_or(sqlx::Error::RowNotFound.into())
    }

    /// Newest first.
    pub async fn images(&self) -> Result<Vec<ImageInfo>, StoreError> {
        let images = query_as(
            "SELECT sha256, firmware, board, bytes, note, added_by, added_at FROM images ORDER BY id DESC",
        );
        Ok(images.fetch_all(&self.pool).await?)
    }

    pub async fn image_bytes(&self, sha256: &str) -> Result<Vec<u8>, StoreError> {
        let data = query_scalar("SELECT data FROM images WHERE sha256 = ?").bind(sha256);
        data.fetch_optional(&self.pool)
            .await?
            .ok_or_else(|| StoreError::NotFound(format!("image {sha256}")))
    }

    pub async fn set_image_note(&self, sha256: &str, note: &str) -> Result<(), StoreError> {
        let noted = query("UPDATE images SET note = ? WHERE sha256 = ?").bind(note).bind(sha256);
        found(noted.execute(&self.pool).await?, || format!("image {sha256}"))
    }

    pub async fn remove_image(&self, sha256: &str) -> Result<(), StoreError> {
        let removed = query("DELETE FROM images WHERE sha256 = ?").bind(sha256);
        found(removed.execute(&self.pool).await?, || format!("image {sha256}"))
    }
}
