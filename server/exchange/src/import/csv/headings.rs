//! The names and units of the columns.

use prony_base::Unit;

use super::layout::Layout;
use super::number::{duration_s, figure, is_figure, split_unit};
use super::text::Row;
use super::titles::{Timeliness, cleaned, name_and_unit, timeliness, unbracketed, unit_in};
use super::units::{is_unit, seconds_in, symbol};

#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    pub position: usize,
    /// As the file has it.
    pub title: String,
    /// Empty if the file gives none.
    pub name: String,
    /// Empty for a count, and none if the file does not say.
    pub unit: Option<String>,
    /// In a list of several signals, only the rows that have these cells in these columns count.
    pub named_by: Vec<(usize, String)>,
}

pub struct Headings {
    pub columns: Vec<Heading>,
    /// The line of the row of titles, if there is one.
    pub title_line: Option<usize>,
    /// No column lies beyond this many cells.
    pub width: usize,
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
        self.unit.as_deref().and_then(seconds_in).is_some()
    }

    /// Whether it is a remark in the row of titles, below which no values are expected.
    pub fn is_remark(&self) -> bool {
        let starts = ["Prony ", "t0", "tInc"];
        ["", "Start", "Increment", "Comment"].contains(&self.title.as_str())
            || starts.iter().any(|start| self.title.starts_with(start))
    }

    pub fn cell<'a>(&self, row: &'a Row) -> &'a str {
        let is_own = self.named_by.iter().all(|(at, name)| row.cell(*at) == name);
        if is_own { row.cell(self.position) } else { "" }
    }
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

fn is_row_of_units(row: &Row, before: &Row, layout: &Layout) -> bool {
    let is_unit = |cell: &str| unbracketed(cell).is_some() || is_unit(cell);
    let of_numbers = (layout.key..layout.width).filter(|at| !layout.has_text(*at));
    let cells = of_numbers.map(|at| row.cell(at)).filter(|cell| !cell.is_empty());
    let first = row.cell(layout.key);
    let starts_with_time = seconds_in(first).is_some_and(|size_s| size_s <= 1.0);
    // `t, A, V` are titles, unless the row before has them already.
    let has_titles = before.cells.len() == row.cells.len()
        && timeliness(before.cell(layout.key)) == Timeliness::Certain
        && !before.cells.iter().any(|cell| is_figure(cell));
    let are_titles = timeliness(first) != Timeliness::None && !starts_with_time && !has_titles;
    let (units, others): (Vec<_>, Vec<_>) = cells.partition(|cell| is_unit(cell));
    !are_titles && !units.is_empty() && (units.len() >= others.len() || starts_with_time)
}

