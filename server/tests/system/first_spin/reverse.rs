use super::*;

fn example(name: &str, edits: &[(&str, &str)]) -> String {
    let text = read(&format!("test-benches/{name}.yaml")) + "\nsimulation: {}\n";
    let ports = ["/dev/ttyACM0", "/dev/ttyACM1", "/dev/ttyUSB0"];
    edited(&ports.iter().fold(text, |text, port| text.replace(port, "simulated")), edits)
}

#[tokio::test]
async fn a_limit_that_is_wrong_only_for_negative_torque_is_found() {
    let spun = spin(&example("amk", &[("scale: -0.098 Nm", "scale: -0.0098 Nm")])).await;
    spun.assert(Grade::Fix, &[&["of a reverse step", "by the DUT", "The other sign is right"]]);
}

#[tokio::test]
async fn a_sign_that_is_sent_beside_a_direction_bit_is_found() {
    let edit = ("Torque: {setpoint: magnitude}", "Torque: {setpoint: signed}");
    spin(&example("cascadia", &[edit])).await.assert(Grade::Fix, &[&["reverse", "DUT"]]);
}

#[tokio::test]
async fn a_speed_that_is_read_without_its_sign_is_found() {
    let edit = ("400005, type: i16", "400005, type: u16");
    spin(&example("modbus-acs880", &[edit]))
        .await
        .assert(Grade::Fix, &[&["in reverse", "too fast"], &["load_speed is 9830"]]);
}

#[tokio::test]
async fn a_spin_that_is_to_go_one_way_never_turns_the_shaft_back() {
    for is_one_way in [false, true] {
        let lowest_rpm = Arc::new(Mutex::new(0f64));
        let seen = lowest_rpm.clone();
        let test = TestBench::open(&inverters(&[]), Pace::Max).await;
        spin_one_way_or_both(&test, is_one_way, move |rig, _| {
            let mut lowest_rpm = seen.lock().unwrap();
            *lowest_rpm = lowest_rpm.min(speed_rpm(rig));
        })
        .await;
        let lowest_rpm = *lowest_rpm.lock().unwrap();
        assert_eq!(lowest_rpm > -10.0, is_one_way, "{lowest_rpm}");
    }
}
