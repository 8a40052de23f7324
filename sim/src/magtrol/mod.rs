//! Magtrol's brake controllers, with their brake, and its torque display. None has a watchdog.

mod brake;

use brake::{Brake, Control};

use prony_proto::Setpoint;

use crate::RAD_S_PER_RPM;
use crate::line::Line;
use crate::rig::RigConfig;
use crate::terminal::Terminal;
use crate::twin::{Device, Role, SerialDevice, Surroundings};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MagtrolModel {
    Dsp6001,
    /// The brake is on this channel. It starts in its 6001 mode, as another program may leave it.
    Dsp7000 {
        channel: u8,
    },
    Display3410,
}

pub(crate) struct Magtrol {
    model: MagtrolModel,
    torque_unit_nm: f64,
    forward_is_left: bool,
    terminal: Terminal,
    brake: Brake,
    in_6001_mode: bool,
    /// Whether it outlasts a reset.
    alarm: Option<bool>,
}

impl Magtrol {
    pub fn new(
        model: MagtrolModel,
        torque_unit_nm: f64,
        forward_is_left: bool,
        config: &RigConfig,
    ) -> Self {
        let (terminal, brake) = (Terminal::default(), Brake::new(config.shaft.inertia_kg_m2()));
        let (in_6001_mode, alarm) = (true, None);
        Self { model, torque_unit_nm, forward_is_left, terminal, brake, in_6001_mode, alarm }
    }

    /// A command's letters and its value, if it is well formed and for this channel.
    fn parse<'a>(&self, command: &'a str) -> Option<(&'a str, Option<f64>)> {
        let mut rest = command.trim_start_matches(|c: char| c.is_ascii_uppercase());
        let letters = &command[..command.len() - rest.len()];
        if let (MagtrolModel::Dsp7000 { channel }, false) = (self.model, self.in_6001_mode)
            && letters != "MODE"
        {
            rest = rest.strip_prefix(char::from(b'0' + channel))?;
            rest = if rest.is_empty() { rest } else { rest.strip_prefix(',')? };
        }
        if rest.is_empty() {
            return Some((letters, None));
        }
        let value = rest.parse().ok().filter(|value| (0.0..1e6).contains(value))?;
        Some((letters, Some(value)))
    }

    fn obey(&mut self, command: &str, around: &mut Surroundings) -> Option<String> {
        if command == "*IDN?" {
            let name = match self.model {
                MagtrolModel::Dsp6001 => "DSP6001",
                MagtrolModel::Dsp7000 { .. } => "DSP7000",
                MagtrolModel::Display3410 => "3410",
            };
            return Some(format!("MAGTROL {name} VIRTUAL"));
        }
        match self.parse(command) {
            Some(("OD", None)) => return Some(self.output_data(around)),
            _ if self.role() == Role::Instrument => return Some("COMMAND ERROR".into()),
            Some(("MODE", Some(mode))) => self.in_6001_mode = mode == 1.0,
            Some(("R", None)) => {
                self.brake.control = Control::Off;
                self.alarm.take_if(|lasting| !*lasting);
            }
            _ if self.alarm.is_some() => {}
            Some(("Q" | "N", None)) => self.brake.control = Control::Off,
            Some(("Q", Some(torque))) => {
                self.brake.control = Control::TorqueNm(torque * self.torque_unit_nm);
            }
            Some(("N", Some(rpm))) => self.brake.control = Control::SpeedRadS(rpm * RAD_S_PER_RPM),
            // A controller only beeps.
            _ => {}
        }
        None
    }

    fn output_data(&self, Surroundings { plant, sensors, .. }: &mut Surroundings) -> String {
        // A brake weighs the reaction on its own housing; the display's transducer is in the shaft.
        let torque_nm = match self.role() {
            Role::Load => sensors.transducer_nm(-plant.load_torque_nm()),
            _ => sensors.shaft_torque_nm(plant),
        };
        let speed_rpm = (plant.speed_rad_s() / RAD_S_PER_RPM).round();
        let forward = if speed_rpm == 0.0 { torque_nm >= 0.0 } else { speed_rpm > 0.0 };
        let letter = match self.alarm {
            Some(_) => 'A',
            None if forward == self.forward_is_left => 'L',
            None => 'R',
        };
        let torque = if forward { torque_nm } else { -torque_nm } / self.torque_unit_nm;
        let width = if matches!(self.model, MagtrolModel::Dsp7000 { .. }) { 6 } else { 5 };
        let sign = if torque < 0.0 { "-" } else { "" };
        format!("S{:width$}T{sign}{}{letter}", speed_rpm.abs(), four_digits(torque.abs()))
    }
}

/// With a decimal point wherever it falls.
fn four_digits(value: f64) -> String {
    let texts = (1..=3).rev().map(|decimals| format!("{value:.decimals$}"));
    texts.into_iter().find(|text| text.len() == 5).unwrap_or_else(|| format!("{value:.0}."))
}

impl Device for Magtrol {
    fn role(&self) -> Role {
        if self.model == MagtrolModel::Display3410 { Role::Instrument } else { Role::Load }
    }

    fn is_energised(&self) -> bool {
        self.brake.control != Control::Off
    }

    fn setpoint(&self) -> Setpoint {
        match self.brake.control {
            Control::Off => Setpoint::Off,
            Control::TorqueNm(torque_nm) => Setpoint::TorqueNm(torque_nm as f32),
            Control::SpeedRadS(rad_s) => Setpoint::SpeedRpm((rad_s / RAD_S_PER_RPM) as f32),
        }
    }

    fn reboot(&mut self) {
        (self.terminal, self.brake.control) = (Terminal::rebooted(), Control::Off);
        self.in_6001_mode = true;
        self.alarm.take_if(|lasting| !*lasting);
    }

    fn trip(&mut self, _error_code: u16, lasting: bool) {
        (self.alarm, self.brake.control) = (Some(lasting), Control::Off);
    }
}

impl SerialDevice for Magtrol {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings) {
        let received = self.terminal.tick(line);
        let command = received.as_deref().and_then(|text| text.strip_suffix('\r'));
        if let Some(answer) = command.and_then(|command| self.obey(command, around)) {
            self.terminal.answer(answer + "\r\n");
        }
        if self.role() == Role::Load {
            around.load = self.brake.tick(around.plant);
        }
    }
}
