//! `mpc-lp`, made worse by a byte that is patched into `DETUNING`, for the test of `prony bisect`.

#![no_std]
#![no_main]

use core::hint::black_box;

use prony_control::{Input, MpcLp, Output, Parameters, TorqueController};

static DETUNING: [u8; 10] = *b"detuning:-";

fn detuned(parameters: &Parameters) -> Parameters {
    match black_box(&DETUNING)[9] {
        // A fifth slower at 2000 rpm.
        b's' => Parameters { horizon_s: 1.7 * parameters.horizon_s, ..*parameters },
        // id stays at zero, which costs 2 % more loss at 2000 rpm.
        b'l' => Parameters { iron_loss_a_per_vs: 0.0, ..*parameters },
        _ => *parameters,
    }
}

struct Detuned(MpcLp);

impl Detuned {
    fn new(parameters: &Parameters) -> Self {
        Self(MpcLp::new(&detuned(parameters)))
    }
}

impl TorqueController for Detuned {
    fn name(&self) -> &'static str {
        "detuned"
    }

    fn configure(&mut self, parameters: &Parameters) {
        self.0.configure(&detuned(parameters));
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn step(&mut self, input: &Input) -> Output {
        self.0.step(input)
    }
}

prony_image::image!("detuned", Detuned::new);
