//! How real drives differ within the standard. Each model has the traits that matter to a master,
//! and is no copy of the product that it is named after.

use super::dictionary::{self as od, Dictionary, Kind, Object};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LoadModel {
    /// Every mode and object, with speeds in 0.01 rpm.
    #[default]
    Standard,
    /// Speeds in rpm, rated torque in µNm, no profile torque, no event timers, no torque limit, four
    /// receive PDOs in use, and a quick stop that ends holding the shaft. It faults on a late
    /// cyclic command. On a lost heartbeat it faults even when it is off, goes pre-operational, and
    /// ignores a fault reset until its communication has been reset.
    Epos4,
    /// No heartbeat consumer and no rated torque, speeds in 16.16 encoder counts a millisecond, and
    /// a quick stop that passes straight through to disabled.
    Ipos,
    /// Only the cyclic modes, with synchronous PDOs only. A quick stop ends holding the shaft unless
    /// that is changed, and an earlier user has left a torque offset. It faults on a late
    /// command, and that check cannot be turned off.
    Cyclic,
}

const SI_VELOCITY_UNIT: Object = (0x60A9, 0);
const IPOS_ENCODER_COUNTS: f64 = 2000.0;

impl LoadModel {
    pub(super) fn velocity_unit_rpm(self) -> f64 {
        match self {
            Self::Standard | Self::Cyclic => 0.01,
            Self::Epos4 => 1.0,
            Self::Ipos => 60_000.0 / IPOS_ENCODER_COUNTS / 65_536.0,
        }
    }

    pub(super) fn modes(self) -> &'static [i64] {
        use od::{CYCLIC_TORQUE, CYCLIC_VELOCITY, PROFILE_TORQUE, PROFILE_VELOCITY};
        match self {
            Self::Standard => &[PROFILE_VELOCITY, PROFILE_TORQUE, CYCLIC_VELOCITY, CYCLIC_TORQUE],
            Self::Epos4 => &[PROFILE_VELOCITY, CYCLIC_VELOCITY, CYCLIC_TORQUE],
            Self::Ipos => &[PROFILE_VELOCITY, PROFILE_TORQUE],
            Self::Cyclic => &[CYCLIC_VELOCITY, CYCLIC_TORQUE],
        }
    }

    /// Whether it takes this value, beyond what the object's type allows.
    pub(super) fn accepts(self, (index, sub): Object, value: i64) -> bool {
        let is_pdo = |first: u16| (first..first + od::PDO_COUNT).contains(&index);
        match (self, (index, sub)) {
            (_, od::MODE) => value == 0 || self.modes().contains(&value),
            (Self::Cyclic, od::INTERPOLATION_PERIOD) => value > 0,
            (Self::Epos4, od::QUICK_STOP_OPTION) => value == 6,
            (Self::Epos4, od::ABORT_CONNECTION_OPTION) => matches!(value, 2 | 3),
            (Self::Epos4, (_, 1)) if is_pdo(od::TRANSMIT_PDO) => value & od::PDO_NO_REMOTE != 0,
            (Self::Cyclic, (_, 2)) if is_pdo(od::RECEIVE_PDO) || is_pdo(od::TRANSMIT_PDO) => {
                value == od::ON_SYNC
            }
            _ => true,
        }
    }

    /// Turns the standard drive's dictionary into this model's.
    pub(super) fn adapt(self, dictionary: &mut Dictionary) {
        let pdos = (0..od::PDO_COUNT).map(|at| (od::RECEIVE_PDO + at, od::TRANSMIT_PDO + at));
        if matches!(self, Self::Epos4 | Self::Cyclic) {
            dictionary.add(((0x60C2, 0), Kind::U8, 2), false);
            dictionary.add((od::INTERPOLATION_PERIOD, Kind::U8, 1), true);
            dictionary.add(((0x60C2, 2), Kind::I8, -3), false);
        }
        match self {
            Self::Standard => {}
            Self::Epos4 => {
                dictionary.set(od::RATED_TORQUE, (super::RATED_TORQUE_NM * 1e6) as i64);
                dictionary.set(od::QUICK_STOP_OPTION, 6);
                dictionary.set(od::ABORT_CONNECTION_OPTION, 3);
                dictionary.add((SI_VELOCITY_UNIT, Kind::U32, 0x00B4_4700), false);
                dictionary.remove(od::MAX_TORQUE);
                for (receive, transmit) in pdos {
                    dictionary.remove((transmit, 5));
                    dictionary
                        .set((transmit, 1), dictionary.get((transmit, 1)) | od::PDO_NO_REMOTE);
                    dictionary.set((receive, 1), dictionary.get((receive, 1)) & !od::PDO_INVALID);
                    dictionary.set((receive + od::MAPPING_OFFSET, 0), 1);
                    dictionary.set((receive + od::MAPPING_OFFSET, 1), 0x6040_0010);
                }
            }
            Self::Ipos => {
                for object in [(0x1016, 0), od::CONSUMER_HEARTBEAT, od::RATED_TORQUE] {
                    dictionary.remove(object);
                }
            }
            Self::Cyclic => {
                dictionary.set(od::QUICK_STOP_OPTION, 6);
                dictionary.set(od::TORQUE_OFFSET, 50);
                for (receive, transmit) in pdos {
                    dictionary.set((receive, 2), od::ON_SYNC);
                    dictionary.set((transmit, 2), od::ON_SYNC);
                }
            }
        }
    }
}
