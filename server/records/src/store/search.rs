//! Finding runs.

use chrono::{DateTime, Days, Local, NaiveDate, Utc};
use serde::Deserialize;
use sqlx::query_as;
use utoipa::IntoParams;

use super::{Outcome, Overall, RunSummary, Store, StoreError, Verdict};

const MAX_WORD_CHARS: usize = 200;

/// A run must meet all that is given. Letter case does not matter.
#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct RunSearch {
    /// A part of the plan's name.
    #[param(value_type = Option<String>, max_length = 200)]
    pub plan: Option<Word>,
    /// A part of NAME@VERSION, or the start of the commit or of the image's SHA-256.
    #[param(value_type = Option<String>, max_length = 200)]
    pub firmware: Option<Word>,
    /// The bench's name.
    #[param(value_type = Option<String>, max_length = 200)]
    pub bench: Option<Word>,
    /// pass, fail or none.
    pub verdict: Option<Verdict>,
    /// running, completed, aborted, faulted or interrupted.
    pub outcome: Option<Outcome>,
    /// One of its tags.
    #[param(value_type = Option<String>, max_length = 200)]
    pub tag: Option<Word>,
    /// A part of its note.
    #[param(value_type = Option<String>, max_length = 200)]
    pub note: Option<Word>,
    /// Whether it regressed against its baseline.
    pub regressed: Option<bool>,
    /// Started on this local day (2026-03-31) or later, or from this time (RFC 3339) on.
    #[param(value_type = Option<String>)]
    pub from: Option<Period>,
    /// Started on this local day or earlier, or before this time.
    #[param(value_type = Option<String>)]
    pub to: Option<Period>,
    /// Only runs with a lower id.
    pub before: Option<i64>,
    /// The most runs to list.
    #[param(minimum = 1, maximum = 1000, default = 50)]
    pub limit: Option<u32>,
}

/// Text to look for, in lower case. None of its characters is a wildcard.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Word(String);

impl TryFrom<String> for Word {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl std::str::FromStr for Word {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.chars().count() <= MAX_WORD_CHARS && !text.contains('\0') {
            true => Ok(Self(text.trim().to_lowercase())),
            false => Err(format!("search for a text of at most {MAX_WORD_CHARS} characters")),
        }
    }
}

impl Word {
    /// For GLOB, as SQLite's LIKE knows the cases of ASCII letters only.
    fn pattern(&self) -> String {
        let either_case = |letter: char| match letter.to_uppercase().collect::<Vec<_>>()[..] {
            [upper] if upper != letter => format!("[{letter}{upper}]"),
            _ if "*?[".contains(letter) => format!("[{letter}]"),
            _ => letter.into(),
        };
        self.0.chars().map(either_case).collect()
    }
}

/// A local day, or a moment.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Period {
    start: DateTime<Utc>,
    end: DateTime<Utc>,
}

impl TryFrom<String> for Period {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl std::str::FromStr for Period {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // Where the clocks go forward at midnight, a day starts at one.
        let start_of = |day: NaiveDate| {
            let at = |hour| day.and_hms_opt(hour, 0, 0)?.and_local_timezone(Local).earliest();
            Some(at(0).or_else(|| at(1))?.to_utc())
        };
        let day = || {
            // The length keeps 01-02-03 from being read as a day in the year 1.
            if text.len() != "2026-03-31".len() {
                return None;
            }
            let day: NaiveDate = text.parse().ok()?;
            Some(Self {
                start: start_of(day)?,
                end: start_of(day.checked_add_days(Days::new(1))?)?,
            })
        };
        let moment = DateTime::parse_from_rfc3339(text).ok().map(|at| at.to_utc());
        (moment.map(|at| Self { start: at, end: at }).or_else(day))
            .ok_or("write a day as 2026-03-31, or a time as 2026-03-31T18:00:00Z")
    }
}

/// Reading JSON is slow, so it is done once for each firmware, and only for tags that may fit.
/// The `CASE` is the rule of [`Overall`].
const SEARCH: &str = "
    WITH known AS MATERIALIZED (SELECT DISTINCT firmware FROM runs)
    SELECT * FROM summaries WHERE id < ?1
        AND (?2 IS NULL OR verdict = ?2)
        AND (?3 IS NULL OR outcome = ?3)
        AND (?4 IS NULL OR started_at >= ?4)
        AND (?5 IS NULL OR started_at < ?5)
        AND (?6 IS NULL OR bench GLOB ?6)
        AND (?7 IS NULL OR plan GLOB ?7)
        AND (?8 IS NULL OR note GLOB ?8)
        AND (?9 IS NULL OR instr(tags, json_quote(?9)) AND ?9 IN (SELECT value FROM json_each(tags)))
        AND (?10 IS NULL OR (coalesce(regressions, 0) > 0) = ?10)
        AND (?11 IS NULL OR firmware IN (SELECT firmware FROM known
            WHERE (firmware ->> 'name') || '@' || (firmware ->> 'version') GLOB ?11
            OR (firmware ->> 'commit') GLOB ?12 OR (firmware ->> 'sha256') GLOB ?12))
        AND (?14 IS NULL OR ?14 = CASE
            WHEN outcome != 'completed' THEN outcome
            WHEN verdict = 'fail' THEN 'fail'
            WHEN (baseline_notes ->> 'required') AND (baseline_notes ->> 'missing') IS NOT NULL THEN 'fail'
            WHEN regressions > 0 THEN 'regressed'
            WHEN verdict = 'pass' THEN 'pass'
            ELSE 'completed' END)
    ORDER BY id DESC LIMIT ?13";

impl Store {
    /// Newest first.
    pub async fn search(&self, search: &RunSearch) -> Result<Vec<RunSummary>, StoreError> {
        self.search_by_result(search, None).await
    }

    /// As [`Self::search`], and if one is given, only runs with this overall result.
    #[doc(hidden)]
    pub async fn search_by_result(
        &self,
        search: &RunSearch,
        overall: Option<Overall>,
    ) -> Result<Vec<RunSummary>, StoreError> {
        self.end_abandoned_runs().await?;
        let pattern = |word: &Option<Word>, before: &str, after: &str| {
            word.as_ref().map(|word| format!("{before}{}{after}", word.pattern()))
        };
        let found = query_as(SEARCH)
            .bind(search.before.unwrap_or(i64::MAX))
            .bind(search.verdict)
            .bind(search.outcome)
            .bind(search.from.map(|from| from.start))
            .bind(search.to.map(|to| to.end))
            .bind(pattern(&search.bench, "", ""))
            .bind(pattern(&search.plan, "*", "*"))
            .bind(pattern(&search.note, "*", "*"))
            .bind(search.tag.as_ref().map(|tag| tag.0.clone()))
            .bind(search.regressed)
            .bind(pattern(&search.firmware, "*", "*"))
            .bind(pattern(&search.firmware, "", "*"))
            .bind(search.limit.unwrap_or(u32::MAX))
            .bind(overall.map(|overall| overall.to_string().to_lowercase()));
        Ok(found.fetch_all(&self.pool).await?)
    }
}
