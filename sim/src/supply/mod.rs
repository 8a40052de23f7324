//! A bidirectional DC supply on the inverter's link, in two makes' dialects.

mod ea;
mod keysight;
mod stage;

use std::collections::VecDeque;

use stage::PowerStage;

use crate::analyser::syntax::{is_header, spells, units};
use crate::line::Line;
use crate::terminal::Terminal;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SupplyModel {
    /// It takes settings only under a remote lock, and its answers carry units.
    EaPsb,
    /// Under a protection its output still reads as on, and clearing that brings the output back.
    KeysightRp,
}

type Error = &'static str;
const UNDEFINED_HEADER: Error = "-113,\"Undefined header\"";
const ILLEGAL_PARAMETER: Error = "-224,\"Illegal parameter value\"";
const OUT_OF_RANGE: Error = "-222,\"Data out of range\"";
const MOST_ERRORS: usize = 8;
/// Enough for any bench that it stands in for in a rehearsal.
const MOST_VOLTS: f64 = 1e4;
const MOST_AMPERES: f64 = 1e7;

pub(crate) struct DcSupply {
    model: SupplyModel,
    terminal: Terminal,
    stage: PowerStage,
    errors: VecDeque<Error>,
    watchdog_is_on: bool,
    watchdog_s: f64,
    heard_ms: u32,
    /// A protection whose cause is still there.
    has_lasting_fault: bool,
    /// These two are the EA's.
    is_remote: bool,
    is_off_after_remote: bool,
}

fn switch(data: &str) -> Result<bool, Error> {
    let position = ["OFF", "ON", "0", "1"].into_iter().position(|word| spells(data, word));
    position.map(|at| at % 2 == 1).ok_or(ILLEGAL_PARAMETER)
}

fn number(data: &str, min: f64, max: f64) -> Result<f64, Error> {
    let number: f64 = data.parse().map_err(|_| ILLEGAL_PARAMETER)?;
    if (min..=max).contains(&number) { Ok(number) } else { Err(OUT_OF_RANGE) }
}

impl DcSupply {
    pub fn new(model: SupplyModel) -> Self {
        Self {
            model,
            terminal: Terminal::default(),
            stage: PowerStage::default(),
            errors: VecDeque::new(),
            watchdog_is_on: false,
            watchdog_s: 5.0,
            heard_ms: 0,
            has_lasting_fault: false,
            is_remote: false,
            is_off_after_remote: false,
        }
    }

    fn obey(&mut self, header: &str, data: &str) -> Result<Option<String>, Error> {
        let is_ea = self.model == SupplyModel::EaPsb;
        match header.strip_suffix('?') {
            Some(query) if is_header(query, "SYSTem:ERRor") => {
                Ok(Some(self.errors.pop_front().unwrap_or("0,\"No error\"").into()))
            }
            Some(query) if is_ea => self.ea_query(query).map(Some),
            Some(query) => self.keysight_query(query).map(Some),
            None if is_header(header, "*CLS") => {
                self.errors.clear();
                Ok(None)
            }
            None if is_ea => self.ea_command(header, data).map(|()| None),
            None => self.keysight_command(header, data).map(|()| None),
        }
    }

    fn protect(&mut self, bit: u32) {
        match self.model {
            SupplyModel::EaPsb => self.stage.is_switched_on = false,
            SupplyModel::KeysightRp => self.stage.protections |= bit,
        }
    }
}

impl Device for DcSupply {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        self.stage.is_on()
    }

    fn reboot(&mut self) {
        *self = Self { terminal: Terminal::rebooted(), ..Self::new(self.model) };
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        self.has_lasting_fault = lasting;
        self.protect(keysight::OVERTEMPERATURE);
    }
}

impl SerialDevice for DcSupply {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        if let Some(message) = self.terminal.tick(line) {
            self.heard_ms = around.wall_ms;
            let mut answers = Vec::new();
            for (header, data) in units(&message) {
                match self.obey(&header, data) {
                    Ok(answer) => answers.extend(answer),
                    Err(error) if self.errors.len() < MOST_ERRORS => self.errors.push_back(error),
                    Err(_) => {}
                }
            }
            if !answers.is_empty() {
                self.terminal.answer(answers.join(";") + "\n");
            }
        }
        let silent_s = f64::from(around.wall_ms.wrapping_sub(self.heard_ms)) / 1e3;
        if self.watchdog_is_on && silent_s >= self.watchdog_s {
            match self.model {
                SupplyModel::EaPsb => self.leave_remote(),
                SupplyModel::KeysightRp => self.protect(keysight::WATCHDOG),
            }
        }
        if self.has_lasting_fault {
            self.protect(keysight::OVERTEMPERATURE);
        }
        if self.stage.is_on() && around.dc_link_v > self.stage.overvoltage_v {
            self.protect(keysight::OVERVOLTAGE);
        }
        around.dc_link_v = self.stage.tick(around.dc_link, around.dc_link_v);
    }
}
