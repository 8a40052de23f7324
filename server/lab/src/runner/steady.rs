//! Reaching a steady point, averaging there, and deriving results from such points.

use prony_base::trace::{Block, channels as names, periods_in};
use prony_base::{Command, Setpoint};
use prony_plan::analysis::{Estimate, Machine, SteadyPoint};
use prony_plan::steady::STEADY;
use prony_plan::{Derive, Point, Reported, Steady, analysis};
use prony_records::store::{Entry, Level, Measurement, OperatingPoint, STREAM_TRACE};

use super::execution::{Execution, Halt};

/// Each trim waits this long for the shaft to follow, then averages for as long again.
const TRIM_S: f64 = 0.15;
/// A trim that leaves more of the error than this has not helped. Three such end the attempt.
const STALLED_SHARE: f64 = 0.8;
const MOST_STALLS: u32 = 3;
/// The setpoint crosses the bench's whole torque limit in this time.
const RAMP_S: f64 = 0.1;

/// What one steady point leaves to the next steps.
#[derive(Default)]
pub struct SteadyState {
    /// As at the start of the run, so that a `controller` step does not change the loss split.
    pub controller: Vec<(String, f64)>,
    /// Since the last derivation. None for a point that has no averages.
    points: Vec<Option<SteadyPoint>>,
    /// After a point that was reached: its speed, and how far the setpoint was above its torque.
    pub held: Option<(f64, f64)>,
}

impl Execution {
    pub async fn steady(&mut self, steady: &Steady, point: &Point) -> Result<(), Halt> {
        let reached = self.reach(steady).await?;
        let (origin, samples) = match reached {
            Ok(()) => self.average(steady).await?,
            Err(_) => (self.now, self.record(TRIM_S).await?),
        };
        let aim = [steady.speed_rpm, steady.torque_nm];
        let averaged = self
            .with_recording(&samples, |recording| SteadyPoint::new(recording, self.machine(), aim));
        let averaged = reached.and_then(|()| {
            let averaged = averaged?;
            let means = [averaged.means.speed_rpm, averaged.means.torque_nm];
            if is_at(steady, means) { Ok(averaged) } else { Err(not_reached(means)) }
        });

        let at = OperatingPoint::from(point);
        if let Err(why) = &averaged {
            self.steady.held = None;
            self.set_torque(steady, 0.0).await?;
            self.log(Level::Warning, format!("At {at}: {why}")).await;
        }
        self.captures += 1;
        let measure = |result: &Reported| {
            let estimate = averaged
                .as_ref()
                .map_err(String::clone)
                .and_then(|point| analysis::at_point(point, result.name));
            Measurement {
                source: self.source_of(result.name),
                ..measurement(result, estimate, &at, STEADY, self.captures)
            }
        };
        let measurements: Vec<_> = steady.results.iter().map(measure).collect();
        self.note_failed(&measurements);
        self.steady.points.push(averaged.ok());
        let (number, name, origin_s) = (self.captures, steady.name.clone(), self.time_s(origin));
        self.recorder
            .add(Entry::Capture { number, name, at, origin_s, samples, measurements })
            .await;
        Ok(())
    }

    pub async fn derive(&mut self, derive: &Derive, point: &Point) -> Result<(), Halt> {
        let (what, points) = (derive.what, std::mem::take(&mut self.steady.points));
        let estimates = if self.recorder.stops_the_clock() {
            analysis::derive(what, &points)
        } else {
            // A fit over many points takes long enough to hold up the recording.
            let fitting = tokio::task::spawn_blocking(move || analysis::derive(what, &points));
            let estimates = self.during(async { Ok(fitting.await) }).await?;
            estimates.map_err(|error| Halt::Plan(format!("the calculation failed: {error}")))?
        };
        let at = OperatingPoint::from(point);
        let results = derive.results.iter().zip(estimates);
        let measurements = results.map(|(result, estimate)| {
            measurement(result, estimate, &at, what.name(), STREAM_TRACE)
        });
        let measurements: Vec<_> = measurements.collect();
        self.note_failed(&measurements);
        self.recorder.add(Entry::Measurements(measurements)).await;
        Ok(())
    }

