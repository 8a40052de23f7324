//! The scope's trigger, keeping its shots, and stored samples with their statistics.

use prony::bench::{Scope, ScopeEvent, ScopePhase, ScopeTrigger, Shot, Slope, TriggerMode};
use prony::plan::{Command, Drive, Setpoint};
use prony::trace::{Block, channels, frame};
use prony_sim::Pace;
use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::read;
use crate::support::rig::{PATIENCE, TestBench};

fn rising(channel: &str, level: f32, mode: TriggerMode) -> ScopeTrigger {
    let (channel, slope) = (channel.into(), Slope::Rising);
    ScopeTrigger { mode, channel, slope, level, hysteresis: 0.2, before_s: 0.005, after_s: 0.03 }
}

async fn next(scope: &mut Scope) -> ScopeEvent {
    tokio::time::timeout(PATIENCE, scope.next()).await.unwrap().unwrap()
}

/// Gives why the stream is searched, if it is.
async fn armed(scope: &mut Scope) -> Option<&'static str> {
    loop {
        match next(scope).await {
            ScopeEvent::State(state) if state.phase == ScopePhase::Armed => return state.on_stream,
            event => assert!(matches!(event, ScopeEvent::State(_)), "{event:?}"),
        }
    }
}

async fn shot(scope: &mut Scope) -> Shot {
    loop {
        if let ScopeEvent::Shot(shot) = next(scope).await {
            return shot;
        }
    }
}

fn column<'a>(bench: &TestBench, samples: &'a Block, name: &str) -> &'a [f32] {
    let all = bench.station.bench.status().borrow().channels.clone();
    &samples.columns[channels::position(&all, name).unwrap()]
}

#[tokio::test]
async fn the_drive_triggers_at_its_full_rate_and_the_stream_serves_the_rest() {
    for name in ["virtual", "virtual-can"] {
        let bench =
            TestBench::ready(&read(&format!("test-benches/{name}.yaml")), Pace::Realtime).await;
        let mut session = bench.station.bench.begin().await.unwrap();
        let torque = |torque_nm| {
            let setpoint = Setpoint::TorqueNm(torque_nm);
            session.command(Command { drive: Drive::Dut, setpoint, ramp_per_s: None })
        };
        torque(0.0).await.unwrap();
        let single =
            |channel| bench.station.bench.scope(rising(channel, 0.5, TriggerMode::Single)).unwrap();
        let mut first = single("torque_ref");
        assert_eq!(armed(&mut first).await, None);
        let (mut second, mut other) = (single("torque_ref"), single("load_speed"));
        assert_contains!(armed(&mut second).await.unwrap(), "another scope");
        assert!(armed(&mut other).await.is_some());
        torque(1.0).await.unwrap();

        let (fine, coarse, held) =
            tokio::join!(shot(&mut first), shot(&mut second), shot(&mut other));
        assert_eq!(
            (fine.on_device, fine.samples.period_s, fine.samples.first_sample),
            (true, 125e-6, -40)
        );
        assert_eq!(
            column(&bench, &fine.samples, "torque_ref"),
            [&[0.0; 40][..], &[1.0; 241]].concat()
        );
        assert!(column(&bench, &fine.samples, "load_speed").iter().all(|speed| speed.is_finite()));
        assert!((0.0..coarse.samples.period_s).contains(&(coarse.origin_s - fine.origin_s + 1e-9)));
        let trigger = -held.samples.first_sample as usize;
        let speeds = column(&bench, &held.samples, "load_speed");
        assert!(
            !held.on_device && speeds[trigger - 1] < 0.5 && speeds[trigger] >= 0.5,
            "{speeds:?}"
        );
        assert!(first.next().await.is_none(), "a single shot is the last");
        session.stop(prony::bench::Ending::Finished);
        while !matches!(session.next().await, prony::bench::Feed::Ended(_)) {}
        bench.assert_at_rest();
    }
}

