//! Logging in, and how a change to an account takes effect.

use serde_json::json;

use super::{Database, PASSWORD, Visitor, staffed, token, typing};
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::program::Workplace;

const OTHER_PASSWORD: &str = "another long password";

#[test]
fn a_session_outlives_a_restart_and_ends_on_logging_out_or_with_time() {
    let place = staffed();
    let (server, host) = place.serve("--accounts");
    let nobody = Visitor::at(&host);
    assert_eq!(nobody.ask("GET /session").body, json!({"accounts": true, "user": null}));
    let (first, second) = (nobody.logged_in(" Otto"), nobody.logged_in("otto"));
    drop(server);

    let mut server = place.spawn(&format!("serve --accounts --listen {host}"));
    server.stdout_until("http://");
    let user = &first.ask("GET /session").body["user"];
    assert_eq!((&user["name"], &user["role"]), (&json!("otto"), &json!("operator")));
    let watcher = first.watch();
    assert_contains!(
        first.ask("DELETE /session").headers["set-cookie"].to_str().unwrap(),
        "Max-Age=0"
    );
    assert_eq!([&first, &second].map(|otto| otto.ask("POST /stop").status), [401, 202]);
    watcher.expect_end();

    let watcher = second.watch();
    Database::open(&place).execute(
        "UPDATE credentials SET expires_at = strftime('%FT%TZ', 'now', '+2 seconds');
         UPDATE access_revision SET revision = revision + 1",
    );
    watcher.expect_end();
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert_eq!(second.ask("POST /stop").status, 401);
}

#[test]
fn attempts_are_limited_by_name_and_by_address_but_sessions_stay() {
    let place = staffed();
    let (_server, host) = place.serve("--proxy https://bench.example");
    // The proxy's entry is the last. The first is whatever the caller wrote.
    let from =
        |n: u8| Visitor::at(&host).with("x-forwarded-for", &format!("192.0.2.200, 192.0.2.{n}"));
    let otto = from(1).logged_in("otto");
    for n in 1..=6 {
        let [known, unknown] = ["OTTO", "nobody"].map(|name| from(n).try_login(name, "wrong"));
        assert_eq!([known.status, unknown.status], [if n <= 5 { 401 } else { 429 }; 2]);
        assert!(n > 5 || known.body == unknown.body);
    }
    let locked = from(7).try_login("otto", PASSWORD);
    assert!(locked.status == 429 && locked.headers.contains_key("retry-after"));

    for n in 0..18 {
        assert_eq!(from(1).try_login(&format!("guess{n}"), "wrong").status, 401);
    }
    assert_eq!([1, 2].map(|n| from(n).try_login("ada", PASSWORD).status), [429, 204]);
    assert_eq!(otto.ask("POST /stop").status, 202);
    let change = json!({"current": PASSWORD, "new": OTHER_PASSWORD});
    assert_eq!(otto.send("PUT /session/password", change).status, 204);
}

#[test]
fn attempts_made_at_once_count_too() {
    let place = staffed();
    let (_server, host) = place.serve("--accounts");
    let statuses = std::thread::scope(|scope| {
        let attempt = || Visitor::at(&host).try_login("ada", "wrong").status;
        [(); 12].map(|()| scope.spawn(attempt)).map(|thread| thread.join().unwrap())
    });
    let count = |wanted| statuses.iter().filter(|&&status| status == wanted).count();
    assert_eq!([count(401), count(429)], [5, 7]);
}

#[test]
fn a_change_takes_effect_at_once_also_from_the_command_line() {
    let place = staffed();
    let (_server, host) = place.serve("--accounts");
    let nobody = Visitor::at(&host);
    let (ada, otto) = (nobody.logged_in("ada"), nobody.logged_in("otto"));
    let hold = |caller: &Visitor| caller.ask("PUT /benches/virtual/hold").status;
    let robot = nobody.bearing(&token(&place, "otto", "operator"));
    assert_eq!([robot.ask("POST /stop").status, hold(&robot), hold(&otto)], [202, 204, 204]);

    let watcher = otto.watch();
    assert_eq!(ada.send("PATCH /users/otto", json!({"role": "viewer"})).status, 204);
    assert_eq!([hold(&robot), hold(&otto)], [403, 403]);
    watcher.expect_end();
    place.run("user role otto admin").expect(0);
    assert_eq!([&robot, &otto].map(|caller| caller.ask("GET /users").status), [403, 200]);

    let (elsewhere, watcher) = (nobody.logged_in("otto"), robot.watch());
    let change = |current| json!({"current": current, "new": OTHER_PASSWORD});
    assert_eq!(otto.send("PUT /session/password", change("wrong")).status, 422);
    assert_eq!(otto.send("PUT /session/password", change(PASSWORD)).status, 204);
    assert_eq!([hold(&otto), hold(&elsewhere), hold(&robot)], [204, 401, 204]);
    assert_eq!(
        [PASSWORD, OTHER_PASSWORD].map(|one| nobody.try_login("otto", one).status),
        [401, 204]
    );

    let id = &place.run("token list --json").json()[0]["id"];
    place.run(&format!("token revoke {id}")).expect(0);
    watcher.expect_end();
    assert_eq!(hold(&robot), 401);
    typing(&place, "user password otto", &format!("\u{feff}{PASSWORD}\r\n")).expect(0);
    assert_eq!(hold(&otto), 401);

    let (otto, robot) =
        (nobody.logged_in("otto"), nobody.bearing(&token(&place, "otto", "viewer")));
    let watcher = otto.watch();
    assert_eq!(ada.ask("DELETE /users/otto").status, 204);
    watcher.expect_end();
    let namesake = json!({"name": "otto", "role": "admin", "password": PASSWORD});
    assert_eq!(ada.send("POST /users", namesake).status, 201);
    assert_eq!([hold(&otto), hold(&robot)], [401, 401]);
}

