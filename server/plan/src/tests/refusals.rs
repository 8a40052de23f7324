//! Bad plans are refused with their line and cause.

use super::*;

#[track_caller]
fn assert_error(result: Result<Program>, line: usize, cause: &str) {
    let error = result.map(|program| program.steps.len()).unwrap_err();
    assert!(error.line == line && error.message.contains(cause), "wanted `{cause}`: {error}");
}

/// The last of the steps is at fault.
#[track_caller]
fn assert_refused(steps: &[&str], cause: &str) {
    assert_error(compile(&plan(steps), &[]), 3 + steps.len(), cause);
}

#[test]
fn typing_errors() {
    let error = compile(&plan(&["dut: {torqe: 1 Nm}"]), &[]).unwrap_err();
    assert_eq!(error.to_string(), "plan.yaml:4:9: unknown key `torqe`; did you mean `torque`?");
    assert_refused(&["wiat: 1 s"], "did you mean `wait`?");
    assert_refused(&["wait:1 s"], "space after the colon");
    assert_refused(&["dut: {torque: $torqe}"], "did you mean `torque`?");
    assert_refused(&["dut: {torque: 2*$torque}"], "no unit or arithmetic");
    assert_refused(&["dut: on"], "write one of");
    assert_refused(&["dut: {torque: 1 Nm, speed: 1 rpm}"], "write one of");
    assert_refused(&["{dut: off, wait: 1 s}"], "a step does one thing");
    assert_refused(&["{dut: off, steps: [wait: 1 s]}"], "needs a `for`");
    assert_refused(&["settle: {channel: sped, at: 0 rpm}"], "unknown channel `sped`");
    assert_refused(&["load: {speed: $speeds}"], "is a list");
}

#[test]
fn bad_quantities() {
    assert_refused(&["dut: {torque: 5 rpm}"], "a speed, not a torque");
    assert_refused(&["dut: {torque: 5}"], "no unit");
    assert_refused(&["dut: {torque: .nan}"], "NaN");
    assert_refused(&["dut: {torque: 8,4 Nm}"], "at the comma");
    assert_refused(&["dut: {torque: 1 Nm, ramp: 1 rpm/s}"], "not a torque ramp");
    assert_refused(&["wait: -1 s"], "negative");
    assert_refused(&["{for: {x: [1 rpm, 1 Nm]}, steps: [dut: off]}"], "wrong unit");
}

#[test]
fn values_past_the_bench() {
    assert_refused(&["dut: {torque: -10.01 Nm}"], "-10.01 Nm is past the bench's limit of 10 Nm");
    assert_refused(&["load: {speed: 315 rad/s}"], "limit of 3000 rpm");
    assert_refused(&["load: {speed: 1 rpm, ramp: 6 krpm/s}"], "limit of 5000 rpm/s");
    assert_refused(&["load: {speed: 1 rpm, ramp: 0 rpm/s}"], "greater than zero");
    assert_refused(&["capture: {name: c, after: 1 s, do: [dut: {torque: 11 Nm}]}"], "limit");
    assert_refused(&["controller: {horizon: 1 s}"], "outside the range of `horizon`");
    assert_refused(&["controller: {max_iterations: 2.5}"], "not whole");
    assert_refused(&["controller: {horizn: 2 ms}"], "did you mean `horizon`?");
}

#[test]
fn a_value_past_a_limit_says_where_it_came_from() {
    let text = plan(&["dut: {torque: -$torque}"]);
    assert_error(compile(&text, &[("torque", "20 Nm")]), 4, "parameter `torque`, as set");
    let text = plan(&["for: {n: $speeds}\n  steps:\n  - load: {speed: $n}"]);
    let cause = "the loop over `n` on line 4, which uses the parameter `speeds`";
    assert_error(compile(&text, &[("speeds", "1 rpm, 4000 rpm")]), 6, cause);
}

#[test]
fn bad_overrides() {
    let text = plan(&["dut: off"]);
    for (name, value, cause) in [
        ("torqe", "1 Nm", "unknown parameter `torqe`; did you mean `torque`?"),
        ("torque", "1 A", "parameter `torque`: `1 A` has the wrong unit"),
        ("torque", "nan Nm", "NaN"),
        ("torque", " ", "a value is missing"),
        ("torque", "1 Nm, 2 Nm", "not a list"),
        ("speeds", "1000,2000 rpm", "ambiguous"),
    ] {
        assert_error(compile(&text, &[(name, value)]), 2, cause);
    }
    assert_error(compile(&text, &[("torque", "1 Nm"), ("torque", "2 Nm")]), 2, "twice");
}

#[test]
fn oversized_plans() {
    let sweep = |axes: &str, body: &str| format!("{{for: {{{axes}}}, steps: [{body}]}}");
    let upto = |name: &str, end: &str| format!("{name}: {{from: 1, to: {end}, step: 1}}");
    assert_refused(&[&sweep(&upto("a", "1e9"), "dut: off")], "1000000000 points are too many");
    assert_refused(&[&sweep(&upto("a", "1e300"), "dut: off")], "points are too many");
    let grid = ["a", "b", "c"].map(|name| upto(name, "1000")).join(", ");
    assert_refused(&[&sweep(&grid, "dut: off")], "1000000000 points");
    let inner = sweep(&upto("b", "1000"), "dut: off");
    assert_refused(&[&sweep(&upto("a", "1000"), &inner)], "with the loops around it");
    assert_refused(&[&sweep(&upto("a", "10000"), &"dut: off, ".repeat(11))], "110000 steps");
    let half = sweep(&upto("a", "10000"), &"dut: off, ".repeat(6));
    assert_refused(&[&half, &half], "more than 100000 steps");
    assert_refused(&[&sweep("a: {from: 0, to: 1, step: 0}", "dut: off")], "never leads");
    assert_refused(&[&sweep("a: {from: 0, to: 1, step: -1}", "dut: off")], "never leads");
    assert_refused(&[&sweep(&upto("a", "99"), "wait: 24 h")], "lasts over 1000 h");
    assert_refused(&["wait: 25 h"], "limit for one step");
    assert_refused(&["load: {speed: 1000 rpm, ramp: 0.001 rpm/s}"], "so slow");
    assert_refused(&["capture: {name: c, before: 1 ms, after: 10 min}"], "at most 10 min");
}

