//! Reading how a run stood to its baseline, with the largest regression first.

use std::collections::HashMap;

use sqlx::{SqliteConnection, query_as};

use super::{Check, Measurement, OperatingPoint, Regression, Size, SizeKind};

/// The measurements of one name at one point. Several captures may each have one.
type ByName = HashMap<(String, String), Vec<Measurement>>;

pub(super) async fn read(db: &mut SqliteConnection, run_id: i64) -> sqlx::Result<Option<Check>> {
    let check = query_as(
        "SELECT checks.*, runs.firmware AS baseline_firmware
         FROM checks LEFT JOIN runs ON runs.id = baseline WHERE run = ?",
    );
    let check: Option<Check> = check.bind(run_id).fetch_optional(&mut *db).await?;
    let Some(mut check) = check else { return Ok(None) };
    // Release 0.1 stored no sizes, but its runs still have the values.
    let has_sizes = check.regressions.iter().any(|found| found.size.kind != SizeKind::Unknown);
    if !has_sizes && !check.regressions.is_empty() {
        let baseline = by_name(db, check.baseline).await?;
        let run = by_name(db, run_id).await?;
        for found in &mut check.regressions {
            let size = size_of_band(found).or_else(|| size_of_value(found, &baseline, &run));
            found.size = size.unwrap_or_default();
        }
    }
    check.regressions.sort_by(|one, other| one.size.largest_first(&other.size));
    Ok(Some(check))
}

fn key(name: &str, at: &OperatingPoint) -> (String, String) {
    (name.into(), at.to_string())
}

async fn by_name(db: &mut SqliteConnection, run_id: i64) -> sqlx::Result<ByName> {
    let all = query_as("SELECT * FROM measurements WHERE run_id = ? ORDER BY id").bind(run_id);
    let all: Vec<Measurement> = all.fetch_all(db).await?;
    let mut by_name = ByName::new();
    for one in all {
        by_name.entry(key(&one.name, &one.at)).or_default().push(one);
    }
    Ok(by_name)
}

fn size_of_value(found: &Regression, baseline: &ByName, run: &ByName) -> Option<Size> {
    if found.message.starts_with("is not measured as in the baseline") {
        return None;
    }
    let key = key(&found.name, &found.at);
    let (before, now) = (baseline.get(&key)?, run.get(&key)?);
    let is_of_capture = |one: &Measurement| usize::try_from(one.trace).ok() == found.capture;
    let nth = before.iter().position(is_of_capture).unwrap_or(0);
    Some(Size::of_regression(before.get(nth)?, now.get(nth)?))
}

/// From `5.000 Nm from the baseline at 1 ms; the band is 0.1 Nm`, as the samples may be many.
fn size_of_band(found: &Regression) -> Option<Size> {
    let (distance, _) = found.message.split_once(' ')?;
    let (within, unit) = found.message.split_once("; the band is ")?.1.split_once(' ')?;
    Some(Size::of_band(distance.parse().ok()?, within.parse().ok()?, unit))
}
