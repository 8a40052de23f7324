//! The ways in which a time is written, and rows that are out of step.

use super::*;

const HALF_SECONDS: &str = "0 × 0.5; a [] [1.0, 2.0, 3.0]";

fn with_times(title: &str, times: [&str; 3]) -> String {
    let [first, second, third] = times;
    format!("{title};a\n{first};1\n{second};2\n{third};3\n")
}

#[test]
fn every_way_to_write_a_time_gives_the_same_trace() {
    for (title, times) in [
        (
            "time",
            ["2024-10-27T02:59:59.5+02:00", "2024-10-27T02:00:00+01:00", "2024-10-27T01:00:00.5Z"],
        ),
        (
            "time",
            [
                "2024-03-10 01:59:59.5 -0500",
                "2024-03-10 03:00:00 -0400",
                "2024-03-10 03:00:00.5 EDT",
            ],
        ),
        ("Time", ["11:59:59.5 AM", "12:00:00.0 PM", "12:00:00.5 pm"]),
        ("Time", ["12:59:59.5 PM", "1:00:00 PM", "1:00:00.5 PM"]),
        ("Time", ["12/31/2025 11:59:59.5 PM", "1/1/2026 12:00:00 AM", "1/1/2026 12:00:00.5 AM"]),
        ("Date;Time;AM/PM", ["5/6/25;11:59:59.5;AM", "5/6/25;12:00:00;PM", "5/6/25;12:00:00.5;PM"]),
        ("Heure;Date", ["23:59:59,5;28/02/2025", "00:00:00;01/03/2025", "00:00:00,5;01/03/2025"]),
        ("Date;Time", ["20250228;23:59:59.5", "20250301;0:00:00", "20250301;0:00:00.5"]),
        ("Zeit", ["01.02.25 23:59:59,5", "02.02.25", "02.02.25 00:00:00,5"]),
        ("Logged", ["30-Sep-2025 23:59:59.5", "01-Oct-2025 00:00:00", "01-Oct-2025 00:00:00.5"]),
        ("Logged", ["Sep 30, 2025 23:59:59.5", "Oct 1, 2025 00:00:00", "Oct 1, 2025 00:00:00.5"]),
        ("Date;Time", ["45716;23:59:59.5", "45717;0:00:00", "45717;0:00:00.5"]),
        (
            "Date;Time",
            ["Fri 2/28/2025;23:59:59.5", "Sat 3/1/2025;0:00:00", "Sat 3/1/2025;0:00:00.5"],
        ),
        ("Time", ["10:00:00:750", "10:00:01:250", "10:00:01:750"]),
        ("Time;ms", ["10:00:00;750", "10:00:01;250", "10:00:01;750"]),
        ("Time", ["00:59.5", "01:00.0", "01:00.5"]),
        ("Time", ["59:59,5", "00:00,0", "00:00,5"]),
        ("Time", ["59:59.5", "1:00:00.0", "1:00:00.5"]),
        ("Elapsed", ["23:59:59.5", "24:00:00", "24:00:00.5"]),
        ("Elapsed", ["0 days 23:59:59.500000", "1 days 00:00:00", "1 days 00:00:00.500000"]),
        ("Time", ["0 s", "500 ms", "1s"]),
        ("Time", ["0m 0s", "0 min 0,5 s", "0h0m1s"]),
        ("Time (milliseconds)", ["0", "500", "1000"]),
        ("TimeUS", ["0", "500000", "1000000"]),
        ("millis", ["0", "500", "1000"]),
        ("time_boot_ms", ["0", "500", "1000"]),
        ("Test time", ["0", "0,5", "1"]),
    ] {
        assert_eq!(outline(with_times(title, times), &[]), HALF_SECONDS, "{title} {times:?}");
    }
}

#[test]
fn an_open_order_of_day_and_month_is_asked_for_or_said() {
    let open = with_times("time", ["01/02/2026 00:00", "01/03/2026 00:00", "02/03/2026 00:00"]);
    let said = outline(&open, &[]);
    assert!(said.contains("line 3: `01/03/2026 00:00` is ambiguous"), "{said}");
    assert!(said.contains("--date-order dmy or --date-order mdy"), "{said}");
    for (order, days) in [("dmy", 29.0), ("mdy", 32.0)] {
        let trace = read_by(&open, &[("date_order", order)]).unwrap();
        assert_eq!(trace.reading.to_s, days * 86_400.0);
    }
    let overnight =
        with_times("time", ["03/04/2026 23:59:59.5", "03/05/2026 0:00:00", "03/05/2026 0:00:00.5"]);
    check(&overnight, HALF_SECONDS, &["--date-order mdy"]);
}

#[test]
fn two_fields_are_minutes_and_seconds_or_hours_and_minutes() {
    let every = |period_s| format!("0 × {period_s}; a [] [1.0, 2.0, 3.0]");
    let open = with_times("time", ["08:15", "08:16", "08:17"]);
    assert!(outline(&open, &[]).contains("`08:15` in `time` is ambiguous; give --time-unit s"));
    assert_eq!(outline(&open, &[("time_unit", "s")]), every(1));
    assert_eq!(outline(&open, &[("time_unit", "min")]), every(60));
    check(&open.replace("time", "time [hh:mm]"), &every(60), &[]);
    check(&open.replace("time", "time (mm:ss)"), &every(1), &[]);
    check(&with_times("time", ["0:59", "1:00", "1:01"]), &every(1), &["as minutes and seconds"]);
    let spelt = "time,a\n59s,1\n1m,2\n1m 1s,3\n";
    check(spelt, "59 × 1; a [] [1.0, 2.0, 3.0]", &[]);
    check(&with_times("time", ["8:59 AM", "9:00 AM", "9:01 AM"]), &every(60), &[]);
}

#[test]
fn rows_are_put_in_order() {
    let expected = "0 × 1; a [] [1.0, 2.0, 3.0, 4.0, 5.0]";
    check("t,a\n0,1\n1,2\n3,4\n2,3\n4,5\n", expected, &["out of order", "line 5"]);
    check("t,a\n1,2\n0,1\n2,3\n3,4\n4,5\n", expected, &["out of order"]);
    check("t,a\n0,1\n4,5\n1,2\n2,3\n3,4\n", expected, &["out of order"]);
    check("t,a\n4,5\n3,4\n2,3\n1,2\n0,1\n", expected, &["newest row first"]);
    check("t,a\n00:00:02,5\n00:00:01,4\n00:00:00,3\n23:59:59,2\n23:59:58,1\n", expected, &[]);
    check("t,a\n0,1\n1,2\n# paused\n2,3\nt,a\n3,4\nLink lost\n4,5\n", expected, &["left out: 3"]);
}

#[test]
fn what_lies_between_rows_can_be_chosen() {
    let file = "t,a\n0,1\n1,2\n2,3\n4,7\n";
    for (fill, value) in [("line", "5.0"), ("hold", "3.0"), ("none", "NaN")] {
        let expected = format!("0 × 1; a [] [1.0, 2.0, 3.0, {value}, 7.0]");
        assert_eq!(outline(file, &[("fill", fill)]), expected);
    }
    check(
        "t,fault,u [V]\n0,0,0\n2,0,0\n5,6,6\n7,6,6\n8,6,6\n",
        "0 × 1; fault [] [0.0, 0.0, 0.0, 0.0, 0.0, 6.0, 6.0, 6.0, 6.0]; u [V] [0.0, 0.0, 0.0, 2.0, 4.0, 6.0, 6.0, 6.0, 6.0]",
        &["held: `fault`", "straight line: `u`"],
    );
}
