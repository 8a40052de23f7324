//! The command line and the API, on a bench with a supply.

use serde_json::json;

use super::*;
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

#[test]
fn the_shipped_sweep_gives_tables_maps_exports_and_a_comparison() {
    let place = Workplace::new();
    let small = [
        ("[480 V, 560 V, 640 V]", "[480 V, 640 V]"),
        ("[600 rpm, 1200 rpm, 1800 rpm]", "[300 rpm, 400 rpm, 500 rpm]"),
        ("-6.3 Nm, -4.2 Nm, -2.1 Nm, ", ""),
        ("over: 1 s", "over: 0.2 s"),
        ("over: $over", "over: $over, settle: 0.05 s"),
    ];
    place.write("map.yaml", edited(&read("test-plans/with-supply/voltage-map.yaml"), &small));
    let run = place.run("run map.yaml --bench virtual-supply");
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    for part in ["inverter_efficiency [%]", "system_efficiency [%]", "p_dc is from the supply"] {
        assert_contains!(run.stdout, part);
    }
    assert_eq!(place.run("export 1 --format csv --table points --output p.csv").code, 0);
    let table = std::fs::read_to_string(place.path("p.csv")).unwrap();
    assert_contains!(table, "system_efficiency_uncertainty");

    let (_server, host) = place.serve("--bench virtual-supply");
    let api = Client::new(&host);
    let maps = api.get("/runs/1/maps").1.to_string();
    for title in ["Motor efficiency", "Inverter efficiency", "System efficiency"] {
        assert_contains!(maps, format!("{title} [%] at voltage 640 V"));
    }
    assert_contains!(api.get("/runs/1/maps?against=1").1, "System efficiency, ");

    let curves = |query: &str| api.get(&format!("/curves?runs=1{query}"));
    assert_eq!(curves("").1["curves"], json!([]), "the maps show it all");
    let chosen = curves("&measurement=p_dc&against=voltage&by=speed&view=map").1;
    assert_contains!(
        chosen["curves"][0]["figures"][0]["title"],
        "over voltage and speed at torque"
    );
    for (query, cause) in [
        (",x", "`runs` takes 1 to 10 ids"),
        ("&view=map", "need `measurement`"),
        ("&measurement=p_dx", "no swept measurement `p_dx`; there are: speed, "),
        ("&measurement=p_dc&at=voltage:1", "nothing was measured at voltage 1 V"),
    ] {
        let (status, problem) = curves(query);
        assert_eq!(status, 400);
        assert_contains!(problem["message"], cause);
    }
}

#[test]
fn a_voltage_is_checked_beforehand_and_the_doctor_accepts_a_link_that_is_off() {
    let place = Workplace::new();
    place.write("high.yaml", "{name: t, steps: [{supply: {voltage: 651 V}}]}");
    let refusal = place.run("check high.yaml --bench virtual-supply").stderr;
    assert_contains!(refusal, "651 V is outside the bench's `dc_link` limits, 450 V to 650 V");
    assert_contains!(place.run("check high.yaml").stderr, "no programmable supply");

    let doctor = place.run("doctor --bench virtual-supply");
    assert_eq!(doctor.code, 0, "{}", doctor.stdout);
    assert_contains!(doctor.stdout, "switches off 60 s after this computer fails");
}

#[test]
fn a_rehearsal_follows_the_voltage_without_the_real_supply() {
    let place = Workplace::new();
    place.write("real.yaml", read("test-benches/supply-keysight-rp.yaml"));
    place.write(
        "plan.yaml",
        "{name: t, steps: [{supply: {voltage: 470 V}}, {capture: {name: c, after: 10 ms,
        measure: {u: {metric: mean, channel: u_dc, min: 465 V, max: 475 V}}}}]}",
    );
    let rehearsal = place.run("rehearse plan.yaml --bench real.yaml");
    assert_eq!(rehearsal.code, 0, "{}{}", rehearsal.stdout, rehearsal.stderr);
    assert_contains!(rehearsal.stdout, "supply without a current limit stands in");
}

#[test]
fn an_operators_first_command_waits_for_the_supply() {
    let (place, manual) = (Workplace::new(), "/benches/virtual-supply/manual");
    let (_server, host) = place.serve("--bench virtual-supply");
    let api = Client::new(&host);
    let steer = |order: serde_json::Value| api.send("PUT", manual, order.to_string().as_bytes()).0;
    assert_eq!(api.post(manual, "{}").0, 201);
    assert_eq!(steer(json!({"run": 1, "dut": {"mode": "torque", "torque_nm": 0.2}})), 204);
    let benches = api.until("/benches", |benches| {
        assert_eq!(steer(json!({"run": 1})), 204);
        benches[0]["devices"][0]["enabled"] == true
    });
    let supply = &benches[0]["devices"][SUPPLY];
    assert_eq!((&supply["name"], &supply["enabled"]), (&json!("supply"), &json!(true)));
    assert_eq!(api.send("DELETE", manual, b"").0, 204);
    let run = api.until("/runs/1", |run| run["outcome"] != "running");
    assert_eq!(run["outcome"], "completed");
    assert_contains!(run["events"], "Stop: the supply is off");
}

#[test]
fn a_supply_that_is_left_on_is_told_on_the_terminal() {
    let place = Workplace::new();
    place.write("coast.yaml", "{name: t, steps: [{dut: {speed: 1000 rpm, ramp: 2000 rpm/s}}]}");
    let text = supplied_bench(EA, &[("free_shaft: brake", "free_shaft: coast"), ("40 s", "0.1 s")]);
    for (text, outlook) in [
        (without_watchdog(&text), "It has no watchdog, so switch it off by hand"),
        (text, "Its watchdog switches it off in 60 s"),
    ] {
        place.write("b.yaml", text);
        let run = place.run("run coast.yaml --bench b.yaml");
        assert_contains!(run.stderr, format!("the DC supply is still on. {outlook}"));
    }
}
