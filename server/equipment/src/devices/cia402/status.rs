//! The statusword and the controlword. No I/O.

pub const DISABLE_VOLTAGE: u16 = 0x00;
pub const QUICK_STOP: u16 = 0x02;
pub const SHUT_DOWN: u16 = 0x06;
pub const SWITCH_ON: u16 = 0x07;
pub const ENABLE_OPERATION: u16 = 0x0F;
pub const FAULT_RESET: u16 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PowerState {
    NotReady,
    Disabled,
    Ready,
    SwitchedOn,
    Enabled,
    QuickStop,
    /// It has a fault, and is still braking.
    FaultReaction,
    Fault,
}

impl PowerState {
    pub fn is_energised(self) -> bool {
        matches!(self, Self::Enabled | Self::QuickStop | Self::FaultReaction)
    }

    pub fn is_fault(self) -> bool {
        matches!(self, Self::FaultReaction | Self::Fault)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Statusword(pub u16);

impl Statusword {
    pub fn state(self) -> PowerState {
        match (self.0 & 0x4F, self.0 & 0x6F) {
            (0x40, _) => PowerState::Disabled,
            (0x0F, _) => PowerState::FaultReaction,
            (_, 0x21) => PowerState::Ready,
            (_, 0x23) => PowerState::SwitchedOn,
            (_, 0x27) => PowerState::Enabled,
            (_, 0x07) => PowerState::QuickStop,
            // Some drives leave other state bits standing beside the fault bit.
            _ if self.bit(3) => PowerState::Fault,
            _ => PowerState::NotReady,
        }
    }

    fn bit(self, number: u8) -> bool {
        self.0 >> number & 1 == 1
    }

    pub fn is_limiting(self) -> bool {
        self.bit(11)
    }

    /// The likeliest reason why the drive does not follow its controlword.
    pub fn advice(self) -> &'static str {
        match (self.state().is_fault(), self.bit(4), self.bit(9)) {
            (true, ..) => "its fault lasts",
            (_, false, _) => "it reports no supply voltage; check its power stage's supply",
            (_, _, false) => "it reports local control; hand control to CANopen",
            _ => "check its enable and safe torque off inputs",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_statusword_with_the_fault_bit_is_a_fault_and_no_other() {
        for word in 0..=u16::MAX {
            assert_eq!(Statusword(word).state().is_fault(), word & 8 != 0, "{word:#X}");
        }
    }
}
