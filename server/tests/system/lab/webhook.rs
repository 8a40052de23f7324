//! The webhook, against a receiver of the test's own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use super::BRIEF;
use super::queues::{ended, queue, workplace};
use crate::api::Client;
use crate::assert_contains;

/// Answers one call, and gives its body.
fn take(receiver: &TcpListener, status: &str, said: &str) -> Value {
    let mut reader = BufReader::new(receiver.accept().unwrap().0);
    let head: Vec<_> =
        reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = head
        .iter()
        .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    let body = serde_json::from_reader(reader.by_ref().take(length.unwrap())).unwrap();
    let answer = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n{said}", said.len());
    reader.get_mut().write_all(answer.as_bytes()).unwrap();
    body
}

#[test]
fn the_webhook_is_tried_again_until_it_answers_also_after_a_restart() {
    let receiver = TcpListener::bind("127.0.0.1:0").unwrap();
    let (place, flags) =
        (workplace(), format!("--webhook http://{}/secret", receiver.local_addr().unwrap()));
    let (server, host) = place.serve(&flags);
    let api = Client::new(&host);
    ended(&api, queue(&api, json!({"plans": ["brief"]})));
    take(&receiver, "503 Busy", "");
    take(&receiver, "500 Broken", "");
    assert_contains!(api.until("/jobs/1", |job| job["webhook_tries"] == 2)["webhook_error"], "500");
    drop(server);

    let (_server, host) = place.serve(&flags);
    let message = take(&receiver, "200 OK", "");
    assert_eq!(
        [&message["job"]["standing"], &message["url"]],
        ["pass", &format!("http://{host}/nightly/1")]
    );
    assert_eq!(Vec::from_iter(message.as_object().unwrap().keys()), ["text", "url", "job"]);
    assert_contains!(message["text"], "## Brief: passed");
    Client::new(&host)
        .until("/jobs/1", |job| job["webhook_tries"] == 3 && job["webhook_error"].is_null());
}

#[test]
fn each_chat_gets_its_own_format_in_which_a_name_stays_text() {
    let receiver = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/secret", receiver.local_addr().unwrap());
    let name = "'@everyone <!here> *a* [b](http://c.example)'";
    // In what is expected, ^ stands for a space without width.
    for (format, pointer, heading) in [
        ("slack", "/text", "@^everyone &lt;^!here&gt; *a* [b](http:^//c.^example): 1 failed limit"),
        (
            "discord",
            "/content",
            r"**@^everyone <^!here> \*a\* \[b\](http:^//c.^example): 1 failed limit**",
        ),
        (
            "teams",
            "/attachments/0/content/body/0/inlines/0/text",
            "@^everyone <^!here> *a* [b](http:^//c.^example): 1 failed limit",
        ),
    ] {
        let place = workplace();
        place.write("data/plans/odd.yaml", BRIEF.replace("Brief", name).replace("max:", "min:"));
        let (_server, host) =
            place.serve(&format!("--pace max --webhook {address} --webhook-format {format}"));
        let api = Client::new(&host);
        assert_eq!(api.get("/webhook").1, json!({"format": format}));
        queue(&api, json!({"plans": ["odd"]}));
        let body = take(&receiver, "200 OK", "ok");
        assert_eq!(body.pointer(pointer).unwrap(), &heading.replace('^', "\u{200b}"));
        assert_eq!(body["allowed_mentions"] == json!({"parse": []}), format == "discord");
        let text = body.to_string();
        assert!(["@everyone", "<!here", "http://c"].iter().all(|live| !text.contains(live)));
        assert_contains!(text, "100 % outside");
        assert_contains!(text, &format!("http://{host}/runs/1?capture=1&measurement=speed"));
        assert_contains!(text, &format!("http://{host}/nightly/1"));
    }
}

#[test]
fn a_test_tells_what_the_receiver_said_but_never_its_address() {
    let receiver = TcpListener::bind("127.0.0.1:0").unwrap();
    let flag = format!("--webhook http://{}/t0psecret", receiver.local_addr().unwrap());
    let place = workplace();
    let (_server, host) = place.serve(&format!("--pace max {flag}"));

    let test = place.spawn(&format!("webhook test --server http://{host}"));
    let body = take(&receiver, "404 Not Found", "Cannot POST /t0psecret");
    assert_eq!(
        [&body["url"], &body["job"]],
        [&json!(format!("http://{host}/nightly")), &Value::Null]
    );
    assert_eq!(
        test.wait().expect(3).stdout.trim(),
        "The webhook did not take the test: it answered 404 Not Found: Cannot POST /…"
    );

    let test = place.spawn(&format!("webhook test {flag} --webhook-format slack"));
    assert_eq!(take(&receiver, "200 OK", "ok")["text"], "Prony: this is a test");
    assert_contains!(test.wait().expect(0).stdout, "took the test: it answered 200 OK: ok");
    assert_contains!(place.run("webhook test --webhook-format irc").expect(2).stderr, "discord");
}
