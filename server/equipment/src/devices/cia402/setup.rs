//! Bringing the drive from whatever state it is in to a known one, with a verified watchdog.

use prony_base::{DeviceIdentity, Role};
use prony_proto::HOST_SILENT_MS;

use super::connection::{Connection, Stage};
use super::control::{MODE, Modes, Output, STANDSTILL_RPM};
use super::mapping::{STATUSWORD, VELOCITY};
use super::sdo::{about, optional};
use super::status::{DISABLE_VOLTAGE, QUICK_STOP, Statusword};
use super::{CONTROLWORD, DriveSetting};
use crate::devices::canopen::{self, MASTER_NODE, Object, SdoRequest, object};
use crate::devices::{Connected, DeviceError, Report};

const DEVICE_TYPE: Object = object(0x1000, 0);
const DEVICE_NAME: Object = object(0x1008, 0);
pub const CONSUMER_HEARTBEAT: Object = object(0x1016, 1);
const SERIAL_NUMBER: Object = object(0x1018, 4);
const ABORT_CONNECTION_OPTION: Object = object(0x6007, 0);
const ERROR_CODE: Object = object(0x603F, 0);
const QUICK_STOP_OPTION: Object = object(0x605A, 0);
const VELOCITY_OFFSET: Object = object(0x60B1, 0);
const TORQUE_OFFSET: Object = object(0x60B2, 0);
const INTERPOLATION_PERIOD: Object = object(0x60C2, 1);
const INTERPOLATION_EXPONENT: Object = object(0x60C2, 2);
const SUPPORTED_MODES: Object = object(0x6502, 0);

/// Later than the DUT's, so that the load is the last to let go when the host dies.
pub const WATCHDOG_MS: u32 = HOST_SILENT_MS + 40;
/// What the drive is told to watch.
pub const WATCHDOG: u32 = (MASTER_NODE as u32) << 16 | WATCHDOG_MS;
/// A drive that faults on a late command must not let go of the shaft before its watchdog acts.
const LATEST_COMMAND_MS: u8 = WATCHDOG_MS as u8 + 30;
const BOOT_TIMEOUT_MS: u64 = 1000;
const REACT_WITH_FAULT: u16 = 1;
const REACT_WITH_DISABLING: u16 = 2;
const REACT_WITH_QUICK_STOP: u16 = 3;
/// Quick stop options 5 to 8 brake as 1 to 4 do, and then hold the shaft.
const HOLDING_OPTIONS: std::ops::RangeInclusive<u16> = 5..=8;

