//! Finding the firmware that a user names, and keeping the library.

use std::path::Path;

use prony_base::document::suggest;
use prony_base::{Image, ImageError, MAX_IMAGE_BYTES};
use prony_records::store::{ImageInfo, Store, StoreError};
use prony_rig::bench::FirmwareChoice;
use prony_rig::virtual_bench::FIRMWARES;
use thiserror::Error;

use super::files::{InputError, read_bytes};

pub const MAX_NOTE_CHARS: usize = 2000;
/// As with git: fewer digits would too easily be meant as something else.
const MIN_HASH_DIGITS: usize = 7;

#[derive(Debug, Error)]
pub enum FirmwareError {
    #[error("{0}")]
    Unknown(String),
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl From<ImageError> for FirmwareError {
    fn from(error: ImageError) -> Self {
        Self::Invalid(error.to_string())
    }
}

pub fn read_image(path: &Path) -> Result<Image, InputError> {
    Image::inspect(read_bytes(path, MAX_IMAGE_BYTES)?)
        .map_err(|cause| InputError::Image { path: path.display().to_string(), cause })
}

pub fn checked_note(note: &str) -> Result<&str, FirmwareError> {
    let note = note.trim();
    if note.chars().count() > MAX_NOTE_CHARS {
        return Err(FirmwareError::Invalid(format!(
            "a note has at most {MAX_NOTE_CHARS} characters"
        )));
    }
    Ok(note)
}

/// The hash that `newest` or `NAME@newest` stands for on a board; none for any other reference.
pub async fn newest_firmware(
    store: &Store,
    reference: &str,
    board: Option<&str>,
) -> Result<Option<String>, FirmwareError> {
    let (name, version) = reference
        .rsplit_once('@')
        .map_or((None, reference), |(name, version)| (Some(name), version));
    if !version.eq_ignore_ascii_case("newest") {
        return Ok(None);
    }
    let fits = |image: &ImageInfo| {
        Some(&*image.board) == board
            && name.is_none_or(|name| name.eq_ignore_ascii_case(&image.firmware.name))
    };
    let none = || {
        FirmwareError::Unknown(format!(
            "`{reference}`: the library has no such image that this bench can flash"
        ))
    };
    store.images().await?.into_iter().find(fits).map(|image| Some(image.sha256)).ok_or_else(none)
}

pub async fn find_image(store: &Store, reference: &str) -> Result<ImageInfo, FirmwareError> {
    image_named(&store.images().await?, reference)
}

/// The image with this `name@version`, or whose hash starts with these digits.
pub fn image_named(images: &[ImageInfo], reference: &str) -> Result<ImageInfo, FirmwareError> {
    let label = |image: &ImageInfo| format!("{}@{}", image.firmware.name, image.firmware.version);
    let digits = reference.to_lowercase();
    let is_meant = |image: &&ImageInfo| {
        label(image) == reference
            || (digits.len() >= MIN_HASH_DIGITS && image.sha256.starts_with(&digits))
    };
    match &images.iter().filter(is_meant).collect::<Vec<_>>()[..] {
        [only] => Ok((*only).clone()),
        [] => {
            let labels: Vec<_> = images.iter().map(label).collect();
            let hint =
                suggest(reference, FIRMWARES.into_iter().chain(labels.iter().map(String::as_str)));
            Err(FirmwareError::Unknown(format!("there is no firmware `{reference}`; {hint}")))
        }
        several => {
            let hashes: Vec<_> = several.iter().map(|image| &image.sha256[..12]).collect();
            let message =
                format!("`{reference}` fits several images; name one of {}", hashes.join(", "));
            Err(FirmwareError::Invalid(message))
        }
    }
}

/// A built-in controller, or an image of the library. Never a file: the API calls this too.
pub async fn choose_firmware(
    store: &Store,
    reference: &str,
) -> Result<FirmwareChoice, FirmwareError> {
    if let Some(name) = FIRMWARES.into_iter().find(|name| name.eq_ignore_ascii_case(reference)) {
        return Ok(FirmwareChoice::Controller(name.into()));
    }
    let sha256 = find_image(store, reference).await?.sha256;
    let image = Image::inspect(store.image_bytes(&sha256).await?)?;
    if image.firmware.sha256.as_ref() != Some(&sha256) {
        return Err(FirmwareError::Invalid(format!(
            "image {sha256} is damaged; remove it and add it again"
        )));
    }
    Ok(FirmwareChoice::Image(image.into()))
}
