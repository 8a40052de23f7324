//! Telling lines apart, and never by colour alone.

use plotly::common::{DashType, MarkerSymbol};

/// Those of the web application's light theme, which swaps them in the dark one.
const COLOURS: [&str; 5] = ["#0067b0", "#d86200", "#0d9461", "#b36c90", "#5c4c09"];
/// For more lines than there are colours. Each shows on white and on black.
const RAMP: [[f64; 3]; 4] =
    [[130.0, 90.0, 210.0], [30.0, 135.0, 205.0], [25.0, 160.0, 105.0], [215.0, 135.0, 0.0]];
const SYMBOLS: [MarkerSymbol; 5] = [
    MarkerSymbol::Circle,
    MarkerSymbol::TriangleUp,
    MarkerSymbol::Square,
    MarkerSymbol::Diamond,
    MarkerSymbol::TriangleDown,
];
const DASHES: [DashType; 6] = [
    DashType::Solid,
    DashType::Dash,
    DashType::Dot,
    DashType::DashDot,
    DashType::LongDash,
    DashType::LongDashDot,
];

pub struct Style {
    pub colour: String,
    pub symbol: MarkerSymbol,
    pub dash: DashType,
}

impl Style {
    /// Each is a place and a count. Among several runs, a run keeps the colour and the symbol that
    /// it has in an overlay, and its lines differ by their dashes.
    pub fn of([run, runs]: [usize; 2], [line, lines]: [usize; 2]) -> Self {
        if runs > 1 {
            let dash = line + lines * (run / COLOURS.len());
            return Self {
                colour: COLOURS[run % COLOURS.len()].into(),
                symbol: SYMBOLS[run % SYMBOLS.len()].clone(),
                dash: DASHES[dash % DASHES.len()].clone(),
            };
        }
        let colour = if lines <= COLOURS.len() {
            COLOURS[line].into()
        } else {
            ramp(line as f64 / (lines - 1) as f64)
        };
        Self { colour, symbol: SYMBOLS[line % SYMBOLS.len()].clone(), dash: DashType::Solid }
    }
}

/// From 0 to 1.
fn ramp(share: f64) -> String {
    let along = share * (RAMP.len() - 1) as f64;
    let stop = (along as usize).min(RAMP.len() - 2);
    let [red, green, blue] = [0, 1, 2].map(|part| {
        let [from, to] = [RAMP[stop][part], RAMP[stop + 1][part]];
        (from + (to - from) * (along - stop as f64)).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}
