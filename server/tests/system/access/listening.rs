//! What a server refuses to start with, its own TLS, and a proxy in front of it.

use std::io::Write;
use std::net::TcpStream;
use std::process::Command;

use super::{PASSWORD, Visitor, prony, staffed, token};
use crate::assert_contains;
use crate::support::AT_REST;
use crate::support::program::{Running, Workplace};

#[test]
fn nothing_listens_beyond_loopback_without_tls_and_an_admin() {
    let place = Workplace::new();
    place.write("empty.pem", "");
    // No computer has this address, so not even a server that failed to refuse could listen on it.
    for (arguments, cause) in [
        ("--listen 192.0.2.1:8080", "--tls-cert and --tls-key, or --proxy"),
        ("--listen 192.0.2.1:8080 --accounts", "plain HTTP"),
        (
            "--listen 192.0.2.1:8080 --proxy https://bench.example",
            "prony user add NAME --role admin",
        ),
        ("--listen 127.0.0.1:0 --proxy https://bench.example", "no admin"),
        ("--listen 127.0.0.1:0 --accounts", "no admin"),
        ("--proxy http://bench.example", "https address"),
        ("--proxy https://bench.example/prony", "without a path"),
        ("--tls-cert empty.pem", "--tls-key"),
        ("--tls-cert empty.pem --tls-key empty.pem", "empty.pem holds no certificate"),
        ("--tls-cert gone.pem --tls-key empty.pem", "gone.pem"),
    ] {
        assert_contains!(place.run(&format!("serve {arguments}")).expect(2).stderr, cause);
    }
}

#[test]
fn behind_a_proxy_only_its_address_is_ours() {
    let place = staffed();
    let (_server, host) = place.serve("--proxy https://Bench.example:443/");
    let cookie = &Visitor::at(&host).try_login("ada", PASSWORD).headers["set-cookie"];
    for attribute in ["__Host-", "; HttpOnly", "; SameSite=Strict", "; Secure", "; Path=/;"] {
        assert_contains!(cookie.to_str().unwrap(), attribute);
    }
    // Every request goes to our own server; only its headers claim otherwise.
    let ada = Visitor::at(&host).logged_in("ada");
    for (named, origin, expected) in [
        ("bench.example", "https://bench.example", 202),
        (&host, "https://bench.example", 202),
        ("bench.example", "http://bench.example", 403),
        ("bench.example", "https://other.bench.example", 403),
        ("other.example", "https://other.example", 403),
        (&host, &format!("http://{host}"), 403),
    ] {
        let status = ada.with("host", named).with("origin", origin).ask("POST /stop").status;
        assert_eq!(status, expected, "{named} from {origin}");
    }
    assert!(
        ada.log().iter().any(|line| line.contains("the server at https://bench.example, with"))
    );
}

/// Its exit status and what it printed.
fn tool(place: &Workplace, line: &str) -> (i32, String) {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    let output = command.args(words).current_dir(&place.0).output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.code().unwrap(), printed)
}

#[test]
#[ignore = "needs curl and openssl; run scripts/test"]
fn curl_and_prony_run_reach_a_server_over_its_own_tls() {
    let place = staffed();
    place.write("rest.yaml", AT_REST);
    place
        .write("login.json", serde_json::json!({"name": "vera", "password": PASSWORD}).to_string());
    let new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    for arguments in [
        "-subj /CN=lab -keyout ca.key -out ca.pem",
        "-subj /CN=other -keyout other.key -out other.pem",
        "-subj /CN=bench -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key
         -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    ] {
        let (code, printed) = tool(&place, &format!("{new} {arguments}"));
        assert_eq!(code, 0, "{printed}");
    }
    let serve = "serve --listen 127.0.0.1:0 --pace max --tls-cert cert.pem --tls-key";
    let mismatch = place.run(&format!("{serve} ca.key")).expect(2);
    assert_contains!(mismatch.stderr, "ca.key is not the key of cert.pem");
    let mut server = place.spawn(&format!("{serve} key.pem"));
    let host = server.stdout_until("https://").split("https://").nth(1).unwrap().trim().to_owned();

    // More unfinished handshakes than the server keeps. curl gives up before they would time out.
    let stall = |_| {
        let mut stream = TcpStream::connect(&host).unwrap();
        stream.write_all(&[0x16, 3, 1]).map(|()| stream).unwrap()
    };
    let _stalled: Vec<_> = (0..300).map(stall).collect();
    let curl = |arguments: &str, path: &str| {
        let common = "curl -q -sSi --noproxy * --max-time 8 --cacert ca.pem -b jar -c jar";
        tool(&place, &format!("{common} {arguments} https://{host}{path}")).1
    };
    assert_contains!(curl("--tlsv1.3", "/"), "HTTP/1.1 200");
    assert_contains!(curl("--tls-max 1.2", "/api/v1/runs"), "HTTP/1.1 401");
    let login = curl("-H content-type:application/json -d @login.json", "/api/v1/session");
    assert_contains!(login, "; Secure");
    assert_contains!(
        curl(&format!("-X POST -H origin:https://{host}"), "/api/v1/stop"),
        "HTTP/1.1 202"
    );
    assert_contains!(
        curl(&format!("-X POST -H origin:http://{host}"), "/api/v1/stop"),
        "HTTP/1.1 403"
    );
    assert_ne!(tool(&place, &format!("curl -q -s --noproxy * http://{host}/")).0, 0);

    let run = |authority: &str, token: &str| {
        let mut command = prony(&place, &format!("run rest.yaml --json --server https://{host}"));
        command.env("SSL_CERT_FILE", authority).env("PRONY_TOKEN", token).env("NO_PROXY", "*");
        Running(Some(command.spawn().unwrap())).wait()
    };
    let operator = token(&place, "otto", "operator");
    assert_eq!(run("ca.pem", &operator).expect(0).json()[0]["started_by"], "otto");
    assert_contains!(run("other.pem", &operator).expect(3).stderr, "certificate");
    assert_contains!(run("ca.pem", "").expect(2).stderr, "PRONY_TOKEN");
    let viewer = token(&place, "vera", "viewer");
    assert_contains!(run("ca.pem", &viewer).expect(2).stderr, "needs the role operator");
}
