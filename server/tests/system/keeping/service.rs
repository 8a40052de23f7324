//! What systemd makes of the ways in which a server fails to start.

use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::read;

#[test]
fn the_service_starts_again_after_a_port_in_use_but_not_after_a_wrong_option() {
    let unit = read("packaging/prony.service");
    let setting = |name: &str| {
        unit.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('=')).unwrap()
    };
    assert_eq!((setting("Restart"), setting("StartLimitIntervalSec")), ("on-failure", "0"));
    let is_final =
        |code: i32| setting("RestartPreventExitStatus").split(' ').any(|it| it == code.to_string());

    let place = Workplace::new();
    let other = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = other.local_addr().unwrap();
    let refused = place.run(&format!("serve --listen {address}")).expect(3);
    assert_contains!(refused.stderr, &format!("cannot listen on {address}"));
    assert!(!is_final(refused.code));
    for wrong in ["--bench gone.yaml", "--accounts", "--no-such-option"] {
        let refused = place.run(&format!("serve --listen {address} {wrong}"));
        assert_contains!(refused.stderr, "error: ");
        assert!(is_final(refused.code), "{wrong}");
    }
}
