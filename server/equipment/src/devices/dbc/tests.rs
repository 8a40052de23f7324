use proptest::prelude::*;

use super::{Database, Message};

const INVERTER: &str = include_str!("../../../../../test-benches/virtual-inverter.dbc");
const LAYOUTS: &str = include_str!("../../../../tests/system/dbc/layouts.dbc");

fn parse(text: &str) -> Result<Message, String> {
    let database = Database::parse("f.dbc", text).map_err(|error| error.to_string())?;
    let message = database.messages.into_iter().next().unwrap();
    message.flaw.clone().map_or(Ok(message), |flaw| Err(flaw.to_string()))
}

/// A message of eight bytes, with signals `S0`, `S1`, ... on lines 2, 3, ...
fn with(layouts: &[&str], rest: &str) -> String {
    let signals =
        layouts.iter().enumerate().map(|(at, layout)| format!(" SG_ S{at} {layout} \"\" B\n"));
    format!("BO_ 1 M: 8 A\n{}{rest}", signals.collect::<String>())
}

const BYTE: &str = ": 0|8@1+ (1,0) [0|0]";

#[test]
fn a_value_that_does_not_fit_is_refused() {
    for (layout, rest, fits, misfits) in [
        (": 0|8@1- (0.5,0) [0|0]", "", [-64.0, 63.5], [-64.5, 64.0]),
        (": 7|8@0+ (-1,10) [0|0]", "", [-245.0, 10.0], [-246.0, 11.0]),
        (": 0|16@1- (0.1,0) [-0.3|0.3]", "", [-0.3, 0.1 * 3.0], [-0.31, 0.31]),
        (": 0|8@1+ (1,0) [0|1000]", "", [0.0, 255.0], [-1.0, 256.0]),
        (": 0|64@1- (1,0) [0|0]", "", [-(2f64.powi(63)), 9e18], [-1e19, 2f64.powi(63)]),
        (": 0|32@1- (1,0) [0|0]", "SIG_VALTYPE_ 1 S0 : 1;", [-3e38, 3e38], [-4e38, 4e38]),
    ] {
        let message = parse(&with(&[layout], rest)).unwrap();
        for value in fits {
            let back = message.decode(&message.encode(&[(0, value)]).unwrap())[0].1;
            assert!((back - value).abs() <= 1e-7 * value.abs(), "{layout}: {value}, {back}");
        }
        for value in misfits.into_iter().chain([f64::NAN, f64::INFINITY]) {
            assert!(message.encode(&[(0, value)]).unwrap_err().contains("does not fit"));
        }
    }
}

#[test]
fn a_signal_that_is_left_out_has_the_value_zero_and_not_its_offset() {
    let message = parse(&with(&[BYTE, ": 8|16@1+ (1,-500) [0|0]"], "")).unwrap();
    assert_eq!(message.encode(&[(0, 7.0)]).unwrap()[..3], [7, 0xF4, 0x01]);
}

#[test]
fn signals_on_another_branch_or_on_the_same_bits_are_refused() {
    let low = "m1 : 8|4@1+ (1,0) [0|0]";
    let message = parse(&with(&[&format!("M {BYTE}"), low, low], "")).unwrap();
    assert_eq!(message.encode(&[(0, 1.0), (2, 5.0)]).unwrap()[..2], [1, 5]);
    assert!(message.encode(&[(1, 5.0)]).unwrap_err().contains("multiplexed"));
    assert!(message.encode(&[(0, 1.0), (1, 5.0), (2, 5.0)]).unwrap_err().contains("shares bits"));
}

