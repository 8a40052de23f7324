//! The command line and the API, on runs of the virtual bench.

use serde_json::json;

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::{Workplace, measured};

#[test]
fn the_command_line_and_the_api_show_one_comparison() {
    let place = Workplace::new();
    let run = |options| {
        place.run(&format!("run torque-steps --json {options}")).expect(0).json().remove(0)
    };
    let fast = run("--firmware foc-pi --set speeds=[2400rpm]");
    let slow = run("--firmware mpc-lp --set speeds=[2400rpm,0rpm]");

    // Something is worse, which is a finding and no failure of the command.
    let text = place.run("compare 1 2 --html both.html").expect(0).stdout;
    let response = text.lines().find(|line| line.starts_with("response")).unwrap();
    assert!(text.starts_with("mpc-lp against foc-pi: No conclusion"), "{text}");
    assert!(response.contains(" % ") && response.ends_with("WORSE"), "{text}");
    assert_contains!(text, "Only mpc-lp captured step at speed 0 rpm");
    assert_contains!(text, "It differs from foc-pi (run 1) in: parameters.");
    let [compared] = &place.run("compare 1 2 --json").expect(0).json()[..] else {
        panic!("one line")
    };
    let change = measured(&slow, "response")[0] - measured(&fast, "response")[0];
    assert_eq!(compared["measurements"][0]["readings"][1]["change"]["difference"], change);
    let by_firmware = concat!(
        "compare --plan torque-steps --firmware foc-pi --json --firmware mpc-lp@",
        env!("CARGO_PKG_VERSION")
    );
    assert_eq!(&place.run(by_firmware).expect(0).json()[0], compared);
    place.run("export 2 --format html --output one.html").expect(0);

    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    for query in ["runs=1,2", "plan=Torque%20steps&firmware=foc-pi,mpc-lp&bench=virtual"] {
        assert_eq!(api.get(&format!("/comparison?{query}")), (200, compared.clone()));
    }
    assert_eq!(api.get("/comparison/candidates").1.as_array().unwrap().len(), 2);
    for (path, file) in
        [("/comparison/report?runs=1,2", "both.html"), ("/runs/2/export?format=html", "one.html")]
    {
        let saved = std::fs::read_to_string(place.path(file)).unwrap();
        assert!(api.get(path) == (200, saved.into()), "{path}");
    }

    let samples = |run| {
        let window = api.get(&format!("/runs/{run}/traces/1?channels=torque")).1;
        serde_json::from_value::<Vec<f32>>(window["channels"][0]["min"].clone()).unwrap()
    };
    let curves = |channel| [1, 2].map(|run| json!({"run": run, "trace": 1, "channel": channel}));
    let overlay = |body: serde_json::Value| api.post("/comparison/overlay", &body.to_string());
    let (_, drawn) = overlay(json!({"curves": curves("torque")}));
    let difference = drawn["differences"][0]["window"]["channels"][0]["min"].clone();
    let expected: Vec<_> =
        samples(2).iter().zip(samples(1)).map(|(own, first)| own - first).collect();
    assert_eq!(serde_json::from_value::<Vec<f32>>(difference).unwrap(), expected);

    assert_eq!(overlay(json!({"curves": curves("nothing")})).0, 404);
    assert_eq!(overlay(json!({"curves": []})).0, 400);
    assert_eq!(overlay(json!({"curves": curves("id"), "from_s": 1, "to_s": 0})).0, 400);
    let refused = [
        ("", 400),
        ("runs=1", 400),
        ("runs=1,x", 400),
        ("runs=1,2&plan=a", 400),
        ("runs=1,9", 404),
    ];
    for (query, status) in refused {
        assert_eq!(api.get(&format!("/comparison?{query}")).0, status, "{query}");
    }
    assert_eq!(api.get("/runs/2/export?format=html&trace=1").0, 422);
    let unwritable = place.run("compare 1 2 --html no/such.html").expect(2);
    assert_contains!(unwritable.stderr, "cannot write no/such.html");
}

#[test]
fn an_imported_trace_is_compared_without_listing_all_that_it_does_not_say() {
    let place = Workplace::new();
    place.run("run torque-steps --set speeds=[0rpm]").expect(0);
    place.write("scope.csv", "time [s],torque [Nm]\n-0.001,0\n0,0\n0.001,8\n0.002,8\n");
    place.run("import scope.csv").expect(0);
    let compared = place.run("compare 1 2 --json --html both.html").expect(0).json().remove(0);
    assert_contains!(compared["warnings"][0], "scope.csv (run 2) was imported");
    assert_eq!(
        (&compared["files"], &compared["runs"][1]["same_sensors"]),
        (&json!([]), &json!(false))
    );
    assert!(!compared["differences"].to_string().contains("parameter"));
    let report = std::fs::read_to_string(place.path("both.html")).unwrap();
    assert!(
        report.contains("The runs share no capture")
            && report.contains("scope.csv has the lower rate")
    );
    place.run("export 2 --format html --output one.html").expect(0);
}

#[test]
fn bad_input_is_refused_and_leaves_no_report() {
    let place = Workplace::new();
    let cases = [
        ("", "<RUN>"),
        ("1", "takes 2 to 10 runs, not 1"),
        ("1 2 3 4 5 6 7 8 9 10 11", "not 11"),
        ("1 two", "invalid value 'two'"),
        ("1 2", "there is no run 1"),
        ("1 2 --plan a --firmware b,c", "cannot be used with"),
        ("--plan a", "--firmware"),
        ("--firmware b,c", "--plan"),
        ("--plan a --firmware b", "2 to 10 firmware versions"),
        ("--plan a --firmware b,c", "there is no completed run of `a`"),
    ];
    for (arguments, why) in cases {
        assert_contains!(
            place.run(&format!("compare {arguments} --html r.html")).expect(2).stderr,
            why
        );
    }
    assert!(!place.path("r.html").exists());
}
