//! Reaching a steady point, and averaging there.

use prony_base::trace::{Block, channels as names, derived, periods_in};
use prony_base::{Command, Setpoint};

use crate::analysis::{self, Machine, SteadyPoint};
use crate::run::{Acquired, Halt, Measured, Runner};
use crate::steady::{STEADY, needs_dc_power};
use crate::steps::results;
use crate::{Point, Steady};

/// Each trim waits this long for the shaft to follow, then averages for as long again.
pub(super) const TRIM_S: f64 = 0.15;
/// A trim that leaves more of the error than this has not helped. Three such end the attempt.
const STALLED_SHARE: f64 = 0.8;
const MOST_STALLS: u32 = 3;
/// The setpoint crosses the bench's whole torque limit in this time.
const RAMP_S: f64 = 0.1;

/// What one steady point leaves to the next steps.
#[derive(Default)]
pub(crate) struct SteadyState {
    /// Since the last derivation. None for a point that has no averages.
    pub points: Vec<Option<SteadyPoint>>,
    /// While the bench is still at a point that was reached.
    pub trim: Option<Trim>,
}

#[derive(Clone, Copy)]
pub(crate) struct Trim {
    speed_rpm: f64,
    /// How far the setpoint was above the shaft's torque.
    offset_nm: f64,
}

pub(super) async fn measure(
    steady: &Steady,
    point: &Point,
    runner: &mut dyn Runner,
    state: &mut SteadyState,
) -> Result<(), Halt> {
    let reached = reach(steady, runner, state).await?;
    let acquired = match reached {
        Ok(()) => average(steady, runner, state).await?,
        Err(_) => runner.record(TRIM_S).await?,
    };
    let averaged = reached.and_then(|()| averages(steady, runner, &acquired.samples));
    if let Err(why) = &averaged {
        state.trim = None;
        set_torque(steady, runner, 0.0).await?;
        let message = format!("At {}: {why}", runner.point_text(point));
        runner.warn(message).await?;
    }

    let mut measured = Vec::new();
    for result in &steady.results {
        let estimate = match &averaged {
            Ok(averages) => analysis::at_point(averages, result.name),
            Err(why) => Err(why.clone()),
        };
        let source = source_of(runner, result.name);
        let mut one = Measured { source, ..results::measured(result, STEADY, estimate) };
        if needs_dc_power(result.name) {
            // The regression rule knows a result's usual tolerance by this.
            one.channel = result.name.into();
        }
        measured.push(one);
    }
    state.points.push(averaged.ok());
    runner.store_capture(&steady.name, point, acquired, measured).await
}

/// Trims the torque setpoint until the shaft has the torque, or says why it does not.
async fn reach(
    steady: &Steady,
    runner: &mut dyn Runner,
    state: &mut SteadyState,
) -> Result<Result<(), String>, Halt> {
    let mut setpoint_nm = match state.trim.take() {
        Some(trim) if trim.speed_rpm == steady.speed_rpm => steady.torque_nm + trim.offset_nm,
        _ => {
            set_torque(steady, runner, 0.0).await?;
            runner.command(steady.holding).await?;
            0.0
        }
    };
    let deadline = runner.now() + periods_in(steady.timeout_s, runner.period_s());
    let [lowest_nm, highest_nm] = steady.setpoints_nm;
    let mut last_error_nm = f64::INFINITY;
    let mut stalls = 0;
    let mut was_there = false;
    loop {
        setpoint_nm = setpoint_nm.clamp(lowest_nm, highest_nm);
        set_torque(steady, runner, setpoint_nm).await?;
        runner.wait(TRIM_S).await?;
        let samples = runner.record(TRIM_S).await?.samples;
        let speed_rpm = mean(runner, &samples, names::SPEED);
        let torque_nm = mean(runner, &samples, names::SHAFT_TORQUE);
        let error_nm = steady.torque_nm - torque_nm;
        let is_there = steady.is_at(speed_rpm, torque_nm);
        // Twice running, so that the last trim is a small one.
        if is_there && was_there {
            settle_at(steady, runner, state, setpoint_nm + error_nm).await?;
            return Ok(Ok(()));
        }
        was_there = is_there;
        // While the speed is still on its way, a part of the torque goes into the inertia.
        if (speed_rpm - steady.speed_rpm).abs() <= steady.within_rpm && error_nm.is_finite() {
            if !is_there && error_nm.abs() > STALLED_SHARE * last_error_nm.abs() {
                stalls += 1;
            }
            setpoint_nm += error_nm;
            last_error_nm = error_nm;
        }
        if stalls == MOST_STALLS || (runner.now() >= deadline && !is_there) {
            return Ok(Err(not_reached(speed_rpm, torque_nm)));
        }
    }
}