#[test]
fn a_flaw_names_its_line() {
    let nested = format!("m0M {BYTE}");
    for (text, line, cause) in [
        (with(&[": 0|8@2+ (1,0) [0|0]"], ""), 2, "should look like `SG_"),
        (with(&[BYTE, ": 60|8@1+ (1,0) [0|0]"], ""), 3, "past the last byte"),
        (with(&[": 56|2@0+ (1,0) [0|0]"], ""), 2, "past the last byte"),
        (with(&[": 18446744073709551615|8@1+ (1,0) [0|0]"], ""), 2, "past the last byte"),
        (with(&[": 0|0@1+ (1,0) [0|0]"], ""), 2, "1 to 64 bits"),
        (with(&[": 0|8@1+ (0,0) [0|0]"], ""), 2, "factor"),
        (with(&[BYTE], "SIG_VALTYPE_ 1 S0 : 1;"), 2, "has 32 bits"),
        (with(&[BYTE], "SIG_VALTYPE_ 1 S9 : 1;"), 3, "no signal `S9`"),
        (with(&[BYTE], "SIG_VALTYPE_ 9 S0 : 1;"), 3, "no message"),
        (with(&[BYTE], "SG_VALTYPE_ 1 S0 : 1;"), 3, "did you mean `SIG_VALTYPE_`"),
        (with(&[BYTE], "CM_ \"5\" wheel\";\nVAL_ 1 S0 0 \"a\";"), 3, "not closed"),
        (with(&[&format!("m1 {BYTE}")], ""), 2, "no multiplexer"),
        (
            with(&[&nested, &nested], "SG_MUL_VAL_ 1 S0 S1 0-0;SG_MUL_VAL_ 1 S1 S0 0-0;"),
            2,
            "circle",
        ),
        (with(&[BYTE], "BO_ 1 N: 8 A"), 3, "same identifier"),
        (with(&[BYTE], "BO_ 2 M: 8 A"), 3, "same name"),
        ("BO_ 65537 M: 8 A".into(), 1, "written 2147549185"),
        (format!("\n SG_ S {BYTE} \"\" B"), 2, "needs a message"),
        ("<?xml?>".into(), 1, "no statement"),
    ] {
        let error = parse(&text).expect_err(&text);
        assert!(
            error.starts_with(&format!("f.dbc:{line}:1: ")) && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn what_does_not_decide_the_meaning_of_bits_does_not_stop_a_file() {
    let text = "VERSION \"\"\nNS_ :\n\tBO_TX_BU_\n\tSG_MUL_VAL_\nBS_: 500 : 1,2\nBU_:\n\tA\n\tB\n\
        BO_ 1 M: 8 A // \"note\n SG_ S0 : 0|8@1+ (1,0) [0|0] \"\" A B,\n  C\n\
        BO_ 2 Broken: 1 A\n SG_ S : 0|9@1+ (1,0) [0|0] \"\"\n\
        CM_ BO_ 1 \"C:\\\";\nCM_ SG_ 1 S0 \"a;\n\nb // c\";\n\
        BA_REL_ \"x\" BU_EV_REL_ A EV_ E 1;\nCAT_DEF_ 1 Any 0;\nVAL_ E 0 \"x\";\nVAL_ 7 Gone 0 \"x\";\n\
        val_ 1 S0\n 2 \"Two\"\n 1 \"One\" ;";
    assert_eq!(parse(text).unwrap().signals[0].describe(2), "S0 is Two (2)");
}

#[test]
fn comments_in_any_code_page_leave_the_rest_readable() {
    let text = with(&[BYTE], "VAL_ 1 S0 1 \"Überhitzt\";\nCM_ \"");
    let bytes = [text.as_bytes(), b"\xB5\xE7\xBB\xFA\xCE\xC2\x7F\x81\";\r\n"].concat();
    let database = Database::from_bytes("f.dbc", &bytes).unwrap();
    assert_eq!(database.messages[0].signals[0].describe(1), "S0 is Überhitzt (1)");
}

proptest! {
    /// Against shifts of the whole frame as one number.
    #[test]
    fn any_layout_reads_the_bits_that_a_shift_gives_and_writes_no_others(
        (bits, shift) in (1..=53u32).prop_flat_map(|bits| (Just(bits), 0..=64 - bits)),
        (big_endian, signed, frame) in any::<(bool, bool, u64)>(),
    ) {
        let bytes = if big_endian { u64::to_be_bytes } else { u64::to_le_bytes };
        let top = shift + bits - 1;
        let start = if big_endian { 8 * (7 - top / 8) + top % 8 } else { shift };
        let (order, sign) = (u8::from(!big_endian), if signed { '-' } else { '+' });
        let layout = format!(": {start}|{bits}@{order}{sign} (1,0) [0|0]");
        let message = parse(&with(&[&layout], "")).unwrap();
        let field = frame >> shift & ((1 << bits) - 1);
        let value = field as f64 - if signed { (field >> (bits - 1) << bits) as f64 } else { 0.0 };
        prop_assert_eq!(message.decode(&bytes(frame)), [(0, value)]);
        prop_assert_eq!(message.encode(&[(0, value)]).unwrap(), bytes(field << shift));
    }

    #[test]
    fn a_damaged_file_is_refused_on_one_of_its_lines_or_gives_a_working_codec(
        text in prop::sample::select(&[INVERTER, LAYOUTS][..]),
        damage in prop::collection::vec(
            (any::<prop::sample::Index>(), prop::sample::select(&b"0169 \n\";:|@-Mm\\/\xE9"[..])),
            1..4,
        ),
        data in prop::collection::vec(any::<u8>(), 0..=8),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        match Database::from_bytes("f.dbc", &bytes) {
            Err(error) => prop_assert!((1..=text.lines().count() + 3).contains(&error.line)),
            Ok(database) => for message in database.messages {
                if let Ok(encoded) = message.encode(&message.decode(&data)) {
                    prop_assert_eq!(encoded.len(), message.bytes);
                }
            },
        }
    }
}

#[test]
fn a_message_is_can_fd_by_its_own_mark_or_by_the_files_default() {
    let marked = |rest: &str| {
        let text = format!("BO_ 1 A: 8 X\nBO_ 2147483650 B: 8 X\n{rest}");
        Database::parse_with_fd_marks("f.dbc", &text).unwrap().1
    };
    let formats = "BA_DEF_ BO_ \"VFrameFormat\" ENUM \"StandardCAN\",\"StandardCAN_FD\";\n";
    let by_default = "BA_DEF_DEF_ \"VFrameFormat\" \"StandardCAN_FD\";\n";
    assert_eq!(marked("BA_ \"VFrameFormat\" BO_ 2147483650 15;"), ["B"]);
    assert_eq!(marked(&format!("{formats}BA_ \"VFrameFormat\" BO_ 1 1;")), ["A"]);
    assert_eq!(marked(&format!("{formats}{by_default}BA_ \"VFrameFormat\" BO_ 1 0;")), ["B"]);
}
