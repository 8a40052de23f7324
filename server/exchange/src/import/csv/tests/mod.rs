//! Files in the layouts of instruments, and the numbers that must come out of them.

mod doubts;
mod field;
mod instruments;
mod properties;
mod times;

use super::*;

fn read_by(bytes: impl AsRef<[u8]>, query: &[(&str, &str)]) -> Result<Trace> {
    let mut pairs = query.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    let more = MoreOptions::take_from(&mut pairs)?;
    read_with(bytes.as_ref(), &Options::from_pairs(pairs)?, more)
}

/// A channel's value at a time that must be a sample's.
fn value_at(trace: &Trace, channel: &str, time_s: f64) -> f32 {
    let Block { first_sample, period_s, columns } = &trace.samples;
    let sample = (time_s / period_s).round() as i64;
    assert!((sample_time_s(sample, *period_s) - time_s).abs() < 1e-9, "{time_s} s by {period_s} s");
    let at = trace.reading.columns.iter().position(|of| of.channel.name == channel);
    columns[at.expect(channel)][(sample - first_sample) as usize]
}

/// Reads a file, which must give this outline and a note with each of these texts.
#[track_caller]
fn check(file: &str, expected: &str, noted: &[&str]) {
    assert_eq!(outline(file, &[]), expected, "{file}");
    let notes = read_by(file, &[]).unwrap().reading.notes.join("\n");
    for text in noted {
        assert!(notes.contains(text), "`{text}` is not in: {notes}");
    }
}

/// The first sample, the period, and each channel with its values.
fn outline(bytes: impl AsRef<[u8]>, query: &[(&str, &str)]) -> String {
    let Trace { reading, samples, .. } = match read_by(bytes, query) {
        Ok(trace) => trace,
        Err(error) => return error.to_string(),
    };
    let channels = reading.columns.iter().zip(&samples.columns).map(|(column, values)| {
        format!("; {} [{}] {values:?}", column.channel.name, column.channel.unit)
    });
    format!("{} × {}{}", samples.first_sample, samples.period_s, channels.collect::<String>())
}

#[test]
fn each_instrument_s_layout_gives_the_same_trace() {
    let tektronix_tds = "Record Length,3.000000e+00,,  -0.001000000000,   0.50000,\r\n\
        Source,CH1,,   0.000000000000,   1.50000,\r\nVertical Units,V,,   0.001000000000,  -2.00000,\r\n\
        ,,,   0.002000000000,   4.00000,\r\n";
    let tektronix_mdo = "Model,MDO3024\nFirmware Version,1.22\n\nWaveform Type,ANALOG\n\
        Horizontal Units,s\nSample Interval,0.001\nRecord Length,4\nProbe Attenuation,10\n\
        Vertical Units,V\nVertical Scale,2\n,\nLabel,\nTIME,CH1\n\
        -1.0e-03,0.5\n0.0e+00,1.5\n1.0e-03,-2\n2.0e-03,4\n";
    let rigol = "X,CH1,Start,Increment,\nSequence,Volt,-1.000000e-03,1.000000e-03\n\
        0,5.00e-01,\n1,1.50e+00,\n2,-2.00e+00,\n3,4.00e+00,\n";
    let rigol_newer = "CH1 (V),t0 =-1.0e-03s, tInc = 1.0e-03,\n0.5,,\n1.5,,\n-2,,\n4,,\n";
    let keysight = "x-axis,CH1\nsecond,Volt\n-1.000E-03,+500.0E-03\n+0.0E+00,+1.5E+00\n\
        +1.000E-03,-2.0E+00\n+2.000E-03,+4.0E+00\n";
    let picoscope = "Zeit;CH1\r\n(ms);(V)\r\n\r\n-1,00000000;0,50000000\r\n0,00000000;1,50000000\r\n\
        1,00000000;-2,00000000\r\n2,00000000;4,00000000\r\n";
    let yokogawa = "\"Header Size\",9\n\"Model Name\",\"DLM2000\"\n\"TraceName\", \"CH1      \"\n\
        \"BlockSize\", 4\n\"VUnit\", \"V\"\n\"HResolution\", 1.0E-03\n\"HOffset\", -1.0E-03\n\
        \"HUnit\", \"s\"\n\"Time\", \"10:11:12.5\"\n\n, 0.5\n, 1.5\n, -2.0\n, 4.0\n";
    let control_desk = "descriptions,,\ntrace_size,4,4\npath,,CH1\nunit,s,V\n\n\
        trace_values,-0.001,0.5\n,0,1.5\n,0.001,-2\n,0.002,4\n";
    let excel = "sep=;\nBench 3; March;;\n;;;\n\"Time\n[µs]\";CH1 [V];Remark;\n\
        -1.000,0;0,5;\"start; cold\";\n0;1,5;;\n;;;\n1.000,0;-2;;\n2.000,0;4;end;\nMean;1;;\n";
    let spaces = "# time [ms]   CH1 [V]\n  -1   0.5\n   0   1.5\n   1  -2\n   2   4";
    let tabs = "t/ms\tCH1 (V)\r-1\t0,5\r0\t1,5\r1\t-2\r2\t4\r";
    let expected = "-1 × 0.001; CH1 [V] [0.5, 1.5, -2.0, 4.0]";
    for text in [
        tektronix_tds,
        tektronix_mdo,
        rigol,
        rigol_newer,
        keysight,
        picoscope,
        yokogawa,
        control_desk,
        excel,
        spaces,
        tabs,
    ] {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            mark.encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
        };
        for bytes in [
            text.into(),
            format!("\u{feff}{text}").into(),
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
        ] {
            assert_eq!(outline(bytes, &[]), expected, "{text}");
        }
    }
}

