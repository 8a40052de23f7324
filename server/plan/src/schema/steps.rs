//! The schema of steps, and of those that command or wait.

use prony_base::{Capabilities, ParameterSpec, Quantity, Unit};
use serde_json::{Value, json};

use super::{Definitions, either, object, of, one_or_more, quantity, with};
use crate::limits::MAX_COORDINATES;

pub fn all(bench: &Capabilities) -> Definitions {
    let hold = |meaning| ("hold", meaning, quantity("100 ms"));
    let timeout = |meaning| ("timeout", meaning, quantity("20 s"));
    let channel = || ("channel", "What to watch.", of("channel"));
    let settle = vec![
        channel(),
        ("at", "The value to wait for.", of("quantity")),
        (
            "within",
            "Allowed distance from `at`, in the channel's unit or in %. Default: 2 %.",
            quantity("1 %"),
        ),
        hold("How long every sample must stay within it. Default: 100 ms."),
        timeout("When to give up, and end the run as faulted. Default: `hold` + 30 s."),
    ];
    let wait_for = vec![
        channel(),
        ("below", "Wait until it is below this.", of("quantity")),
        ("above", "Wait until it is above this.", of("quantity")),
        hold("How long it must stay there. Default: no time."),
        timeout("When to give up, and end the run as faulted. Default: 1 h."),
    ];
    let tare = vec![
        ("channel", "A torque transducer.", of("transducer")),
        ("over", "How long to average. Default: 0.5 s.", quantity("1 s")),
    ];
    let include = vec![
        ("plan", "A plan's name, or a file in or below this one's folder.", of("plan_name")),
        ("with", "Values for its parameters.", of("parameters")),
    ];
    let range = vec![
        ("from", "The first value.", of("quantity")),
        ("to", "The last value, if a step lands on it.", of("quantity")),
        ("step", "The distance between two values.", of("quantity")),
    ];
    vec![
        ("steps", json!({"type": "array", "minItems": 1, "items": of("step")})),
        ("step", step()),
        // Tools that follow YAML 1.1 read `off` as false.
        ("command", either([json!({"enum": ["off", false]}), of("setpoint")])),
        ("setpoint", setpoint(bench)),
        ("controller", controller(&bench.controller_parameters)),
        ("settle", object(&["channel", "at"], settle)),
        ("wait_for", with(object(&["channel"], wait_for), exactly_one(&["below", "above"]))),
        ("tare", object(&["channel"], tare)),
        ("transducer", transducer(&bench.transducers)),
        ("include", object(&["plan"], include)),
        ("range", object(&["from", "to", "step"], range)),
    ]
}

fn exactly_one(keys: &[&str]) -> Value {
    json!({"oneOf": Vec::from_iter(keys.iter().map(|key| json!({"required": [key]})))})
}

fn transducer(names: &[String]) -> Value {
    if names.is_empty() { json!({"not": {}}) } else { json!({"enum": names}) }
}

fn step() -> Value {
    let axes = json!({
        "type": "object",
        "minProperties": 1,
        "maxProperties": MAX_COORDINATES,
        "additionalProperties": either([one_or_more(of("quantity")), of("range")]),
    });
    let mut keys = vec![
        ("dut", "Commands the drive under test. Positive torque drives forward.", of("command")),
        ("load", "Commands the load. Positive torque brakes forward rotation.", of("command")),
        ("controller", "Sets parameters of the DUT's controller.", of("controller")),
        (
            "wait",
            "Waits for a time, or until a channel is below or above a value.",
            either([quantity("100 ms"), of("wait_for")]),
        ),
        ("settle", "Waits until a channel is steady.", of("settle")),
        ("capture", "Records every channel, and measures.", of("capture")),
        (
            "steady",
            "Holds a speed and a shaft torque, and measures losses and efficiency.",
            of("steady"),
        ),
        (
            "derive",
            "Works out a saving or the machine's data from the steady points before it.",
            either([of("derivation"), of("derive")]),
        ),
        ("loss_model", "Measures seven steady points, and fits the loss model.", of("loss_model")),
        (
            "tare",
            "Takes a torque transducer's reading at rest as its zero.",
            either([of("transducer"), of("tare")]),
        ),
        ("include", "Runs the steps of another plan.", either([of("plan_name"), of("include")])),
        ("for", "Repeats `steps` at each point. Several names make a grid.", axes),
    ];
    let one_action = exactly_one(&Vec::from_iter(keys.iter().map(|key| key.0)));
    keys.push(("steps", "What `for` repeats.", of("steps")));
    let together = json!({"dependencies": {"for": ["steps"], "steps": ["for"]}});
    with(with(object(&[], keys), one_action), together)
}

fn setpoint(bench: &Capabilities) -> Value {
    let limit = |value, unit| format!("At most {} either way.", Quantity::new(value, unit));
    let (torque, speed) =
        (limit(bench.max_torque_nm, Unit::NM), limit(bench.max_speed_rpm, Unit::RPM));
    let ramp = format!(
        "How fast to approach it, in Nm/s, or at up to {}.",
        Quantity::new(bench.max_ramp_rpm_per_s, Unit::RPM_PER_S)
    );
    let keys = vec![
        ("torque", &*torque, quantity("0 Nm")),
        ("speed", &*speed, quantity("0 rpm")),
        ("ramp", &*ramp, of("quantity")),
    ];
    with(object(&[], keys), exactly_one(&["torque", "speed"]))
}

fn controller(specs: &[ParameterSpec]) -> Value {
    let range = |spec: &ParameterSpec| {
        let [min, max] = [spec.min, spec.max].map(|end| Quantity::new(end, spec.unit));
        format!("{} {min} to {max}.", if spec.whole { "A whole number from" } else { "From" })
    };
    let ranges: Vec<_> = specs.iter().map(range).collect();
    let keys =
        specs.iter().zip(&ranges).map(|(spec, range)| (&*spec.name, &**range, of("quantity")));
    with(object(&[], keys.collect()), json!({"minProperties": 1}))
}
