use std::f64::consts::PI;

use proptest::prelude::*;

use super::{Quantity, QuantityError, Unit};

fn read(text: &str, unit: Unit) -> Result<f64, QuantityError> {
    Quantity::parse(text)?.to(unit)
}

#[test]
fn reads_the_usual_spellings() {
    let cases: &[(Unit, f64, &[&str])] = &[
        (Unit::NM, 8.4, &["8.4Nm", "8,4 Nm", "8.4 N·m", "8.4 N m", "8400 mNm", "+8.4 NM"]),
        (Unit::NM, -8.4, &["\u{2212}8.4\u{a0}Nm", "-0.84e1 N-m", "-.0084 kNm"]),
        (Unit::RPM, 2400.0, &["2400 1/min", "2 400 RPM", "2'400 min⁻¹", "2,400.0 rpm", "40 rps"]),
        (Unit::RPM, 2400.5, &["2.400,5 rpm", "2_400.5 rpm"]),
        (Unit::RPM_PER_S, 2000.0, &["2 krpm/s"]),
        (Unit::SECOND, 125e-6, &["125 us", "125 \u{b5}s", "125\u{3bc}s", "0,125 ms", "0.125 MS"]),
        (Unit::SECOND, 90.0, &["1.5 min", "1.5 MIN", "0.025 h"]),
        (Unit::MILLISECOND, 9.375, &["0.009375 s", "9.375 ms"]),
        (Unit::MICROSECOND, 1.1e6, &["1.1 s"]),
        (Unit::OHM, 0.92, &["0.92 Ohm", "920 m\u{3a9}", "0.92 \u{2126}", "920 mOhm"]),
        (Unit::HENRY, 0.0048, &["4.8 mH", "4800 uH"]),
        (Unit::WATT, 1100.0, &["1.1 kW", "1.1 KW"]),
        (Unit::AMPERE, 4.05, &["4050 mA"]),
        (Unit::VOLT, 330.0, &["0.33 kV"]),
        (Unit::HERTZ, 8000.0, &["8 kHz"]),
        (Unit::VOLT_SECOND, 0.334, &["334 mWb", "0.334 V·s"]),
        (Unit::AMPERE_PER_VOLT_SECOND, 1.27, &["1.27 A/(V·s)"]),
        (Unit::KG_M2, 0.002, &["0.002 kg m^2", "20 kgcm2"]),
        (Unit::NM_S_PER_RAD, 0.001, &["1e-3 Nms/rad", "0.001 Nm/(rad/s)"]),
        (Unit::NM_PER_RAD, 5000.0, &["5 kNm/rad"]),
        (Unit::NM_PER_S, 10.0, &["10 N·m/s"]),
        (Unit::CELSIUS, 80.0, &["80°C", "80 degC"]),
        (Unit::BIT_PER_S, 500e3, &["500 kbit/s", "0.5 Mbit/s", "500000 baud"]),
        (Unit::PERCENT, 90.0, &["90%"]),
        (Unit::NONE, 1e6, &["1,000,000", "1E6"]),
    ];
    for (unit, value, texts) in cases {
        assert_eq!(Unit::parse(unit.symbol()), Some(*unit));
        for text in *texts {
            assert_eq!(read(text, *unit), Ok(*value), "{text}");
        }
    }
}

#[test]
fn radians_convert_without_crossing_a_limit() {
    assert_eq!(Quantity::new(100.0 * PI, Unit::parse("rad/s").unwrap()).to(Unit::RPM), Ok(3000.0));
    let friction = read("1 Nm/rpm", Unit::NM_S_PER_RAD).unwrap();
    assert!((friction - 9.549_296_586).abs() < 1e-9);
}

#[test]
fn refusals_name_their_cause() {
    for (text, unit, cause) in [
        ("2,400 rpm", Unit::RPM, "write 2400 or 2.400"),
        ("2.400 rpm", Unit::RPM, "write `2400 rpm` or `2.4 rpm`"),
        ("NaN Nm", Unit::NM, "not a number (NaN)"),
        (".nan", Unit::NM, "not a number (NaN)"),
        ("-.inf", Unit::NM, "infinite"),
        ("1e999 Nm", Unit::NM, "too large"),
        ("1e308 kNm", Unit::NM, "not a finite number"),
        ("8.4", Unit::NM, "no unit; write a torque such as `8.4 Nm`"),
        ("8.4 rpm", Unit::NM, "it is a speed, not a torque"),
        ("5 %", Unit::NONE, "write a plain number"),
        ("8.4 rmp", Unit::RPM, "did you mean `rpm`?"),
        ("1 mw", Unit::WATT, "`mW` or `MW`"),
        ("1 MNm", Unit::NM, "letter case matters"),
        ("1.2.3 Nm", Unit::NM, "well-formed"),
        ("1,2,3", Unit::NONE, "well-formed"),
        ("1000 200 rpm", Unit::RPM, "well-formed"),
        ("8 4 Nm", Unit::NM, "unknown unit"),
        ("30001/min", Unit::RPM, "unknown unit"),
        ("5-", Unit::NONE, "unknown unit"),
        ("--5 Nm", Unit::NM, "does not start with a number"),
        ("", Unit::NM, "does not start with a number"),
    ] {
        let message = read(text, unit).unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn displays_without_float_noise() {
    assert_eq!(Quantity::new(0.1 + 0.2, Unit::NM).to_string(), "0.3 Nm");
    assert_eq!(Quantity::new(-0.0, Unit::NONE).to_string(), "0");
    assert_eq!(Quantity::new(1e300, Unit::RPM).to_string(), "1e300 rpm");
}

proptest! {
    #[test]
    fn a_prefix_gives_the_same_float_as_an_exponent(digits in 0..10_000_000_000_u64, shift in 0..9) {
        let converted = read(&format!("{digits}e-{shift} ms"), Unit::SECOND).unwrap();
        prop_assert_eq!(converted, format!("{digits}e-{}", shift + 3).parse::<f64>().unwrap());
    }

    #[test]
    fn what_is_read_is_finite_and_reads_back(text in "[-+−]?[0-9.,' e’_]{1,8} ?(rpm|µs|\\PC)?") {
        if let Ok(quantity) = Quantity::parse(&text) {
            prop_assert!(quantity.value.is_finite());
            prop_assert_eq!(Quantity::parse(&quantity.to_string()), Ok(quantity));
        }
    }
}
