//! A three-phase power analyser that speaks a part of the Yokogawa WT's SCPI.

mod hioki;
mod meter;
pub(crate) mod syntax;

pub(crate) use hioki::HiokiMeter;
use meter::{Meter, Update};
use syntax::{engineering, is_header, spells, units};

use crate::line::Line;
use crate::rig::RigConfig;
use crate::terminal::Terminal;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

const IDENTITY: &str = "YOKOGAWA,WT333E,VIRTUAL,F1.00";
const FUNCTIONS: [&str; 6] = ["U", "I", "P", "S", "LAMBda", "FU"];
/// As many as fit the line's queue in one answer.
const MAX_ITEMS: usize = 64;
/// With less apparent power there is no power factor, and below this frequency none is measured.
const LEAST_VA: f64 = 1.0;
const LEAST_HZ: f64 = 0.5;
/// How long a passing fault lasts.
const PASSING_UPDATES: u32 = 3;

type Error = &'static str;
const UNDEFINED_HEADER: Error = "113,\"Undefined header\"";
const ILLEGAL_PARAMETER: Error = "224,\"Illegal parameter value\"";

#[derive(Clone, Copy)]
struct Item {
    function: &'static str,
    /// 3 for the sum of the elements, or 1.
    phases: f64,
    /// Element 4, which is on the DC link.
    is_dc: bool,
}

/// What a power cycle resets.
struct Settings {
    items: [Option<Item>; MAX_ITEMS],
    count: usize,
    interval_s: f64,
    /// The end of an update sets bit 0 of the extended event register.
    flags_updates: bool,
    updated: bool,
    first_error: Option<Error>,
}

impl Default for Settings {
    fn default() -> Self {
        let item =
            |at| FUNCTIONS.get(at).map(|&function| Item { function, phases: 1.0, is_dc: false });
        Self {
            items: std::array::from_fn(item),
            count: 10,
            interval_s: 0.1,
            flags_updates: false,
            updated: false,
            first_error: None,
        }
    }
}

pub(crate) struct PowerAnalyser {
    terminal: Terminal,
    settings: Settings,
    meter: Meter,
    newest: Update,
    /// How many more updates will have no data.
    blind_updates: u32,
}

impl PowerAnalyser {
    pub fn new(config: &RigConfig) -> Self {
        let (terminal, settings, blind_updates) = Default::default();
        let meter = Meter::new(config.machine);
        Self { terminal, settings, meter, newest: Update::NONE, blind_updates }
    }

    fn obey(&mut self, message: &str) {
        let mut answers = Vec::new();
        for (header, data) in units(message) {
            let result = match header.strip_suffix('?') {
                Some(header) => self.query(header).map(|answer| answers.push(answer)),
                None => self.settings.command(&header, data),
            };
            self.settings.first_error = self.settings.first_error.or(result.err());
        }
        if !answers.is_empty() {
            self.terminal.answer(answers.join(";") + "\n");
        }
    }

    fn query(&mut self, header: &str) -> Result<String, Error> {
        let (is, settings) = (|pattern| is_header(header, pattern), &mut self.settings);
        Ok(if is("*IDN") {
            IDENTITY.into()
        } else if is("STATus:EESR") {
            u8::from(std::mem::take(&mut settings.updated)).to_string()
        } else if is("STATus:ERRor") {
            settings.first_error.take().unwrap_or("0,\"No error\"").into()
        } else if is("NUMeric:[NORMal]:VALue") {
            let value = |item: &Option<Item>| item.map_or(f64::NAN, |item| item.of(&self.newest));
            let values = settings.items[..settings.count].iter().map(value);
            values.map(engineering).collect::<Vec<_>>().join(",")
        } else {
            return Err(UNDEFINED_HEADER);
        })
    }
}

