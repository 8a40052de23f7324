//! A part of the EA PSB 10000's commands.

use super::stage::PowerStage;
use super::{DcSupply, Error, ILLEGAL_PARAMETER, MOST_AMPERES, MOST_VOLTS, UNDEFINED_HEADER};
use super::{number, switch};
use crate::analyser::syntax::{is_header, spells};

const IDENTITY: &str = "EA Elektro-Automatik GmbH & Co. KG, PSB 10750-120, VIRTUAL, V1.00";
const IN_LOCAL: Error = "-201,\"Invalid while in local\"";

fn word(is_on: bool) -> String {
    if is_on { "ON" } else { "OFF" }.into()
}

impl DcSupply {
    pub(super) fn ea_query(&self, header: &str) -> Result<String, Error> {
        let is = |pattern| is_header(header, pattern);
        let PowerStage { measured_v, measured_a, setpoint_v, .. } = self.stage;
        Ok(if is("*IDN") {
            IDENTITY.into()
        } else if is("SYSTem:LOCK:OWNer") {
            if self.is_remote { "REMOTE" } else { "NONE" }.into()
        } else if is("OUTPut") {
            word(self.stage.is_on())
        } else if is("[SOURce]:VOLTage") {
            format!("{setpoint_v:.2} V")
        } else if is("MEASure:[SCALar]:ARRay") {
            let power_kw = measured_v * measured_a / 1e3;
            format!("{measured_v:.2} V, {measured_a:.3} A, {power_kw:.3} kW")
        } else if is("SYSTem:COMMunicate:MONitoring:TIMeout") {
            self.watchdog_s.to_string()
        } else if is("SYSTem:COMMunicate:MONitoring:ACTion") {
            word(self.watchdog_is_on)
        } else if is("POWer:STAGe:AFTer:REMote") {
            if self.is_off_after_remote { "OFF" } else { "AUTO" }.into()
        } else {
            return Err(UNDEFINED_HEADER);
        })
    }

    pub(super) fn ea_command(&mut self, header: &str, data: &str) -> Result<(), Error> {
        let is = |pattern| is_header(header, pattern);
        if is("SYSTem:LOCK") && switch(data)? {
            self.is_remote = true;
        } else if is("SYSTem:LOCK") {
            self.leave_remote();
        } else if !self.is_remote {
            return Err(IN_LOCAL);
        } else if is("OUTPut") {
            self.stage.is_switched_on = switch(data)?;
        } else if is("[SOURce]:VOLTage") {
            self.stage.setpoint_v = number(data, 0.0, MOST_VOLTS)?;
        } else if is("[SOURce]:VOLTage:PROTection") {
            self.stage.overvoltage_v = number(data, 0.0, MOST_VOLTS)?;
        } else if is("[SOURce]:CURRent") {
            self.stage.source_limit_a = number(data, 0.0, MOST_AMPERES)?;
        } else if is("SINK:CURRent") {
            self.stage.sink_limit_a = number(data, 0.0, MOST_AMPERES)?;
        } else if is("[SOURce]:POWer") || is("SINK:POWer") {
            // Taken, but only the currents are limited.
            number(data, 0.0, MOST_VOLTS * MOST_AMPERES)?;
        } else if is("SYSTem:COMMunicate:MONitoring:TIMeout") {
            self.watchdog_s = number(data, 1.0, 36_000.0)?.round();
        } else if is("SYSTem:COMMunicate:MONitoring:ACTion") {
            self.watchdog_is_on = switch(data)?;
        } else if is("POWer:STAGe:AFTer:REMote") {
            let choice = ["OFF", "AUTO"].into_iter().position(|word| spells(data, word));
            self.is_off_after_remote = choice.ok_or(ILLEGAL_PARAMETER)? == 0;
        } else {
            return Err(UNDEFINED_HEADER);
        }
        Ok(())
    }

    /// This is all that its watchdog does, so by default the output stays on.
    pub(super) fn leave_remote(&mut self) {
        if std::mem::take(&mut self.is_remote) && self.is_off_after_remote {
            self.stage.is_switched_on = false;
        }
    }
}
