use super::*;
use crate::Unit;

fn value(text: &str) -> Node {
    parse("f.yaml", &format!("key: {text}")).unwrap().entries().unwrap()[0].1.clone()
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = parse("f.yaml", text).unwrap_err();
    assert!(error.line == line && error.message.contains(cause), "{error}");
}

#[test]
fn decodes_what_editors_save() {
    let text = "a: 125 µs\r\nb: 80 °C\r";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [
        text.as_bytes().to_vec(),
        [b"\xef\xbb\xbf", text.as_bytes()].concat(),
        [b"\xff\xfe", &little[..]].concat(),
        [b"\xfe\xff", &big[..]].concat(),
        little,
        big,
        b"a: 125 \xb5s\nb: 80 \xb0C\n\x1a".to_vec(),
    ] {
        assert_eq!(decode("f", &bytes).unwrap(), "a: 125 µs\nb: 80 °C\n");
    }
}

#[test]
fn refuses_damaged_and_huge_files() {
    let message = |bytes: &[u8]| decode("f", bytes).unwrap_err().to_string();
    assert!(message(b"a: 1\nb: \0 2").starts_with("f:2:4: control character U+0000"));
    assert!(message(b"\xef\xbb\xbfa: \xb5s").starts_with("f:1:4: this is not valid UTF-8"));
    let (stray_byte, cyrillic) = (b"a: \xc2\xb5s\nb: \xb5s", b"a: \xd2\xe5\xf1\xf2");
    assert!(message(stray_byte).starts_with("f:2:4: this is not valid UTF-8"));
    assert!(message(cyrillic).starts_with("f:1:4: this is not valid UTF-8"));
    assert!(message(&vec![b' '; MAX_FILE_BYTES + 1]).contains("larger than the limit"));
}

#[test]
fn reads_typed_values() {
    assert_eq!(value("0x1A").integer(), Ok(26));
    assert_eq!(value("-010").integer(), Ok(-10));
    assert!(value("1.5").integer().is_err() && value("0x-1").integer().is_err());
    assert_eq!((value("Yes").boolean(), value("off").boolean()), (Ok(true), Ok(false)));
    assert_eq!(value("8,4 Nm").quantity(Unit::NM), Ok(8.4));
    assert_eq!(value("TCP").choice(&["serial", "tcp"]), Ok(1));
    assert_eq!(value("[1,2]").list().unwrap()[0].integer(), Ok(1));
}

#[test]
fn errors_point_at_their_node() {
    let root = parse("f.yaml", "Port:\n\n\nbuad: 1\n").unwrap();
    let unknown = root.fields(&["port", "baud"]).unwrap_err();
    assert_eq!(unknown.to_string(), "f.yaml:4:1: unknown key `buad`; did you mean `baud`?");
    let fields = root.fields(&["port", "buad", "node"]).unwrap();
    assert_eq!(fields.require("port").unwrap().text().unwrap_err().line, 1);
    assert!(fields.require("node").unwrap_err().message.contains("`node` is missing"));
    let twice = value("{max: 1, MAX: 2}").fields(&["max"]).unwrap_err();
    assert!(twice.message.contains("duplicate key"));
}

#[test]
fn own_keys_win_over_merged_ones_and_earlier_merges_over_later() {
    let text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}";
    let root = parse("f", text).unwrap();
    let merged = root.entries().unwrap()[2].1.fields(&["x", "y", "z"]).unwrap();
    let values = ["x", "y", "z"].map(|key| merged.require(key).unwrap().integer().unwrap());
    assert_eq!(values, [3, 1, 2]);
}

#[test]
fn never_splits_a_decimal_comma_silently() {
    assert_refused("a: 1\nb: {torque: 8,4 Nm}", 2, "splits `8,4 Nm` at the comma");
    assert_refused("b: {µ: 0,05, other: 1}", 1, "splits `0,05`");
    for list in ["[8,4 Nm]", "[0,5, 1,5]"] {
        let error = value(list).list().unwrap()[0].quantity(Unit::NONE).unwrap_err();
        assert!(error.message.contains("at the comma"), "{error}");
    }
    assert_eq!(value("[1 Nm,2 Nm]").list().unwrap()[0].quantity(Unit::NM), Ok(1.0));
}

#[test]
fn refuses_yaml_that_would_hide_something() {
    assert_refused("a: 1\nb: 2\na: 3", 3, "duplicate key `a`: it is also on line 1");
    assert_refused("a: 1\n---\nb: 2", 3, "second YAML document");
    assert_refused("a: 1\nb: !include x", 2, "tags");
    assert_refused("a: &a [*a]", 1, "inside its own anchor");
    assert_refused("a:\n\tb: 1", 2, "spaces, not tabs");
    assert_refused("```yaml\na: 1\n```", 1, "Markdown");
    assert_refused("# nothing\n", 1, "empty");
}

#[test]
fn refuses_an_alias_bomb() {
    let mut text = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n".to_owned();
    for level in 1..20 {
        text += &format!("a{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(10));
    }
    assert_refused(&text, 5, "aliases expanded");
}

#[test]
fn refuses_deep_nesting_however_it_is_made() {
    assert_refused(&"[".repeat(100_000), 1, "nested more than 32");
    assert_refused(&"- ".repeat(100_000), 1, "nested more than 32");
    let chain: String = (1..99).map(|n| format!("a{n}: &a{n} [*a{}]\n", n - 1)).collect();
    assert_refused(&format!("a0: &a0 x\n{chain}"), 33, "nested more than 32");
}
