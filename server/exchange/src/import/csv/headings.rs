//! The names and units of the columns, and the time base that a file states instead of times.

use prony_base::Unit;
use prony_base::trace::channels;
use prony_plan::limits::MAX_NAME_CHARS;

use super::layout::Layout;
use super::number::{Content, read_somehow};
use super::text::Row;

const TIME_WORDS: [&str; 17] = [
    "time",
    "t",
    "x",
    "x-axis",
    "xaxis",
    "second",
    "seconds",
    "timestamp",
    "time stamp",
    "datetime",
    "elapsed",
    "elapsed time",
    "relative time",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
];

#[derive(Clone, Debug)]
pub struct Heading {
    pub position: usize,
    /// Empty if the file gives none.
    pub name: String,
    /// Empty for a count, and none if the file does not say.
    pub unit: Option<String>,
}

/// Row n, or the row whose first cell is n, lies at `start_s + n × period_s`.
pub struct TimeBase {
    pub start_s: f64,
    pub period_s: f64,
    pub has_index: bool,
}

pub struct Headings {
    /// From the layout's key column on.
    pub columns: Vec<Heading>,
    /// The line of the row of titles and how many cells it has, if there is one.
    pub title_row: Option<(usize, usize)>,
    pub time_base: Option<TimeBase>,
}

pub fn is_time_word(name: &str) -> bool {
    TIME_WORDS.contains(&name.to_lowercase().as_str())
}

impl Heading {
    pub fn label(&self) -> String {
        if self.name.is_empty() {
            format!("column {}", self.position + 1)
        } else {
            self.name.clone()
        }
    }

    pub fn known_unit(&self) -> Option<Unit> {
        Unit::parse(self.unit.as_ref()?)
    }

    pub fn has_time_unit(&self) -> bool {
        self.known_unit().is_some_and(|unit| unit.converts_to(Unit::SECOND))
    }

    pub fn is_time(&self) -> bool {
        is_time_word(&self.name) && (self.unit.is_none() || self.has_time_unit())
    }
}

/// Any text is cut to a line of a name's length.
fn cleaned(text: &str) -> String {
    let words: Vec<_> = text.split(|of: char| of.is_whitespace() || of.is_control()).collect();
    let line = words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    line.chars().take(MAX_NAME_CHARS).collect()
}

fn unbracketed(text: &str) -> Option<&str> {
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('(', ')')).map(str::trim)
}

/// Prony's symbol for a unit, if it knows the unit.
fn symbol(text: &str) -> Option<&'static str> {
    match text.to_lowercase().as_str() {
        "1" | "-" => Some(""),
        "ampere" | "amperes" => Some("A"),
        _ => Unit::parse(text).map(Unit::symbol),
    }
}

fn unit_in(cell: &str) -> Option<String> {
    let text = unbracketed(cell).unwrap_or(cell);
    (!text.is_empty()).then(|| symbol(text).map_or_else(|| cleaned(text), Into::into))
}

/// `Torque [Nm]`, `Time(s)`, and where the name says what to expect, `time_ms` or `t/ms`.
fn name_and_unit(title: &str) -> (&str, Option<String>) {
    let bracketed = |open| Some(title.split_at(title.rfind(open).filter(|at| *at > 0)?));
    let square = bracketed('[').filter(|(_, unit)| unit.ends_with(']'));
    let round = bracketed('(').filter(|(_, unit)| unbracketed(unit).and_then(symbol).is_some());
    let suffixed = |mark: &str| {
        let (name, unit) = title.rsplit_once(mark)?;
        let standard = channels::standard(&name.trim().to_lowercase());
        let expected = match standard {
            _ if is_time_word(name.trim()) => Unit::SECOND,
            standard => Unit::parse(&standard?.unit)?,
        };
        Unit::parse(unit)?.converts_to(expected).then_some((name, unit.trim()))
    };
    let split = square.or(round).or_else(|| ["_", "/", " in ", " "].into_iter().find_map(suffixed));
    split.map_or((title, None), |(name, unit)| (name.trim(), unit_in(unit)))
}

/// Without the mark of a comment, and with a unit beside its name though spaces separate them.
fn titles_in(row: &Row, layout: &Layout) -> Vec<String> {
    let mut titles: Vec<String> = Vec::new();
    for cell in &row.cells {
        match titles.last_mut() {
            Some(name) if layout.separator == b' ' && unbracketed(cell).is_some() => *name += cell,
            // The apostrophe keeps a spreadsheet from taking a title for a formula.
            _ => titles.push(cell.strip_prefix('\'').filter(is_formula).unwrap_or(cell).into()),
        }
    }
    if let Some(uncommented) = titles[0].strip_prefix(['#', '%']) {
        titles[0] = uncommented.trim().into();
        if titles[0].is_empty() && layout.separator == b' ' {
            titles.remove(0);
        }
    }
    titles
}

fn is_formula(text: &&str) -> bool {
    text.starts_with(['=', '+', '-', '@'])
}

fn is_row_of_units(row: &Row, layout: &Layout) -> bool {
    let is_unit = |cell: &str| unbracketed(cell).is_some() || symbol(cell).is_some();
    let cells = (layout.key..layout.width).map(|at| row.cell(at)).filter(|cell| !cell.is_empty());
    let first = row.cell(layout.key);
    // `t, A, V` are titles.
    let are_titles = is_time_word(first) && symbol(first).is_none();
    let (units, others): (Vec<_>, Vec<_>) = cells.partition(|cell| is_unit(cell));
    let starts_with_time =
        symbol(first).is_some_and(|unit| ["s", "ms", "µs", "ns"].contains(&unit));
    !are_titles && !units.is_empty() && (units.len() >= others.len() || starts_with_time)
}

