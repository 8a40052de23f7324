//! Which plan a suite or an `include` means. This is the one place that decides it.
//!
//! A path is a file in or below the folder of the file that names it. A name is the first that
//! exists of: the file of that name beside it, the one in the plans folder, the built-in plan.

use std::path::{Component, Path};

use prony_base::SourceError;
use prony_base::document::suggest;
use prony_plan::{Plan, is_plan_file};

use super::{Files, PlanLibrary, PlanSource};

#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    files: Files<'a>,
    library: Library<'a>,
}

#[derive(Clone, Copy)]
enum Library<'a> {
    BuiltInOnly,
    Here(&'a PlanLibrary),
    /// That of a server, which will look the names up itself.
    Elsewhere,
}

/// The `file` of what stands in for a plan that only a server has.
pub const ELSEWHERE: &str = "(on the server)";

impl PlanLibrary {
    #[doc(hidden)]
    pub fn lookup<'a>(&'a self, files: Files<'a>) -> Lookup<'a> {
        Lookup { files, library: Library::Here(self) }
    }
}

impl<'a> Lookup<'a> {
    pub(super) fn without_library(files: Files<'a>) -> Self {
        Self { files, library: Library::BuiltInOnly }
    }

    /// For finding the files that have to be sent to a server.
    pub(super) fn for_sending() -> Self {
        Self { files: Files::Disk, library: Library::Elsewhere }
    }

    pub fn parse(self, source: &PlanSource) -> Result<Plan, SourceError> {
        let read =
            |from: &str, name: &str| self.find(from, name).map(|source| (source.file, source.text));
        Plan::parse_with(&source.file, &source.text, &read)
    }

    pub(super) fn parse_past_mistakes(self, source: &PlanSource) -> Result<Plan, SourceError> {
        let read =
            |from: &str, name: &str| self.find(from, name).map(|source| (source.file, source.text));
        Plan::parse_past_mistakes(&source.file, &source.text, &read)
    }

    pub(super) fn find(self, from: &str, name: &str) -> Result<PlanSource, String> {
        let path = Path::new(name);
        let is_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        if is_inside && is_plan_file(path) {
            return self.read(from, &Path::new(from).with_file_name(path));
        }
        if is_inside && path.components().count() == 1 {
            return self.by_name(from, name);
        }
        Err("give a plan's name, or a .yaml file in or below this plan's folder".into())
    }

    /// A file never means itself, so one that replaces a built-in plan can include the original.
    fn by_name(self, from: &str, name: &str) -> Result<PlanSource, String> {
        if let Some(beside) = self.beside(from, name)
            && beside != Path::new(from)
        {
            return self.read(from, &beside);
        }
        let known = match self.library {
            Library::BuiltInOnly => &PlanLibrary { folder: Default::default() },
            Library::Here(library) => library,
            Library::Elsewhere => {
                let text = "{name: elsewhere, steps: [{wait: 0 s}]}".into();
                return Ok(PlanSource { file: ELSEWHERE.into(), text });
            }
        };
        if let Some(path) = known.path_of(name)
            && !is_same_file(&path, from.as_ref())
        {
            return PlanSource::of_file(&path).map_err(|error| error.to_string());
        }
        PlanSource::built_in(name).ok_or_else(|| {
            let others = known.list().into_keys().filter(|id| id != name).collect::<Vec<_>>();
            let hint = suggest(name, others.iter().map(String::as_str));
            format!("there is no other plan called `{name}`; {hint}")
        })
    }

    fn beside(self, from: &str, name: &str) -> Option<std::path::PathBuf> {
        let folder = Path::new(from).parent()?;
        if let Files::Given(texts) = self.files_of(from) {
            let mut paths = texts.keys().map(Path::new).filter(|path| is_plan_file(path));
            let has_name =
                |path: &Path| path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name));
            return paths
                .find(|path| path.parent() == Some(folder) && has_name(path))
                .map(Into::into);
        }
        let found = PlanLibrary { folder: Path::new(".").join(folder) }.path_of(name)?;
        Some(folder.join(found.file_name()?))
    }

    fn read(self, from: &str, path: &Path) -> Result<PlanSource, String> {
        let Files::Given(texts) = self.files_of(from) else {
            return PlanSource::of_file(path).map_err(|error| error.to_string());
        };
        let file = path.to_string_lossy().into_owned();
        match texts.get(&file) {
            Some(text) => Ok(PlanSource { text: text.clone(), file }),
            None => Err(format!("{file} is not among the files that were sent")),
        }
    }

    /// A file that was sent reaches no path on the disk. A plan of the library that it names does.
    fn files_of(self, from: &str) -> Files<'a> {
        match (self.files, self.library) {
            (Files::Given(texts), Library::Here(library))
                if !texts.contains_key(from) && Path::new(from).starts_with(&library.folder) =>
            {
                Files::Disk
            }
            _ => self.files,
        }
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
