//! Units and quantities, as people write them.

mod number;
mod table;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::wording::quoted;

/// A unit of measurement. Two spellings of one unit are equal; `s` and `ms` are not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unit(&'static str);

impl Unit {
    pub const NONE: Self = Self("");
    pub const RPM: Self = Self("rpm");
    pub const RPM_PER_S: Self = Self("rpm/s");
    pub const NM: Self = Self("Nm");
    pub const NM_PER_S: Self = Self("Nm/s");
    pub const AMPERE: Self = Self("A");
    pub const VOLT: Self = Self("V");
    pub const WATT: Self = Self("W");
    pub const SECOND: Self = Self("s");
    pub const MILLISECOND: Self = Self("ms");
    pub const MICROSECOND: Self = Self("µs");
    pub const PERCENT: Self = Self("%");
    pub const HERTZ: Self = Self("Hz");
    pub const OHM: Self = Self("Ω");
    pub const HENRY: Self = Self("H");
    pub const MILLIHENRY: Self = Self("mH");
    pub const VOLT_SECOND: Self = Self("Vs");
    pub const AMPERE_PER_VOLT_SECOND: Self = Self("A/Vs");
    pub const KG_M2: Self = Self("kg·m²");
    pub const NM_S_PER_RAD: Self = Self("Nm·s/rad");
    pub const NM_PER_RAD: Self = Self("Nm/rad");
    pub const CELSIUS: Self = Self("°C");
    pub const BIT_PER_S: Self = Self("bit/s");

    /// Reads any usual spelling. The empty text is [`Unit::NONE`].
    pub fn parse(text: &str) -> Option<Self> {
        table::find(text)
    }

    pub fn symbol(self) -> &'static str {
        self.0
    }

    /// The unit in which Prony stores this kind of quantity: rpm for rad/s, s for ms.
    pub fn standard(self) -> Self {
        table::definition(self).0.standard()
    }

    pub fn converts_to(self, other: Self) -> bool {
        self.standard() == other.standard()
    }

    /// What the unit measures, for messages: "a torque".
    pub fn measures(self) -> &'static str {
        table::definition(self).0.measures
    }

    fn in_standard_units(self) -> f64 {
        table::definition(self).1
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}

impl Serialize for Unit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0)
    }
}

impl<'de> Deserialize<'de> for Unit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| de::Error::custom(format!("unknown unit `{text}`")))
    }
}

/// Why a text is not the quantity that was wanted, and what to write instead.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QuantityError(String);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub value: f64,
    pub unit: Unit,
}

impl Quantity {
    pub const fn new(value: f64, unit: Unit) -> Self {
        Self { value, unit }
    }

    /// Reads a finite number and its unit. A bare number has [`Unit::NONE`], which
    /// [`Quantity::to`] refuses wherever a unit is needed.
    pub fn parse(text: &str) -> Result<Self, QuantityError> {
        let text = text.trim();
        let refuse = |cause: &str| QuantityError(format!("{} {cause}", quoted(text)));
        let number = number::read(text).map_err(|cause| refuse(&cause))?;
        let unit = Unit::parse(&number.rest).ok_or_else(|| {
            let advice = table::advice(&number.rest);
            refuse(&format!("has the unknown unit {}; {advice}", quoted(&number.rest)))
        })?;
        // Nobody means 2.4 rpm by `2.400 rpm`, but much of Europe means 2400.
        if number.point_may_group && matches!(unit, Unit::RPM | Unit::RPM_PER_S) {
            let (grouped, decimal) = (Self::new(number.value * 1e3, unit), number.value);
            return Err(refuse(&format!("is ambiguous; write `{grouped}` or `{decimal} {unit}`")));
        }
        Ok(Self::new(number.value, unit))
    }

    /// The value in another unit: the same float as if it had been written in that unit.
    pub fn to(self, unit: Unit) -> Result<f64, QuantityError> {
        if !self.unit.converts_to(unit) {
            return Err(self.mismatch(unit));
        }
        let value = if self.unit == unit {
            self.value
        } else {
            tidy(self.value * self.unit.in_standard_units() / unit.in_standard_units())
        };
        if !value.is_finite() {
            return Err(QuantityError(format!("`{self}` is not a finite number of {unit}")));
        }
        // Adding zero turns -0 into 0, so that equal values have equal bits.
        Ok(value + 0.0)
    }

    fn mismatch(self, wanted: Unit) -> QuantityError {
        let (has, needs) = (self.unit.measures(), wanted.measures());
        QuantityError(match (self.unit, wanted) {
            (Unit::NONE, _) => format!(
                "`{self}` has no unit; write {needs} such as `{}`",
                Self::new(self.value, wanted)
            ),
            (_, Unit::NONE) => format!("`{self}` has the wrong unit: write a plain number here"),
            _ => format!("`{self}` has the wrong unit: it is {has}, not {needs} ({wanted})"),
        })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = tidy(self.value);
        if value == 0.0 || (1e-6..1e15).contains(&value.abs()) {
            write!(f, "{value}")?;
        } else {
            write!(f, "{value:e}")?;
        }
        if self.unit == Unit::NONE { Ok(()) } else { write!(f, " {}", self.unit) }
    }
}

/// Rounds to 14 significant digits, which undoes the noise of a few multiplications.
pub fn tidy(value: f64) -> f64 {
    format!("{value:.13e}").parse().unwrap_or(value) + 0.0
}
