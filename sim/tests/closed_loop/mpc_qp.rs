//! Our controller's targets.

use prony_control::Reference::TorqueNm;
use prony_control::{Dq, MpcQp, Parameters, Status};
use prony_sim::plant::Machine;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::rig::*;

type Rig = crate::rig::Rig<MpcQp>;

/// The circles allow 0.375, 1 and 2.375 ms.
const RESPONSES_MS: [(f64, f64); 3] = [(0.0, 0.5), (2000.0, 1.0), (2400.0, 2.5)];

#[test]
fn rated_steps_come_within_a_period_of_the_physical_limit() {
    for (speed_rpm, most_ms) in RESPONSES_MS {
        for sign in [1.0, -1.0] {
            let step = Rig::at(sign * speed_rpm).step(0.0, sign * 8.4);
            let (time_ms, over) = (response_ms(&step, sign * 8.4), overshoot(&step, sign * 8.4));
            println!("{speed_rpm} rpm: {time_ms} ms, {:.2} %, {:?}", 100.0 * over, last(&step));
            assert!(time_ms <= most_ms && over < 0.002);
            assert_near(last(&step).torque_nm, sign * 8.4, 0.001 * 8.4);
            assert!(peak_current_a(&step) < 1.02 * CIRCLE_A);
            assert!(step.iter().all(|sample| sample.status.is_answer()));
        }
    }
}

#[test]
fn noise_costs_at_most_a_period() {
    for (speed_rpm, most_ms) in RESPONSES_MS {
        let mut rig = Rig::at(speed_rpm).noisy();
        for _ in 0..30 {
            let step = rig.step(0.0, 8.4);
            assert!(response_ms(&step, 8.4) <= most_ms + PERIOD_MS, "{}", response_ms(&step, 8.4));
            assert!(overshoot(&step, 8.4) < 0.02 && peak_current_a(&step) < 1.02 * CIRCLE_A);
        }
    }
}

#[test]
fn id_settles_at_the_loss_optimum_also_with_wrong_data() {
    for row in include_str!("../reference/losses.csv").lines().skip(1) {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let (speed_rpm, torque_nm, id_a) = (cells[0], cells[1], cells[2]);
        if id_a >= 0.0 {
            continue;
        }
        for flux_vs in [0.334, 0.3] {
            let machine = Machine { flux_vs, ..Machine::default() };
            let mut rig = Rig::with(machine, &Parameters::default(), speed_rpm);
            assert_near(rig.settle(TorqueNm(torque_nm as f32)).id_a, id_a, 0.001);
        }
    }
}

/// From each of these torques to each other, up to the speed where the circles leave no torque.
#[test]
fn no_step_overshoots_or_leaves_the_current_circle() {
    let torques_nm = [-10.5, -8.4, -4.2, 0.0, 4.2, 8.4, 10.5_f64];
    for speed_rpm in [0.0, 1000.0, 2000.0, 2200.0, 2400.0, -2450.0, 2500.0, 2550.0, 2600.0, 2650.0]
    {
        for (from_nm, to_nm) in torques_nm.iter().flat_map(|&a| torques_nm.map(|b| (a, b))) {
            let step = Rig::at(speed_rpm).step(from_nm, to_nm);
            let end = last(&step);
            let case = format!("{speed_rpm} rpm, {from_nm} to {to_nm} Nm: {end:?}");
            let direction = (to_nm - from_nm).signum();
            let beyond_nm = highest(&step, |sample| (sample.torque_nm - end.torque_nm) * direction);
            assert!(beyond_nm < 0.05, "{beyond_nm} Nm: {case}");
            assert!(peak_current_a(&step) < 1.02 * CIRCLE_A, "{case}");
            let at_the_circle = end.id_a.hypot(end.iq_a) > 0.99 * CIRCLE_A;
            assert!(at_the_circle || (end.torque_nm - to_nm).abs() < 0.01, "{case}");
            assert_eq!((end.status, end.iterations), (Status::Optimal, 0), "{case}");
        }
    }
}

