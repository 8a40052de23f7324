//! The `plant` section of a bench file: what a rehearsal needs to know beyond the machine's data.

use prony_base::document::Node;
use prony_base::{ParameterSpec, Unit};

use super::{Checked, dut};

pub fn data(node: &Node) -> Checked<Vec<(String, f64)>> {
    let specs = [
        ("dc_link", Unit::VOLT, 0.0, 1e4),
        ("dut_inertia", Unit::KG_M2, 1e-6, 100.0),
        ("load_inertia", Unit::KG_M2, 1e-6, 100.0),
        ("friction", Unit::NM, 0.0, 100.0),
        ("damping", Unit::NM_S_PER_RAD, 0.0, 1.0),
    ];
    let spec = |(name, unit, min, max): (&str, _, _, _)| ParameterSpec {
        name: name.into(),
        unit,
        min,
        max,
        whole: false,
    };
    dut::settings(node, &specs.map(spec))
}
