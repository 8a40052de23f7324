//! Whatever the input, the answer is a program within the limits or an error inside the file.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

const FRAGMENTS: &[&str] = &[
    "", "-", "0", "9", "99", "e9", "e-300", ",", ".", "$", "$torque", ": ", "\n", "  ", "[", "]",
    "{", "}", "&a ", "*a", "<<: ", "!", "\"", "#", "µ", "%", "k", "---\n", "\t", "? ", "|",
];

fn is_within_limits(command: &Command) -> bool {
    match command.setpoint {
        Setpoint::Off => true,
        Setpoint::TorqueNm(torque) => torque.abs() <= bench().max_torque_nm,
        Setpoint::SpeedRpm(speed) => speed.abs() <= bench().max_speed_rpm,
    }
}

fn is_sound(text: &str, overrides: &[(&str, &str)]) -> bool {
    match compile(text, overrides) {
        Ok(program) => program.steps.iter().all(|step| match &step.action {
            Action::Command(command) => is_within_limits(command),
            Action::Capture(capture) => capture.commands.iter().all(is_within_limits),
            _ => true,
        }),
        Err(error) => {
            // A bad value in `with` is reported where the included plan uses it.
            let file = if error.file == "plan.yaml" {
                text.to_owned()
            } else {
                manual_examples().remove(0)
            };
            (1..=file.split('\n').count() + 1).contains(&error.line)
        }
    }
}

proptest! {
    #[test]
    fn any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..12)) {
        prop_assert!(document::decode("f", &bytes).ok().is_none_or(|text| is_sound(&text, &[])));
    }

    #[test]
    fn any_yaml_punctuation(pieces in prop::collection::vec(select(FRAGMENTS), 0..30)) {
        prop_assert!(is_sound(&pieces.concat(), &[]));
    }

    #[test]
    fn any_slip_in_a_good_plan(
        example in select(manual_examples()),
        edits in prop::collection::vec((any::<Index>(), 0..3_usize, select(FRAGMENTS)), 1..3),
    ) {
        let mut text: Vec<char> = example.chars().collect();
        for (place, removed, inserted) in edits {
            let at = place.index(text.len() - removed);
            text.splice(at..at + removed, inserted.chars());
        }
        prop_assert!(is_sound(&String::from_iter(text), &[]));
    }

    #[test]
    fn any_override(value in "\\[?([-0-9.,;e ]{1,5}(k?Nm|k?rpm|\\PC)?){1,2}\\]?") {
        for name in ["torque", "speeds"] {
            prop_assert!(is_sound(&manual_examples()[3], &[(name, &value)]));
        }
    }
}