/// The rows of titles and of units, just above the table.
fn header_rows<'a>(layout: &'a Layout) -> [Option<&'a Row<'a>>; 2] {
    let is_wide = |row: &&Row| {
        let filled = row.cells.iter().skip(layout.key).filter(|cell| !cell.is_empty());
        // pandas gives its index no title.
        let lacks_first = row.cell(0).is_empty() && row.cells.len() == layout.width;
        lacks_first || filled.count() >= (layout.width - layout.key).min(2)
    };
    let has_words = |row: &&Row| row.cells.iter().any(|cell| cell.contains(char::is_alphanumeric));
    // Keysight titles its channels by number: `x-axis, 1, 2`.
    let is_setting = |row: &Row| match &row.cells[..] {
        [only] => only.split_once([':', '=']).is_some_and(|(_, value)| is_figure(value.trim())),
        [label, value] => timeliness(label) == Timeliness::None && figure(value).is_some(),
        _ => false,
    };
    let is_rigol = |row: &Row| row.cells.windows(2).any(|pair| pair == ["Start", "Increment"]);
    let mut above = layout.above().iter().rev().filter(has_words);
    match [above.next(), above.next()] {
        [Some(last), Some(before)] if is_rigol(before) => [Some(before), Some(last)],
        // Siglent has units and no titles.
        [Some(last), Some(before)] if is_setting(before) && last.cell(0) == "Second" => {
            [None, Some(last)]
        }
        [Some(last), Some(before)]
            if is_row_of_units(last, before, layout) && is_wide(&before) && !is_setting(before) =>
        {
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
    if values.len() > 1 || layout.has_settings_beside() {
        let one_for_each = values.len() + layout.key + 1 == layout.width;
        return one_for_each.then(|| [vec![String::new(); layout.key + 1], values].concat());
    }
    Some((0..layout.width).map(|at| if at == 0 { "" } else { row.cell(at) }.into()).collect())
}

/// sigrok lists its channels in a comment, and may have the time before them.
fn sigrok_names(layout: &Layout) -> Option<Vec<String>> {
    let mut lines = layout.above().iter().map(|row| row.cells.join(","));
    let line =
        lines.find(|line| line.trim_start_matches([';', ',', ' ']).starts_with("Channels ("))?;
    let mut names: Vec<String> =
        line.split_once("):")?.1.split(',').map(|of| of.trim().into()).collect();
    if names.len() + 1 == layout.width {
        names.insert(0, layout.above().last()?.cell(0).into());
    }
    (names.len() == layout.width).then_some(names)
}

/// Names in the preamble, which take the place of the rows of titles and units.
fn set_names(layout: &Layout) -> Option<Vec<String>> {
    let has_settings = layout.labelled || layout.has_settings_beside();
    by_column(layout, &["TraceName", "trace_names"])
        .or_else(
            || if has_settings { by_column(layout, &["name", "path", "Source"]) } else { None },
        )
        .or_else(|| sigrok_names(layout))
}

/// The unit that follows the first number of a column.
pub fn unit_in_cells<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<String> {
    cells.find_map(|cell| match figure(cell) {
        Some(_) => unit_in(split_unit(cell).1),
        None => duration_s(cell).map(|_| "s".into()),
    })
}

/// One title may stand over a signal's times and its values, which the units then tell apart.
fn name_pairs(columns: &mut [Heading]) {
    for at in 1..columns.len() {
        let [times, values] = &mut columns[at - 1..=at] else { continue };
        let is_signal = values.title.is_empty() && values.unit.is_some() && !values.has_time_unit();
        if is_signal && times.has_time_unit() && timeliness(&times.name) == Timeliness::None {
            values.name = std::mem::take(&mut times.name);
            values.title = std::mem::take(&mut times.title);
        }
    }
}

pub fn find(layout: &Layout) -> Headings {
    let named = set_names(layout);
    let [titles, units] = if named.is_some() { [None, None] } else { header_rows(layout) };
    let titled = titles.map(|row| (row.line, titles_in(row, layout)));
    // Where spaces separate them, a title of two words would shift all that follow it.
    let titled = titled.filter(|(_, of)| layout.separator != b' ' || of.len() == layout.width);
    let (title_line, titles) = titled.unzip();
    let width = match &titles {
        Some(titles) => titles.len().max(units.map_or(0, |row| row.cells.len().min(layout.width))),
        None => layout.width,
    };
    let titles = named.or(titles).unwrap_or_default();
    let set_units =
        by_column(layout, &["VUnit", "Vertical Units", "Y_Unit_Label", "unit", "units"]);
    let time_unit = layout.setting(&["Horizontal Units"]);
    let is_labview = layout.is_labview();

    let heading = |position: usize| {
        let title = titles.get(position).cloned().unwrap_or_default();
        let (name, unit) = name_and_unit(&title);
        // Siglent writes `Value` in the row of units, and `CH1:V` in its settings.
        let in_row = units.map(|row| row.cell(position)).filter(|cell| *cell != "Value");
        let in_row = in_row.filter(|cell| symbol(cell).is_some() || figure(cell).is_none());
        let set = match time_unit {
            _ if is_labview && name == "X_Value" => Some("s"),
            Some(row) if position == layout.key => Some(row.cell(1)),
            _ => set_units.as_ref().and_then(|units| units.get(position)?.rsplit(':').next()),
        };
        let unit = unit
            .or_else(|| unit_in(in_row?))
            .or_else(|| unit_in(set?))
            .or_else(|| unit_in_cells(layout.cells(position).take(20)));
        Heading { position, name: cleaned(name), unit, named_by: Vec::new(), title: title.clone() }
    };
    let has_settings = layout.labelled || layout.has_settings_beside();
    let is_column = |of: &Heading| {
        let is_used = !of.title.is_empty() || layout.cells(of.position).next().is_some();
        of.position >= layout.key || is_used && !has_settings
    };
    let mut columns: Vec<_> = (0..width).map(heading).filter(is_column).collect();
    name_pairs(&mut columns);
    Headings { columns, title_line, width }
}
