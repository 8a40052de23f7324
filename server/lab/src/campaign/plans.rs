//! What a seed can ask of a bench: a few moves, as a plan or from an operator.

use prony_base::{Command, Drive, Setpoint};
use rand::Rng;
use rand::rngs::SmallRng;

use super::benches::{BenchKind, Flaw, INTERLOCK_NM, INTERLOCK_NOISE_NM, LoadKind};
use super::scenario::pick;

/// The most that the DUT can do on this shaft, with room to spare.
const DUT_RAMP_RPM_PER_S: f64 = 1500.0;

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Command(Command),
    /// A capture, with a step of the DUT to this torque.
    Step {
        torque_nm: f64,
    },
    Wait {
        ms: u64,
    },
    Supply {
        voltage_v: f64,
    },
}

fn speed(drive: Drive, speed_rpm: f64, ramp_rpm_per_s: f64) -> Move {
    let setpoint = Setpoint::SpeedRpm(speed_rpm);
    Move::Command(Command { drive, setpoint, ramp_per_s: Some(ramp_rpm_per_s) })
}

fn torque(drive: Drive, torque_nm: f64, ramp_per_s: Option<f64>) -> Move {
    Move::Command(Command { drive, setpoint: Setpoint::TorqueNm(torque_nm), ramp_per_s })
}

/// On a bench without a flaw, they stay within every limit.
pub fn draw(random: &mut SmallRng, bench: &BenchKind) -> Vec<Move> {
    let mut moves = draw_for_drives(random, bench);
    if bench.supply.is_some() && bench.flaw.is_none() && random.random_bool(0.5) {
        let change = Move::Supply { voltage_v: pick(random, &[480.0, 630.0]) };
        moves.insert(pick(random, &[0, moves.len()]), change);
    }
    moves
}

fn draw_for_drives(random: &mut SmallRng, bench: &BenchKind) -> Vec<Move> {
    use Drive::{Dut, Load};
    let sign = pick(random, &[1.0, 1.0, -1.0]);
    let fast_rpm = sign * f64::from(random.random_range(20..=110) * 10);
    let slow_rpm = sign * f64::from(random.random_range(20..=50) * 10);
    let torque_nm = sign * f64::from(random.random_range(2..=7));
    let wait = Move::Wait { ms: random.random_range(20..200) };
    let load_ramp = pick(random, &[3000.0, 4000.0]);
    let torque_ramp = pick(random, &[None, Some(60.0)]);
    let either_way_nm = torque_nm * pick(random, &[1.0, -1.0]);

    let free_shaft = vec![speed(Dut, slow_rpm, DUT_RAMP_RPM_PER_S), wait];
    let under_load = [&free_shaft[..], &[torque(Load, torque_nm, torque_ramp), wait]].concat();
    let torque_step = vec![
        torque(Dut, 0.0, None),
        speed(Load, fast_rpm, load_ramp),
        Move::Step { torque_nm: either_way_nm },
        wait,
    ];
    let reversal = vec![
        speed(Load, slow_rpm, load_ramp),
        torque(Dut, either_way_nm, torque_ramp),
        speed(Load, -slow_rpm, load_ramp),
    ];
    let handed_over = [
        &free_shaft[..],
        &[torque(Dut, 0.0, torque_ramp), speed(Load, slow_rpm / 2.0, 1000.0), wait],
        &[Move::Step { torque_nm }],
    ]
    .concat();
    let against_brake = vec![
        speed(Load, slow_rpm / 2.0, load_ramp),
        torque(Dut, 6.0 * sign, None),
        Move::Wait { ms: 300 },
        Move::Step { torque_nm },
        wait,
    ];
    match (bench.flaw, bench.load) {
        (Some(Flaw::HeavyDut), _) => vec![speed(Load, 700.0 * sign, 1500.0), wait],
        (Some(Flaw::WeakLoad), _) => vec![speed(Load, 1100.0 * sign, 4000.0), wait],
        (Some(Flaw::Runaway), _) => vec![torque(Dut, 8.0 * sign, None), Move::Wait { ms: 900 }],
        (Some(Flaw::NoisyInterlock), _) => vec![
            speed(Load, 200.0, load_ramp),
            // The machine's own drag takes 0.8 Nm of it.
            torque(Dut, INTERLOCK_NM + 1.4 * INTERLOCK_NOISE_NM + 0.8, None),
            Move::Wait { ms: 800 },
        ],
        (None, LoadKind::None) => free_shaft,
        (None, LoadKind::Magtrol) => pick(random, &[free_shaft, under_load, against_brake]),
        (None, LoadKind::SpeedOnly) => pick(random, &[free_shaft, torque_step, reversal]),
        (None, _) => {
            let again = torque_step.clone();
            pick(random, &[free_shaft, under_load, torque_step, again, reversal, handed_over])
        }
    }
}

/// About how long each move takes.
pub fn durations_ms(moves: &[Move]) -> Vec<u64> {
    let mut speed_rpm = 0.0;
    let mut duration_ms = |one: &Move| match *one {
        Move::Command(Command { setpoint: Setpoint::SpeedRpm(to_rpm), ramp_per_s, .. }) => {
            let change_rpm = (to_rpm - std::mem::replace(&mut speed_rpm, to_rpm)).abs();
            60 + (1e3 * change_rpm / ramp_per_s.unwrap_or(f64::MAX)) as u64
        }
        Move::Command(Command { ramp_per_s: Some(_), .. }) => 150,
        Move::Command(_) => 30,
        Move::Step { .. } | Move::Supply { .. } => 100,
        Move::Wait { ms } => ms,
    };
    moves.iter().map(&mut duration_ms).collect()
}

/// It ends on a measurement that any run can pass, so that only the bench can keep it from passing.
pub fn text(moves: &[Move]) -> String {
    let mut text = String::from("name: Campaign\nsteps:\n");
    for one in moves {
        let step = match *one {
            Move::Command(Command { drive, setpoint, ramp_per_s }) => {
                let drive = if drive == Drive::Dut { "dut" } else { "load" };
                let (key, value, unit) = match setpoint {
                    Setpoint::SpeedRpm(speed_rpm) => ("speed", speed_rpm, "rpm"),
                    Setpoint::TorqueNm(torque_nm) => ("torque", torque_nm, "Nm"),
                    Setpoint::Off => unreachable!("no move switches off"),
                };
                let ramp = ramp_per_s.map(|rate| format!(", ramp: {rate} {unit}/s"));
                format!("{drive}: {{{key}: {value} {unit}{}}}", ramp.unwrap_or_default())
            }
            Move::Step { torque_nm } => format!(
                "capture: {{name: step, before: 2 ms, after: 10 ms, do: [dut: {{torque: {torque_nm} Nm}}]}}"
            ),
            Move::Wait { ms } => format!("wait: {ms} ms"),
            Move::Supply { voltage_v } => format!("supply: {{voltage: {voltage_v} V}}"),
        };
        text += &format!("  - {step}\n");
    }
    text + "  - capture: {name: end, after: 4 ms, measure: {n: {metric: mean, channel: speed, min: -9999 rpm}}}\n"
}

/// What an operator would do in its place.
pub fn command_of(one: Move) -> Option<Command> {
    match one {
        Move::Command(command) => Some(command),
        Move::Step { torque_nm } => command_of(torque(Drive::Dut, torque_nm, None)),
        Move::Wait { .. } | Move::Supply { .. } => None,
    }
}
