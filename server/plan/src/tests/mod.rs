mod confirm;
mod equipment;
mod parameters;
mod programs;
mod properties;
mod refusals;
mod tables;

use prony_base::{
    Abilities, Capabilities, Command, Drive, ParameterSpec, Setpoint, Unit, document,
};

use super::*;

const MANUAL: &str = include_str!("../../../../docs/plans.md");

fn manual_examples() -> Vec<String> {
    let blocks = MANUAL.split("```yaml").skip(1);
    blocks.map(|block| block.split("```").next().unwrap().trim_start().to_owned()).collect()
}

fn bench() -> Capabilities {
    let channels = [
        ("speed", Unit::RPM),
        ("torque", Unit::NM),
        ("id", Unit::AMPERE),
        ("p_loss", Unit::WATT),
        ("efficiency", Unit::PERCENT),
        ("shaft_torque", Unit::NM),
        ("winding_temp", Unit::CELSIUS),
    ];
    let spec = |name: &str, unit, min, max, whole| ParameterSpec {
        name: name.into(),
        unit,
        min,
        max,
        whole,
    };
    Capabilities {
        channels: channels.map(|(name, unit)| (name.into(), unit)).into(),
        max_speed_rpm: 3000.0,
        max_torque_nm: 10.0,
        max_ramp_rpm_per_s: 5000.0,
        ramp_rpm_per_s: 2000.0,
        machine_data: Vec::new(),
        dut: Abilities::full(0.2),
        load: Some(Abilities::full(0.2)),
        transducers: vec!["shaft_torque".into()],
        controller_parameters: vec![
            spec("horizon", Unit::SECOND, 0.0005, 0.01, false),
            spec("max_iterations", Unit::NONE, 1.0, 100.0, true),
        ],
    }
}

fn compile(text: &str, overrides: &[(&str, &str)]) -> Result<Program> {
    let overrides: Vec<_> = overrides.iter().map(|&(k, v)| (k.into(), v.into())).collect();
    // The manual includes its own first example.
    let load = |_: &str, name: &str| Ok((name.to_owned(), manual_examples().remove(0)));
    Plan::parse_with("plan.yaml", text, &load)?.compile(&overrides, &bench())
}

/// A plan whose steps start on line 4.
fn plan(steps: &[&str]) -> String {
    let params = "{torque: 8.4 Nm, speeds: [0 rpm, 1000 rpm]}";
    format!("name: Test\nparams: {params}\nsteps:\n- {}\n", steps.join("\n- "))
}

/// A step that captures from -5 ms to 30 ms, with one measurement.
fn measuring(keys: &str) -> String {
    format!("capture: {{name: c, before: 5 ms, after: 30 ms, measure: {{m: {{{keys}}}}}}}")
}
