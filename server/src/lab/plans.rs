//! Where plans come from: those built into the program, a folder, or a named file.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use super::files::{InputError, built_in_or_file, read_text};
use crate::plan::document::suggest;
use crate::plan::{Capabilities, Known, Plan, SourceError};
use crate::runner::Job;
use crate::store::ImageInfo;

const BUILT_IN_PLANS: &[(&str, &str)] = &[
    ("torque-steps", include_str!("../../../test-plans/torque-steps.yaml")),
    ("speed-steps", include_str!("../../../test-plans/speed-steps.yaml")),
    ("brake-curve", include_str!("../../../test-plans/brake-curve.yaml")),
    ("timing", include_str!("../../../test-plans/timing.yaml")),
    ("horizon", include_str!("../../../test-plans/horizon.yaml")),
    ("efficiency-map", include_str!("../../../test-plans/efficiency-map.yaml")),
    ("loss-saving", include_str!("../../../test-plans/loss-saving.yaml")),
    ("loss-model", include_str!("../../../test-plans/loss-model.yaml")),
    ("identify", include_str!("../../../test-plans/identify.yaml")),
    ("nightly", include_str!("../../../test-plans/nightly.yaml")),
];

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

    pub fn parse(&self) -> Result<Plan, SourceError> {
        self.parse_in(Files::Disk)
    }

    pub fn parse_in(&self, files: Files) -> Result<Plan, SourceError> {
        let read = |from: &str, name: &str| {
            files.named_by(from, name).map(|source| (source.file, source.text))
        };
        Plan::parse_with(&self.file, &self.text, &read)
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
        Ok(Job {
            plan_file: self.file,
            plan_text: self.text,
            program,
            firmware: None,
            baseline: None,
            manual: None,
            started_by,
        })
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
    /// A built-in plan, or a plan file in or below the folder of the file that names it.
    pub fn named_by(self, from: &str, name: &str) -> Result<PlanSource, String> {
        if BUILT_IN_PLANS.iter().any(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return PlanSource::read(name).map_err(|error| error.to_string());
        }
        let path = Path::new(name);
        if !is_plan_file(path)
            || !path.components().all(|part| matches!(part, Component::Normal(_)))
        {
            return Err(
                "name a built-in plan, or a .yaml file in or below this plan's folder".into()
            );
        }
        let file = Path::new(from).with_file_name(path).to_string_lossy().into_owned();
        let text = match self {
            Self::Disk => read_text(file.as_ref()).map_err(|error| error.to_string())?,
            Self::Given(texts) => texts
                .get(&file)
                .ok_or(format!("{file} is not among the files that were sent"))?
                .clone(),
        };
        Ok(PlanSource { file, text })
    }
}

fn is_plan_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml")
    })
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
        let files = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let plans = files.map(|file| file.path()).filter_map(|path| {
            let id = path.file_stem()?.to_str()?.to_owned();
            let is_plan = is_plan_file(&path) && !id.starts_with('.');
            (is_plan && path.is_file()).then_some((id, Some(path)))
        });
        built_in.chain(plans).collect()
    }

    /// The JSON Schema for a bench, which also suggests these plans and images.
    pub fn schema(&self, bench: &Capabilities, images: &[ImageInfo]) -> serde_json::Value {
        let files = self.list().into_values().flatten();
        let files = files.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned()));
        let plans = BUILT_IN_PLANS.iter().map(|(id, _)| id.to_string()).chain(files).collect();
        let images = images
            .iter()
            .map(|image| format!("{}@{}", image.firmware.name, image.firmware.version));
        let firmware = prony_sim::FIRMWARES
            .into_iter()
            .chain(["newest"])
            .map(String::from)
            .chain(images)
            .collect();
        crate::plan::schema(bench, &Known { plans, firmware })
    }

    /// An id is only ever looked up in the list, so it cannot reach any other file.
    pub fn read(&self, id: &str) -> Result<PlanSource, InputError> {
        let plans = self.list();
        match plans.get(id) {
            Some(None) => PlanSource::read(id),
            Some(Some(path)) => {
                Ok(PlanSource { file: path.display().to_string(), text: read_text(path)? })
            }
            None => {
                let hint = suggest(id, plans.keys().map(String::as_str));
                Err(InputError::Unknown(format!("there is no plan `{id}`; {hint}")))
            }
        }
    }
}
