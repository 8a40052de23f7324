//! Where plans come from: those built into the program, a folder, or a named file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use prony_base::document::suggest;
use prony_base::{Capabilities, SourceError};
use prony_plan::{Known, Plan, Program, find_among, is_plan_file};
use prony_records::store::ImageInfo;

use super::files::{InputError, built_in_or_file, read_text};
use super::lookup::Lookup;
use crate::runner::Job;

/// In the order in which they are shown.
const BUILT_IN_PLANS: &[(&str, &str)] = &[
    ("torque-steps", include_str!("../../../../test-plans/torque-steps.yaml")),
    ("speed-steps", include_str!("../../../../test-plans/speed-steps.yaml")),
    ("loss-saving", include_str!("../../../../test-plans/loss-saving.yaml")),
    ("horizon", include_str!("../../../../test-plans/horizon.yaml")),
    ("timing", include_str!("../../../../test-plans/timing.yaml")),
    ("efficiency-map", include_str!("../../../../test-plans/efficiency-map.yaml")),
    ("identify", include_str!("../../../../test-plans/identify.yaml")),
    ("loss-model", include_str!("../../../../test-plans/loss-model.yaml")),
    ("brake-curve", include_str!("../../../../test-plans/brake-curve.yaml")),
    ("nightly", include_str!("../../../../test-plans/nightly.yaml")),
];

/// Each with its first plan. They are not in the plans' texts, which stored runs are compared with.
const GROUPS: [(&str, &str); 2] =
    [("The paper's experiments", "torque-steps"), ("More built-in plans", "efficiency-map")];

/// The position and the group of the built-in plan that has this id, in any letter case.
pub fn place_among_built_in(id: &str) -> Option<(usize, &'static str)> {
    let position =
        |id: &str| BUILT_IN_PLANS.iter().position(|(own, _)| own.eq_ignore_ascii_case(id));
    let own = position(id)?;
    let (group, _) = GROUPS.iter().rfind(|(_, first)| position(first) <= Some(own))?;
    Some((own, group))
}

pub struct PlanSource {
    /// For messages and the record.
    pub file: String,
    pub text: String,
}

impl PlanSource {
    pub fn read(name_or_path: &str) -> Result<Self, InputError> {
        let (file, text) = built_in_or_file("plan", BUILT_IN_PLANS, name_or_path)?;
        Ok(Self { file, text })
    }

    pub(super) fn of_file(path: &Path) -> Result<Self, InputError> {
        Ok(Self { file: path.display().to_string(), text: read_text(path)? })
    }

    pub fn parse(&self) -> Result<Plan, SourceError> {
        self.parse_in(Files::Disk)
    }

    pub fn parse_in(&self, files: Files) -> Result<Plan, SourceError> {
        Lookup::without_library(files).parse(self)
    }

    /// Checks the plan against a bench. Nothing moves.
    pub fn into_job(
        self,
        params: &[(String, String)],
        bench: &Capabilities,
        started_by: String,
    ) -> Result<Job, SourceError> {
        self.into_job_in(Files::Disk, params, bench, started_by)
    }

    pub fn into_job_in(
        self,
        files: Files,
        params: &[(String, String)],
        bench: &Capabilities,
        started_by: String,
    ) -> Result<Job, SourceError> {
        let program = self.parse_in(files)?.compile(params, bench)?;
        Ok(self.into_job_with(program, started_by))
    }

    #[doc(hidden)]
    pub fn into_job_with(self, program: Program, started_by: String) -> Job {
        Job {
            plan_file: self.file,
            plan_text: self.text,
            program,
            firmware: None,
            baseline: None,
            manual: None,
            started_by,
        }
    }

    /// For a plan whose included files were kept with it.
    pub(super) fn parse_kept(&self, kept: &BTreeMap<String, String>) -> Result<Plan, SourceError> {
        Plan::parse_with(&self.file, &self.text, &|from, name| find_among(kept.iter(), from, name))
    }

    pub(super) fn built_in(name: &str) -> Option<Self> {
        let (id, text) = BUILT_IN_PLANS.iter().find(|(id, _)| id.eq_ignore_ascii_case(name))?;
        Some(Self { file: format!("{id}.yaml"), text: (*text).into() })
    }
}

/// Where the files that a plan or suite names are.
#[derive(Clone, Copy)]
pub enum Files<'a> {
    Disk,
    /// Texts by their paths. The disk is not looked at.
    Given(&'a BTreeMap<String, String>),
}

impl Files<'_> {
    /// A plan by its name, or a plan file in or below the folder of the file that names it.
    pub fn named_by(self, from: &str, name: &str) -> Result<PlanSource, String> {
        Lookup::without_library(self).find(from, name)
    }
}

