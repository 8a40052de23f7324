//! One text for the overrides of a series, however its values were written.
//!
//! Series are found by comparing that text. A run takes the spelling that its series already has,
//! so that `4200 mNm` finds the baseline of `4.2 Nm`, whichever release stored it.

use prony_base::{Quantity, Unit};
use sqlx::{SqliteConnection, query_scalar};

use super::{NewRun, Setting};

/// As in `RunSummary::overrides`.
pub fn overrides_text(overrides: &[Setting]) -> String {
    let each = overrides.iter().map(|set| format!("{}={}", set.name, set.value));
    each.collect::<Vec<_>>().join("; ")
}

pub(super) async fn overrides_of(db: &mut SqliteConnection, run: &NewRun) -> sqlx::Result<String> {
    let own = overrides_text(&run.provenance.overrides);
    let Some(values) = values_of(&own) else { return Ok(own) };
    // Release 0.1 may have left several spellings. One with a baseline comes first, then the run's own.
    let known = query_scalar(
        "SELECT overrides FROM runs
         WHERE plan = ?1 AND bench = ?2 AND is_virtual = ?3 AND outcome = 'completed'
         GROUP BY overrides
         ORDER BY max(id IN (SELECT run FROM baselines)) DESC, overrides = ?4 DESC, min(id)",
    );
    let known = known.bind(&run.plan).bind(&run.bench).bind(run.is_virtual).bind(&own);
    let known: Vec<String> = known.fetch_all(db).await?;
    let same = known.into_iter().find(|text| values_of(text).as_ref() == Some(&values));
    Ok(same.unwrap_or(own))
}

/// Each value with its parameter's name, in the standard unit. None if there are no overrides.
fn values_of(text: &str) -> Option<Vec<(String, f64, Unit)>> {
    let mut values = Vec::new();
    for setting in text.split("; ") {
        let (name, list) = setting.rsplit_once('=')?;
        for item in list.split(", ") {
            let value = Quantity::parse(item).ok()?;
            let unit = value.unit.standard();
            values.push((name.to_owned(), value.to(unit).ok()?, unit));
        }
    }
    Some(values)
}
