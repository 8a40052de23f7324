//! Reading the plans that a plan names.

use std::path::Path;

use prony_base::SourceError;
use prony_base::document::Node;

use super::limits::{MAX_INCLUDE_DEPTH, MAX_INCLUDES};
use super::steps::WrittenStep;
use super::{Plan, Result};

/// Given the including file and a name, gives the included file's name and text, or why not.
pub type Loader<'a> = &'a dyn Fn(&str, &str) -> std::result::Result<(String, String), String>;

/// Whether it ends as a plan's file does. What does not is a plan's name.
pub fn is_plan_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml")
    })
}

/// A [`Loader`] for a plan whose included files were kept with it, as in a job or a run's record.
/// No name is looked up anew, so the plan means what it meant then.
pub fn find_among<'a>(
    kept: impl Iterator<Item = (&'a String, &'a String)>,
    from: &str,
    name: &str,
) -> std::result::Result<(String, String), String> {
    let beside = Path::new(from).with_file_name(name);
    let is_meant = |file: &Path| match is_plan_file(name.as_ref()) {
        true => file == beside,
        false => {
            let has_name = file.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name));
            has_name && is_plan_file(file) && file != Path::new(from)
        }
    };
    let is_beside = |file: &str| Path::new(file).parent() == beside.parent();
    let mut found: Vec<_> = kept.filter(|(file, _)| is_meant(file.as_ref())).collect();
    if found.iter().any(|(file, _)| is_beside(file)) {
        found.retain(|(file, _)| is_beside(file));
    }
    match found[..] {
        [(file, text)] => Ok((file.clone(), text.clone())),
        [] => Err(format!("`{name}` is not among the files that were kept")),
        [(one, _), (other, _), ..] => {
            Err(format!("`{name}` could be {one} or {other}; rename one of them"))
        }
    }
}

pub(crate) struct Resolver<'a> {
    load: Loader<'a>,
    /// The files that are being read, outermost first.
    open: Vec<String>,
    /// The name and text of every file read, once for each `include`.
    read: Vec<(String, String)>,
    /// Of all these files.
    pub mistakes: Vec<SourceError>,
}

impl<'a> Resolver<'a> {
    pub fn new(file: &str, load: Loader<'a>) -> Self {
        Self { load, open: vec![file.into()], read: Vec::new(), mistakes: Vec::new() }
    }

    pub fn resolve(&mut self, steps: &mut [WrittenStep]) {
        for step in steps {
            if let Err(mistake) = step.body.read_includes(self) {
                self.mistakes.push(mistake.clone());
                step.set_aside(mistake);
            }
        }
    }

    pub fn read_plan(&mut self, name: &Node) -> Result<Plan> {
        let from = self.open.last().map_or("", String::as_str);
        let (file, text) = (self.load)(from, name.text()?).map_err(|why| name.error(why))?;
        if self.open.contains(&file) {
            return Err(name.error(format!("{file} would include itself")));
        }
        if self.open.len() > MAX_INCLUDE_DEPTH || self.read.len() == MAX_INCLUDES {
            return Err(name.error(format!(
                    "a plan has at most {MAX_INCLUDES} includes, nested at most {MAX_INCLUDE_DEPTH} deep"
                )));
        }

        self.open.push(file.clone());
        self.read.push((file.clone(), text.clone()));
        let plan = Plan::read(&file, &text, self);
        self.open.pop();
        plan
    }

    /// The name and text of each included file, once.
    pub fn into_files(mut self) -> Vec<(String, String)> {
        self.read.sort();
        self.read.dedup();
        self.read
    }
}