/// The built-in plans and those of a folder, which take their place where the names meet. The
/// folder is read on every call, so an edit shows at once.
pub struct PlanLibrary {
    pub folder: PathBuf,
}

impl PlanLibrary {
    /// Each plan's id, with its path unless it is built in.
    pub fn list(&self) -> BTreeMap<String, Option<PathBuf>> {
        let built_in = BUILT_IN_PLANS.iter().map(|(id, _)| (id.to_string(), None));
        let files = self.files(|_| true).into_iter().map(|(id, path)| (id, Some(path)));
        built_in.chain(files).collect()
    }

    /// Those of the folder's plans whose id is wanted. The disk is asked about no other.
    fn files(&self, is_wanted: impl Fn(&str) -> bool) -> BTreeMap<String, PathBuf> {
        let files = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let plans = files.map(|file| file.path()).filter_map(|path| {
            let id = path.file_stem()?.to_str()?.to_owned();
            let is_plan = is_wanted(&id) && is_plan_file(&path) && !id.starts_with('.');
            (is_plan && path.is_file()).then_some((id, path))
        });
        plans.collect()
    }

    /// The JSON Schema for a bench, which also suggests these plans and images.
    pub fn schema(&self, bench: &Capabilities, images: &[ImageInfo]) -> serde_json::Value {
        let files = self.list().into_values().flatten();
        let files = files.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned()));
        let plans = BUILT_IN_PLANS.iter().map(|(id, _)| id.to_string()).chain(files).collect();
        let images = images
            .iter()
            .map(|image| format!("{}@{}", image.firmware.name, image.firmware.version));
        let firmware = prony_rig::virtual_bench::FIRMWARES
            .into_iter()
            .chain(["newest"])
            .map(String::from)
            .chain(images)
            .collect();
        prony_plan::schema(bench, &Known { plans, firmware })
    }

    /// The file in the folder that has this name. Letter case counts only between two that fit.
    pub(super) fn path_of(&self, name: &str) -> Option<PathBuf> {
        let mut fitting = self.files(|id| id.eq_ignore_ascii_case(name));
        fitting.remove(name).or_else(|| fitting.into_values().next())
    }

    /// An id is only ever looked up in the list, so it cannot reach any other file.
    pub fn read(&self, id: &str) -> Result<PlanSource, InputError> {
        if let Some(path) = self.path_of(id) {
            return PlanSource::of_file(&path);
        }
        PlanSource::built_in(id).ok_or_else(|| {
            let hint = suggest(id, self.list().keys().map(String::as_str));
            InputError::Unknown(format!("there is no plan `{id}`; {hint}"))
        })
    }

    /// As [`Self::read`], with the way to find what it names.
    #[doc(hidden)]
    pub fn open(&self, id: &str) -> Result<(PlanSource, Lookup<'_>), InputError> {
        self.open_listed(id, self.path_of(id).as_deref())
    }

    /// As [`Self::open`] for an entry of [`Self::list`], without going through the folder again.
    #[doc(hidden)]
    pub fn open_listed(
        &self,
        id: &str,
        path: Option<&Path>,
    ) -> Result<(PlanSource, Lookup<'_>), InputError> {
        // A built-in plan has no folder, and the working directory must not pass for one.
        static NO_FILES: BTreeMap<String, String> = BTreeMap::new();
        match path {
            Some(path) => Ok((PlanSource::of_file(path)?, self.lookup(Files::Disk))),
            None => Ok((self.read(id)?, self.lookup(Files::Given(&NO_FILES)))),
        }
    }

    /// A message as it is for someone who knows the plans by their files' names only.
    #[doc(hidden)]
    pub fn without_folder(&self, message: &str) -> String {
        message.replace(&self.folder.join("").display().to_string(), "")
    }

    /// What the command line names: a plan of the library, or else a file.
    #[doc(hidden)]
    pub fn open_name_or_path(&self, name: &str) -> Result<(PlanSource, Lookup<'_>), InputError> {
        let path = Path::new(name);
        let is_known = PlanSource::built_in(name).is_some()
            || (self.path_of(name).is_some() && !path.is_file());
        if is_known {
            return self.open(name);
        }
        if !path.exists() && path.extension().is_none() {
            let hint = suggest(name, self.list().keys().map(String::as_str));
            return Err(InputError::Unknown(format!(
                "`{name}` is no file, no built-in plan, and no plan in {}; {hint}",
                self.folder.display()
            )));
        }
        Ok((PlanSource::of_file(path)?, self.lookup(Files::Disk)))
    }
}
