//! `prony firmware`, and the `--firmware` flag.

use std::path::Path;

use prony_base::{Firmware, Image};
use prony_lab::library::{checked_note, find_image, read_image};
use prony_records::store::{ImageInfo, Store};
use prony_rig::bench::FirmwareChoice;

use super::arguments::Data;
use super::caller::{add_to_audit_log, caller};
use super::printing::{print, print_stderr};
use super::report;
use super::status::Status;

#[derive(clap::Subcommand)]
pub enum FirmwareAction {
    /// Add an ELF file, or change its note.
    Add {
        file: std::path::PathBuf,
        #[arg(long)]
        note: Option<String>,
    },
    /// List the images, newest first.
    List,
    /// Remove an image. Its runs stay.
    Remove {
        /// The start of its SHA-256, or NAME@VERSION.
        image: String,
    },
}

/// The image in a file, if that is what `--firmware` names.
pub fn from_file(reference: &str) -> anyhow::Result<Option<FirmwareChoice>> {
    let path = Path::new(reference);
    let looks_like_one =
        reference.contains(std::path::is_separator) || reference.to_lowercase().ends_with(".elf");
    let is_file = looks_like_one
        || (path.is_file() && !prony_rig::virtual_bench::FIRMWARES.contains(&reference));
    if !is_file {
        return Ok(None);
    }
    Ok(Some(FirmwareChoice::Image(read_image(path)?.into())))
}

pub async fn add(store: &Store, image: &Image, note: Option<&str>) -> anyhow::Result<ImageInfo> {
    let added = store.add_image(image, note, &caller()).await?;
    let Firmware { name, version, .. } = &added.firmware;
    add_to_audit_log(store, &format!("added image {}, {name} {version}", added.sha256)).await?;
    Ok(added)
}

pub async fn manage(action: FirmwareAction, data: &Data, json: bool) -> anyhow::Result<Status> {
    let store = match action {
        FirmwareAction::List => data.open_to_read().await?,
        _ => data.open().await?,
    };
    let images: Vec<ImageInfo> = match action {
        FirmwareAction::Add { file, note } => {
            let note = note.as_deref().map(checked_note).transpose()?;
            vec![add(&store, &read_image(&file)?, note).await?]
        }
        FirmwareAction::List => {
            print_stderr(format_args!(
                "Built in, for virtual benches: {}",
                prony_rig::virtual_bench::FIRMWARES.join(", ")
            ));
            store.images().await?
        }
        FirmwareAction::Remove { image } => {
            let image = find_image(&store, &image).await?;
            store.remove_image(&image.sha256).await?;
            add_to_audit_log(&store, &format!("removed image {}", image.sha256)).await?;
            print_stderr("Removed:");
            vec![image]
        }
    };
    for image in images {
        print(if json { serde_json::to_string(&image)? } else { report::image(&image) });
    }
    store.close().await;
    Ok(Status::Passed)
}
