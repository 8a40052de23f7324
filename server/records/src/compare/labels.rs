//! Names for runs, made of what differs between them.
//!
//! The first fact that is not the same in all the runs divides them into groups, and starts each
//! one's name. Each group of several runs is then divided again, and its names grow.

use std::collections::HashSet;

use chrono::Local;
use prony_base::{Firmware, Role};

use crate::store::{Run, Setting};

/// Of a whole name.
const MAX_CHARS: usize = 48;
/// Of one fact in it.
const MAX_FACT_CHARS: usize = 28;
/// As with git, and as `--firmware` takes them.
const HASH_DIGITS: usize = 7;

/// One thing that tells runs apart, with a value for each of them.
struct Fact {
    /// What parts it from the name so far.
    separator: &'static str,
    /// Before the value, such as `horizon `.
    title: String,
    values: Vec<String>,
}

/// A short name for each run, such as `mpc-qp`, `v1.4` or `horizon 1 ms`. No two are equal, and
/// none has more than 48 characters. A run alone is named by its firmware.
pub fn labels(runs: &[&Run]) -> Vec<String> {
    if let [only] = runs {
        return vec![cut(&one_line(&subject(only)), MAX_FACT_CHARS)];
    }
    let mut names = vec![String::new(); runs.len()];
    divide(runs, (0..runs.len()).collect(), &mut names);

    // A cut name may have lost what set it apart, and a user's text may imitate any name.
    let mut taken = HashSet::new();
    let mut labels = Vec::new();
    for (name, run) in names.iter().zip(runs) {
        let id = run.result.summary.id;
        let mut label = match name.chars().count() {
            0 => format!("run {id}"),
            1..=MAX_CHARS => name.clone(),
            _ => ending_in(name, &format!(", run {id}")),
        };
        let plain = label.clone();
        let mut nth = 1;
        while !taken.insert(label.clone()) {
            nth += 1;
            label = ending_in(&plain, &format!(" ({nth})"));
        }
        labels.push(label);
    }
    labels
}

/// `mpc-qp (run 2)`, for sentences and headings, where the number has to be at hand.
pub(super) fn with_number(label: &str, id: i64) -> String {
    let number = format!("run {id}");
    if label == number {
        return number;
    }
    format!("{} ({number})", label.strip_suffix(&format!(", {number}")).unwrap_or(label))
}

/// Starts a sentence with a run's name. Only Prony's own word gets a capital: `mpc-qp` stays as it is.
pub(super) fn leading(name: &str) -> String {
    name.strip_prefix("run ").map_or(name.into(), |rest| format!("Run {rest}"))
}

/// Extends the names of the runs at `places` until they differ.
fn divide(runs: &[&Run], places: Vec<usize>, names: &mut [String]) {
    let group: Vec<_> = places.iter().map(|&place| runs[place]).collect();
    let Some(Fact { separator, title, values }) = first_difference(&group) else { return };
    for (&place, text) in places.iter().zip(shortened(&values)) {
        let separator = if names[place].is_empty() { "" } else { separator };
        names[place] += &format!("{separator}{title}{text}");
    }
    let mut seen = HashSet::new();
    for value in &values {
        if seen.insert(value) {
            let alike = places.iter().zip(&values).filter(|(_, own)| *own == value);
            divide(runs, alike.map(|(&place, _)| place).collect(), names);
        }
    }
}

fn first_difference(runs: &[&Run]) -> Option<Fact> {
    let fact = |separator, of: fn(&Run) -> String| {
        let values: Vec<_> = runs.iter().map(|run| one_line(&of(run))).collect();
        (distinct(&values) > 1).then_some(Fact { separator, title: String::new(), values })
    };
    let plan = || fact(", ", |run| run.result.summary.plan.clone());
    // Parameters of two plans may share a name and nothing else.
    let parameter = || setting(runs, |run| &run.provenance.params).filter(|_| plan().is_none());
    // A day that several runs share would only make their names longer.
    let day = || fact(", ", day).filter(|days| distinct(&days.values) == runs.len());
    let has_image = runs.iter().any(|run| run.result.summary.firmware.sha256.is_some());
    fact(", ", subject)
        .or_else(|| fact(" ", version))
        .or_else(|| fact(", ", image).filter(|_| has_image))
        .or_else(|| fact(", ", commit))
        .or_else(parameter)
        .or_else(|| setting(runs, |run| &run.provenance.controller_parameters))
        .or_else(|| fact(", ", kind_of_bench))
        .or_else(|| fact(", ", |run| run.result.summary.bench.clone()))
        .or_else(plan)
        .or_else(day)
        .or_else(|| fact(", ", |run| format!("run {}", run.result.summary.id)))
}

