//! `confirm` steps.

use super::*;

#[test]
fn a_question_has_its_values_filled_in_and_a_time_limit() {
    let steps = [
        "confirm: Is the guard closed?",
        "{for: {speed: $speeds}, steps: [confirm: {text: '$torque at $speed, for $5?', timeout: 2 min}]}",
    ];
    let mut program = compile(&plan(&steps), &[]).unwrap();
    let asks = |text: &str, timeout_s| Action::Confirm { text: text.into(), timeout_s };
    assert_eq!(program.steps[0].action, asks("Is the guard closed?", 300.0));
    assert_eq!(program.steps[2].action, asks("8.4 Nm at 1000 rpm, for $5?", 120.0));
    assert_eq!(
        program.needs_operator().unwrap(),
        "`Test` needs an operator, as line 4 asks “Is the guard closed?”"
    );

    let caveats = program.adapt_for_rehearsal(&|_| true);
    assert!(caveats[0].starts_with("Line 4: “Is the guard closed?” counts as confirmed"));
    assert_eq!(program.needs_operator(), None);
}

#[test]
fn a_bad_question_is_refused_at_its_line() {
    for (step, cause) in [
        ("confirm:", "fill in the value"),
        ("confirm: ' '", "write the question"),
        (&format!("confirm: {}", "x".repeat(301)), "at most 300"),
        (r#"confirm: "a\e[2K""#, "control characters"),
        ("confirm: At $torqe?", "did you mean `torque`?"),
        ("confirm: {timeout: 1 min}", "`text`"),
        ("confirm: {text: a, timeout: 0 s}", "from 1 s to 1 h"),
        ("confirm: {text: a, timeout: 61 min}", "from 1 s to 1 h"),
    ] {
        let error = compile(&plan(&[step]), &[]).unwrap_err();
        assert!(error.line == 4 && error.message.contains(cause), "{step}: {error}");
    }
}
