//! Renaming, deleting and restoring the files of the plans folder. No file is ever overwritten or
//! erased: a deleted one moves to a hidden folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

use chrono::{DateTime, NaiveDateTime, Utc};
use prony_base::document::{self, MAX_FILE_BYTES};
use prony_plan::is_plan_file;
use prony_rig::bench::BenchFile;
use serde::Serialize;
use utoipa::ToSchema;

use super::files::{InputError, read_bytes, read_text};
use super::naming::{name_in, with_name};
use super::plans::{PlanLibrary, place_among_built_in};
use super::saving::{SaveError, check_id, check_replaceable, lock_folder};

const DELETED_FOLDER: &str = ".deleted";
/// With `_`, it goes before the name of a deleted file.
const STAMP: &str = "%Y%m%dT%H%M%S%3fZ";
const MOST_LISTED: usize = 100;

#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct DeletedPlan {
    /// Its file in the folder `.deleted`. Restoring it takes this.
    pub file: String,
    /// The one that it had.
    pub id: String,
    pub name: String,
    pub deleted_at: DateTime<Utc>,
}

impl PlanLibrary {
    /// Gives the file another id, the plan another `name`, or both.
    pub(crate) fn rename_plan(
        &self,
        id: &str,
        version: &str,
        (new_id, new_name): (&str, Option<&str>),
        benches: &[&BenchFile],
    ) -> Result<(), SaveError> {
        let _lock = lock_folder();
        let (from, text) = self.movable(id, version, benches)?;
        let mut new_text = None;
        if let Some(name) = new_name.filter(|&name| name_in(&text).as_deref() != Some(name)) {
            self.check_name_is_free(name, id)?;
            new_text = Some(with_name(&text, name).map_err(SaveError::Invalid)?);
        }
        let mut to = from.clone();
        if new_id != id {
            check_new_id(new_id)?;
            to = self.free_path(new_id, &from, Some(id))?;
            move_file(&from, &to)?;
        }
        let Some(new_text) = new_text else { return Ok(()) };
        let saved = self.save_locked(new_id, &new_text, Some(version), benches);
        if saved.is_err() && to != from {
            move_file(&to, &from)?;
        }
        saved.map(drop)
    }

    pub(crate) fn delete_plan(
        &self,
        id: &str,
        version: &str,
        benches: &[&BenchFile],
    ) -> Result<DeletedPlan, SaveError> {
        let _lock = lock_folder();
        let (from, _) = self.movable(id, version, benches)?;
        let folder = self.folder.join(DELETED_FOLDER);
        _ = fs::create_dir(&folder);
        if !is_plain_folder(&folder) {
            let why = format!("cannot make the folder {DELETED_FOLDER} in the plans folder");
            return Err(SaveError::Invalid(why));
        }
        let name = from.file_name().unwrap_or_default().to_string_lossy();
        let file = format!("{}_{name}", Utc::now().format(STAMP));
        move_file(&from, &folder.join(&file))?;
        self.deleted(&file)
    }

    /// The newest first.
    #[doc(hidden)]
    pub fn deleted_plans(&self) -> Vec<DeletedPlan> {
        let mut files = self.deleted_files();
        files.sort();
        files.iter().rev().filter_map(|file| self.describe(file)).take(MOST_LISTED).collect()
    }

    /// Gives the id that it has now: `new_id`, or else the one that it had.
    pub(crate) fn restore_plan(
        &self,
        file: &str,
        new_id: Option<&str>,
    ) -> Result<String, SaveError> {
        let _lock = lock_folder();
        let mut id = self.deleted(file)?.id;
        if let Some(new_id) = new_id.filter(|&new_id| new_id != id) {
            check_new_id(new_id)?;
            id = new_id.into();
        }
        let from = self.folder.join(DELETED_FOLDER).join(file);
        check_replaceable(&read_text(&from)?).map_err(SaveError::Invalid)?;
        move_file(&from, &self.free_path(&id, &from, None)?)?;
        Ok(id)
    }

    /// The path and text of a file that may be moved, as long as it is of this version.
    fn movable(
        &self,
        id: &str,
        version: &str,
        benches: &[&BenchFile],
    ) -> Result<(PathBuf, String), SaveError> {
        let file = self.plan_file(id, benches)?;
        let path = match self.list().remove(id) {
            Some(Some(path)) => path,
            Some(None) => return Err(SaveError::Invalid(BUILT_IN.into())),
            None => return Err(InputError::Unknown(format!("there is no plan `{id}`")).into()),
        };
        if let Some(why) = file.read_only {
            return Err(SaveError::Invalid(why));
        }
        if file.version.as_deref() != Some(version) {
            let why = format!("`{id}` has been changed meanwhile; look at it again first");
            return Err(SaveError::Conflict(why));
        }
        Ok((path, file.text))
    }

