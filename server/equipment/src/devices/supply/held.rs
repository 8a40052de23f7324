//! How long a supply's readings stand, whatever keeps the next ones from coming.

use std::convert::Infallible;
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

use crate::devices::{Report, Reporter};

/// The voltage is watched, so the bench trips when it lapses.
const VOLTAGE_HOLD: Duration = Duration::from_millis(600);
/// No longer than a steady point settles by default, so that no older power gets into its average.
const CURRENT_HOLD: Duration = Duration::from_millis(300);
/// At this rate, an answer may still take 100 ms.
pub const LEAST_RATE_HZ: f64 = 5.0;

/// The voltage and the current, each with the time at which it lapses.
#[derive(Clone, Copy)]
pub struct Held([(f32, Instant); 2]);

impl Held {
    /// Each comes with the time of its query, as a late answer may be as old as that.
    pub fn new(voltage_v: (f64, Instant), current_a: (f64, Instant)) -> Self {
        let held = |(value, asked): (f64, Instant), hold| (value as f32, asked + hold);
        Self([held(voltage_v, VOLTAGE_HOLD), held(current_a, CURRENT_HOLD)])
    }

    pub fn report(&self) -> Report {
        let now = Instant::now();
        let standing = |(value, lapses)| if now < lapses { value } else { f32::NAN };
        Report::Readings(self.0.map(standing).into())
    }

    fn next_lapse(&self) -> Option<Instant> {
        self.0.into_iter().map(|(_, lapses)| lapses).filter(|&at| at > Instant::now()).min()
    }
}

/// Takes each reading back when it lapses.
pub async fn blank_overdue(
    mut newest: watch::Receiver<Option<Held>>,
    reports: Reporter,
) -> Infallible {
    loop {
        let held = *newest.borrow_and_update();
        let lapse = async {
            match held.and_then(|held| Some((held, held.next_lapse()?))) {
                Some((held, at)) => {
                    sleep_until(at).await;
                    held
                }
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            biased;
            Ok(()) = newest.changed() => {}
            held = lapse => reports.send(held.report()),
        }
    }
}