#[test]
fn plans_and_loops_that_do_nothing() {
    assert_error(compile("name: a\n", &[]), 1, "no steps");
    assert_error(compile("name: a\nsteps: []", &[]), 2, "no steps");
    assert_refused(&["{for: {a: [1]}, steps: []}"], "no steps");
    assert_refused(&["{for: {a: []}, steps: [dut: off]}"], "at least one value");
}

#[test]
fn both_machines_holding_speed() {
    let (dut, load) = ("dut: {speed: 1 rpm}", "load: {speed: 1 rpm}");
    assert_refused(&[load, "wait: 1 s", dut], "both machines");
    // Only on the second pass.
    let looped = format!("{{for: {{n: [1, 2]}}, steps: [{dut}, dut: off, {load}]}}");
    assert_refused(&[&looped], "both machines");
    // The load's command arrives after the DUT's, whatever the order in the file.
    let handing = |commands| format!("capture: {{name: c, after: 1 s, do: [{commands}]}}");
    assert_refused(&[load, &handing(format!("load: off, {dut}"))], "both machines");
    assert!(compile(&plan(&[dut, &handing(format!("{load}, dut: off"))]), &[]).is_ok());
}

#[test]
fn a_load_step_without_a_load() {
    let plan = Plan::parse("f", &plan(&["load: {torque: 1 Nm}"])).unwrap();
    assert_error(plan.compile(&[], &Capabilities { load: None, ..bench() }), 4, "no load");
}

#[test]
fn bad_settles_and_captures() {
    assert_refused(&["settle: {channel: speed, at: 0 rpm, within: 1 %}"], "no band");
    assert_refused(&["settle: {channel: speed, at: 1 Nm}"], "wrong unit");
    assert_refused(&["settle: {channel: speed, at: 1 rpm, hold: 2 s, timeout: 1 s}"], "too short");
    assert_refused(&["capture: {name: c, after: 1 s, do: [dut: off, dut: off]}"], "one command");
    let ramped = "capture: {name: c, after: 1 s, do: [dut: {torque: 1 Nm, ramp: 1 Nm/s}]}";
    assert_refused(&[ramped], "remove `ramp`");
}

#[test]
fn bad_measurements() {
    for (keys, cause) in [
        ("metric: maen", "did you mean `mean`?"),
        ("metric: mean, max: 1 A", "a current, not a torque"),
        ("metric: mean, max: ", "found nothing"),
        ("metric: mean, min: 2 Nm, max: 1 Nm", "greater than `max`"),
        ("metric: mean, from: -6 ms", "outside the capture, which is from -5 ms to 30 ms"),
        ("metric: mean, to: 31 ms", "outside the capture"),
        ("metric: mean, from: 30 ms", "window empty"),
        ("metric: mean, to: -1 ms", "window empty"),
        ("metric: mean, target: 1 Nm", "takes no `target`"),
        ("metric: overshoot", "`target` is missing"),
        ("metric: overshoot, target: 1 Nm, min: 0 %, max: 1 Nm", "wrong unit"),
        ("metric: time_to, target: 1 Nm", "`level` is missing"),
        ("metric: time_to, level: 90 %", "`target` is missing"),
        ("metric: time_to, level: 0.9, target: 1 Nm", "write `level` in %"),
        ("metric: rise_time, target: 1 Nm, max: 1 Nm", "not a time"),
    ] {
        assert_refused(&[&measuring(&format!("channel: torque, {keys}"))], cause);
    }
}

#[test]
fn names_that_would_not_identify_a_result() {
    let first = measuring("metric: mean, channel: id");
    assert_refused(&[&first, &first], "duplicate capture `c`: it is also on line 4");
    assert_refused(&[&first, &first.replace("name: c", "name: d")], "duplicate measurement `m`");
    let zero_twice = format!("{{for: {{n: [0 rpm, -0 krpm]}}, steps: [{first}]}}");
    assert_refused(&[&zero_twice], "at n = 0 rpm: a loop comes to this point twice");
    let nested = "{for: {n: [1]}, steps: [{for: {n: [2]}, steps: [dut: off]}]}";
    assert_refused(&[nested], "use another name");
}

#[test]
fn a_short_timeout_names_the_key_that_it_must_outlast() {
    let mut bench = bench();
    bench.channels.extend([("p_elec".into(), Unit::WATT), ("p_mech".into(), Unit::WATT)]);
    for (step, key) in [
        ("steady: {speed: 1 rpm, torque: 1 Nm, settle: 2 s, timeout: 2 s}", "settle"),
        (
            "loss_model: {rated_speed: 1 rpm, rated_torque: 1 Nm, settle: 2 s, timeout: 1 s}",
            "settle",
        ),
        ("settle: {channel: speed, at: 1 rpm, hold: 2 s, timeout: 2 s}", "hold"),
        ("wait: {channel: speed, above: 1 rpm, hold: 2 s, timeout: 2 s}", "hold"),
    ] {
        let program = Plan::parse("f", &plan(&[step])).unwrap().compile(&[], &bench);
        assert_error(program, 4, &format!("must be longer than `{key}`, 2 s"));
    }
}
