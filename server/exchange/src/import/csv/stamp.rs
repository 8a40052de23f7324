//! Dates and times of day, as loggers and spreadsheets write them.

use chrono::{Datelike, Days, NaiveDate};

use super::number::DAY_S;
use crate::import::DateOrder;

/// The years 2000 to 2100, in days as a spreadsheet counts them.
pub const SPREADSHEET_DAYS: std::ops::Range<u32> = 36_526..73_051;
/// How the name of each month starts in English, German and French.
const MONTHS: [&[&str]; 12] = [
    &["jan"],
    &["feb", "fév"],
    &["mar", "mär", "mrz"],
    &["apr", "avr"],
    &["may", "mai"],
    &["jun", "juin"],
    &["jul", "juil"],
    &["aug", "aoû"],
    &["sep"],
    &["oct", "okt"],
    &["nov"],
    &["dec", "dez", "déc"],
];
const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/// Hours ahead of UTC. Only the change of a zone within a file matters.
const ZONES: [(&str, i32); 28] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("BST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("MEZ", 1),
    ("MESZ", 2),
    ("JST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("WET", 0),
    ("WEST", 1),
    ("EET", 2),
    ("EEST", 3),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
    ("AKST", -9),
    ("AKDT", -8),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Date {
    fields: [u32; 3],
    /// Known if the year of four digits comes first, or the month has its name.
    pub order: Option<DateOrder>,
    pub has_points: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stamp {
    pub date: Option<Date>,
    /// Since midnight, or since the start. Two fields count as minutes and seconds.
    pub seconds: f64,
    /// How many fields the time has between its colons: none for a date alone.
    pub fields: usize,
    pub has_fraction: bool,
    pub is_afternoon: Option<bool>,
    pub offset_s: Option<i32>,
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|of| of.is_ascii_digit()).then(|| text.parse().ok())?
}

fn month(name: &str) -> Option<u32> {
    let name = name.starts_with(char::is_alphabetic).then(|| name.to_lowercase())?;
    let is_named = |starts: &&[&str]| starts.iter().any(|start| name.starts_with(start));
    Some(MONTHS.iter().position(is_named)? as u32 + 1)
}

impl Date {
    pub const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

    /// `2026-01-31`, `31.01.26`, `1/31/2026`, `31-Jan-2026` or `Jan 31, 2026`, valid or not.
    fn parse(text: &str) -> Option<Self> {
        let after_weekday =
            text.split_once(' ').filter(|(day, _)| WEEKDAYS.iter().any(|of| day.starts_with(of)));
        let text = after_weekday.map_or(text, |(_, date)| date);
        let mut parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
        let [a, b, c] = [parts.next()?, parts.next()?, parts.next()?];
        let has_only = |mark| text.matches(mark).count() == 2 && !text.starts_with(mark);
        let has_year = a.len() == 4 || c.len() == 4 || c.len() == 2;
        if parts.next().is_some() || !has_year || c.len() > 4 {
            return None;
        }
        let year_first = (a.len() == 4).then_some(DateOrder::Ymd);
        let (fields, order) = match (month(a), month(b)) {
            (Some(month), _) => ([month, digits(b)?, digits(c)?], Some(DateOrder::Mdy)),
            (_, Some(month)) => {
                ([digits(a)?, month, digits(c)?], year_first.or(Some(DateOrder::Dmy)))
            }
            _ if b.len() > 2 || !['-', '/', '.'].into_iter().any(has_only) => return None,
            _ => ([digits(a)?, digits(b)?, digits(c)?], year_first),
        };
        Some(Self { fields, order, has_points: has_only('.') })
    }

    /// In a column of its own, `20260131` and `260131` are dates too, as is a spreadsheet's `46053`.
    pub fn in_cell(cell: &str) -> Option<Self> {
        match digits(cell) {
            Some(all) if cell.len() == 8 || cell.len() == 6 => {
                let fields = [all / 10_000, all / 100 % 100, all % 100];
                let order = (cell.len() == 8).then_some(DateOrder::Ymd);
                Some(Self { fields, order, has_points: false })
            }
            Some(days) if SPREADSHEET_DAYS.contains(&days) => {
                let date = NaiveDate::from_ymd_opt(1899, 12, 30)? + Days::new(days.into());
                let fields = [date.year() as u32, date.month(), date.day()];
                Some(Self { fields, order: Some(DateOrder::Ymd), has_points: false })
            }
            _ => Stamp::parse(cell).filter(|stamp| stamp.seconds == 0.0)?.date,
        }
    }

    pub fn may_exist(self) -> bool {
        Self::ORDERS.into_iter().any(|order| self.day(order).is_some())
    }

    /// The day's number, if there is such a day. `order` serves unless the date shows its own.
    pub fn day(self, order: DateOrder) -> Option<i32> {
        let [a, b, c] = self.fields;
        let [year, month, day] = match self.order.unwrap_or(order) {
            DateOrder::Dmy => [c, b, a],
            DateOrder::Mdy => [c, a, b],
            DateOrder::Ymd => [a, b, c],
        };
        let year = if year < 100 { year + 2000 } else { year };
        Some(NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?.num_days_from_ce())
    }
}

/// Whether it says PM, and what follows. None if it starts with neither AM nor PM.
pub fn half_of_day(text: &str) -> Option<(bool, &str)> {
    let halves = [("am", false), ("pm", true), ("a.m.", false), ("p.m.", true)];
    halves.into_iter().find_map(|(word, is_afternoon)| {
        let (start, rest) = text.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then_some((is_afternoon, rest.trim_start()))
    })
}

/// `Z`, `CET`, `+01:00`, `-0500` or `UTC+1`. A name may follow the number.
fn offset_s(zone: &str) -> Option<i32> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| name.eq_ignore_ascii_case(zone)) {
        return Some(hours * 3600);
    }
    let signed = zone.trim_start_matches("UTC").trim_start_matches("GMT").split(' ').next()?;
    let amount = signed.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match amount.split_once(':') {
        Some(both) => both,
        None if amount.len() == 4 => amount.split_at_checked(2)?,
        None => (amount, "0"),
    };
    let hours = digits(hours).filter(|hours| *hours < 24)?;
    let offset_s = (hours * 3600 + digits(minutes).filter(|of| *of < 60)? * 60) as i32;
    Some(if signed.starts_with('-') { -offset_s } else { offset_s })
}

