//! Magtrol's commands, and its answer to `OD`.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    Dsp6001,
    /// With its channel, 1 or 2.
    Dsp7000(u8),
    Display3410,
}

/// In `torque` and `speed`, `#` stands for the value.
#[derive(Clone, Debug)]
pub struct Commands {
    pub torque: String,
    pub speed: String,
    pub release: String,
}

impl Model {
    pub fn number(self) -> &'static str {
        match self {
            Self::Dsp6001 => "6001",
            Self::Dsp7000(_) => "7000",
            Self::Display3410 => "3410",
        }
    }

    pub(super) fn poll(self) -> String {
        match self {
            Self::Dsp7000(channel) => format!("OD{channel}"),
            _ => "OD".into(),
        }
    }

    pub fn commands(self) -> Commands {
        let (channel, comma) = match self {
            Self::Dsp7000(channel) => (channel.to_string(), ","),
            _ => (String::new(), ""),
        };
        Commands {
            torque: format!("Q{channel}{comma}#"),
            speed: format!("N{channel}{comma}#"),
            release: format!("R{channel}"),
        }
    }
}

/// Always with decimals: a bare `Q1` or `N1` is a load to one model and a release to the other.
pub(super) fn with_value(command: &str, value: f64, decimals: usize) -> String {
    command.replace('#', &format!("{:.decimals$}", value.abs()))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Letter {
    Right,
    Left,
    Alarm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutputData {
    pub speed_rpm: f64,
    /// In the front panel's unit.
    pub torque: f64,
    pub letter: Letter,
}

/// Reads a line such as `S 1725T22.60R`, without its ending. There is no checksum, so it is strict.
pub fn parse_output_data(line: &[u8]) -> Option<OutputData> {
    let (letter, fields) = line.split_last()?;
    let letter = match letter {
        b'R' => Letter::Right,
        b'L' => Letter::Left,
        b'A' => Letter::Alarm,
        _ => return None,
    };
    let (speed, torque) = str::from_utf8(fields).ok()?.strip_prefix('S')?.split_once('T')?;
    if speed.contains('-') || !torque.contains('.') {
        return None;
    }
    Some(OutputData { speed_rpm: field(speed)?, torque: field(torque)?, letter })
}

fn field(text: &str) -> Option<f64> {
    let number = text.trim_start_matches(' ');
    let plain = number.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b'-'));
    if plain && (5..=8).contains(&text.len()) { number.parse().ok() } else { None }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_documented_answers_are_read() {
        for (line, speed_rpm, torque, letter) in [
            ("S 1725T22.60R", 1725.0, 22.6, Letter::Right),
            ("S    0T0.488L", 0.0, 0.488, Letter::Left),
            ("S120000T1234.A", 120_000.0, 1234.0, Letter::Alarm),
            ("S   12T-0.020R", 12.0, -0.02, Letter::Right),
        ] {
            let expected = OutputData { speed_rpm, torque, letter };
            assert_eq!(parse_output_data(line.as_bytes()), Some(expected));
        }
        for line in ["", "R", "COMMAND ERROR", "S 1e25T2.60R", "S  NaNT22.60R", "S 1725T22560R"] {
            assert_eq!(parse_output_data(line.as_bytes()), None, "{line}");
        }
    }

    #[test]
    fn one_unit_of_torque_is_never_a_bare_q1() {
        let one = |model: Model| with_value(&model.commands().torque, -1.0, 3);
        assert_eq!([one(Model::Dsp6001), one(Model::Dsp7000(1))], ["Q1.000", "Q1,1.000"]);
    }

    proptest! {
        #[test]
        fn an_answer_is_read_and_is_refused_with_a_byte_lost_or_foreign(
            speed in 0..100_000u32,
            hundredths in 0..10_000u32,
            at in 0..13usize,
            foreign in prop_oneof![0..0x20u8, b'a'..=0xFF],
        ) {
            let torque = f64::from(hundredths) / 100.0;
            let mut line = format!("S{speed:5}T{torque:5.2}R").into_bytes();
            let data = parse_output_data(&line).unwrap();
            prop_assert_eq!((data.speed_rpm, data.torque), (speed.into(), torque));
            line[at] = foreign;
            prop_assert_eq!(parse_output_data(&line), None);
            line.remove(at);
            prop_assert_eq!(parse_output_data(&line), None);
        }

        #[test]
        fn whatever_is_read_is_finite(line in "S[ 0-9.eE+-]{4,9}T[ 0-9.eE+-]{4,9}[RLA]") {
            let data = parse_output_data(line.as_bytes());
            prop_assert!(data.is_none_or(|data| (data.speed_rpm + data.torque).is_finite()));
        }
    }
}