#[tokio::test]
async fn watching_changes_no_result_and_sees_a_plans_steps() {
    let bench = TestBench::ready(&read("test-benches/virtual-ideal.yaml"), Pace::Realtime).await;
    let plan = "{name: t, steps: [{for: {n: [1, 2, 3]}, steps: [{load: {speed: 0 rpm}}, {dut: {torque: 0 Nm}},
        {wait: 200 ms}, {capture: {name: c, before: 5 ms, after: 30 ms, do: [{dut: {torque: 4 Nm}}], measure: {
            response: {metric: time_to, channel: torque, level: 90 %, target: 4 Nm}}}}]}]}";
    let alone = bench.run(plan, &[]).await;
    let mut scope = bench.station.bench.scope(rising("torque", 2.0, TriggerMode::Normal)).unwrap();
    armed(&mut scope).await;
    let shots = async { [shot(&mut scope).await, shot(&mut scope).await, shot(&mut scope).await] };
    let (watched, shots) = tokio::join!(bench.run(plan, &[]), shots);
    let values = |run: &prony::store::Run| {
        Vec::from_iter(run.result.measurements.iter().map(|m| m.value.unwrap()))
    };
    assert_eq!((values(&watched), values(&watched).len()), (values(&alone), 3));
    assert!(shots.iter().all(|shot| shot.triggered && !shot.on_device));
    assert!(
        watched.traces[1..]
            .iter()
            .all(|capture| (capture.samples, capture.lost_samples) == (281, 0))
    );
    while armed(&mut scope).await.is_some() {}
}

#[test]
fn auto_runs_free_and_a_shot_is_kept_with_every_sample() {
    let place = Workplace::new();
    let (_server, host) = place.serve("");
    let address = |rest: &str| {
        format!(
            "ws://{host}/api/v1/benches/virtual/scope?mode=auto&slope=either&level=5&before_s=0.01&{rest}"
        )
    };
    for bad in ["channel=nothing&after_s=0.1", "channel=iq&after_s=10", "channel=iq&after_s=NaN"] {
        assert_contains!(tungstenite::connect(address(bad)).unwrap_err(), "422");
    }
    let (mut socket, _) = tungstenite::connect(address("channel=iq&after_s=0.09")).unwrap();
    let told = std::iter::repeat_with(|| {
        serde_json::from_str::<Value>(socket.read().unwrap().to_text().unwrap()).unwrap()
    })
    .find(|message| message["type"] == "shot");
    assert_eq!(told.unwrap()["triggered"], false);
    let bytes = socket.read().unwrap().into_data();
    let samples = frame::decode(&bytes).unwrap();
    assert_eq!((samples.first_sample, samples.len()), (-10, 101));

    let api = Client::new(&host);
    let keep =
        |query: &str, body| api.send("POST", &format!("/benches/virtual/captures?{query}"), body);
    assert_eq!((keep("name=a", &bytes[..100]).0, keep("name=%20", &bytes).0), (422, 422));
    let (status, run) = keep("name=%3Cb%3E&firmware=foc-pi&version=0.0.9", &bytes);
    assert_eq!(
        (status, &run["verdict"], &run["firmware"]["name"]),
        (201, &json!("none"), &json!("foc-pi"))
    );
    assert_eq!(api.get("/runs/1").1["traces"][1]["name"], "<b>");
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let mut stored =
        agent.get(format!("http://{host}/api/v1/runs/1/traces/1/samples")).call().unwrap();
    assert_eq!(stored.body_mut().read_to_vec().unwrap(), bytes);

    let (_, found) =
        api.get("/runs/1/traces/1/statistics?channels=u_dc,speed_ref&from_s=0&to_s=0.049");
    let volts = &samples.columns[9][10..60];
    let mean_v = volts.iter().map(|&value| f64::from(value)).sum::<f64>() / 50.0;
    assert!((found[0]["statistics"]["mean"].as_f64().unwrap() - mean_v).abs() < 1e-9, "{found}");
    assert_eq!((&found[1]["missing"], &found[1]["statistics"]), (&json!(50), &Value::Null));
}