#[test]
fn nobody_rises_above_their_role_and_the_last_admin_stays() {
    let place = staffed();
    let (_server, host) = place.serve("--accounts");
    let [ada, otto, vera] = ["ada", "otto", "vera"].map(|name| Visitor::at(&host).logged_in(name));
    assert_eq!(vera.send("POST /tokens", json!({"label": "x", "role": "operator"})).status, 422);
    assert_eq!(ada.send("POST /tokens", json!({"label": "x"})).body["token"]["role"], "operator");
    let made = otto.send("POST /tokens", json!({"label": "CI"})).body;
    let robot = Visitor::at(&host).bearing(made["secret"].as_str().unwrap());
    assert_eq!(robot.send("POST /tokens", json!({"label": "heir"})).status, 403);
    let listed = |caller: &Visitor| caller.ask("GET /tokens").body.as_array().unwrap().len();
    assert_eq!([&ada, &otto, &vera].map(listed), [2, 1, 0]);
    assert_eq!(otto.ask("GET /tokens").body[0], made["token"]);

    // A user's token and session are one holder, and nobody else steers in their name.
    let hour = || json!({"duration_s": 3600});
    let reserve = |caller: &Visitor| caller.send("PUT /benches/virtual/reservation", hour()).status;
    assert_eq!([&robot, &otto, &ada].map(reserve), [204, 204, 409]);
    let run = otto.send("POST /benches/virtual/manual", json!({})).body;
    assert_eq!(run["started_by"], "otto");
    let steer =
        |caller: &Visitor| caller.send("PUT /benches/virtual/manual", json!({"run": run["id"]}));
    assert_eq!([&otto, &ada].map(|caller| steer(caller).status), [204, 409]);

    let revoke = format!("DELETE /tokens/{}", made["token"]["id"]);
    assert_eq!([&vera, &otto].map(|caller| caller.ask(&revoke).status), [404, 204]);
    assert_eq!(robot.ask("POST /stop").status, 401);

    assert_eq!(ada.ask("DELETE /users/ada").status, 409);
    assert_eq!(ada.send("PATCH /users/ada", json!({"role": "viewer"})).status, 409);
    assert_contains!(place.run("user remove ADA").expect(2).stderr, "last admin");
    place.run("user role otto admin").expect(0);
    assert_eq!(ada.ask("DELETE /users/ada").status, 204);
}

#[test]
fn unfit_accounts_are_refused_and_a_server_without_accounts_makes_none() {
    let place = staffed();
    for (arguments, input, cause) in [
        ("user add bob --role viewer", "short\n", "12 to 256 characters"),
        ("user add Ada --role viewer", PASSWORD, "`ada` already"),
        ("user add b/ob --role viewer", PASSWORD, "a-z, 0-9"),
        ("user add bob --role viewer --password secret", "", "unexpected argument"),
        ("token add vera --label x --role admin", "", "cannot be higher"),
        ("token add bob --label x", "", "no user `bob`"),
    ] {
        assert_contains!(typing(&place, arguments, input).expect(2).stderr, cause);
    }
    let users = place.run("user list --json").expect(0);
    assert!(users.json().len() == 3 && !users.stdout.contains("argon2"));

    let place = Workplace::new();
    let (_server, host) = place.serve("");
    let planted = json!({"name": "eve", "role": "admin", "password": PASSWORD});
    assert_eq!(Visitor::at(&host).send("POST /users", planted).status, 409);
}

#[test]
fn a_viewer_stops_the_bench_while_the_database_is_locked_and_logins_wait() {
    let place = staffed();
    place.write("data/plans/load.yaml", UNDER_LOAD);
    let (_server, host) = place.serve("--accounts");
    let nobody = Visitor::at(&host);
    let (ada, vera) = (nobody.logged_in("ada"), nobody.logged_in("vera"));
    assert_eq!(ada.send("POST /runs", json!({"plan": "load"})).status, 201);
    let mut watcher = vera.watch();

    let mut database = Database::open(&place);
    database.execute("BEGIN IMMEDIATE");
    std::thread::scope(|scope| {
        // Each waits for the lock with one of the server's four connections.
        let logins = ["ada", "ada", "otto", "otto", "vera"]
            .map(|name| scope.spawn(|| nobody.try_login(name, PASSWORD).status));
        std::thread::sleep(std::time::Duration::from_secs(1));
        assert_eq!(vera.ask("POST /benches/virtual/stop").status, 202);
        while !watcher
            .0
            .read()
            .unwrap()
            .to_text()
            .is_ok_and(|text| text.contains(r#""state":"idle""#))
        {}
        assert!(logins.iter().all(|login| !login.is_finished()), "the stop waited for them");
        database.execute("COMMIT");
        assert_eq!(logins.map(|login| login.join().unwrap()), [204; 5]);
    });
    assert!(ada.log().contains(&"vera stopped virtual with the API".to_owned()));
}
