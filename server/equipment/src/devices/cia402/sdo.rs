//! Reading and writing the drive's objects.

use super::connection::{Connection, Stage};
use crate::devices::DeviceError;
use crate::devices::canopen::{self, Object, SdoRequest, SdoResponse, number};

const SDO_TIMEOUT_MS: u64 = 200;
const SDO_ATTEMPTS: u32 = 3;
/// How long a request waits for the answer to an earlier one, as a drive serves one at a time.
const TURN_MS: u64 = 40;
const MAX_TEXT_BYTES: usize = 256;

/// Turns a refusal into `None`, for objects that a drive need not have.
pub fn optional<T>(result: Result<T, DeviceError>) -> Result<Option<T>, DeviceError> {
    match result {
        Err(DeviceError::Refused(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// Says in a refusal what it was about.
pub fn about<T>(what: &str, result: Result<T, DeviceError>) -> Result<T, DeviceError> {
    result.map_err(|error| match error {
        DeviceError::Refused(cause) => DeviceError::Refused(format!("{what}: {cause}")),
        other => other,
    })
}

impl Connection<'_> {
    pub fn ask(&mut self, request: SdoRequest<'_>) {
        (self.sdo_response, self.awaits_answer) = (None, true);
        self.asked_ms = self.heartbeat.now_ms();
        self.bus.send(&request.frame(self.driver.node));
    }

    /// None if the drive does not answer in time.
    pub async fn attempt(
        &mut self,
        request: SdoRequest<'_>,
    ) -> Result<Option<SdoResponse>, DeviceError> {
        let turn_ms = self.asked_ms + TURN_MS;
        while self.awaits_answer && self.heartbeat.now_ms() < turn_ms {
            self.exchange().await?;
        }
        self.ask(request);
        let deadline_ms = self.heartbeat.now_ms() + SDO_TIMEOUT_MS;
        while self.heartbeat.now_ms() < deadline_ms {
            self.exchange().await?;
            let response = self.sdo_response.take().and_then(|bytes| request.read_response(bytes));
            if response.is_some() {
                return Ok(response);
            }
        }
        Ok(None)
    }

    async fn transfer(&mut self, request: SdoRequest<'_>) -> Result<SdoResponse, DeviceError> {
        for _ in 0..SDO_ATTEMPTS {
            if let Some(response) = self.attempt(request).await? {
                return Ok(response);
            }
        }
        let cause = match self.bus.unusable_traffic() {
            Some(_) => "is not heard",
            None => "does not answer; check its power, the port, the bit rate and the node number",
        };
        Err(DeviceError::Lost(format!("node {} {cause}", self.driver.node)))
    }

    pub async fn read(&mut self, object: Object) -> Result<Vec<u8>, DeviceError> {
        let (mut request, mut value, mut toggle) = (SdoRequest::Read(object), Vec::new(), false);
        for _ in 0..MAX_TEXT_BYTES / 7 {
            match self.transfer(request).await? {
                SdoResponse::Last(part) => return Ok([value, part].concat()),
                SdoResponse::Part(part) => value.extend(part),
                SdoResponse::Aborted(code) => return Err(refused("read", object, code)),
                SdoResponse::Written => {}
            }
            (request, toggle) = (SdoRequest::Segment { toggle }, !toggle);
        }
        Err(DeviceError::Refused(format!("object {object} is too long")))
    }

    /// A drive need not say how many bytes count, so the caller cuts this to the object's size.
    pub async fn read_number(&mut self, object: Object) -> Result<u32, DeviceError> {
        Ok(number(&self.read(object).await?, false) as u32)
    }

    /// The size of an object that has to be a number.
    pub async fn size_of(&mut self, object: Object) -> Result<usize, DeviceError> {
        match self.read(object).await?.len() {
            size @ 1..=4 => Ok(size),
            _ => Err(DeviceError::Refused(format!("{object} is no number of up to 32 bits"))),
        }
    }

    pub async fn write(&mut self, object: Object, value: &[u8]) -> Result<(), DeviceError> {
        if self.stage == Stage::Configuring {
            self.remember(object).await?;
        }
        match self.transfer(SdoRequest::Write(object, value)).await? {
            SdoResponse::Aborted(code) => Err(refused("write", object, code)),
            _ => Ok(()),
        }
    }

    /// Writes and reads back: a drive may confirm a value, and then clip or ignore it.
    pub async fn set(&mut self, object: Object, value: &[u8]) -> Result<(), DeviceError> {
        let written = self.write(object, value).await;
        // A constant that has the wanted value is as good.
        match (optional(self.read(object).await)?, written) {
            (Some(held), _) if held.starts_with(value) => Ok(()),
            (_, Err(error)) => Err(error),
            _ => Err(DeviceError::Refused(format!(
                "{object} does not keep the value {}",
                number(value, false)
            ))),
        }
    }
}

fn refused(verb: &str, object: Object, code: u32) -> DeviceError {
    DeviceError::Refused(format!("cannot {verb} {object}: {}", canopen::describe_abort(code)))
}