#[test]
fn each_channel_of_a_scope_gets_its_own_unit() {
    let in_blocks =
        "Channel,CH1,,Channel,CH2\nVertical Units,V,,Vertical Units,A\n\nTIME,CH1,CH2\n";
    let in_columns = "Vertical Units,V,A\nLabel,,\nTIME,CH1,CH2\n";
    for preamble in [in_blocks, in_columns] {
        let read = outline(format!("{preamble}0,1,2\n1,3,4\n"), &[]);
        assert_eq!(read, "0 × 1; CH1 [V] [1.0, 3.0]; CH2 [A] [2.0, 4.0]");
    }
}

#[test]
fn columns_become_standard_channels_in_their_units() {
    let file = "time_ms,Speed (rad/s),CH1 [mV],Torque [V],'=1+1,\"Torque, request\"\n\
        10,0,500,1,7,1\n12,3.14159265,1500,2,8,\n";
    let query = [
        ("channel", "iq=ch1"),
        ("scale", "iq=10 A/V"),
        ("offset", "iq=-500 mA"),
        ("trigger", "12ms"),
    ];
    assert_eq!(
        outline(file, &query),
        "-1 × 0.002; speed [rpm] [0.0, 30.0]; iq [A] [4.5, 14.5]; torque (column 4) [V] [1.0, 2.0]; \
         =1+1 [] [7.0, 8.0]; Torque, request [] [1.0, NaN]"
    );
    assert!(
        outline(file, &[("channel", "torque=#3")]).contains("`CH1` is in `mV` and torque in `Nm`")
    );
    assert!(outline(file, &[("channel", "torque=CH9")]).contains("the file has `Speed`, `CH1`"));
    assert!(outline(file, &[("scale", "ud=2")]).contains("no channel is named `ud`"));
}

