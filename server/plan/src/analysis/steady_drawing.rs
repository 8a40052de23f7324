//! The picture of a steady point's result: the means that it is worked out from.

use prony_base::trace::channels::{EFFICIENCY, ID, IQ, P_DC, P_ELEC, P_MECH, SHAFT_TORQUE, SPEED};

use super::drawing::{Drawn, Meaning};
use super::{Machine, Recording, Ruler, Shape, Sketch, SteadyPoint, Window, at_point, statistics};
use crate::steady::{INVERTER_EFFICIENCY, MOTOR_EFFICIENCY, SYSTEM_EFFICIENCY};
use crate::{Reported, Steady};

/// How a result shows among the channels.
enum Form<'a> {
    /// It is a value on this channel's axis.
    Level(&'a str),
    /// It is the mean of the second input less that of the first.
    Difference,
    /// No channel has its axis.
    Inputs,
}

/// A result's form, and the other channels whose means it comes from.
fn form_of(result: &str) -> (Form<'_>, &'static [&'static str]) {
    match result {
        "p_loss" => (Form::Difference, &[P_MECH, P_ELEC]),
        "p_inverter" => (Form::Difference, &[P_ELEC, P_DC]),
        EFFICIENCY | MOTOR_EFFICIENCY => (Form::Level(EFFICIENCY), &[P_ELEC, P_MECH]),
        INVERTER_EFFICIENCY => (Form::Inputs, &[P_DC, P_ELEC]),
        SYSTEM_EFFICIENCY => (Form::Inputs, &[P_DC, P_MECH]),
        "p_copper" => (Form::Inputs, &[ID, IQ]),
        "p_iron" => (Form::Inputs, &[ID, IQ, SPEED]),
        "p_rest" => (Form::Inputs, &[P_ELEC, P_MECH, ID, IQ]),
        channel => (Form::Level(channel), &[]),
    }
}

pub(crate) fn draw_steady(
    steady: &Steady,
    result: &Reported,
    recording: &Recording,
) -> Option<Drawn> {
    let mean_of = |channel: &str| {
        let mean = statistics::exact_mean(recording.column(channel)?);
        mean.is_finite().then_some(mean)
    };
    let speeds = recording.signal(recording.column(SPEED)?);
    let mut sketch = Sketch::default();
    sketch.window(Window::select(speeds, None, None).ok()?.span_s());

    // The results that need the machine's data have no place of their own in the picture.
    let aim = [steady.speed_rpm, steady.torque_nm];
    let point = SteadyPoint::new(recording, Machine::new(|_| None), aim);
    let value = point.and_then(|point| at_point(&point, result.name)).map(|found| found.value);
    let is_missed = mean_of(SPEED)
        .zip(mean_of(SHAFT_TORQUE))
        .is_some_and(|(speed_rpm, torque_nm)| !steady.is_at(speed_rpm, torque_nm));
    let (form, inputs) =
        if is_missed { (Form::Inputs, &[SHAFT_TORQUE, SPEED][..]) } else { form_of(result.name) };

    let mut channels = inputs.to_vec();
    match (form, &value) {
        (Form::Level(channel), _) if recording.column(channel).is_some() => {
            channels.insert(0, channel);
            if let Ok(value) = value {
                sketch.level_result(value);
            }
        }
        (Form::Difference, Ok(difference)) => {
            let zero = mean_of(inputs[0])?;
            sketch.ruler = Some(Ruler::Level { zero, per_unit: 1.0 });
            sketch.result(sketch.height(zero, zero + difference));
        }
        _ => {}
    }
    channels.retain(|channel| recording.column(channel).is_some());
    let means = inputs.iter().filter_map(|&input| Some((input, sketch.segment(mean_of(input)?))));
    let means: Vec<_> = means.collect();

    let mut drawing = sketch.finish(channels.first()?, &result.expected);
    for (input, mean) in means {
        drawing.add(input, Meaning::Guide, &format!("mean {input}"), mean);
    }
    for (channel, aim, within) in [
        (SPEED, steady.speed_rpm, steady.within_rpm),
        (SHAFT_TORQUE, steady.torque_nm, steady.within_nm),
    ] {
        if channels.contains(&channel) {
            let band = Shape::Band { low: aim - within, high: aim + within };
            drawing.add(channel, Meaning::Guide, "aim", band);
        }
    }
    drawing.channels = channels.into_iter().map(Into::into).collect();
    Some(Drawn { value, drawing })
}
