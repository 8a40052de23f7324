//! Kinds of files that labs reported as misread or refused.

use super::*;

#[test]
fn signals_that_take_turns_each_keep_their_own_rows() {
    let file = "time [s],speed [rpm],torque [Nm]\n0.000,500,\n0.007,,2\n0.029,529,\n0.062,562,\n\
        0.091,591,\n0.109,,4\n0.123,623,\n0.154,654,\n0.187,687,\n0.211,,3\n0.219,719,\n";
    let trace = read_by(file, &[]).unwrap();
    assert_eq!(
        [0.007, 0.058, 0.109, 0.211].map(|at| value_at(&trace, "torque", at)),
        [2., 3., 4., 3.]
    );
    assert_eq!(trace.samples.columns[0], (500..=719).map(|of| of as f32).collect::<Vec<_>>());
    assert!(
        value_at(&trace, "torque", 0.006).is_nan() && value_at(&trace, "torque", 0.212).is_nan()
    );

    let expected =
        "0 × 1; a [V] [1.0, 2.0, 3.0, 4.0, 5.0, NaN]; b [V] [NaN, 10.0, 20.0, 30.0, 40.0, 50.0]";
    let noted = ["times of their own", "interpolated"];
    check("t,a [V],b [V]\n0,1,\n1,,10\n2,3,\n3,,30\n4,5,\n5,,50\n", expected, &noted);
    check("t,a [V],b [V]\n0,1,\n2,3,\n4,5,\n1,,10\n3,,30\n5,,50\n", expected, &noted);
    let listed = "t,signal,value,unit\n0,a,1,V\n1,b,10,V\n2,a,3,V\n3,b,30,V\n4,a,5,V\n5,b,50,V\n";
    check(listed, expected, &["the signal that `signal` names"]);
}

#[test]
fn a_dropout_stays_a_gap_and_a_slow_signal_has_none() {
    check("t,a,b\n0,1,1\n1,,2\n2,3,3\n", "0 × 1; a [] [1.0, NaN, 3.0]; b [] [1.0, 2.0, 3.0]", &[]);
    check(
        "t,a,b\n0,1,2\n1,,\n2,3,4\n3,4,\n4,5,6\n5,OL,\n6,7,8\n",
        "0 × 1; a [] [1.0, NaN, 3.0, 4.0, 5.0, NaN, 7.0]; b [] [2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]",
        &["range are missing: 1, on line 7"],
    );
}

#[test]
fn each_signal_goes_by_its_own_time_column() {
    let expected =
        "0 × 0.5; speed [rpm] [10.0, 20.0, 30.0, NaN, NaN]; torque [Nm] [1.0, 2.0, 3.0, 4.0, 5.0]";
    for [first, second] in [
        ["Time [s]"; 2],
        ["time", "time.1"],
        ["t1", "t2"],
        ["Time [s]", "Timestamp [s]"],
        ["t_speed", "t_torque"],
        ["time", "torque time"],
    ] {
        let file =
            format!("{first},speed [rpm],{second},torque [Nm]\n0,10,0,1\n0.5,20,1,3\n1,30,2,5\n");
        check(&file, expected, &["Columns 1, 3 are times"]);
    }
    let unequal = "Time [s],speed [rpm],Time [ms],torque [Nm]\n0,10,0,1\n1,30,500,2\n,,1000,3\n,,1500,4\n,,2000,5\n";
    check(unequal, expected, &[]);
    check("speed,Time,torque,Time\n10,0,1,0\n20,0.5,3,1\n30,1,5,2\n", expected, &["to its right"]);
    // Neither of these is a clock.
    check(
        "t,x,Run time [s],y\n0,1,7,2\n1,2,8,3\n",
        "0 × 1; x [] [1.0, 2.0]; Run time [s] [7.0, 8.0]; y [] [2.0, 3.0]",
        &["read as signals: `Run time`"],
    );
}

#[test]
fn a_date_in_its_own_column_counts() {
    let file = "Date,Time,oil [°C]\n2025-06-30,06:00:00,5\n2025-06-30,07:00:00,6\n2025-07-01,09:00:00,7\n2025-07-01,10:00:00,8\n";
    let trace = read_by(file, &[]).unwrap();
    assert_eq!(
        [0.0, 3600.0, 97_200.0, 100_800.0].map(|at| value_at(&trace, "oil", at)),
        [5., 6., 7., 8.]
    );
    assert!(value_at(&trace, "oil", 7200.0).is_nan());
}

