//! Signals that share their times, and finding each signal's own rows.

/// Of a long series, about this many spans show which one is usual.
const JUDGED_SPANS: usize = 200_000;

pub struct Column {
    /// Its place among the trace's channels.
    pub number: usize,
    pub has_unit: bool,
    /// Whether a cell says that it has no value, as `NaN` does and an empty one does not.
    pub has_dropouts: bool,
    /// NaN where there is none, and infinite where it is invalid.
    pub values: Vec<f32>,
}

#[derive(Default)]
pub struct Series {
    pub lines: Vec<u32>,
    pub times_s: Vec<f64>,
    pub columns: Vec<Column>,
}

pub fn spans_s(times_s: &[f64]) -> impl Iterator<Item = f64> + Clone {
    times_s.windows(2).map(|pair| pair[1] - pair[0])
}

/// The median distance between rows that have different times.
pub fn usual_span_s(times_s: &[f64]) -> Option<f64> {
    let spans = spans_s(times_s).map(f64::abs).filter(|span_s| *span_s > 0.0);
    let stride = (spans.clone().count() / JUDGED_SPANS) | 1;
    let mut spans: Vec<_> = spans.step_by(stride).collect();
    let middle = spans.len().checked_sub(1)? / 2;
    Some(*spans.select_nth_unstable_by(middle, f64::total_cmp).1)
}

fn picked<T: Copy>(all: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|row| all[*row as usize]).collect()
}

impl Column {
    fn is_logic(&self) -> bool {
        !self.has_unit && self.values.iter().all(|value| *value == 0.0 || *value == 1.0)
    }

    /// Whether it has levels or codes, between which there is nothing.
    pub fn is_state(&self) -> bool {
        let values = || self.values.iter().filter(|value| value.is_finite());
        let stays = self.values.windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_code = 2 * stays >= values().count() && values().all(|value| value.fract() == 0.0);
        !self.has_unit && (is_code || values().all(|value| *value == 0.0 || *value == 1.0))
    }

    /// How many values it has, and how many of them follow rows that only other signals use.
    fn turns(&self, is_used: &[bool]) -> (usize, usize) {
        let (mut values, mut turns, mut has_waited) = (0, 0, false);
        for (value, _) in self.values.iter().zip(is_used).filter(|(_, is_used)| **is_used) {
            if !value.is_nan() {
                turns += usize::from(has_waited && values > 0);
                values += 1;
            }
            has_waited = value.is_nan();
        }
        (values, turns)
    }
}

impl Series {
    /// Keeps these rows, in this order.
    pub fn keep(&mut self, rows: &[u32]) {
        self.lines = picked(&self.lines, rows);
        self.times_s = picked(&self.times_s, rows);
        for column in &mut self.columns {
            column.values = picked(&column.values, rows);
        }
    }

    /// Whether it has a row for each change of logic levels, as a logic analyser writes them.
    pub fn has_edges(&self) -> bool {
        let changes =
            |row: &usize| self.columns.iter().any(|of| of.values[*row] != of.values[row - 1]);
        let rows = self.times_s.len();
        self.columns.iter().all(Column::is_logic)
            && 2 * (1..rows).filter(changes).count() + 1 >= rows
    }

    /// Where signals take turns in the rows, an empty cell is no gap. Each then gets its own series.
    pub fn split(mut self) -> Vec<Self> {
        let rows = 0..self.times_s.len();
        let filled = |row: usize| self.columns.iter().filter(|of| !of.values[row].is_nan()).count();
        let is_used: Vec<_> = rows.clone().map(|row| filled(row) > 0).collect();
        let has_full_row = rows.clone().any(|row| filled(row) == self.columns.len());
        let has_dropouts = self.columns.iter().any(|of| of.has_dropouts);
        let keeps_gaps = has_dropouts && has_full_row && self.is_evenly_spaced();
        let takes_turns = |column: &Column| match column.turns(&is_used) {
            _ if keeps_gaps && column.has_dropouts => false,
            (values, turns) if has_full_row => turns >= 2 && 2 * turns + 1 >= values,
            (values, turns) => turns >= 1 || values > 0 && self.goes_back(),
        };
        let is_slow: Vec<_> = self.columns.iter().map(takes_turns).collect();
        if !is_slow.contains(&true) {
            return vec![self];
        }
        let slow = || self.columns.iter().zip(&is_slow).filter(|(_, is_slow)| **is_slow);
        let is_turn: Vec<_> =
            rows.map(|row| slow().any(|(of, _)| !of.values[row].is_nan())).collect();

        let mut all = Vec::new();
        for (column, is_slow) in std::mem::take(&mut self.columns).into_iter().zip(is_slow) {
            // A signal that is in most rows still has a gap where nothing else explains its empty cell.
            let is_own = |row: &u32| {
                !column.values[*row as usize].is_nan()
                    || !is_slow && !is_turn[*row as usize]
                    || keeps_gaps && column.has_dropouts
            };
            let own: Vec<_> = (0..self.times_s.len() as u32).filter(is_own).collect();
            if own.len() == self.times_s.len() {
                self.columns.push(column);
                continue;
            }
            let columns = vec![Column { values: picked(&column.values, &own), ..column }];
            all.push(Self {
                lines: picked(&self.lines, &own),
                times_s: picked(&self.times_s, &own),
                columns,
            });
        }
        all.extend(Some(self).filter(|shared| !shared.columns.is_empty()));
        all
    }

    /// Nearly everywhere, as a row may be missing.
    fn is_evenly_spaced(&self) -> bool {
        let Some(usual_s) = usual_span_s(&self.times_s) else { return false };
        let even =
            spans_s(&self.times_s).filter(|span_s| (span_s.abs() / usual_s - 1.0).abs() < 0.5);
        10 * even.count() >= 9 * (self.times_s.len() - 1)
    }

    /// As it does where one signal's rows all come before another's.
    fn goes_back(&self) -> bool {
        spans_s(&self.times_s).any(|span_s| span_s < 0.0)
    }
}

/// Makes one of those that have the same times.
pub fn joined(all: Vec<Series>) -> Vec<Series> {
    let mut distinct: Vec<Series> = Vec::new();
    for series in all {
        match distinct.iter_mut().find(|earlier| earlier.times_s == series.times_s) {
            Some(earlier) => earlier.columns.extend(series.columns),
            None => distinct.push(series),
        }
    }
    distinct
}
