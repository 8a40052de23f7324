//! The files of `--junit` and `--markdown`, which a CI system reads however the command ends.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use prony_records::regression::Report;

pub struct ReportFiles {
    pub junit: Option<PathBuf>,
    pub markdown: Option<PathBuf>,
}

impl ReportFiles {
    /// Those that a command line of `prony run` names, though the rest of it makes no sense.
    pub fn named_in(words: &[OsString]) -> Self {
        let words: Vec<_> = after_run(words).iter().take_while(|word| *word != "--").collect();
        let value_of = |flag: &str| {
            words.iter().enumerate().find_map(|(at, word)| {
                match word.to_str()?.strip_prefix(flag)? {
                    "" => words
                        .get(at + 1)
                        .filter(|next| !next.as_encoded_bytes().starts_with(b"-"))
                        .map(PathBuf::from),
                    rest => rest.strip_prefix('=').map(PathBuf::from),
                }
            })
        };
        let [junit, markdown] = ["--junit", "--markdown"].map(value_of);
        Self { junit, markdown }
    }

    pub fn empty(&self) -> anyhow::Result<()> {
        self.write(String::new, String::new)
    }

    /// With the server's address, the summary links to its pages.
    pub fn save(&self, report: &Report, server: Option<&str>) -> anyhow::Result<()> {
        self.write(|| report.junit(), || report.markdown(server))
    }

    /// A report with one error. The caller says the cause too, so a failure here is no news.
    pub fn save_refusal(&self, title: &str, cause: &str) {
        let cause = Some(cause.into());
        let report = Report { title: title.into(), runs: Vec::new(), not_run: Vec::new(), cause };
        _ = self.save(&report, None);
    }

    /// One file that cannot be written does not keep the other from it.
    fn write(
        &self,
        junit: impl FnOnce() -> String,
        markdown: impl FnOnce() -> String,
    ) -> anyhow::Result<()> {
        let junit = self.junit.as_ref().map_or(Ok(()), |path| write(path, &junit()));
        let markdown = self.markdown.as_ref().map_or(Ok(()), |path| write(path, &markdown()));
        junit.and(markdown)
    }
}

/// Nothing for another command. Options may stand before the command, where they do not belong.
fn after_run(words: &[OsString]) -> &[OsString] {
    let is_flag = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
    for at in 1..words.len() {
        if words[at] == "run" {
            return &words[at + 1..];
        }
        if !is_flag(&words[at]) && !is_flag(&words[at - 1]) {
            break;
        }
    }
    &[]
}

fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    // In `prony run --junit plan.yaml`, it is the report's name that was forgotten.
    let ending = path.extension().unwrap_or_default();
    if ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml") {
        bail!(
            "{} is named like a plan, and a report would overwrite it; give --junit or --markdown \
             the name of the report, such as report.xml or report.md",
            path.display()
        );
    }
    std::fs::write(path, text).map_err(|error| anyhow!("cannot write {}: {error}", path.display()))
}
