//! Files that could be read in a wrong way without anyone noticing.

use super::*;

/// A table with these times, and the values 1, 2, 3 and so on.
fn table(title: &str, times: &[&str]) -> String {
    let rows: String = times.iter().zip(1..).map(|(time, a)| format!("{time},{a}\n")).collect();
    format!("{title},a\n{rows}")
}

#[track_caller]
fn check_period(title: &str, times: [&str; 3], period_s: f64) {
    check(&table(title, &times), &format!("0 × {period_s}; a [] [1.0, 2.0, 3.0]"), &[]);
}

#[track_caller]
fn check_refusal(file: &str, cause: &str) {
    let said = read_by(file, &[]).err().expect(file).to_string();
    assert!(said.contains(cause), "{said}");
}

fn values(bytes: impl AsRef<[u8]>) -> Vec<f32> {
    read_by(bytes, &[]).unwrap().samples.columns.remove(0)
}

#[test]
fn counted_rows_without_values_keep_their_place() {
    let expected = "0 × 0.5; a [V] [1.0, NaN, NaN, 4.0, 5.0]";
    for empty in ["\"\"", "", "NaN"] {
        check(&format!("dt=0.5\na [V]\n1\n{empty}\n{empty}\n4\n5\n\n"), expected, &[]);
    }
    check(
        "dt=0.5\na,b\n,\n1,2\n,\n\n3,4\n,\n",
        "0 × 0.5; a [] [NaN, 1.0, NaN, 3.0]; b [] [NaN, 2.0, NaN, 4.0]",
        &["Empty rows"],
    );
    check("dt=0.5\na\n\n1\n\n2\n\n3\n", "0 × 0.5; a [] [1.0, 2.0, 3.0]", &[]);
    for none in ["NaN", "-inf", "OL", "9.91E+37"] {
        let read = outline(format!("a [V]\n{none}\n{none}\n3\n4\n"), &[("period", "1ms")]);
        assert_eq!(read, "0 × 0.001; a [V] [NaN, NaN, 3.0, 4.0]");
    }
}

#[test]
fn codes_are_no_values_but_counters_are() {
    for (unit, code) in
        [("W", "5555.5E+9"), ("VA", "+7777.77E+9"), ("%", "-9999.99E+9"), ("Hz", "888.88E+9")]
    {
        let expected = format!("0 × 1; x [{unit}] [1.0, NaN, 3.0]");
        check(&format!("t,x [{unit}]\n0,1\n1,{code}\n2,3\n"), &expected, &["invalid"]);
    }
    assert_eq!(values("t,n\n0,1750000000000\n1,7e15\n"), [1.75e12, 7e15]);
}

#[test]
fn an_hour_that_is_there_twice_is_refused_and_a_late_block_is_sorted() {
    let file = |time_s: &dyn Fn(usize) -> usize| -> String {
        let rows: String =
            (0..3000).map(|row| format!("{},{row}\n", time_s(row) + row * 7 % 5)).collect();
        format!("t,a\n{rows}")
    };
    check_refusal(
        &file(&|row| 420 * row - if row < 900 { 0 } else { 3600 }),
        "line 902: the time goes back",
    );
    let late = "t,a\n0,0\n1,1\n5,5\n6,6\n7,7\n2,2\n3,3\n4,4\n8,8\n";
    assert_eq!(values(late), [0., 1., 2., 3., 4., 5., 6., 7., 8.]);
}

#[test]
fn each_segment_of_labview_starts_at_its_own_time() {
    let segment = |start: &str, rows: &str| {
        format!(
            "\t\nChannels\t1\t\nX0\t{start}\t\nDelta_X\t0.5\t\n***End_of_Header***\t\nX_Value\ta\tComment\n{rows}"
        )
    };
    let file = |start| {
        format!(
            "LabVIEW Measurement\t\n{}{}",
            segment("1.0", "\t1\n\t2\n\t3\n"),
            segment(start, "\t4\n\t5\n")
        )
    };
    check(&file("3.5"), "2 × 0.5; a [] [1.0, 2.0, 3.0, NaN, NaN, 4.0, 5.0]", &[]);
    check_refusal(&file("1.0"), "a segment starts before");
    assert_eq!(outline(file("1.0"), &[("period", "1s")]), "0 × 1; a [] [1.0, 2.0, 3.0, 4.0, 5.0]");
}

