//! Values over two axes, from which contours are drawn.

use std::collections::HashMap;

use super::spot::Spot;

/// Scattered points would make a grid that is nearly all holes.
const MOST_CELLS_PER_SPOT: usize = 4;

pub struct Grid {
    pub xs: Vec<f64>,
    /// Each y with its value at each x.
    pub rows: Vec<(f64, Vec<Option<f64>>)>,
}

/// Rising, and each once.
pub fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl Grid {
    pub fn new(xs: Vec<f64>, ys: Vec<f64>, value: impl Fn([f64; 2]) -> Option<f64>) -> Self {
        let row = |y| (y, xs.iter().map(|&x| value([x, y])).collect());
        Self { rows: ys.into_iter().map(row).collect(), xs }
    }

    /// None unless the spots make a grid that is worth a map.
    pub fn through(spots: &[Spot], least_axis_values: usize) -> Option<Self> {
        let [xs, ys] = [0, 1].map(|axis| distinct(spots.iter().map(|spot| spot.at[axis])));
        let is_grid = xs.len().min(ys.len()) >= least_axis_values
            && xs.len() * ys.len() <= MOST_CELLS_PER_SPOT * spots.len()
            && spots.iter().any(|spot| spot.value.is_some());
        if !is_grid {
            return None;
        }
        let values: HashMap<_, _> =
            spots.iter().map(|spot| (spot.at.map(f64::to_bits), spot.value)).collect();
        Some(Self::new(xs, ys, |at| *values.get(&at.map(f64::to_bits))?))
    }

    /// The parts on either side of zero, for each axis that `splits`. Nothing is interpolated
    /// across zero torque or speed, where the efficiency collapses.
    pub fn split_at_zero(&self, splits: [bool; 2]) -> Vec<Self> {
        // Every value is on the side of a sign of zero.
        let [x_signs, y_signs] =
            splits.map(|split| if split { vec![1.0, -1.0] } else { vec![0.0] });
        let mut parts = Vec::new();
        for x_sign in x_signs {
            let columns: Vec<_> =
                (0..self.xs.len()).filter(|&at| self.xs[at] * x_sign >= 0.0).collect();
            for y_sign in &y_signs {
                let rows = self.rows.iter().filter(|(y, _)| y * y_sign >= 0.0);
                let rows = rows.map(|(y, row)| (*y, columns.iter().map(|&at| row[at]).collect()));
                let xs = columns.iter().map(|&at| self.xs[at]).collect();
                let part = Self { xs, rows: rows.collect() };
                if columns.len().min(part.rows.len()) > 1 && part.values().next().is_some() {
                    parts.push(part);
                }
            }
        }
        parts
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().flat_map(|(_, values)| values).flatten().copied()
    }
}
