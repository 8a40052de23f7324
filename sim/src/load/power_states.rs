//! The CiA 402 power state machine.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PowerState {
    #[default]
    SwitchOnDisabled,
    ReadyToSwitchOn,
    SwitchedOn,
    OperationEnabled,
    QuickStopActive,
    /// It brakes as in a quick stop, and then has a fault.
    FaultReactionActive,
    Fault,
}

#[derive(Default)]
pub struct PowerStates {
    state: PowerState,
    controlword: u16,
    /// A quick stop ends holding the shaft, and operation can be enabled straight from it.
    pub holds_after_quick_stop: bool,
    pub ignores_fault_reset: bool,
}

const VOLTAGE_ENABLED: u16 = 1 << 4;
const REMOTE: u16 = 1 << 9;
const FAULT_RESET: u16 = 1 << 7;

impl PowerStates {
    pub fn state(&self) -> PowerState {
        self.state
    }

    pub fn statusword(&self) -> u16 {
        let bits = match self.state {
            PowerState::SwitchOnDisabled => 0x40,
            PowerState::ReadyToSwitchOn => 0x21,
            PowerState::SwitchedOn => 0x23,
            PowerState::OperationEnabled => 0x27,
            PowerState::QuickStopActive => 0x07,
            PowerState::FaultReactionActive => 0x0F,
            PowerState::Fault => 0x08,
        };
        bits | VOLTAGE_ENABLED | REMOTE
    }

    pub fn command(&mut self, controlword: u16) {
        use PowerState::*;
        let reset = controlword & !self.controlword & FAULT_RESET != 0;
        self.controlword = controlword;
        let bit = |number: u16| controlword >> number & 1 == 1;
        let (switch_on, voltage, no_quick_stop, operate) = (bit(0), bit(1), bit(2), bit(3));
        self.state = match self.state {
            FaultReactionActive => FaultReactionActive,
            Fault if reset && !self.ignores_fault_reset => SwitchOnDisabled,
            Fault => Fault,
            _ if !voltage => SwitchOnDisabled,
            QuickStopActive if self.holds_after_quick_stop && controlword & 0xF == 0xF => {
                OperationEnabled
            }
            // Otherwise a quick stop runs to its end.
            QuickStopActive => QuickStopActive,
            OperationEnabled if !no_quick_stop => QuickStopActive,
            _ if !no_quick_stop => SwitchOnDisabled,
            _ if !switch_on => ReadyToSwitchOn,
            SwitchOnDisabled => SwitchOnDisabled,
            _ if operate => OperationEnabled,
            _ => SwitchedOn,
        };
    }

    pub fn trip(&mut self) {
        self.state = PowerState::Fault;
    }

    pub fn brake_and_trip(&mut self) {
        self.state = PowerState::FaultReactionActive;
    }

    pub fn disable(&mut self) {
        self.state = PowerState::SwitchOnDisabled;
    }

    pub fn quick_stop(&mut self) {
        self.state = PowerState::QuickStopActive;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(states: &mut PowerStates, controlwords: &[u16]) -> u16 {
        controlwords.iter().for_each(|&word| states.command(word));
        states.statusword() & 0x6F
    }

    #[test]
    fn enabling_needs_the_shutdown_command_first() {
        let mut states = PowerStates::default();
        assert_eq!(after(&mut states, &[0x0F]), 0x40);
        assert_eq!(after(&mut states, &[0x06, 0x07]), 0x23);
        assert_eq!(after(&mut states, &[0x0F]), 0x27);
        assert_eq!(after(&mut states, &[0x02, 0x0F]), 0x07);
        assert_eq!(after(&mut states, &[0x00]), 0x40);
    }

    #[test]
    fn only_a_rising_edge_resets_a_fault() {
        let mut states = PowerStates::default();
        states.command(0x80);
        states.trip();
        assert_eq!(after(&mut states, &[0x80, 0x06, 0x0F]), 0x08);
        assert_eq!(after(&mut states, &[0x80]), 0x40);
    }
}