async fn settle_at(
    steady: &Steady,
    runner: &mut dyn Runner,
    state: &mut SteadyState,
    setpoint_nm: f64,
) -> Result<(), Halt> {
    let setpoint_nm = setpoint_nm.clamp(steady.setpoints_nm[0], steady.setpoints_nm[1]);
    set_torque(steady, runner, setpoint_nm).await?;
    state.trim =
        Some(Trim { speed_rpm: steady.speed_rpm, offset_nm: setpoint_nm - steady.torque_nm });
    runner.wait(steady.settle_s).await
}

/// A trim is short, and its noise can put a point just outside the band. The longer average is
/// then the better trim.
async fn average(
    steady: &Steady,
    runner: &mut dyn Runner,
    state: &mut SteadyState,
) -> Result<Acquired, Halt> {
    let acquired = runner.record(steady.over_s).await?;
    let torque_nm = mean(runner, &acquired.samples, names::SHAFT_TORQUE);
    let error_nm = steady.torque_nm - torque_nm;
    if let Some(trim) = state.trim
        && error_nm.abs() > steady.within_nm
    {
        let message = format!("The shaft had {torque_nm:.3} Nm: trimming and averaging once more");
        runner.log(message).await?;
        settle_at(steady, runner, state, steady.torque_nm + trim.offset_nm + error_nm).await?;
        return runner.record(steady.over_s).await;
    }
    Ok(acquired)
}

async fn set_torque(steady: &Steady, runner: &mut dyn Runner, torque_nm: f64) -> Result<(), Halt> {
    let ramp_per_s = Some(runner.torque_limit_nm() / RAMP_S);
    let setpoint = Setpoint::TorqueNm(torque_nm);
    runner.command(Command { drive: steady.trimmed, setpoint, ramp_per_s }).await
}

fn averages(steady: &Steady, runner: &dyn Runner, samples: &Block) -> Result<SteadyPoint, String> {
    let target = [steady.speed_rpm, steady.torque_nm];
    let point = runner.with_recording(samples, |recording| {
        SteadyPoint::new(recording, machine(runner), target)
    })?;
    if !steady.is_at(point.means.speed_rpm, point.means.torque_nm) {
        return Err(not_reached(point.means.speed_rpm, point.means.torque_nm));
    }
    Ok(point)
}

/// Of the samples that came: steering goes on over a gap, though no measurement does.
fn mean(runner: &dyn Runner, samples: &Block, channel: &str) -> f64 {
    let values = runner.column(channel).map_or(&[][..], |at| &samples.columns[at]);
    let present = values.iter().filter(|value| value.is_finite());
    present.clone().map(|&value| f64::from(value)).sum::<f64>() / present.count() as f64
}

/// As at the start of the run, so that a `controller` step does not change the loss split.
fn machine(runner: &dyn Runner) -> Machine {
    let known = runner.machine_data().iter().chain(runner.initial_parameters());
    Machine::new(|datum| known.clone().find(|(name, _)| name == datum).map(|(_, value)| *value))
}

fn source_of(runner: &dyn Runner, result: &str) -> Option<String> {
    let data = if runner.machine_data().is_empty() {
        "the controller's machine data"
    } else {
        "the bench file's machine data"
    };
    match result {
        names::P_ELEC => Some(runner.source_of(result).unwrap_or("DUT").into()),
        names::P_DC => {
            let measured = runner.source_of(result).or_else(|| {
                runner.source_of(derived::formula_among(result, runner.channels())?.inputs[1])
            });
            measured.map(Into::into)
        }
        "p_copper" | "p_iron" => Some(data.into()),
        _ => runner.source_of(result).map(Into::into),
    }
}

fn not_reached(speed_rpm: f64, torque_nm: f64) -> String {
    format!("not reached: the shaft had {torque_nm:.3} Nm at {speed_rpm:.0} rpm")
}
