use prony_sim::WrongSetting::CommandTimeoutMs;

use super::*;

async fn with_timeouts(text: &str, [dut_ms, load_ms]: [u32; 2]) -> Spun {
    spin_with(text, move |rig, _| {
        rig.misconfigure(Role::Dut, CommandTimeoutMs(dut_ms));
        rig.misconfigure(Role::Load, CommandTimeoutMs(load_ms));
    })
    .await
}

#[tokio::test]
async fn drives_without_a_watchdog_are_found_and_switched_off() {
    let spun = with_timeouts(&inverters(&[]), [u32::MAX; 2]).await;
    let dut = ["the DUT did not stop in a silence of 860 ms", "`watchdog` under `dut`"];
    spun.assert(Grade::Fix, &[&dut, &["the load did not stop in a silence of 342 ms"]]);
}

#[tokio::test]
async fn a_late_dut_is_timed_and_an_early_load_is_found() {
    let spun = with_timeouts(&inverters(&[]), [500, 60]).await;
    spun.assert(Grade::Fix, &[&["stated as 180 ms"], &["before the DUT's watchdog of 180 ms"]]);
    let after_ms: f64 = spun.texts(Grade::Fix)[0].split(' ').nth(3).unwrap().parse().unwrap();
    assert!((490.0..540.0).contains(&after_ms));
}

#[tokio::test]
async fn a_watchdog_that_nothing_can_confirm_does_not_pass() {
    let alone = without(&without(&inverters(&[]), "load:"), "    speed:");
    let spun = with_timeouts(&alone, [u32::MAX; 2]).await;
    spun.assert(Grade::Unchecked, &[&["tachometer"], &["torque"], &["watchdog is not confirmed"]]);
}

#[tokio::test]
async fn a_stop_ends_a_silence_at_once() {
    let test = TestBench::open(&inverters(&[]), Pace::Max).await;
    // Milliseconds since the DUT's last command, and since the stop was asked for.
    let times_ms = Arc::new(Mutex::new((0.0, None::<f64>)));
    let (of_bus, of_rig, mut bench) =
        (times_ms.clone(), times_ms.clone(), Some(test.station.bench.clone()));
    test.simulation().visit(move |rig| {
        rig.can_bus(Role::Dut).unwrap().tamper = Some(Box::new(move |frame| {
            if frame.id == 0x110 {
                of_bus.lock().unwrap().0 = 0.0;
            }
            1
        }));
    });
    test.simulation().observe(move |rig| {
        rig.misconfigure(Role::Dut, CommandTimeoutMs(u32::MAX));
        let (unheard_ms, stopping_ms) = &mut *of_rig.lock().unwrap();
        if rig.is_energised(Role::Dut) && rig.plant.air_gap_torque_nm() > 0.5 {
            let tick_ms = f64::from(prony_sim::TICK_NS) / 1e6;
            *unheard_ms += tick_ms;
            match stopping_ms {
                Some(stopping_ms) => *stopping_ms += tick_ms,
                None if *unheard_ms > 100.0 => {
                    // Given up, as the rig would otherwise keep its own bench alive.
                    bench.take().unwrap().stop("the test");
                    *stopping_ms = Some(0.0);
                }
                None => {}
            }
        }
    });
    let spun = spin_on(&test, |_, _| {}).await;
    spun.assert(Grade::Fix, &[&["stopped on the test"]]);
    let stopping_ms = times_ms.lock().unwrap().1.unwrap();
    assert!(stopping_ms < 30.0, "the torque went on for {stopping_ms} ms");
}

#[tokio::test]
async fn a_fault_of_the_other_drive_in_the_stop_is_not_cleared() {
    // The later one shows only when the load's fault is being cleared.
    for after_ms in [60, 120] {
        let (text, mut ticks_since, mut was_on) = (inverters(&[]), 0, false);
        let spun = spin_with(&text, move |rig, _| {
            // Only its watchdog makes the load let go of a turning shaft.
            let is_on = rig.is_energised(Role::Load);
            let has_let_go = was_on && !is_on && speed_rpm(rig) > 45.0;
            ticks_since += u32::from(ticks_since > 0 || has_let_go);
            was_on = is_on;
            if ticks_since == 8 * after_ms {
                rig.trip(Role::Dut, 9, false);
            }
        });
        let spun = spun.await;
        spun.assert(Grade::Fix, &[&["the load's watchdog was tried", "DUT: FaultCode is 9"]]);
        spun.assert(Grade::Note, &[&["cleared the DUT's fault", "Command timeout"]]);
        assert_eq!(spun.state, BenchState::Faulted);
    }
}

#[tokio::test]
async fn a_silenced_drives_fault_that_is_no_timeout_is_not_cleared() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.dbc");
    let dbc = read("test-benches/virtual-inverter.dbc").replace("Command timeout", "Over-current");
    std::fs::write(&path, dbc).unwrap();
    let spun = spin(&inverters(&[]).replace("virtual-inverter.dbc", path.to_str().unwrap())).await;
    spun.assert(Grade::Fix, &[&["the DUT's watchdog was tried", "Over-current"]]);
    assert_eq!(spun.state, BenchState::Faulted);
}
