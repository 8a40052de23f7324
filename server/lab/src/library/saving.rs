//! Saving a plan or suite to the plans folder. Only this and `moving` write there.
//!
//! Bench files name ports and commands, so two rules keep them out of reach. What is written has
//! `steps` or `plans`, which no bench file may have. What is replaced is recognisably a plan.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use prony_base::document;
use prony_base::document::{MAX_FILE_BYTES, Node};
use prony_rig::bench::{BUILT_IN_BENCHES, BenchFile};
use serde::Serialize;
use sha2::{Digest, Sha256};
use thiserror::Error;
use utoipa::ToSchema;

use super::files::{InputError, read_bytes};
use super::plans::PlanLibrary;

const MAX_ID_CHARS: usize = 64;
const MAX_PLANS: usize = 1000;
static PLAN_KEYS: std::sync::LazyLock<Vec<&str>> =
    std::sync::LazyLock::new(prony_plan::top_level_keys);
const BODY_KEYS: [&str; 2] = ["steps", "plans"];
/// Every bench file has both.
const BENCH_KEYS: [&str; 2] = ["limits", "dut"];

/// Makes looking at a file and replacing it one step.
pub(super) fn lock_folder() -> MutexGuard<'static, ()> {
    static SAVING: Mutex<()> = Mutex::new(());
    SAVING.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, Serialize, ToSchema)]
pub struct PlanFile {
    /// With `\n` line ends.
    pub text: String,
    /// The SHA-256 of the file. Null for a built-in plan, which has none yet.
    #[schema(required)]
    pub version: Option<String>,
    /// Why it cannot be saved under this id.
    #[schema(required)]
    pub read_only: Option<String>,
}

#[derive(Debug, Error)]
pub(crate) enum SaveError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("{0}")]
    Invalid(String),
    /// The file is no longer the one that was edited.
    #[error("{0}")]
    Conflict(String),
}

fn version_of(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn decoded(name: &str, bytes: &[u8]) -> Result<String, InputError> {
    Ok(document::decode(name, bytes)?)
}

impl PlanLibrary {
    /// `benches` are those in use, whose files are never replaced.
    pub(crate) fn plan_file(
        &self,
        id: &str,
        benches: &[&BenchFile],
    ) -> Result<PlanFile, InputError> {
        let Some(path) = self.list().remove(id).flatten() else {
            return Ok(PlanFile { text: self.read(id)?.text, version: None, read_only: None });
        };
        let bytes = read_bytes(&path, MAX_FILE_BYTES)?;
        let text = decoded(id, &bytes)?;
        let read_only = check_place(&path, benches).and_then(|()| check_replaceable(&text)).err();
        Ok(PlanFile { text, version: Some(version_of(&bytes)), read_only })
    }

    /// `version` is that of the file which was edited; without one, there must be no file yet.
    pub(crate) fn save_plan(
        &self,
        id: &str,
        text: &str,
        version: Option<&str>,
        benches: &[&BenchFile],
    ) -> Result<PlanFile, SaveError> {
        let _lock = lock_folder();
        self.save_locked(id, text, version, benches)
    }

    pub(super) fn save_locked(
        &self,
        id: &str,
        text: &str,
        version: Option<&str>,
        benches: &[&BenchFile],
    ) -> Result<PlanFile, SaveError> {
        let text = decoded(id, text.as_bytes())?;
        check_is_plan(id, &text)?;
        let path = self.path_for(id).map_err(SaveError::Invalid)?;
        check_place(&path, benches).map_err(SaveError::Invalid)?;
        let on_disk = || path.exists().then(|| read_bytes(&path, MAX_FILE_BYTES)).transpose();
        let saved = |text, bytes: &[u8]| PlanFile {
            text,
            version: Some(version_of(bytes)),
            read_only: None,
        };
        let conflict = || {
            SaveError::Conflict(format!(
                "`{id}` has been made, changed or removed meanwhile; nothing was saved"
            ))
        };

        let before = on_disk()?;
        if let Some(bytes) = &before {
            let present = decoded(id, bytes)?;
            check_replaceable(&present).map_err(SaveError::Invalid)?;
            if present == text {
                return Ok(saved(text, bytes));
            }
        }
        if before.as_deref().map(version_of).as_deref() != version {
            return Err(conflict());
        }
        let bytes = document::encode_like(before.as_deref().unwrap_or_default(), &text);
        // Its line ends or its encoding may take it past the limit of size.
        decoded(id, &bytes)?;
        let unwritable = |cause: io::Error| {
            SaveError::Invalid(format!("cannot write {}: {cause}", path.display()))
        };
        let draft = write_beside(&path, &bytes).map_err(unwritable)?;
        // Writing took a while, in which another program may have saved.
        if on_disk()? != before {
            return Err(conflict());
        }
        match before {
            Some(_) => draft.persist(&path),
            None => draft.persist_noclobber(&path),
        }
        .map_err(|failed| unwritable(failed.error))?;
        _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
        Ok(saved(text, &bytes))
    }

    fn path_for(&self, id: &str) -> Result<PathBuf, String> {
        let mut plans = self.list();
        if let Some(path) = plans.remove(id).flatten() {
            return Ok(path);
        }
        check_id(id)?;
        let lower = id.to_lowercase();
        if let Some(other) = plans.keys().find(|other| other.to_lowercase() == lower) {
            return Err(format!("there is a plan `{other}`, which differs only in letter case"));
        }
        if plans.len() >= MAX_PLANS {
            return Err(format!("there are {MAX_PLANS} plans, which is the limit; remove some"));
        }
        Ok(self.folder.join(format!("{id}.yaml")))
    }
}

/// Of a file that is to be made.
pub(super) fn check_id(id: &str) -> Result<(), String> {
    let is_plain = id.starts_with(char::is_alphanumeric)
        && id.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'));
    if !is_plain || id.chars().count() > MAX_ID_CHARS {
        return Err(format!(
            "a file's name is up to {MAX_ID_CHARS} letters, digits, - and _, and starts with a letter or digit"
        ));
    }
    // Git could check out neither of these on Windows.
    let lower = id.to_lowercase();
    let is_port =
        lower.len() == 4 && ["com", "lpt"].contains(&lower.trim_end_matches(char::is_numeric));
    if is_port || ["con", "prn", "aux", "nul"].contains(&&*lower) {
        return Err(format!("`{id}` names a device on Windows; choose another name"));
    }
    Ok(())
}

fn check_place(path: &Path, benches: &[&BenchFile]) -> Result<(), String> {
    if let Ok(found) = path.symlink_metadata() {
        if !found.is_file() {
            return Err("this is a link or a folder, and only plain files are replaced".into());
        }
        if found.permissions().readonly() {
            return Err("this file is read-only".into());
        }
    }
    let Some(path) = resolved(path) else { return Ok(()) };
    for bench in benches {
        for used in files_used_by(bench) {
            if resolved(&used).as_ref() == Some(&path) {
                return Err("a bench of this server uses this file".into());
            }
        }
    }
    Ok(())
}

fn files_used_by(bench: &BenchFile) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for (name, _) in &bench.attachments {
        files.push(Path::new(&bench.path).with_file_name(name));
    }
    let is_built_in = BUILT_IN_BENCHES.iter().any(|(name, _)| bench.path == format!("{name}.yaml"));
    if !is_built_in {
        files.push(PathBuf::from(&bench.path));
    }
    files
}