#[test]
fn a_signal_s_own_clock_is_known_by_its_unit_or_its_place() {
    let expected = "0 × 1; a [V] [1.0, 2.0, 3.0, NaN, NaN]; b [A] [1.0, 2.0, 3.0, 4.0, 5.0]";
    for titles in ["a X [s],a [V],b X [s],b [A]", "a [s],a [V],b [s],b [A]", "a,,b,\ns,V,s,A"] {
        check(&format!("{titles}\n0,1,0,1\n1,2,2,3\n2,3,4,5\n"), expected, &[]);
    }
    check("a [V],Time,b [A],Time,Note\n1,0,1,0,x\n2,1,3,2,y\n3,2,5,4,z\n", expected, &["right"]);
}

#[test]
fn a_date_counts_in_any_columns() {
    for (title, [one, next]) in [
        ("Date", ["260131", "260201"]),
        ("Date", ["310126", "010226"]),
        ("Date", ["26.01.30", "26.01.31"]),
        ("Year,Month,Day", ["2025,12,31", "2026,1,1"]),
        ("Day,Month", ["30,4", "1,5"]),
        ("Day", ["1", "2"]),
    ] {
        let times =
            [format!("{one},01:00:00"), format!("{one},14:00:00"), format!("{next},03:00:00")];
        check_period(&format!("{title},Time"), times.each_ref().map(String::as_str), 46_800.0);
    }
    let rows: String = (0..2100)
        .map(|row| format!("D{},8:{:02}:{:02},1\n", row / 2050, row / 60, row % 60))
        .collect();
    check_refusal(&format!("Date,Time,a\n{rows}"), "`D0` in `Date` is not a date");
    check_refusal(
        &table("Date,Time", &["05.06.2026,23:00", "05.07.2026,00:00"]),
        "--date-order mdy",
    );
}

#[test]
fn a_column_shows_how_its_times_are_written() {
    check_period("Time", ["09.59.58", "09.59.59", "10.00.00"], 1.0);
    check_period("Time", ["11.05.10", "11.05.20", "11.05.30"], 10.0);
    check_period(
        "Date,Time",
        ["30.04.2026,23.00.00", "01.05.2026,00.00.00", "01.05.2026,01.00.00"],
        3600.0,
    );
    check_period("Time", ["11.05.26", "12.05.26", "13.05.26"], 86_400.0);
    check_period("Timestamp", ["20260228235959", "20260301000000", "20260301000001"], 1.0);
    check_period("Time", ["12:59:58", "12:59:59", "01:00:00"], 1.0);
    check_period(
        "Time",
        ["2026-03-08 01:59:59 MST", "2026-03-08 03:00:00 MDT", "2026-03-08 03:00:01 MDT"],
        1.0,
    );
    check_period("Time [s]", ["0", "500m", "1"], 0.5);
    check_period("Time [h]", ["0:00", "0:30", "1:00"], 1800.0);
    for (title, period_s) in
        [("Time (10ms)", 0.01), ("Time [x100 ms]", 0.1), ("t (1/50 s)", 0.02), ("time_10ms", 0.01)]
    {
        check_period(title, ["0", "1", "2"], period_s);
    }
    check_refusal(&table("Time (10^-3 s)", &["0", "1"]), "--time-unit");
    check_refusal(
        &table("Time", &["09:00:00", "13:00:00", "17:00:00", "09:00:00"]),
        "next day without a date",
    );
}

#[test]
fn a_time_in_several_columns_is_their_sum() {
    check_period(
        "stamp.sec,stamp.nanosec",
        ["1750000000,700000000", "1750000000,900000000", "1750000001,100000000"],
        0.2,
    );
    check_period("Time,Time [ms]", ["8:00:00,600", "8:00:01,0", "8:00:01,400"], 0.4);
    check_period("Hour,Minute,Second", ["23,59,40", "23,59,55", "0,0,10"], 15.0);
    check_period(
        "Date,Hour,Minute,Second",
        ["2026-05-31,1,0,0", "2026-06-01,2,1,40", "2026-06-02,3,3,20"],
        90_100.0,
    );
    let late = "Time [s],Delay [ms]\n0,700\n1,20\n";
    check(late, "0 × 1; Delay [ms] [700.0, 20.0]", &[]);
}

#[test]
fn the_finer_of_two_times_is_taken() {
    for [title, coarse] in [["Elapsed [min]", "Elapsed [min]"], ["Hour", "Hour []"]] {
        let file = format!("{title},Timestamp,a\n0,8:00:00,1\n0,8:00:20,2\n1,8:00:40,3\n");
        check(&file, &format!("0 × 20; {coarse} [0.0, 0.0, 1.0]; a [] [1.0, 2.0, 3.0]"), &[]);
    }
}

