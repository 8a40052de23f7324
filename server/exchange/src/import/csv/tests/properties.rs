//! A known trace, written in a layout that a seed chooses, must come back.

use chrono::{DateTime, FixedOffset, TimeDelta};

use super::*;

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }
}

/// A signal's times in ms, with its values.
type Rows = Vec<(i64, f32)>;

/// Titles and chrono's formats. `|` separates two columns.
const TIMES: [(&str, &str); 13] = [
    ("Time [ms]", "ms"),
    ("t (s)", "s"),
    ("Zeit", "ms in cell"),
    ("timestamp", "%s%.3f"),
    ("timestamp", "%s%3f"),
    ("__time", "%s%6f"),
    ("time", "%s%9f"),
    ("time", "%Y-%m-%dT%H:%M:%S%.3f%:z"),
    ("Time", "%-m/%-d/%Y %-I:%M:%S%.3f %p"),
    ("Time", "%H:%M:%S%.3f"),
    ("Time", "%M:%S%.3f"),
    ("Date|Time", "%d/%m/%Y|%H:%M:%S%.3f"),
    ("Date|Time|ms", "%d-%b-%y|%H:%M:%S|%3f"),
];

fn time(format: &str, ms: i64) -> String {
    // Shortly before midnight at the end of a year.
    let zone = FixedOffset::east_opt(3600).unwrap();
    let start = DateTime::from_timestamp(1_767_221_999, 0).unwrap().with_timezone(&zone);
    match format {
        "ms" => ms.to_string(),
        "s" => format!("{:.4}", ms as f64 / 1e3),
        "ms in cell" => format!("{ms} ms"),
        _ => (start + TimeDelta::milliseconds(ms)).format(format).to_string(),
    }
}

fn signal(dice: &mut Dice, is_even: bool) -> Rows {
    let span_ms = dice.pick(&[10, 40, 250]);
    let mut ms = 0;
    let mut rows = Vec::new();
    for _ in 0..12 + dice.below(20) {
        rows.push((ms as i64, (dice.below(8000) as f32 - 4000.0) / 16.0));
        ms += if is_even {
            span_ms
        } else {
            dice.pick(&[span_ms / 2, span_ms * 2]) + dice.below(span_ms / 5)
        };
    }
    rows
}

/// With `|` between the cells, and decimal points.
fn table(dice: &mut Dice, signals: &[Rows; 2]) -> Vec<String> {
    let (title, format) = dice.pick(&TIMES);
    let (titles, unit) = dice.pick(&[("a [V]|b [V]", ""), ("a (V)|b in V", ""), ("a|b", " V")]);
    let cell = |value: f32| format!("{value:.4}{unit}");
    let mut all: Vec<_> =
        (0..2).flat_map(|at| signals[at].iter().map(move |of| (of.0, at, of.1))).collect();
    all.sort_by_key(|row| row.0);
    let mut lines = Vec::new();
    match dice.below(3) {
        0 => {
            let (a, b) = titles.split_once('|').unwrap();
            lines.push(format!("{title}|{a}|{title}|{b}"));
            for row in 0..signals[0].len().max(signals[1].len()) {
                let part = |rows: &Rows| match rows.get(row) {
                    Some((ms, value)) => format!("{}|{}", time(format, *ms), cell(*value)),
                    None => "|".repeat(title.split('|').count()),
                };
                lines.push(signals.each_ref().map(part).join("|"));
            }
        }
        1 => {
            lines.push(format!("{title}|{titles}"));
            for (ms, at, value) in all {
                let mut cells = [String::new(), String::new()];
                cells[at] = cell(value);
                lines.push(format!("{}|{}", time(format, ms), cells.join("|")));
            }
        }
        _ => {
            lines.push(format!("{title}|Signal|Value [V]"));
            let row = |(ms, at, value): (i64, usize, f32)| {
                format!("{}|{}|{}", time(format, ms), ["a", "b"][at], cell(value))
            };
            lines.extend(all.into_iter().map(row));
        }
    }
    match dice.below(4) {
        0 => lines[1..].reverse(),
        1 => lines.swap(6, 7),
        _ => {}
    }
    lines
}

fn saved(dice: &mut Dice, lines: &[String]) -> String {
    let (separator, mark) =
        dice.pick(&[(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]);
    let (quote, last, end) =
        (dice.pick(&["", "\""]), dice.pick(&["", separator]), dice.pick(&["\n", "\r\n", "\r"]));
    let mut text =
        dice.pick(&["", "\u{feff}", "Bench 2\nOperator: A. N. Other\n\n"]).replace('\n', end);
    for line in lines {
        let cells: Vec<_> =
            line.split('|').map(|of| format!("{quote}{}{quote}", of.replace('.', mark))).collect();
        text += &format!("{}{last}{end}", cells.join(separator));
    }
    text
}

#[test]
fn every_value_comes_back_at_its_time_whatever_the_layout() {
    for seed in 0..400 {
        let dice = &mut Dice(seed);
        let is_even = dice.below(2) == 0;
        let signals = [signal(dice, is_even), signal(dice, is_even)];
        let lines = table(dice, &signals);
        let file = saved(dice, &lines);
        let trace =
            read_by(&file, &[]).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{file}"));
        let notes = trace.reading.notes.join("\n");
        assert!(notes.contains("stored at its time") || is_even, "seed {seed}: {notes}\n{file}");
        assert_eq!(trace.reading.columns.len(), 2, "seed {seed}: {:?}\n{file}", trace.reading);
        for (name, rows) in ["a", "b"].into_iter().zip(&signals) {
            let at = trace.reading.columns.iter().position(|of| of.channel.name == name).unwrap();
            let ColumnReading { channel, min, max, .. } = &trace.reading.columns[at];
            let written: Vec<_> = rows.iter().map(|row| row.1).collect();
            let read: Vec<_> =
                rows.iter().map(|row| value_at(&trace, name, row.0 as f64 / 1e3)).collect();
            assert_eq!((&read, &*channel.unit), (&written, "V"), "seed {seed}\n{file}");
            let extremes = Extremes::of(&written);
            assert_eq!((*min, *max), (extremes.min, extremes.max), "seed {seed}");
            let steps =
                (rows[rows.len() - 1].0 as f64 / 1e3 / trace.samples.period_s).round() as usize;
            assert!(
                !trace.samples.columns[at][..steps].iter().any(|of| of.is_nan()),
                "seed {seed}\n{file}"
            );
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_summed_up_as_it_is_stored() {
    for seed in 0..400 {
        let dice = &mut Dice(seed);
        let signals = [signal(dice, true), signal(dice, false)];
        let lines = table(dice, &signals);
        let mut bytes = saved(dice, &lines).into_bytes();
        for _ in 0..1 + dice.below(3) {
            let at = dice.below(bytes.len());
            match dice.below(4) {
                0 => bytes.truncate(at + 1),
                _ => bytes[at] = dice.pick(b"09,;.:-\n\"e \xb5"),
            }
        }
        let Ok(Trace { reading, samples, .. }) = read_by(&bytes, &[]) else { continue };
        assert_eq!(
            (reading.samples, reading.columns.len()),
            (samples.len(), samples.columns.len())
        );
        for (column, stored) in reading.columns.iter().zip(&samples.columns) {
            assert!(column.min <= column.max, "seed {seed}");
            assert!(stored.contains(&column.min) && stored.contains(&column.max), "seed {seed}");
            assert!(!stored.iter().any(|value| value.is_infinite()), "seed {seed}");
        }
    }
}
