//! Settings inside a drive that its bench file does not know of.

/// For tests. Only the DBC inverter takes these.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum WrongSetting {
    /// `u32::MAX` switches its watchdog off.
    CommandTimeoutMs(u32),
    /// It follows no faster speed setpoint, and does not say so.
    SpeedClampRpm(f64),
}
