//! The fuzz targets, on seeded mutations of good input.

#[path = "../../fuzz/targets.rs"]
mod targets;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::{elf, read};

fn good_input(target: &str) -> Vec<u8> {
    match target {
        "plan" => read("test-plans/torque-steps.yaml").into(),
        "bench" => read("test-benches/virtual-dbc.yaml").into(),
        "dbc" => read("test-benches/virtual-inverter.dbc").into(),
        "image" => elf::with_identity(&elf::identity("a", "1", "c", "b")),
        "csv" => {
            "Scope;7\nZeit;\"a; b\";Torque\n(µs);(V);mNm\n-1,0;1,5;2\n0;;3\n1,1;2e3;4\n3;0;5\n"
                .into()
        }
        "can" => b"t58284B41600037020000\rz\r\x07T18FEF1001ABEA5F\r".into(),
        _ => b"S 1725T22.60R\r\n409.00E-03,NAN,9.9E+37\n".into(),
    }
}

#[test]
fn no_damage_to_good_input_breaks_a_parser_or_what_it_promises() {
    let config = Config {
        cases: 100,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Config::default()
    };
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"0199-. \n:,{}[]$"[..])];
    let edits = prop::collection::vec((any::<Index>(), prop::option::of(byte)), 0..4);
    for (name, target) in targets::TARGETS {
        let outcome = TestRunner::new(config.clone()).run(&edits, |edits| {
            let mut input = good_input(name);
            for (at, byte) in edits {
                let at = at.index(input.len());
                input.splice(at..=at, byte);
            }
            target(&input);
            Ok(())
        });
        assert!(outcome.is_ok(), "{name}: {outcome:?}");
    }
}
