//! No absurd magnitude is a reading, whichever driver reports it. It counts as missing.

use prony_base::trace::{Channel, absurd};

/// Makes each absurd value NaN, and gives the first of them.
pub fn discard(values: &mut [f32], channel: &Channel) -> Option<f32> {
    let threshold = absurd::threshold(&channel.unit) as f32;
    let mut first = None;
    for value in values {
        if value.abs() >= threshold {
            first.get_or_insert(*value);
            *value = f32::NAN;
        }
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_channel_has_the_threshold_of_its_unit() {
        let kept = |unit: &str| {
            let mut values = [9e7, -7.7777e8, 4e11, 7.7777e11, f32::INFINITY];
            let first = discard(&mut values, &Channel { name: "x".into(), unit: unit.into() });
            (values.iter().filter(|value| !value.is_nan()).count(), first)
        };
        assert_eq!(kept("W"), (1, Some(-7.7777e8)));
        assert_eq!([kept("Hz"), kept("")], [(3, Some(7.7777e11)); 2]);
    }
}
