//! A run's progress: a bar on a terminal, and a line a step anywhere else.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use prony_lab::runner::RunProgress;
use tokio::sync::watch;

use super::printing::print_stderr;

/// Leaves the terminal as it was when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    shown: Option<RunProgress>,
}

impl Progress {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{spinner} {prefix} {bar:24} {pos}/{len} {wide_msg}");
        let bar = ProgressBar::new(0).with_style(style.expect("the template is valid"));
        bar.enable_steady_tick(Duration::from_millis(100));
        Self { bar, shown: None }
    }

    pub fn show(&mut self, progress: RunProgress) {
        if self.shown.as_ref() == Some(&progress) {
            return;
        }
        self.shown = Some(progress.clone());
        let RunProgress { plan, step, steps, label, .. } = progress;
        let number = (step + 1).min(steps);
        if self.bar.is_hidden() {
            print_stderr(format_args!("{plan} [{number}/{steps}] {label}"));
        }
        self.bar.set_length(steps as u64);
        self.bar.set_position(number as u64);
        self.bar.set_prefix(plan);
        self.bar.set_message(label);
    }

    /// Returns when the run is over.
    pub async fn follow(mut progress: watch::Receiver<Option<RunProgress>>) {
        let mut display = Self::new();
        loop {
            let Some(now) = progress.borrow_and_update().clone() else { return };
            display.show(now);
            if progress.changed().await.is_err() {
                return;
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
