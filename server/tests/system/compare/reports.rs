//! What a report holds. That it draws is tested in the browser.

use futures_util::TryStreamExt;
use prony::export::{Export, report};

use super::*;
use crate::assert_contains;

const HOSTILE: &str = "</script><b>=1+1 & \"x\"<!--";

/// The report without the source of plotly.js.
async fn html(export: Export) -> String {
    let html = String::from_utf8(export.pieces.try_concat().await.unwrap()).unwrap();
    assert!(html.contains(prony::figure::script()));
    html.replace(prony::figure::script(), "")
}

async fn both_reports(records: &Records) -> [String; 2] {
    let (comparison, runs) = compare(&records.store, &[1, 2]).await.unwrap();
    let compared = report::of_comparison(&records.store, comparison, runs).await.unwrap();
    [html(report::of_run(&records.store, 2).await.unwrap()).await, html(compared).await]
}

fn between<'a>(html: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    html.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

#[tokio::test]
async fn of_many_captures_the_failing_ones_are_drawn_first_and_the_limit_is_stated() {
    let records = Records::new().await;
    for failing in [0, 39] {
        let captures = (1..=40).map(|n| {
            let verdict = if n == failing { Verdict::Fail } else { Verdict::Pass };
            let measured = Measurement { verdict, max: Some(2.0), ..measurement("t", Some(1.0)) };
            capture("step", json!({"n": n}), vec![measured])
        });
        records.add(run(|_| ()), captures.collect()).await;
    }
    let [of_run, compared] = both_reports(&records).await;
    assert_contains!(of_run, "1 of 40 limits failed");
    for html in [&of_run, &compared] {
        let captions = between(html, "<figcaption>", "<");
        assert_eq!(captions.len(), 1 + 24);
        assert_contains!(captions[0], "against n");
        assert_contains!(captions[1], "step at n 39");
        assert_contains!(html, "24 of 40 captures are drawn");
        assert_eq!(html.matches("<tr class=\"group\">").count(), 40, "every one is in the table");
    }
    let figure: Value =
        serde_json::from_str(between(&compared, "json\">", "</script>")[1]).unwrap();
    let curves =
        figure["data"].as_array().unwrap().iter().map(|it| json!([it["name"], it["x"], it["y"]]));
    let (times, values) = ([-1.0, 0.0, 1.0], [0.0, 1.0, 2.0]);
    let expected = [("run 1", times, values), ("run 2", times, values), ("run 2", times, [0.0; 3])];
    assert_eq!(json!(curves.collect::<Vec<_>>()), json!(expected));
}

#[tokio::test]
async fn steady_points_have_no_traces_and_count_only_by_their_judged_results() {
    let records = Records::new().await;
    for (version, value) in [("1", Some(1.0)), ("2", None)] {
        let steady = |name, better, value: Option<f64>| Measurement {
            metric: "steady".into(),
            better,
            verdict: if value.is_some() { Verdict::None } else { Verdict::Fail },
            note: value.is_none().then(|| "not reached".into()),
            ..measurement(name, value)
        };
        let point = |n: i32, value| {
            let results =
                vec![steady("iq", None, value), steady("loss", Some(Better::Lower), value)];
            capture("steady", json!({"n": n}), results)
        };
        let run = run(|run| run.firmware.version = version.into());
        records.add(run, vec![point(1, Some(1.0)), point(2, value)]).await;
    }
    let [of_run, compared] = both_reports(&records).await;
    assert_eq!(
        between(&of_run, "<li>", "<"),
        ["iq, loss at n 2: has no value: not reached"],
        "one line for one cause"
    );
    assert!(!of_run.contains("<h2>Captures") && !compared.contains("<h2>Overlays"));
    assert_contains!(compared, "Worse in 1, better in none");
    assert_contains!(compared, "loss vanished (steady at n 2)");
    assert!(!compared.contains("steady at n 1"), "nothing changed there");
}

#[tokio::test]
async fn every_text_of_a_user_stays_text() {
    let records = Records::new().await;
    for ending in ["1", "2"] {
        let text = || format!("{HOSTILE}{ending}");
        let run = run(|run| {
            (run.plan, run.bench, run.started_by) = (text(), text(), text());
            run.firmware = Firmware {
                name: text(),
                version: text(),
                commit: Some(text()),
                sha256: Some(text()),
            };
            run.channels = vec![Channel { name: HOSTILE.into(), unit: HOSTILE.into() }];
            let provenance = &mut run.provenance;
            (provenance.plan_file, provenance.plan_text, provenance.bench_text) =
                (text(), text(), text());
            provenance.params = vec![Setting { name: text(), value: text() }];
            provenance.attachments = vec![Attachment { name: text(), text: text() }];
            provenance.devices[1].model = text();
        });
        let measured =
            Measurement { unit: text(), note: Some(text()), ..measurement(HOSTILE, Some(1.0)) };
        let event =
            Event { time_s: 0.0, at: chrono::Utc::now(), level: Level::Error, message: text() };
        let entries =
            vec![capture(HOSTILE, json!({HOSTILE: 1}), vec![measured]), Entry::Event(event)];
        records.add(run, entries).await;
    }
    for html in both_reports(&records).await {
        assert!(!html.contains("<b>=1+1") && !html.contains("<!--"), "{html}");
        assert_eq!(html.matches("<script").count(), html.matches("</script>").count());
        assert!(html.matches("=1+1").count() > 15);
        // plotly.js reads tags in labels too.
        let figure: Value =
            serde_json::from_str(between(&html, "json\">", "</script>")[0]).unwrap();
        assert!(!figure.to_string().contains('<') && figure.to_string().contains("&lt;b&gt;=1+1"));
    }
}
