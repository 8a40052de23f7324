//! A power meter that speaks a part of the Hioki PW3337's commands.
//!
//! Its answers have headers until it is told otherwise, and a missing value looks like a number.

use super::meter::{Meter, Update};
use super::syntax::{engineering, is_header, spells, units};
use super::{Item, PASSING_UPDATES};
use crate::line::Line;
use crate::rig::RigConfig;
use crate::terminal::Terminal;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

const IDENTITY: &str = "HIOKI,PW3337,03,V1.00,VIRTUAL";
const NO_VALUE: &str = "+777.77E+9";
const INTERVAL_S: f64 = 0.2;
/// Of the standard event register.
const COMMAND_ERROR: u8 = 32;
/// Its names for the functions, and ours.
const FUNCTIONS: [(&str, &str); 6] =
    [("U", "U"), ("I", "I"), ("P", "P"), ("S", "S"), ("PF", "LAMBda"), ("FREQU", "FU")];

pub(crate) struct HiokiMeter {
    terminal: Terminal,
    meter: Meter,
    newest: Update,
    blind_updates: u32,
    has_headers: bool,
    events: u8,
}

impl HiokiMeter {
    pub fn new(config: &RigConfig) -> Self {
        Self {
            terminal: Terminal::default(),
            meter: Meter::new(config.machine),
            newest: Update::NONE,
            blind_updates: 0,
            has_headers: true,
            events: 0,
        }
    }

    /// None for a command that it does not know.
    fn obey(&mut self, header: &str, data: &str) -> Option<Vec<String>> {
        match header.strip_suffix('?') {
            Some(query) if is_header(query, "*IDN") => return Some(vec![IDENTITY.into()]),
            Some(query) if is_header(query, "*ESR") => {
                return Some(vec![std::mem::take(&mut self.events).to_string()]);
            }
            Some(query) if is_header(query, "MEASure") => {
                return data.split(',').map(|name| self.measure(name.trim())).collect();
            }
            None if is_header(header, "*CLS") => self.events = 0,
            None if is_header(header, "HEADer") && spells(data, "ON") => self.has_headers = true,
            None if is_header(header, "HEADer") && spells(data, "OFF") => self.has_headers = false,
            _ => return None,
        }
        Some(Vec::new())
    }

    /// `name` ends with a channel, or with 0 for their sum.
    fn measure(&self, name: &str) -> Option<String> {
        let name = name.to_ascii_uppercase();
        let stem = name.strip_suffix(['0', '1', '2', '3'])?;
        let (_, function) = FUNCTIONS.into_iter().find(|(known, _)| *known == stem)?;
        let phases = if name.ends_with('0') { 3.0 } else { 1.0 };
        let number = match (Item { function, phases, is_dc: false }).of(&self.newest) {
            value if value.is_nan() => NO_VALUE.into(),
            value if value < 0.0 => engineering(value),
            value => format!("+{}", engineering(value)),
        };
        Some(if self.has_headers { format!("{name} {number}") } else { number })
    }
}

impl Device for HiokiMeter {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        false
    }

    fn reboot(&mut self) {
        (self.terminal, self.has_headers, self.events) = (Terminal::rebooted(), true, 0);
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        self.blind_updates = if lasting { u32::MAX } else { PASSING_UPDATES };
    }
}

impl SerialDevice for HiokiMeter {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        if let Some(update) = self.meter.tick(around, INTERVAL_S) {
            self.newest = if self.blind_updates > 0 { Update::NONE } else { update };
            self.blind_updates = self.blind_updates.saturating_sub(1);
        }
        let Some(message) = self.terminal.tick(line) else { return };
        let mut answers = Vec::new();
        for (header, data) in units(&message) {
            match self.obey(&header, data) {
                Some(more) => answers.extend(more),
                None => self.events |= COMMAND_ERROR,
            }
        }
        if !answers.is_empty() {
            self.terminal.answer(answers.join(";") + "\r\n");
        }
    }
}