/// What was tested: the firmware, or the drive if that names none, or the file of an imported trace.
fn subject(run: &Run) -> String {
    let summary = &run.result.summary;
    if summary.imported {
        let path = &run.provenance.plan_file;
        return path.rsplit(['/', '\\']).next().unwrap_or(path).into();
    }
    let dut = run.provenance.devices.iter().find(|device| device.role == Role::Dut);
    match dut {
        Some(dut) if summary.firmware.name == Firmware::unknown().name => dut.model.clone(),
        _ => summary.firmware.name.clone(),
    }
}

fn version(run: &Run) -> String {
    match run.result.summary.firmware.version.as_str() {
        "" => "without a version".into(),
        number if number.starts_with(|first: char| first.is_ascii_digit()) => format!("v{number}"),
        other => other.into(),
    }
}

fn image(run: &Run) -> String {
    match &run.result.summary.firmware.sha256 {
        Some(hash) => format!("image {}", short_hash(hash)),
        None if run.result.summary.is_virtual => "built in".into(),
        None => "not flashed".into(),
    }
}

fn commit(run: &Run) -> String {
    let commit = run.result.summary.firmware.commit.as_deref();
    commit.map_or("no commit".into(), |commit| format!("commit {}", short_hash(commit)))
}

/// Keeps an ending such as `-dirty`.
fn short_hash(hash: &str) -> String {
    let digits = hash.find(|it: char| !it.is_ascii_hexdigit()).unwrap_or(hash.len());
    format!("{}{}", &hash[..digits.min(HASH_DIGITS)], &hash[digits..])
}

fn kind_of_bench(run: &Run) -> String {
    if run.result.summary.is_virtual { "virtual".into() } else { "real".into() }
}

fn day(run: &Run) -> String {
    run.result.summary.started_at.with_timezone(&Local).format("%Y-%m-%d").to_string()
}

/// Of the settings that all the runs have, the one that tells most of them apart, in the fewest letters.
fn setting(runs: &[&Run], of: fn(&Run) -> &Vec<Setting>) -> Option<Fact> {
    let fact = |Setting { name, .. }: &Setting| {
        let value =
            |run: &&Run| of(run).iter().find(|it| it.name == *name).map(|it| compact(&it.value));
        let values = runs.iter().map(value).collect::<Option<Vec<_>>>()?;
        let title = format!("{} ", cut(&one_line(name), MAX_FACT_CHARS));
        (distinct(&values) > 1).then_some(Fact { separator: ", ", title, values })
    };
    of(runs.first()?).iter().filter_map(fact).min_by_key(|Fact { title, values, .. }| {
        let letters: usize = values.iter().map(|value| title.len() + value.len()).sum();
        (runs.len() - distinct(values), letters)
    })
}

/// `[0 rpm, 2400 rpm]` as `0, 2400 rpm`.
fn compact(value: &str) -> String {
    let list = one_line(value.trim_start_matches('[').trim_end_matches(']'));
    let Some((_, unit)) = list.rsplit_once(' ') else { return list };
    let ending = format!(" {unit}");
    let numbers: Option<Vec<_>> = list.split(", ").map(|item| item.strip_suffix(&ending)).collect();
    numbers.map_or(list.clone(), |numbers| numbers.join(", ") + &ending)
}

fn distinct(values: &[String]) -> usize {
    values.iter().collect::<HashSet<_>>().len()
}

/// Long values lose the start that they all share before they lose their ends.
fn shortened(values: &[String]) -> Vec<String> {
    let letters: Vec<Vec<char>> = values.iter().map(|value| value.chars().collect()).collect();
    let first = &letters[0];
    let in_common = |own: &Vec<char>| own.iter().zip(first).take_while(|(a, b)| a == b).count();
    let shared = letters.iter().map(in_common).min().unwrap_or(0);
    let is_long = letters.iter().any(|own| own.len() > MAX_FACT_CHARS);
    if !is_long || shared < MAX_FACT_CHARS / 2 {
        return values.iter().map(|value| cut(value, MAX_FACT_CHARS)).collect();
    }
    // From the start of the word in which they part, if that is near.
    let nearest = shared - MAX_FACT_CHARS / 2;
    let word = (nearest..shared).rfind(|&at| matches!(first[at], ' ' | '_' | '/'));
    let start = word.map_or(nearest, |at| at + 1);
    let rest = |own: &Vec<char>| format!("…{}", String::from_iter(&own[start..]));
    letters.iter().map(|own| cut(&rest(own), MAX_FACT_CHARS)).collect()
}

fn one_line(text: &str) -> String {
    let words = text.split(|it: char| it.is_whitespace() || it.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

fn cut(text: &str, most_chars: usize) -> String {
    if text.chars().count() <= most_chars {
        return text.into();
    }
    format!("{}…", text.chars().take(most_chars - 1).collect::<String>().trim_end())
}

fn ending_in(name: &str, ending: &str) -> String {
    cut(name, MAX_CHARS - ending.len()) + ending
}