impl Connection<'_> {
    pub async fn set_up(&mut self) -> Result<(), DeviceError> {
        let identity = self.configure().await?;
        self.reports.send(Report::Connected(Connected { identity, simulated: false, clock: None }));
        Ok(())
    }

    /// The reset loses the PDOs and the watchdog, so the whole set-up follows. The drive stays off.
    pub async fn reset_communication(&mut self) -> Result<(), DeviceError> {
        (self.stage, self.has_booted, self.output) = (Stage::Greeting, false, Output::default());
        self.command_network(canopen::NMT_RESET_COMMUNICATION);
        // If its boot-up message is lost, the greeting finds out whether it is back.
        let deadline_ms = self.heartbeat.now_ms() + BOOT_TIMEOUT_MS;
        while !self.has_booted && self.heartbeat.now_ms() < deadline_ms {
            self.exchange().await?;
        }
        if self.has_booted {
            self.as_found.forget_communication();
        }
        match self.configure().await {
            Err(DeviceError::Refused(cause)) => Err(DeviceError::Lost(cause)),
            configured => configured.map(drop),
        }
    }

    async fn configure(&mut self) -> Result<DeviceIdentity, DeviceError> {
        self.greet().await?;
        self.stop_drive().await?;
        self.command_network(canopen::NMT_PRE_OPERATIONAL);
        self.stage = Stage::Configuring;

        self.remember(MODE).await?;
        let identity = self.identity().await?;
        self.error_code = optional(self.read_number(ERROR_CODE).await)?.unwrap_or(0) as u16;
        self.choose_modes().await?;
        for setting in &self.driver.settings {
            about("`setup`", self.apply_setting(setting).await)?;
        }
        self.check_velocity_unit().await?;
        self.read_torque_unit().await?;
        self.read_torque_limits().await?;
        self.map_process_data().await?;
        match self.arm_watchdog().await {
            Err(DeviceError::Refused(_)) if self.driver.accept_no_watchdog => {}
            armed => about(
                "it would not stop by itself if the host went silent, and is used only with \
                 `accept_no_watchdog: true`",
                armed,
            )?,
        }
        self.confirm_torque_unit().await?;

        self.command_network(canopen::NMT_START);
        self.start_operating();
        while !self.has_all_readings() {
            self.exchange().await?;
        }
        Ok(identity)
    }

    pub fn command_network(&self, command: u8) {
        self.bus.send(&canopen::network_command(command, self.driver.node));
    }

    /// Changes nothing on a node that turns out to be some other device.
    pub async fn greet(&mut self) -> Result<(), DeviceError> {
        if self.attempt(SdoRequest::Read(DEVICE_TYPE)).await?.is_none() {
            // A node that has been stopped answers nothing.
            self.command_network(canopen::NMT_PRE_OPERATIONAL);
        }
        match self.read_number(DEVICE_TYPE).await? & 0xFFFF {
            402 => Ok(()),
            profile => Err(DeviceError::Refused(format!(
                "node {} has device profile {profile}, and is no CiA 402 drive; check the node number",
                self.driver.node
            ))),
        }
    }

    /// A drive that an earlier host left turning brakes; one that holds a shaft at rest lets go,
    /// as many take no settings while they are energised.
    async fn stop_drive(&mut self) -> Result<(), DeviceError> {
        self.write(CONTROLWORD, &QUICK_STOP.to_le_bytes()).await?;
        self.output.controlword = QUICK_STOP;
        if Statusword(self.read_number(STATUSWORD).await? as u16).state().is_energised() {
            let velocity = f64::from(self.read_number(VELOCITY).await? as i32);
            if (velocity * self.driver.velocity_unit_rpm).abs() < STANDSTILL_RPM.into() {
                self.write(CONTROLWORD, &DISABLE_VOLTAGE.to_le_bytes()).await?;
            }
        }
        Ok(())
    }

    async fn identity(&mut self) -> Result<DeviceIdentity, DeviceError> {
        let name =
            optional(self.read(DEVICE_NAME).await)?.unwrap_or_else(|| "CiA 402 drive".into());
        let serial_number = optional(self.read_number(SERIAL_NUMBER).await)?;
        Ok(DeviceIdentity {
            role: Role::Load,
            model: String::from_utf8_lossy(&name).replace(char::is_control, "").trim().into(),
            serial_number: serial_number.map(|number| number.to_string()).unwrap_or_default(),
            firmware: None,
        })
    }

    async fn choose_modes(&mut self) -> Result<(), DeviceError> {
        // A drive that does not list its modes shows what it has when one is selected.
        let supported = optional(self.read_number(SUPPORTED_MODES).await)?.unwrap_or(u32::MAX);
        self.modes = Modes::choose(supported, self.driver.speed_only)?;
        if self.modes.are_cyclic() {
            // Not every drive has these. The offsets would be added to each target.
            for (object, value) in [
                (VELOCITY_OFFSET, &[0; 4][..]),
                (TORQUE_OFFSET, &[0; 2]),
                (INTERPOLATION_EXPONENT, &(-3i8).to_le_bytes()),
            ] {
                optional(self.write(object, value).await)?;
            }
            // Some drives fault on a command that is later than this, and no host keeps a period to
            // the millisecond. Zero turns that check off, and the watchdog remains.
            for period_ms in [0, LATEST_COMMAND_MS, self.driver.period_ms] {
                if optional(self.set(INTERPOLATION_PERIOD, &[period_ms]).await)?.is_some() {
                    break;
                }
            }
        }
        Ok(())
    }

    async fn apply_setting(&mut self, setting: &DriveSetting) -> Result<(), DeviceError> {
        let &DriveSetting { object, value } = setting;
        let size = self.size_of(object).await?;
        if !(-1 << (8 * size - 1)..1 << (8 * size)).contains(&value) {
            let cause = format!("{value} does not fit the {} bits of {object}", 8 * size);
            return Err(DeviceError::Refused(cause));
        }
        self.set(object, &value.to_le_bytes()[..size]).await
    }

    async fn arm_watchdog(&mut self) -> Result<(), DeviceError> {
        // A drive that holds the shaft after a quick stop stays energised without a host, and an
        // old controlword that was stuck in some queue would start it again.
        let option = optional(self.read_number(QUICK_STOP_OPTION).await)?.unwrap_or(0) as u16;
        let holds = HOLDING_OPTIONS.contains(&option)
            && optional(self.set(QUICK_STOP_OPTION, &(option - 4).to_le_bytes()).await)?.is_none();
        let reactions = match holds {
            true => [REACT_WITH_FAULT, REACT_WITH_QUICK_STOP, REACT_WITH_DISABLING],
            false => [REACT_WITH_QUICK_STOP, REACT_WITH_FAULT, REACT_WITH_DISABLING],
        };
        self.set(CONSUMER_HEARTBEAT, &WATCHDOG.to_le_bytes()).await?;
        let mut taken = Ok(());
        for reaction in reactions {
            taken = self.set(ABORT_CONNECTION_OPTION, &reaction.to_le_bytes()).await;
            if !matches!(taken, Err(DeviceError::Refused(_))) {
                break;
            }
        }
        taken
    }
}