#[test]
fn rigol_s_first_column_is_an_index_only_if_it_says_so() {
    let file = "CH1,CH2,Start,Increment,\r\nVolt,Volt,-1.0e-05,1.0e-05\r\n1.00e+00,5.0e-01,\r\n2.00e+00,7.5e-01,\r\n3.00e+00,2.5e-01,\r\n";
    check(
        file,
        "-1 × 0.00001; CH1 [V] [1.0, 2.0, 3.0]; CH2 [V] [0.5, 0.75, 0.25]",
        &["from the header"],
    );
    check("CH2,Start,Increment,\nVolt,0,0.5\n1,\n2,\n", "0 × 0.5; CH2 [V] [1.0, 2.0]", &[]);
}

#[test]
fn a_last_row_is_left_out_wherever_it_is_cut() {
    let whole = "t [s],a,b\n0.0,1200.50,-1.50\n1.0,1201.75,-1.25\n2.0,1203.00,-1.00\n";
    let expected = "0 × 1; a [] [1200.5, 1201.75, 1203.0]; b [] [-1.5, -1.25, -1.0]";
    let last = "3.0,1204.25,-0.75";
    for end in (1..last.len()).filter(|end| !last[..*end].ends_with("25,")) {
        check(&format!("{whole}{}", &last[..end]), expected, &["line 5"]);
    }
    check(&format!("{whole}3.0,12\n"), expected, &["cut short"]);
    check("t,a\n0,120\n1,121\n2,12", "0 × 1; a [] [120.0, 121.0]", &["cut short"]);
    assert_eq!(read_by(format!("{whole}{last}"), &[]).unwrap().reading.notes, [""; 0]);
    check(
        "t,a\n0,120\n1,121\n2,9",
        "0 × 1; a [] [120.0, 121.0, 9.0]",
        &["may be cut off after `9`"],
    );
}

fn lvm(x_columns: &str, settings: &str, table: &str) -> String {
    format!(
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nX_Columns\t{x_columns}\nDate\t2025/05/04\n\
         Time\t09:30:00.25\n***End_of_Header***\t\n\t\nChannels\t2\t\t\n{settings}***End_of_Header***\t\t\t\n{table}"
    )
}

#[test]
fn labview_s_files_have_their_units_and_times() {
    let expected = "0 × 0.005; torque [Nm] [0.25, 0.5, 0.75]; Link [V] [48.0, 48.5, 49.0]";
    let settings = "Samples\t3\t3\t\nY_Unit_Label\tmNm\tVolts\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.005000\t0.005000\t\n";
    let titles = "X_Value\tTorque\tLink\tComment\n";
    let one = lvm(
        "One",
        settings,
        &format!("{titles}0.000\t250.0\t48.0\n0.005\t500.0\t48.5\n0.010\t750.0\t49.0\n"),
    );
    check(&one, expected, &[]);
    check(&one.replace('.', ","), expected, &[]);
    check(
        &lvm("No", settings, &format!("{titles}\t250.0\t48.0\n\t500.0\t48.5\n\t750.0\t49.0\n")),
        expected,
        &[],
    );
    let segments = format!(
        "{titles}0.000\t250.0\t48.0\n0.005\t500.0\t48.5\n\t\nChannels\t2\t\t\n{}***End_of_Header***\n{titles}0.010\t750.0\t49.0\n",
        settings.replace("0.0E+0", "1.0E-2")
    );
    check(&lvm("One", settings, &segments), expected, &["Lines of text"]);
    let multi = "X_Value\tTorque\tX_Value\tLink\tComment\n0.000\t250.0\t0.000\t48.0\n0.005\t500.0\t0.010\t49.0\n0.010\t750.0\n";
    check(&lvm("Multi", "Y_Unit_Label\tmNm\t\tVolts\t\n", multi), expected, &[]);
    assert!(
        outline(one.replace("\tTime\tTime", "\tFrequency\tFrequency"), &[]).contains("not by time")
    );
}

#[test]
fn logic_levels_are_held_from_edge_to_edge() {
    let file = "Time [s],A,B\n0.000000000,0,1\n0.000003000,1,1\n0.000005000,1,0\n0.000006000,0,0\n0.000090000,1,0\n";
    let trace = read_by(file, &[]).unwrap();
    let levels =
        |high: &dyn Fn(usize) -> bool| (0..=90).map(|us| f32::from(high(us))).collect::<Vec<_>>();
    assert_eq!(trace.samples.period_s, 1e-6);
    assert_eq!(
        trace.samples.columns,
        [levels(&|us| (3..6).contains(&us) || us == 90), levels(&|us| us < 5)]
    );
    check(
        "t,A\n0,0\n1,1\n2,0\n3,1\n6,0\n",
        "0 × 1; A [] [0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0]",
        &["held"],
    );

    // A pulse of 42 ns in a fifth of a second.
    let trace = read_by("t,A\n0,0\n0.100000041,1\n0.100000083,0\n0.2,0\n", &[]).unwrap();
    let high = trace.samples.columns[0].iter().filter(|level| **level != 0.0).count();
    assert!((high as f64 * trace.samples.period_s - 42e-9).abs() <= 20e-9, "{high}");
}