    /// With the ending of `like`. No file but that of `own` may have the id, in any letter case.
    fn free_path(&self, id: &str, like: &Path, own: Option<&str>) -> Result<PathBuf, SaveError> {
        for (other, path) in self.list() {
            if path.is_some() && Some(&*other) != own && other.to_lowercase() == id.to_lowercase() {
                let why = format!("there is a plan `{other}` already; choose another name");
                return Err(SaveError::Conflict(why));
            }
        }
        let ending = like.extension().unwrap_or_default().to_string_lossy();
        Ok(self.folder.join(format!("{id}.{ending}")))
    }

    /// Plans of one name share their baselines and trends, which a rename must not bring about.
    fn check_name_is_free(&self, name: &str, own: &str) -> Result<(), SaveError> {
        for (id, path) in self.list() {
            let Ok((source, _)) = self.open_listed(&id, path.as_deref()) else { continue };
            if id != own && name_in(&source.text).as_deref() == Some(name) {
                return Err(SaveError::Conflict(format!(
                    "the plan `{id}` is called “{name}” already; choose another name"
                )));
            }
        }
        Ok(())
    }

    fn deleted_files(&self) -> Vec<String> {
        let folder = self.folder.join(DELETED_FOLDER);
        if !is_plain_folder(&folder) {
            return Vec::new();
        }
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
        files.filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    /// The name is only ever looked up in the list, so it cannot reach any other file.
    fn deleted(&self, file: &str) -> Result<DeletedPlan, SaveError> {
        let listed = self.deleted_files().into_iter().find(|listed| listed == file);
        let unknown = || InputError::Unknown(format!("there is no deleted plan `{file}`")).into();
        listed.and_then(|file| self.describe(&file)).ok_or_else(unknown)
    }

    fn describe(&self, file: &str) -> Option<DeletedPlan> {
        let (stamp, old_name) = file.split_once('_').filter(|_| is_plan_file(file.as_ref()))?;
        let id = Path::new(old_name).file_stem()?.to_str()?.to_owned();
        let deleted_at = NaiveDateTime::parse_from_str(stamp, STAMP).ok()?.and_utc();
        let bytes =
            read_bytes(&self.folder.join(DELETED_FOLDER).join(file), MAX_FILE_BYTES).ok()?;
        let name = document::decode(file, &bytes).ok().and_then(|text| name_in(&text));
        Some(DeletedPlan { file: file.into(), name: name.unwrap_or(id.clone()), id, deleted_at })
    }
}

pub(crate) const BUILT_IN: &str = "a built-in plan cannot be renamed or deleted";

/// A file with a built-in plan's id would take its place in every suite and schedule.
fn check_new_id(id: &str) -> Result<(), SaveError> {
    check_id(id).map_err(SaveError::Invalid)?;
    if place_among_built_in(id).is_some() {
        return Err(SaveError::Conflict(format!("`{id}` is a built-in plan; choose another name")));
    }
    Ok(())
}

fn is_plain_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir())
}

/// Fails rather than replace what is at `to`.
fn move_file(from: &Path, to: &Path) -> Result<(), SaveError> {
    let name = to.file_name().unwrap_or_default();
    let failed = |cause: io::Error| {
        SaveError::Invalid(format!("cannot move the file to {}: {cause}", name.display()))
    };
    // Unlike a rename, a link is refused where another program has just made a file.
    if fs::hard_link(from, to).is_ok() {
        let removed = fs::remove_file(from);
        if removed.is_err() {
            _ = fs::remove_file(to);
        }
        return removed.map_err(failed);
    }
    // Some file systems have no links, and some find `from` itself in another letter case.
    let is_itself = from.to_string_lossy().to_lowercase() == to.to_string_lossy().to_lowercase();
    let entries = fs::read_dir(to.parent().unwrap_or(to)).map_err(failed)?;
    let is_listed = entries.flatten().any(|entry| entry.file_name() == name);
    if is_listed || (!is_itself && to.symlink_metadata().is_ok()) {
        return Err(SaveError::Conflict(format!("there is a file {} already", name.display())));
    }
    fs::rename(from, to).map_err(failed)
}
