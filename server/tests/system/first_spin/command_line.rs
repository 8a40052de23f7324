use std::process::Stdio;

use crate::support::program::Workplace;

#[test]
fn it_says_what_it_would_do_and_does_not_spin_unconfirmed() {
    let place = Workplace::new();
    let mut command = place.command("doctor --spin --speed 90rpm --torque 0.3Nm");
    let output = command.stdin(Stdio::null()).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert_eq!(output.status.code(), Some(2), "{stdout}{stderr}");
    assert!(stdout.contains("The DUT gives 0.3 Nm, while the load holds 90 rpm."), "{stdout}");
    assert!(!stdout.contains("Spinning") && stderr.contains("--yes"), "{stderr}");
}

#[test]
fn a_speed_or_torque_that_is_not_small_is_refused() {
    let place = Workplace::new();
    for (flags, words) in [
        ("--spin --yes --speed 2000rpm", "takes 15 rpm to 600 rpm"),
        ("--spin --yes --torque=-1Nm", "takes 0.024 Nm to 2.4 Nm"),
        ("--spin --yes --torque 1A", "--torque"),
        ("--yes", "--spin"),
    ] {
        let ended = place.run(&format!("doctor {flags}")).expect(2);
        assert!(ended.stderr.contains(words), "{}", ended.stderr);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it() {
    let place = Workplace::new();
    let mut spinning = place.spawn("doctor --spin --yes");
    spinning.stdout_until("Spinning:");
    spinning.signal(rustix::process::Signal::INT);
    let ended = spinning.wait().expect(3);
    assert!(ended.stdout.contains("The spin was cut short."), "{}", ended.stdout);
}