#[test]
fn unix_time_is_known_by_its_size() {
    let expected = "0 × 0.002; a [] [4.0, 5.0, 6.0]";
    for (unit, point, zeros) in
        [("s", ".", ""), ("ms", "", ""), ("µs", "", "007"), ("ns", "", "000123")]
    {
        let rows =
            [(1, 4), (3, 5), (5, 6)].map(|(ms, a)| format!("1750000000{point}00{ms}{zeros},{a}\n"));
        for title in ["%time", "__time", "timestamp"] {
            check(
                &format!("{title},a\n{}", rows.concat()),
                expected,
                &[&format!("Unix time in {unit}")],
            );
        }
    }
    check("%time,field.a\n0,1\n2000000,2\n", "0 × 0.002; field.a [] [1.0, 2.0]", &["ROS"]);
    check(
        "stamp_ns,a\n1750000000000000001,1\n1750000000000000011,2\n",
        "0 × 0.00000001; a [] [1.0, 2.0]",
        &[],
    );
}

#[test]
fn vesc_tool_counts_milliseconds_of_the_day() {
    let file = "ms_today;input_voltage;erpm;ms_today_setup;\n86399980;36.0;0;-1;\n0;36.5;90;-1;\n20;37.0;180;-1;\n";
    let expected = "0 × 0.02; input_voltage [] [36.0, 36.5, 37.0]; erpm [] [0.0, 90.0, 180.0]; ms_today_setup [] [-1.0, -1.0, -1.0]";
    check(file, expected, &["midnight"]);
}

#[test]
fn units_are_found_in_titles_and_in_cells() {
    check(
        "Time (s),Force (kN),Flow (l/min),Load%,Iq (filtered),U / V,Shunt\n0,1,2,5%,7,1,900 mV\n1,2,3,15 %,8,2,1.5V\n",
        "0 × 1; Force [kN] [1.0, 2.0]; Flow [l/min] [2.0, 3.0]; Load [%] [5.0, 15.0]; Iq (filtered) [] [7.0, 8.0]; \
         U [V] [1.0, 2.0]; Shunt [mV] [900.0, 1500.0]",
        &[],
    );
    check(
        "in s,C3 in V,C4 in A\n-5.0E-04,1.0E-01,2.0E+00\n0.0E+00,2.0E-01,2.5E+00\n",
        "-1 × 0.0005; C3 [V] [0.1, 0.2]; C4 [A] [2.0, 2.5]",
        &[],
    );
    check("t,F\n0,500 N\n1,1.5 kN\n", "0 × 1; F [N] [500.0, 1500.0]", &[]);
    check("C1 IN V,IN S\n5,0\n6,1\n", "0 × 1; C1 [V] [5.0, 6.0]", &[]);
    let arm = outline(
        "t,Force (N)\n0,10\n1,20\n",
        &[("channel", "torque=Force (N)"), ("scale", "torque=0.25Nm/N")],
    );
    assert_eq!(arm, "0 × 1; torque [Nm] [2.5, 5.0]");
}

#[test]
fn a_thrust_stand_s_slips_are_read_with_a_note() {
    let titles = "\u{feff}Time (s),Torque (N·m),App message,\n";
    let expected = "0 × 0.025; torque [Nm] [0.2, 0.3, 0.4]";
    let repeated = format!("{titles}0,9.1,,\n0,0.2,,\n0.025,0.3,,\n0.05,0.4,,\n");
    check(&repeated, expected, &["repeat the time of the row before", "line 3"]);
    assert_eq!(read_by(&repeated, &[]).unwrap().reading.columns[0].max, 0.4);
    let extra = format!("{titles}0,0.2,,\n0.025,0.3,,2500,-3,0.5,\n0.05,0.4,,\n");
    check(&extra, expected, &["without a title", "line 3"]);
}

#[test]
fn times_with_too_few_digits_are_restored() {
    // Three significant digits, so that the times grow finer on their way to zero.
    let rows: String =
        (0..45).map(|row| format!("{:.2e},{row}\r", -1.03 + f64::from(row) * 1e-3)).collect();
    let counting: Vec<_> = (0..45).map(|row| row as f32).collect();
    check(
        &format!("TIME,CH1\r{rows}"),
        &format!("-1030 × 0.001; CH1 [] {counting:?}"),
        &["too few digits"],
    );
    let rows: String = (0..45).map(|row| format!("08:00:{:02},{row}\n", row / 5)).collect();
    check(&format!("time,a\n{rows}"), &format!("0 × 0.2; a [] {counting:?}"), &["200 ms apart"]);
}
