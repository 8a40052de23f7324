//! Remembering what the drive's objects held, and putting that back on an orderly exit.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::CONTROLWORD;
use super::connection::{Connection, Stage};
use super::mapping::{INVALID, STATUSWORD};
use super::sdo::optional;
use super::setup::{CONSUMER_HEARTBEAT, WATCHDOG};
use super::status::{DISABLE_VOLTAGE, Statusword};
use crate::devices::DeviceError;
use crate::devices::canopen::{self, MASTER_NODE, Object, number};

type Values = Vec<(Object, Vec<u8>)>;

/// What each object held before Prony first wrote it, in that order. It outlasts reconnections.
#[derive(Default)]
pub struct AsFound(Mutex<Values>);

impl AsFound {
    fn values(&self) -> MutexGuard<'_, Values> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn forget(&self) {
        self.values().clear();
    }

    pub fn is_empty(&self) -> bool {
        self.values().is_empty()
    }

    /// After a reset of the communication, those objects hold what the drive has stored.
    pub fn forget_communication(&self) {
        self.values().retain(|(object, _)| object.index >= 0x2000);
    }
}

fn is_pdo_identifier(object: Object) -> bool {
    object.sub == 1 && matches!(object.index, 0x1400..0x1600 | 0x1800..0x1A00)
}

fn is_pdo_count(object: Object) -> bool {
    object.sub == 0 && matches!(object.index, 0x1600..0x1800 | 0x1A00..0x1C00)
}

impl Connection<'_> {
    pub async fn remember(&mut self, object: Object) -> Result<(), DeviceError> {
        let is_known = self.as_found.values().iter().any(|(known, _)| *known == object);
        if !is_known
            && let Some(value) = optional(self.read(object).await)?
            && (1..=4).contains(&value.len())
        {
            self.as_found.values().push((object, value));
        }
        Ok(())
    }

    /// A drive that is energised keeps its watchdog, which then stops it.
    pub async fn leave(&mut self) -> Result<(), DeviceError> {
        self.greet().await?;
        if Statusword(self.read_number(STATUSWORD).await? as u16).state().is_energised() {
            return Err(DeviceError::Refused("it is still on, so its watchdog stays set".into()));
        }
        self.disarm_watchdog().await?;
        self.command_network(canopen::NMT_PRE_OPERATIONAL);
        self.write(CONTROLWORD, &DISABLE_VOLTAGE.to_le_bytes()).await?;
        let found = std::mem::take(&mut *self.as_found.values());
        self.restore(found).await
    }

    async fn disarm_watchdog(&mut self) -> Result<(), DeviceError> {
        // The heartbeat goes on for as long as the drive waits for it.
        self.stage = Stage::Leaving;
        let watched = optional(self.read_number(CONSUMER_HEARTBEAT).await)?;
        if watched.is_some_and(|watched| (watched >> 16) as u8 == MASTER_NODE) {
            self.remember(CONSUMER_HEARTBEAT).await?;
            self.set(CONSUMER_HEARTBEAT, &[0; 4]).await?;
        }
        self.stage = Stage::Greeting;
        Ok(())
    }

    /// PDOs are switched off, emptied, filled and switched on, in the order that CiA 301 prescribes.
    async fn restore(&mut self, mut found: Values) -> Result<(), DeviceError> {
        // That one was left by a Prony that was killed.
        found.retain(|(object, value)| {
            *object != CONSUMER_HEARTBEAT || number(value, false) != i64::from(WATCHDOG)
        });
        found.reverse();
        found.sort_by_key(|(object, _)| (is_pdo_identifier(*object), is_pdo_count(*object)));
        for &(object, _) in found.iter().rev() {
            if is_pdo_identifier(object) {
                let id = self.read_number(object).await?;
                optional(self.write(object, &(id | INVALID).to_le_bytes()).await)?;
            } else if is_pdo_count(object) {
                optional(self.write(object, &[0]).await)?;
            }
        }
        let mut kept = Vec::new();
        for (object, value) in found {
            // An empty slot of a mapping is unused, and many drives refuse to have it written.
            let matters = object.index >= 0x2000 || number(&value, false) != 0;
            if optional(self.set(object, &value).await)?.is_none() && matters {
                kept.push(object.to_string());
            }
        }
        match kept.is_empty() {
            true => Ok(()),
            false => {
                Err(DeviceError::Refused(format!("it does not take back {}", kept.join(", "))))
            }
        }
    }
}
