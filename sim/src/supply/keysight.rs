//! A part of the Keysight RP7900's commands.

use super::{DcSupply, Error, ILLEGAL_PARAMETER, MOST_AMPERES, MOST_VOLTS, UNDEFINED_HEADER};
use super::{number, switch};
use crate::analyser::syntax::{is_header, spells};

const IDENTITY: &str = "Keysight Technologies,RP7953A,VIRTUAL,A.01.00";

// Bits of the questionable status register.
pub const OVERVOLTAGE: u32 = 1;
pub const OVERTEMPERATURE: u32 = 16;
pub const WATCHDOG: u32 = 2048;

impl DcSupply {
    pub(super) fn keysight_query(&self, header: &str) -> Result<String, Error> {
        let is = |pattern| is_header(header, pattern);
        let real = |value: f64| format!("{value:+.6E}");
        Ok(if is("*IDN") {
            IDENTITY.into()
        } else if is("OUTPut:[STATe]") {
            u8::from(self.stage.is_switched_on).to_string()
        } else if is("STATus:QUEStionable:CONDition") {
            format!("+{}", self.stage.protections)
        } else if is("[SOURce]:VOLTage") {
            real(self.stage.setpoint_v)
        } else if is("MEASure:VOLTage") {
            real(self.stage.measured_v)
        } else if is("MEASure:CURRent") {
            real(self.stage.measured_a)
        } else if is("OUTPut:PROTection:WDOG:DELay") {
            real(self.watchdog_s)
        } else if is("OUTPut:PROTection:WDOG:[STATe]") {
            u8::from(self.watchdog_is_on).to_string()
        } else if is("[SOURce]:FUNCtion") {
            "VOLT".into()
        } else {
            return Err(UNDEFINED_HEADER);
        })
    }

    pub(super) fn keysight_command(&mut self, header: &str, data: &str) -> Result<(), Error> {
        let is = |pattern| is_header(header, pattern);
        if is("OUTPut:[STATe]") {
            self.stage.is_switched_on = switch(data)?;
        } else if is("OUTPut:PROTection:CLEar") {
            self.stage.protections = 0;
        } else if is("[SOURce]:VOLTage") {
            self.stage.setpoint_v = number(data, 0.0, MOST_VOLTS)?;
        } else if is("[SOURce]:VOLTage:PROTection") {
            self.stage.overvoltage_v = number(data, 0.0, MOST_VOLTS)?;
        } else if is("[SOURce]:VOLTage:SLEW") {
            self.stage.slew_v_per_s = number(data, 1.0, 1e6)?;
        } else if is("[SOURce]:CURRent:LIMit") {
            self.stage.source_limit_a = number(data, 0.0, MOST_AMPERES)?;
        } else if is("[SOURce]:CURRent:LIMit:NEGative") {
            self.stage.sink_limit_a = -number(data, -MOST_AMPERES, 0.0)?;
        } else if is("OUTPut:PROTection:WDOG:DELay") {
            self.watchdog_s = number(data, 1.0, 3600.0)?.round();
        } else if is("OUTPut:PROTection:WDOG:[STATe]") {
            self.watchdog_is_on = switch(data)?;
        } else if is("[SOURce]:FUNCtion") {
            // Changing the priority would switch the output off, and only this one is imitated.
            spells(data, "VOLTage").then_some(()).ok_or(ILLEGAL_PARAMETER)?;
        } else {
            return Err(UNDEFINED_HEADER);
        }
        Ok(())
    }
}