/// The rows of titles and of units, just above the table.
fn header_rows<'a>(layout: &'a Layout) -> [Option<&'a Row<'a>>; 2] {
    let is_wide = |row: &&Row| {
        let filled = row.cells.iter().skip(layout.key).filter(|cell| !cell.is_empty());
        filled.count() >= (layout.width - layout.key).min(2)
    };
    let has_words = |row: &&Row| row.cells.iter().any(|cell| cell.contains(char::is_alphanumeric));
    let mut above = layout.head[..layout.preamble].iter().rev().filter(has_words);
    match [above.next(), above.next()] {
        [Some(last), Some(before)] if is_row_of_units(last, layout) && is_wide(&before) => {
            [Some(before), Some(last)]
        }
        [last, before] => [last.filter(is_wide).or(before.filter(is_wide)), None],
    }
}

/// A setting's cells by column. Some scopes repeat the label before each channel's value.
fn by_column(layout: &Layout, labels: &[&str]) -> Option<Vec<String>> {
    let row = layout.setting(labels)?;
    let values = row.cells.windows(2).filter(|pair| pair[0] == row.cells[0]).map(|pair| &pair[1]);
    let values: Vec<_> = values.map(|value| value.to_string()).collect();
    if values.len() > 1 || layout.key > 1 {
        let one_for_each = values.len() + layout.key + 1 == layout.width;
        return one_for_each.then(|| [vec![String::new(); layout.key + 1], values].concat());
    }
    Some((0..layout.width).map(|at| if at == 0 { "" } else { row.cell(at) }.into()).collect())
}

fn figure(cell: &str) -> Option<f64> {
    if let Content::Number(value) = read_somehow(cell) { Some(value) } else { None }
}

fn time_base(layout: &Layout) -> Option<TimeBase> {
    let preamble = &layout.head[..layout.preamble];
    // Rigol: the numbers stand below `Start` and `Increment`.
    let below = |word: &str| {
        let under =
            |rows: &[Row]| figure(rows[1].cell(rows[0].cells.iter().position(|of| of == word)?));
        preamble.windows(2).find_map(under)
    };
    // Rigol's newer scopes: `t0 = -5e-3s, tInc = 1e-6`.
    let assigned = |word: &str| {
        let value = |cell: &str| figure(cell.strip_prefix(word)?.trim_matches([' ', '=', 's']));
        preamble.iter().flat_map(|row| &row.cells).find_map(|cell| value(cell))
    };
    // Yokogawa, unless the times were saved too.
    let set =
        |label| if layout.labelled { figure(layout.setting(&[label])?.cell(1)) } else { None };
    let stated = [
        (below("Start"), below("Increment"), true),
        (assigned("t0"), assigned("tInc"), false),
        (set("HOffset"), set("HResolution"), false),
    ];
    stated.into_iter().find_map(|(start_s, period_s, has_index)| {
        Some(TimeBase { start_s: start_s.unwrap_or(0.0), period_s: period_s?, has_index })
    })
}

pub fn find(layout: &Layout) -> Headings {
    let time_base = time_base(layout);
    let [titles, units] = match header_rows(layout) {
        [Some(titles), _] if time_base.as_ref().is_some_and(|base| base.has_index) => {
            let preamble = &layout.head[..layout.preamble];
            let is_titles = |row: &&Row| row.cells.iter().any(|cell| cell == "Increment");
            [preamble.iter().find(is_titles).or(Some(titles)), preamble.last()]
        }
        rows => rows,
    };
    let mut named = by_column(layout, &["TraceName", "trace_names"]);
    if named.is_none() && (layout.labelled || layout.key > 1) {
        named = by_column(layout, &["name", "path", "Source"]);
    }
    // Names in the preamble take the place of the rows of titles and units.
    let [titles, units] = if named.is_some() { [None, None] } else { [titles, units] };
    let title_line = titles.map(|row| row.line);
    let titles = titles.map(|row| titles_in(row, layout));
    // Where spaces separate them, a title of two words would shift all that follow it.
    let titles = titles.filter(|titles| layout.separator != b' ' || titles.len() == layout.width);
    let title_row = title_line.zip(titles.as_ref().map(Vec::len));
    let set_units = by_column(layout, &["VUnit", "Vertical Units", "unit", "units"]);

    let titles = named.or(titles).unwrap_or_default();
    let width = if time_base.is_some() { layout.width } else { layout.width.max(titles.len()) };
    let heading = |position: usize| {
        let (name, unit) = name_and_unit(titles.get(position).map_or("", |title| title));
        let in_row = units.and_then(|row| unit_in(row.cell(position)));
        let set = match layout.setting(&["Horizontal Units"]) {
            Some(row) if position == layout.key => unit_in(row.cell(1)),
            _ => set_units.as_ref().and_then(|units| unit_in(units.get(position)?)),
        };
        Heading { position, name: cleaned(name), unit: unit.or(in_row).or(set) }
    };
    Headings { columns: (layout.key..width).map(heading).collect(), title_row, time_base }
}