#[test]
fn times_of_any_kind_end_on_even_steps() {
    let jittered = "t [ms],a\n0.02,0\n0.97,1\n2.01,2\n3.04,3\n5.98,6\n7.0,7\n7.99,8\n";
    let coarse = "t [s],a\n0,0\n0,1\n1,2\n1,3\n2,4\n2,5\n2,6\n3,7\n3,8\n4,9\n4,10\n4,11\n";
    let uneven = "t [s],a\n0,0\n2,20\n5,50\n7,70\n8,0\n19,0\n";
    let midnight =
        "Date;Time;a\n31.12.2025;23:59:59,5;1\n01.01.2026;00:00:00,0;2\n01.01.2026;00:00:00,5;3\n";
    let epoch = "timestamp,a\n1766200000.1,1\n1766200000.2,2\n1766200000.3,inf\n";
    for (file, expected) in [
        (jittered, "0 × 0.001; a [] [0.0, 1.0, 2.0, 3.0, NaN, NaN, 6.0, 7.0, 8.0]"),
        (coarse, "0 × 0.4; a [] [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0]"),
        (
            uneven,
            "0 × 1; a [] [0.0, 10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 0.0, NaN, NaN, NaN, NaN, NaN, \
             NaN, NaN, NaN, NaN, NaN, 0.0]",
        ),
        (midnight, "0 × 0.5; a [] [1.0, 2.0, 3.0]"),
        (epoch, "0 × 0.1; a [] [1.0, 2.0, NaN]"),
    ] {
        assert_eq!(outline(file, &[]), expected);
    }
    let counted = outline("a\n1,5\n2,5\n", &[("period", "125 us"), ("decimal", "comma")]);
    assert_eq!(counted, "0 × 0.000125; a [] [1.5, 2.5]");
}

#[test]
fn what_cannot_be_read_for_sure_is_refused_with_its_line() {
    for (file, expected) in [
        ("", "no table of numbers"),
        ("PK\u{3}\u{4}\0\0 and so on", "neither CSV text nor an archive"),
        ("t;a\n1;1,500\n2;2,500\n", "line 2: `1,500` may have a decimal mark"),
        ("t,a\n0,0,1,5\n0,1,2,5\n", "line 1 has 2 titles"),
        ("t,a\n0,1\n1,2\n2,3O\n3,4\n", "line 4: `3O` in `a` is no usable number"),
        ("t,a\n0,1\nl,2\n2,3\n3,4\n", "line 3: the time `l` is not a number"),
        ("t [ms],a\n,1\n1,2\n2,3\n3,4\n", "line 2: the time `` is not a number"),
        ("t,a\n0,1\n1,2\n2,3\n0,4\n1,5\n", "line 5: the time goes back by 2 s"),
        ("t,a\n0,1\n1,2\n2,3\n3,4\n4,5\n2,6\n3,7\n4,8\n5,9\n", "line 7: the time goes back"),
        ("t,a,b\n0.1,999.5,2\n0.2,1,000.5,2\n", "line 1 has 3 titles, but line 3 has 4 cells"),
        ("t,a\n1,0.0,5\n2,0.1,6\n", "may be the rows' numbers"),
        ("t,a\n0,1 V\n1,2 A\n", "line 3: `2 A` in `a` is not in `V`"),
        ("time,a\nnoon,1\nlater,2\n", "`noon` in `time` is not a time"),
        (
            "time,a\n2026-02-28 08:00,1\n2026-02-30 08:00,2\n2026-03-01 08:00,3\n",
            "line 3: the time",
        ),
        ("t [s],a\n1700000000000,1\n1700000000010,2\n", "too large for its unit"),
        ("t,a\n0,1\n1,2\nt,b\n2,3\n", "line 4: the time `t` is not a number"),
        ("t,a\n0,1\n0.001,2\n0.002,3\n900000,4\n", "more than 50000000 values"),
        ("t,a\n0,1\n", "at least two rows"),
        ("t,a,b\n,1,\n1,,2\n2,3,\n", "line 2: the time `` is not a number"),
        (
            "Date,Time,a\nday one,8:00:00,1\nday two,9:00:00,2\n",
            "`day one` in `Date` is not a date",
        ),
        ("t,a\n0.5,1\n1.5,2\n2.5,3\n0:03,4\n0:04,5\n", "line 5: the time `0:03`"),
        ("n,a\n0,1\n1,2\n", "no column is titled as the time"),
    ] {
        let said = outline(file, &[]);
        assert!(said.contains(expected), "{file:?}: {said}");
    }
}