#[test]
fn plans_cut_short_keep_to_the_circles_too() {
    let paper = Parameters::default();
    for cap in [0, 1, 4, 8] {
        for speed_rpm in [2000.0, 2400.0, 2550.0] {
            let mut rig = Rig::at(speed_rpm);
            let controller = MpcQp::new(&paper).with_iteration_cap(cap);
            rig.drive = prony_control::FieldOriented::new(controller, &paper);
            rig.idle(2);
            let steps = [rig.step(-10.5, 10.5), rig.step(10.5, -10.5), rig.step(0.0, 4.2)].concat();
            assert!(steps.iter().any(|sample| sample.status == Status::Approximate));
            assert!(peak_current_a(&steps) < 1.02 * CIRCLE_A, "{cap}, {speed_rpm} rpm");
            assert_near(last(&steps).torque_nm, 4.2, 0.02);
        }
    }
}

#[test]
fn every_horizon_degree_and_weight_reaches_the_torque() {
    for horizon_s in [0.5e-3, 1e-3, 2e-3, 4e-3, 8e-3] {
        for (degree, loss_weight) in
            [(1.0, 0.05), (2.0, 0.05), (3.0, 1e-3), (3.0, 0.05), (3.0, 2.0)]
        {
            for speed_rpm in [0.0, 2000.0, 2400.0] {
                let mut rig = Rig::at(speed_rpm);
                rig.settle(TorqueNm(0.0));
                let paper = Parameters::default();
                rig.drive.configure(&Parameters { horizon_s, degree, loss_weight, ..paper });
                let step = rig.run(TorqueNm(8.4), 200.0);
                let case = format!("{horizon_s} s, {degree}, {loss_weight}: {:?}", last(&step));
                assert!(highest(&step[1400..], |s| (s.torque_nm - 8.4).abs()) < 0.04, "{case}");
                assert!(peak_current_a(&step) < 1.02 * CIRCLE_A, "{case}");
            }
        }
    }
}

/// Plans cut short carry no promise of progress, so this looks for a step that never ends.
#[test]
fn random_steps_near_the_voltage_limit_all_come_to_rest() {
    let mut rng = SmallRng::seed_from_u64(1);
    let mut machines = mismatches();
    machines.resize(2 * machines.len(), Default::default());
    for _ in 0..1500 {
        let (machine, parameters) = machines[rng.random_range(0..machines.len())];
        let speed_rpm = rng.random_range(2100.0..2650.0) * 0.334 / machine.flux_vs;
        let mut rig = Rig::with(machine, &parameters, speed_rpm);
        let torques_nm = [(); 2].map(|()| rng.random_range(-10.5..10.5));
        rig.run(TorqueNm(torques_nm[0]), rng.random_range(1.0..10.0));
        let tail = &rig.run(TorqueNm(torques_nm[1]), 100.0)[720..];
        let Sample { id_a, iq_a, .. } = last(tail);
        let believed_nm = parameters.torque_nm(Dq { d: id_a as f32, q: iq_a as f32 });
        let at_the_circle =
            id_a.hypot(iq_a) > 0.99 * f64::from(parameters.ranges().current_circle_a);
        let case = format!("{machine:?} {parameters:?} {torques_nm:?}: {:?}", last(tail));
        assert!(peak_to_peak(tail, |sample| sample.torque_nm) < 0.02, "{case}");
        assert_eq!(last(tail).status, Status::Optimal, "{case}");
        let error_nm = f64::from(believed_nm) - last(tail).torque_ref_nm;
        assert!(at_the_circle || error_nm.abs() < 0.01, "{case}");
    }
}

/// Left to the plans, some of these stick at the voltage limit and brake harder than asked.
#[test]
fn plans_that_put_off_their_move_are_overruled() {
    let paper = Parameters::default();
    let mistaken = Parameters {
        resistance_ohm: 1.38,
        inductance_d_h: 6.24e-3,
        inductance_q_h: 9.36e-3,
        flux_vs: 0.3006,
        ..paper
    };
    for (parameters, from_nm, to_nm) in [(paper, -9.6, 1.5), (mistaken, 0.0, -6.4)] {
        for speed_rpm in (2570..2612).step_by(2) {
            let mut rig = Rig::with(Machine::default(), &parameters, speed_rpm.into());
            rig.run(TorqueNm(from_nm), 8.0);
            for Sample { id_a, iq_a, .. } in rig.run(TorqueNm(to_nm), 200.0).split_off(800) {
                let believed_nm = parameters.torque_nm(Dq { d: id_a as f32, q: iq_a as f32 });
                assert!((believed_nm - to_nm).abs() < 0.01, "{speed_rpm} rpm: {believed_nm} Nm");
            }
        }
    }
}