/// The same for every way to a file, also one that is gone.
fn resolved(path: &Path) -> Option<PathBuf> {
    let by_folder = || {
        Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(by_folder)
}

/// Other mistakes may be saved, as work in progress.
fn check_is_plan(id: &str, text: &str) -> Result<(), InputError> {
    let root = document::parse(id, text)?;
    let fields = root.fields(&PLAN_KEYS)?;
    if BODY_KEYS.iter().any(|key| fields.get(key).is_some()) {
        return Ok(());
    }
    Err(root.error("only a plan with `steps` or a suite with `plans` is saved").into())
}

pub(super) fn check_replaceable(text: &str) -> Result<(), String> {
    let keys = outer_keys(text);
    let has = |wanted: [&str; 2]| keys.iter().any(|key| wanted.contains(&&**key));
    if has(BENCH_KEYS) {
        Err("this is a bench file, and those are edited only on the server's disk".into())
    } else if has(BODY_KEYS) || keys.iter().all(|key| PLAN_KEYS.contains(&&**key)) {
        Ok(())
    } else {
        Err("this file is no plan or suite, as it has neither `steps` nor `plans`".into())
    }
}

/// Of broken YAML too: there, what comes before the colon of each line that is not indented.
fn outer_keys(text: &str) -> Vec<String> {
    let parsed = document::parse("", text).and_then(|root| {
        let key = |(key, _): (&Node, &Node)| key.text().map(str::to_lowercase);
        root.entries()?.into_iter().map(key).collect()
    });
    parsed.unwrap_or_else(|_| {
        let lines =
            || text.lines().filter(|line| !matches!(line.trim().chars().next(), None | Some('#')));
        let indent = |line: &str| line.len() - line.trim_start().len();
        let least = lines().map(indent).min();
        let key = |line: &str| {
            line.split(':').next().unwrap_or(line).trim().trim_matches(['"', '\'']).to_lowercase()
        };
        lines().filter(|line| Some(indent(line)) == least).map(key).collect()
    })
}

/// A hidden file with the permissions of the one at `path`, or else the usual ones.
fn write_beside(path: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().unwrap_or(path);
    let create = |draft: &Path| File::create_new(draft);
    let mut draft = tempfile::Builder::new().prefix(".prony-").make_in(folder, create)?;
    if let Ok(old) = fs::metadata(path) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, but anyone may keep a group that they are in.
            _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(draft.as_file(), None, Some(old.gid())));
        }
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}
