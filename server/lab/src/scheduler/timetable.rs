//! When a cron expression is due in a time zone. It has no clock of its own.

use chrono::{DateTime, NaiveDateTime, TimeDelta, TimeZone, Utc};
use chrono_tz::{TZ_VARIANTS, Tz};
use croner::Cron;
use croner::parser::{CronParser, Seconds, Year};
use prony_base::document::suggest;

const MAX_CRON_CHARS: usize = 200;
/// Some zones have left out a whole day.
const LONGEST_GAP_MINUTES: i64 = 25 * 60;

pub struct Timetable {
    cron: Cron,
    pub zone: Tz,
}

impl Timetable {
    pub fn new(cron: &str, time_zone: &str) -> Result<Self, String> {
        let advice = "write minute, hour, day, month and weekday, such as `0 2 * * MON-FRI`";
        if cron.len() > MAX_CRON_CHARS {
            return Err(format!("a cron expression has at most {MAX_CRON_CHARS} characters"));
        }
        let parser =
            CronParser::builder().seconds(Seconds::Disallowed).year(Year::Disallowed).build();
        let cron = parser
            .parse(cron.trim())
            .map_err(|error| format!("{}; {advice}", error.to_string().trim_end_matches('.')))?;
        let names = TZ_VARIANTS.iter().map(|zone| zone.name());
        let zone =
            TZ_VARIANTS.into_iter().find(|zone| zone.name().eq_ignore_ascii_case(time_zone.trim()));
        let zone = zone.ok_or_else(|| {
            let hint =
                Some(suggest(time_zone, names)).filter(|hint| hint.starts_with("did you mean"));
            format!(
                "there is no such time zone; {}",
                hint.as_deref().unwrap_or("name one like Europe/Berlin")
            )
        })?;
        Ok(Self { cron, zone })
    }

    pub fn describe(&self) -> String {
        self.cron.describe()
    }

    /// A time that the clocks skip is due when they have jumped, and one that they show twice is
    /// due the first time.
    pub fn after(&self, instant: DateTime<Utc>) -> impl Iterator<Item = DateTime<Utc>> {
        let on_the_wall = |last: &NaiveDateTime| self.cron.find_next_occurrence(last, false).ok();
        let times = std::iter::successors(
            Some(instant.with_timezone(&self.zone).naive_local()),
            on_the_wall,
        );
        let mut last = instant;
        times.skip(1).filter_map(move |time| {
            let mut from_then =
                (0..=LONGEST_GAP_MINUTES).map(|minutes| time + TimeDelta::minutes(minutes));
            let due = from_then
                .find_map(|time| self.zone.from_local_datetime(&time).earliest())?
                .to_utc();
            if due <= last {
                return None;
            }
            last = due;
            Some(due)
        })
    }
}

#[cfg(test)]
mod tests {
    use chrono::Datelike;

    use super::*;

    fn next(cron: &str, zone: &str, after: &str, count: usize) -> Vec<String> {
        let timetable = Timetable::new(cron, zone).unwrap();
        timetable
            .after(after.parse().unwrap())
            .take(count)
            .map(|due| due.format("%m-%d %H:%M").to_string())
            .collect()
    }

    #[test]
    fn a_night_is_neither_skipped_nor_doubled_when_the_clocks_change() {
        let berlin = |after| next("30 2 * * *", "Europe/Berlin", after, 3);
        assert_eq!(berlin("2027-03-27T00:00:00Z"), ["03-27 01:30", "03-28 01:00", "03-29 00:30"]);
        assert_eq!(berlin("2027-10-30T00:00:00.5Z"), ["10-30 00:30", "10-31 00:30", "11-01 01:30"]);
        // Asked in the hour that is shown again, after the night's run.
        assert_eq!(berlin("2027-10-31T01:10:00Z")[0], "11-01 01:30");
    }

    #[test]
    fn every_day_of_a_year_has_one_time_in_zones_that_change_at_odd_hours() {
        for zone in ["America/New_York", "America/Santiago", "Australia/Lord_Howe", "asia/kolkata"]
        {
            for cron in ["0 0 * * *", "30 1 * * *", "15 2 * * *", "30 23 * * *"] {
                let timetable = Timetable::new(cron, zone).unwrap();
                let mut due =
                    timetable.zone.with_ymd_and_hms(2026, 12, 31, 23, 59, 0).unwrap().to_utc();
                for day in 1..=365 {
                    due = timetable.after(due).next().unwrap();
                    assert_eq!(
                        due.with_timezone(&timetable.zone).ordinal(),
                        day,
                        "{cron} in {zone}"
                    );
                }
            }
        }
    }

    #[test]
    fn mistakes_are_named_and_a_day_that_never_comes_has_no_time() {
        let refusal = |cron, zone| Timetable::new(cron, zone).err().unwrap();
        assert!(refusal("0 2 * *", "UTC").contains("such as"));
        assert!(refusal("0 25 * * *", "UTC").contains("such as"));
        assert!(refusal("0 2 * * *", "Europe/Berln").contains("Europe/Berlin"));
        assert!(next("0 0 30 2 *", "UTC", "2027-01-01T00:00:00Z", 1).is_empty());
    }
}