impl Settings {
    fn command(&mut self, header: &str, data: &str) -> Result<(), Error> {
        let stem = header.trim_end_matches(|c: char| c.is_ascii_digit());
        let suffix = if stem == header { "1" } else { &header[stem.len()..] };
        let is = |pattern| is_header(stem, pattern);
        let one_of = |words: &[&str]| {
            words.iter().position(|word| spells(data, word)).ok_or(ILLEGAL_PARAMETER)
        };
        let place = |text: &str| text.parse().ok().filter(|n| (1..=MAX_ITEMS).contains(n));
        if is("*CLS") {
            (self.updated, self.first_error) = (false, None);
        } else if is("*RST") {
            *self = Self::default();
        } else if is("COMMunicate:HEADer") {
            // None of the queries here has a header in its answer.
            one_of(&["ON", "OFF", "1", "0"])?;
        } else if is("NUMeric:FORMat") {
            one_of(&["ASCii"])?;
        } else if is("NUMeric:[NORMal]:NUMber") {
            self.count = place(data).ok_or(ILLEGAL_PARAMETER)?;
        } else if is("NUMeric:[NORMal]:ITEM") {
            let place: usize = place(suffix).ok_or(UNDEFINED_HEADER)?;
            self.items[place - 1] = Some(Item::parse(data).ok_or(ILLEGAL_PARAMETER)?);
        } else if is("STATus:FILTer") && suffix == "1" {
            self.flags_updates = one_of(&["NEVer", "RISE", "FALL", "BOTH"])? > 0;
        } else if is("RATE") {
            let choice = one_of(&["100MS", "250MS", "500MS", "1S", "2S", "5S", "10S", "20S"])?;
            self.interval_s = [0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0][choice];
        } else {
            return Err(UNDEFINED_HEADER);
        }
        Ok(())
    }
}

impl Item {
    fn parse(data: &str) -> Option<Self> {
        let (function, element) = data.split_once(',').unwrap_or((data, "1"));
        let function = FUNCTIONS.into_iter().find(|known| spells(function.trim(), known))?;
        match element.trim() {
            "1" | "2" | "3" => Some(Self { function, phases: 1.0, is_dc: false }),
            "4" => Some(Self { function, phases: 1.0, is_dc: true }),
            element => {
                spells(element, "SIGMa").then_some(Self { function, phases: 3.0, is_dc: false })
            }
        }
    }

    fn of(self, update: &Update) -> f64 {
        let (phase_w, phase_va) = (update.power_w / 3.0, update.voltage_v * update.current_a);
        match self.function {
            "U" if self.is_dc => update.dc_voltage_v,
            "I" if self.is_dc => update.dc_power_w / update.dc_voltage_v,
            "P" if self.is_dc => update.dc_power_w,
            _ if self.is_dc => f64::NAN,
            "U" => update.voltage_v,
            "I" => update.current_a,
            "P" => phase_w * self.phases,
            "S" => phase_va * self.phases,
            "LAMBda" if phase_va >= LEAST_VA => phase_w / phase_va,
            "FU" if update.frequency_hz >= LEAST_HZ => update.frequency_hz,
            _ => f64::NAN,
        }
    }
}

impl Device for PowerAnalyser {
    fn role(&self) -> Role {
        Role::Instrument
    }

    fn is_energised(&self) -> bool {
        false
    }

    fn reboot(&mut self) {
        (self.terminal, self.settings) = (Terminal::rebooted(), Settings::default());
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        self.blind_updates = if lasting { u32::MAX } else { PASSING_UPDATES };
    }
}

impl SerialDevice for PowerAnalyser {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        let interval_s = self.settings.interval_s;
        if let Some(update) = self.meter.tick(around, interval_s) {
            self.newest = if self.blind_updates > 0 { Update::NONE } else { update };
            self.blind_updates = self.blind_updates.saturating_sub(1);
            self.settings.updated |= self.settings.flags_updates;
        }
        if let Some(message) = self.terminal.tick(line) {
            self.obey(&message);
        }
    }
}
