//! What the drive's counts stand for, checked against the drive where it says, and its torque limit.

use super::RatedTorque;
use super::connection::Connection;
use super::sdo::{about, optional};
use crate::devices::DeviceError;
use crate::devices::canopen::{Object, object};

const MAX_TORQUE: Object = object(0x6072, 0);
const RATED_TORQUE: Object = object(0x6076, 0);
const VELOCITY_FACTOR: Object = object(0x6096, 0);
const VELOCITY_UNIT: Object = object(0x60A9, 0);
/// Those for positive and for negative torque.
const DIRECTED_TORQUE_LIMITS: [Object; 2] = [object(0x60E0, 0), object(0x60E1, 0)];
/// Revolutions per minute, with a power of ten in the top byte.
const RPM_CODE: u32 = 0x00B4_4700;
/// Under √1000, so that a plausible rating never stays so with mNm and µNm mixed up.
const PLAUSIBLE_RATIO: f64 = 30.0;

/// A value that does not fit its object is refused, never wrapped.
pub fn counts<T: TryFrom<i64>>(value: f64, unit: f64, symbol: &str) -> Result<T, DeviceError> {
    let counts = Some((value / unit).round()).filter(|counts| counts.is_finite());
    counts.and_then(|counts| T::try_from(counts as i64).ok()).ok_or_else(|| {
        DeviceError::Refused(format!("{} {symbol} does not fit the drive's object", value.abs()))
    })
}

impl Connection<'_> {
    pub async fn check_velocity_unit(&mut self) -> Result<(), DeviceError> {
        let Some(code) = optional(self.read_number(VELOCITY_UNIT).await)? else { return Ok(()) };
        // With a factor beside it, the unit alone does not say what a count is.
        if code & 0x00FF_FFFF != RPM_CODE || optional(self.read(VELOCITY_FACTOR).await)?.is_some() {
            return Ok(());
        }
        let unit_rpm = 10f64.powi(((code >> 24) as i8).into());
        if (self.driver.velocity_unit_rpm / unit_rpm - 1.0).abs() > 1e-6 {
            return Err(DeviceError::Refused(format!(
                "it counts speed in {unit_rpm} rpm ({VELOCITY_UNIT}), not in {} rpm; check \
                 `velocity_unit`",
                self.driver.velocity_unit_rpm
            )));
        }
        Ok(())
    }

    pub async fn read_torque_unit(&mut self) -> Result<(), DeviceError> {
        let rated_nm = match self.driver.rated_torque {
            RatedTorque::Nm(rated_nm) => rated_nm,
            RatedTorque::FromDrive { unit_nm } => {
                let what = "give `rated_torque`, as the drive does not";
                let rated_nm =
                    f64::from(about(what, self.read_number(RATED_TORQUE).await)?) * unit_nm;
                let ratio = rated_nm / self.driver.bench_torque_nm;
                if !(1.0 / PLAUSIBLE_RATIO..=PLAUSIBLE_RATIO).contains(&ratio) {
                    return Err(DeviceError::Refused(format!(
                        "its rated torque ({RATED_TORQUE}) reads {} Nm, far from the bench's limit \
                         of {} Nm; check `rated_torque_unit`, or give `rated_torque` if it is true",
                        rated_nm as f32, self.driver.bench_torque_nm
                    )));
                }
                rated_nm
            }
        };
        self.torque_unit_nm = rated_nm / 1000.0;
        Ok(())
    }

    /// A serial line has no checksum, and one wrong bit here would scale every torque.
    pub async fn confirm_torque_unit(&mut self) -> Result<(), DeviceError> {
        let first_nm = self.torque_unit_nm;
        self.read_torque_unit().await?;
        if self.torque_unit_nm != first_nm {
            return Err(DeviceError::Lost(format!(
                "its rated torque ({RATED_TORQUE}) reads differently each time; check the cable"
            )));
        }
        Ok(())
    }

    /// A drive clips a torque past its limit without a word, so the driver has to know the limit.
    pub async fn read_torque_limits(&mut self) -> Result<(), DeviceError> {
        if let Some(max_nm) = self.driver.max_torque_nm {
            let limit: u16 = about("`max_torque`", counts(max_nm, self.torque_unit_nm, "Nm"))?;
            about("`max_torque`", self.set(MAX_TORQUE, &limit.to_le_bytes()).await)?;
        }
        for (side, directed) in DIRECTED_TORQUE_LIMITS.into_iter().enumerate() {
            for object in [MAX_TORQUE, directed] {
                let Some(limit) = optional(self.read_number(object).await)? else { continue };
                if limit as u16 == 0 {
                    return Err(DeviceError::Refused(format!(
                        "its torque limit ({object}) is zero, so it could not hold the shaft; set \
                         it with `max_torque` or `setup`"
                    )));
                }
                self.torque_limits[side] = self.torque_limits[side].min(limit as u16);
            }
        }
        Ok(())
    }

    pub fn velocity_counts(&self, speed_rpm: f64) -> Result<i32, DeviceError> {
        counts(speed_rpm, self.driver.velocity_unit_rpm * self.direction(), "rpm")
    }

    /// The drive's positive torque turns its shaft forward; the bench's brakes it.
    pub fn torque_counts(&self, torque_nm: f64) -> Result<i16, DeviceError> {
        let torque: i16 = counts(-torque_nm, self.torque_unit_nm * self.direction(), "Nm")?;
        let limit = self.torque_limits[usize::from(torque < 0)];
        if torque.unsigned_abs() > limit {
            return Err(DeviceError::Refused(format!(
                "{} Nm is past the drive's own torque limit of {} Nm",
                torque_nm as f32,
                (f64::from(limit) * self.torque_unit_nm) as f32
            )));
        }
        Ok(torque)
    }
}