impl Stamp {
    /// `1:02:03.5`, `02:03,5`, or `1:02:03:500` with milliseconds.
    fn of_time(time: &str) -> Option<Self> {
        let (whole, mut fraction) = time.split_once(['.', ',']).unwrap_or((time, ""));
        let mut fields: Vec<_> = whole.splitn(5, ':').collect();
        if fields.len() == 4 && fields[3].len() == 3 && fraction.is_empty() {
            fraction = fields.pop()?;
        }
        if fields.len() > 3 || !fraction.bytes().all(|of| of.is_ascii_digit()) {
            return None;
        }
        let mut seconds = f64::from(digits(fields[0])?);
        for field in &fields[1..] {
            // 60 is a leap second.
            seconds = 60.0 * seconds + f64::from(digits(field).filter(|of| *of <= 60)?);
        }
        let tenths = |below: f64, digit: u8| (below + f64::from(digit - b'0')) / 10.0;
        seconds += fraction.bytes().rev().fold(0.0, tenths);
        let has_fraction = !fraction.is_empty();
        Some(Self { seconds, fields: fields.len(), has_fraction, ..Self::default() })
    }

    pub fn parse(cell: &str) -> Option<Self> {
        // The apostrophe keeps a spreadsheet from changing the cell.
        let cell = cell.strip_prefix('\'').unwrap_or(cell);
        let Some(colon) = cell.find(':') else {
            return Some(Self { date: Some(Date::parse(cell)?), ..Self::default() });
        };
        let before = cell[..colon].trim_end_matches(|of: char| of.is_ascii_digit());
        let rest = &cell[before.len()..];
        let after = rest.trim_start_matches(|of: char| of.is_ascii_digit() || ":.,".contains(of));
        let mut stamp = Self::of_time(&rest[..rest.len() - after.len()])?;

        let mut zone = after.trim_start();
        if let Some((is_afternoon, rest)) = half_of_day(zone) {
            stamp.is_afternoon = Some(is_afternoon);
            zone = rest;
        }
        if !zone.is_empty() {
            stamp.offset_s = Some(offset_s(zone)?);
        }
        let date = before.trim_end_matches([' ', 'T', ',', '_', '-', '+']);
        // As pandas writes a duration: `-1 days +23:59:59`.
        match date.strip_suffix(" days").or_else(|| date.strip_suffix(" day")) {
            Some(days) => stamp.seconds += f64::from(days.parse::<i16>().ok()?) * DAY_S,
            None if before == "-" => stamp.seconds = -stamp.seconds,
            None if date.is_empty() => {}
            None => stamp.date = Some(Date::parse(date)?),
        }
        Some(stamp)
    }
}