#[test]
fn a_header_s_period_is_read_as_it_is_written() {
    for (header, period_s) in [
        ("Sample rate: 20,000 Hz", 5e-5),
        ("Sample rate,20,000,Hz", 5e-5),
        ("Sample rate,100,100", 0.01),
        ("Sample rate (kS/s),2", 5e-4),
        ("Sample rate 50 Hz", 0.02),
        ("Interval: 2,5 ms", 0.0025),
        ("Interval,00:01:30", 90.0),
        ("Interval,20\nTime unit,ms", 0.02),
    ] {
        let expected = format!("0 × {period_s}; left [] [1.5, 2.5, 3.5]; right [] [7.0, 8.0, 9.0]");
        check(&format!("{header}\nleft,right\n1.5,7\n2.5,8\n3.5,9\n"), &expected, &[]);
    }
}

#[test]
fn a_row_is_cut_only_if_the_rows_above_show_it() {
    let restarted = "t,a\n0,150.25\n1,151.25\n2,152.25\n3,15\nt,a\n4,154.25\n";
    check(restarted, "0 × 1; a [] [150.25, 151.25, 152.25, NaN, 154.25]", &["cut short", "line 5"]);
    for (above, last, is_cut) in [
        (["0.0002", "0.0003", "0.00011"], "8.7654", true),
        (["3600", "3640", "3680"], "37", true),
        (["120 mV", "121 mV", "122 mV"], "123 m", true),
        (["120 mV", "121 mV", "122 mV"], "123", true),
        (["120 mV", "121 mV", "122 mV"], "2 V", false),
        (["500", "500", "500"], "50", false),
        (["3.50", "2.50", "1.50"], "0", false),
    ] {
        let [one, two, three] = above;
        let rows = values(format!("t,a\n0,{one}\n1,{two}\n2,{three}\n3,{last}")).len();
        assert_eq!(rows, if is_cut { 3 } else { 4 }, "{last}");
    }
    let utf16: Vec<_> =
        "\u{feff}t,a\n0,1.5\n1,2.5\n2,3.25".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(values(&utf16[..utf16.len() - 1]), [1.5, 2.5]);
    let utf8 = "t,a\n0,1 °C\n1,2 °C\n2,3 °".as_bytes();
    assert_eq!(values(&utf8[..utf8.len() - 1]), [1.0, 2.0]);
}

#[test]
fn a_decimal_mark_that_the_values_leave_open_is_asked_for() {
    let mixed = "t;a\n0,0;21.125\n0,5;21.250\n";
    check_refusal(mixed, "line 2: `21.125` may have a decimal mark");
    assert_eq!(outline(mixed, &[("decimal", "point")]), "0 × 0.5; a [] [21.125, 21.25]");
    assert_eq!(outline(mixed, &[("decimal", "comma")]), "0 × 0.5; a [] [21125.0, 21250.0]");
    check(
        "t;a;b\n0;1.500;0,5\n1;2.500;1\n",
        "0 × 1; a [] [1500.0, 2500.0]; b [] [0.5, 1.0]",
        &["thousands"],
    );
    let single = "dt = 1 s\na [V]\n2,5\n2,75\n";
    check_refusal(single, "give --decimal comma");
    assert_eq!(outline(single, &[("decimal", "comma")]), "0 × 1; a [V] [2.5, 2.75]");
}

#[test]
fn dropouts_in_even_rows_stay_gaps() {
    let file = "t,a,b\n0,1,1\n1,2,NaN\n2,3,3\n3,4,NaN\n4,5,NaN\n5,6,6\n";
    check(
        file,
        "0 × 1; a [] [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]; b [] [1.0, NaN, 3.0, NaN, NaN, 6.0]",
        &[],
    );
}

#[test]
fn the_signals_of_a_list_are_kept_apart() {
    for (titles, keys, [one, other]) in [
        ("Tag", ["a", "b"], ["a", "b"]),
        ("Quantity", ["a", "b"], ["a", "b"]),
        ("channel", ["1", "2"], ["channel 1", "channel 2"]),
        ("device,signal", ["left,a", "right,a"], ["left a", "right a"]),
    ] {
        let [first, second] = keys;
        let rows: String =
            (0..3).map(|at| format!("{at},{first},{at}\n{at},{second},9{at}\n")).collect();
        let expected = format!("0 × 1; {one} [] [0.0, 1.0, 2.0]; {other} [] [90.0, 91.0, 92.0]");
        check(&format!("t,{titles},Value\n{rows}"), &expected, &[]);
    }
}