    /// Trims the torque setpoint until the shaft has the torque, or says why it does not.
    async fn reach(&mut self, steady: &Steady) -> Result<Result<(), String>, Halt> {
        let held = self.steady.held.take().filter(|(speed_rpm, _)| *speed_rpm == steady.speed_rpm);
        if held.is_none() {
            self.set_torque(steady, 0.0).await?;
            self.command(steady.holding).await?;
        }
        let deadline = self.now + periods_in(steady.timeout_s, self.session.period_s());
        let [lowest_nm, highest_nm] = steady.setpoints_nm;
        let mut setpoint_nm = held.map_or(0.0, |(_, above_nm)| steady.torque_nm + above_nm);
        let (mut last_error_nm, mut stalls, mut was_there) = (f64::INFINITY, 0, false);
        loop {
            setpoint_nm = setpoint_nm.clamp(lowest_nm, highest_nm);
            self.set_torque(steady, setpoint_nm).await?;
            self.wait(TRIM_S).await?;
            let samples = self.record(TRIM_S).await?;
            let means = [names::SPEED, names::SHAFT_TORQUE].map(|name| self.mean(&samples, name));
            let error_nm = steady.torque_nm - means[1];
            // Twice running, so that the last trim is a small one.
            if is_at(steady, means) & std::mem::replace(&mut was_there, is_at(steady, means)) {
                self.settle_at(steady, setpoint_nm + error_nm).await?;
                return Ok(Ok(()));
            }
            // While the speed is still on its way, a part of the torque goes into the inertia.
            if (means[0] - steady.speed_rpm).abs() <= steady.within_rpm && error_nm.is_finite() {
                stalls +=
                    u32::from(!was_there && error_nm.abs() > STALLED_SHARE * last_error_nm.abs());
                (setpoint_nm, last_error_nm) = (setpoint_nm + error_nm, error_nm);
            }
            if stalls == MOST_STALLS || (self.now >= deadline && !was_there) {
                return Ok(Err(not_reached(means)));
            }
        }
    }

    async fn settle_at(&mut self, steady: &Steady, setpoint_nm: f64) -> Result<(), Halt> {
        let setpoint_nm = setpoint_nm.clamp(steady.setpoints_nm[0], steady.setpoints_nm[1]);
        self.set_torque(steady, setpoint_nm).await?;
        self.steady.held = Some((steady.speed_rpm, setpoint_nm - steady.torque_nm));
        self.wait(steady.settle_s).await
    }

    /// Gives the first sample's number too. A trim is short, and its noise can put a point just
    /// outside the band. The longer average is then the better trim.
    async fn average(&mut self, steady: &Steady) -> Result<(i64, Block), Halt> {
        let (origin, samples) = (self.now, self.record(steady.over_s).await?);
        let torque_nm = self.mean(&samples, names::SHAFT_TORQUE);
        let error_nm = steady.torque_nm - torque_nm;
        let Some((_, above_nm)) = self.steady.held.filter(|_| error_nm.abs() > steady.within_nm)
        else {
            return Ok((origin, samples));
        };
        let message = format!("The shaft had {torque_nm:.3} Nm: trimming and averaging once more");
        self.log(Level::Info, message).await;
        self.settle_at(steady, steady.torque_nm + above_nm + error_nm).await?;
        Ok((self.now, self.record(steady.over_s).await?))
    }

    async fn set_torque(&mut self, steady: &Steady, torque_nm: f64) -> Result<(), Halt> {
        let ramp_per_s = Some(self.session.status().limits.torque_nm / RAMP_S);
        self.command(Command {
            drive: steady.trimmed,
            setpoint: Setpoint::TorqueNm(torque_nm),
            ramp_per_s,
        })
        .await
    }

    /// The live stream from now on, counted from here.
    async fn record(&mut self, duration_s: f64) -> Result<Block, Halt> {
        let (start, samples) = (self.now, periods_in(duration_s, self.session.period_s()).max(2));
        self.kept = Some(Vec::new());
        self.until(start + samples).await?;
        Ok(self.take_kept(start, 0..samples))
    }

    /// Of the samples that came: steering goes on over a gap, though no measurement does.
    fn mean(&self, samples: &Block, channel: &str) -> f64 {
        let values = self.column(channel).map_or(&[][..], |at| &samples.columns[at]);
        let present = values.iter().filter(|value| value.is_finite());
        present.clone().map(|&value| f64::from(value)).sum::<f64>() / present.count() as f64
    }

    fn machine(&self) -> Machine {
        let known = self.session.file().machine.iter().chain(&self.steady.controller);
        Machine::new(|datum| known.clone().find(|(name, _)| name == datum).map(|(_, value)| *value))
    }

    fn source_of(&self, result: &str) -> Option<String> {
        let file = self.session.file();
        let data = if file.machine.is_empty() {
            "the controller's machine data"
        } else {
            "the bench file's machine data"
        };
        match result {
            names::P_ELEC => Some(file.source_of(result).unwrap_or("DUT").into()),
            "p_copper" | "p_iron" => Some(data.into()),
            _ => file.source_of(result).map(Into::into),
        }
    }
}

fn is_at(steady: &Steady, [speed_rpm, torque_nm]: [f64; 2]) -> bool {
    (speed_rpm - steady.speed_rpm).abs() <= steady.within_rpm
        && (torque_nm - steady.torque_nm).abs() <= steady.within_nm
}

fn not_reached([speed_rpm, torque_nm]: [f64; 2]) -> String {
    format!("not reached: the shaft had {torque_nm:.3} Nm at {speed_rpm:.0} rpm")
}

fn measurement(
    result: &Reported,
    estimate: Result<Estimate, String>,
    at: &OperatingPoint,
    metric: &str,
    trace: i64,
) -> Measurement {
    let channel = names::standard(result.name).map(|channel| channel.name).unwrap_or_default();
    Measurement {
        metric: metric.into(),
        channel,
        trace,
        ..Measurement::new(result.name, at, result.unit, &result.expected, estimate)
    }
}
