//! What a device must have before it is used: values that are checked, and values that are set.

use std::sync::Mutex;

use super::link::Registers;
use super::outbox::Write;
use super::poller::lock;
use crate::devices::DeviceError;
use crate::devices::mapped::Message;

/// Some signals of a group, each with the raw values that are right. The first is written.
pub struct Wanted {
    pub message: Message,
    pub signals: Vec<(usize, Vec<u64>)>,
}

#[derive(Default)]
pub struct Setup {
    pub expected: Vec<Wanted>,
    pub settings: Vec<Wanted>,
    /// Makes the device take up its settings. It is not read back.
    pub apply: Vec<Wanted>,
    /// What the groups that were changed had at first.
    pub found: Mutex<Vec<Write>>,
}

impl Wanted {
    fn block(&self) -> usize {
        self.message.id as usize
    }

    fn put_into(&self, mut data: Vec<u8>) -> Write {
        for (signal, raws) in &self.signals {
            self.message.signals[*signal].insert(raws[0], &mut data);
        }
        (self.block(), data)
    }

    /// Names each signal that has another value.
    fn differences(&self, data: &[u8]) -> Option<String> {
        let differs = |(at, raws): &(usize, Vec<u64>)| {
            let signal = &self.message.signals[*at];
            let raw = signal.extract(data).filter(|raw| !raws.contains(raw))?;
            let wanted: Vec<_> = raws.iter().map(|&raw| signal.describe_value(raw)).collect();
            Some(format!(
                "{}.{}, not {}",
                self.message.name,
                signal.describe(raw),
                wanted.join(" or ")
            ))
        };
        self.signals.iter().filter_map(differs).reduce(|all, next| format!("{all}; {next}"))
    }
}

impl Setup {
    pub async fn check(&self, registers: &mut Registers) -> Result<(), DeviceError> {
        for wanted in &self.expected {
            if let Some(differences) = wanted.differences(&registers.read(wanted.block()).await?) {
                return Err(DeviceError::Lost(format!(
                    "it is not as `expect` says: {differences}; check that this is the right \
                     device, and its settings"
                )));
            }
        }
        Ok(())
    }

    /// Writes only what differs, as a drive may keep each write in its flash memory.
    pub async fn make(&self, registers: &mut Registers) -> Result<(), DeviceError> {
        for wanted in &self.settings {
            let (block, data) = (wanted.block(), registers.read(wanted.block()).await?);
            if wanted.differences(&data).is_some() {
                self.remember((block, data.clone()));
                registers.write(wanted.put_into(data)).await?;
            }
        }
        self.apply(registers).await?;
        for wanted in &self.settings {
            if let Some(differences) = wanted.differences(&registers.read(wanted.block()).await?) {
                return Err(DeviceError::Lost(format!(
                    "it has not taken its `setup`: {differences}"
                )));
            }
        }
        Ok(())
    }

    fn remember(&self, (block, data): Write) {
        let mut found = lock(&self.found);
        if found.iter().all(|(other, _)| *other != block) {
            found.push((block, data));
        }
    }

    async fn apply(&self, registers: &mut Registers) -> Result<(), DeviceError> {
        for wanted in &self.apply {
            registers.write(wanted.put_into(vec![0; wanted.message.bytes])).await?;
        }
        Ok(())
    }

    pub async fn undo(&self, registers: &mut Registers) -> Result<(), DeviceError> {
        let found = lock(&self.found).clone();
        if found.is_empty() {
            return Ok(());
        }
        self.check(registers).await?;
        for write in found.into_iter().rev() {
            registers.write(write).await?;
        }
        self.apply(registers).await
    }
}
