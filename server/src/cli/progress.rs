//! A run's progress: a bar on a terminal, and a line a step anywhere else.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use prony_lab::runner::RunProgress;

use super::printing::print_stderr;

/// Leaves the terminal as it was when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    shown: Option<RunProgress>,
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {prefix} {bar:24} {pos}/{len} {wide_msg}");
    let bar = ProgressBar::new(0).with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}

impl Progress {
    pub fn new() -> Self {
        Self { bar: new_bar(), shown: None }
    }

    pub fn show(&mut self, progress: RunProgress) {
        // The bar would draw over what the operator types.
        if progress.question.is_some() {
            self.bar.finish_and_clear();
            return;
        }
        if self.shown.as_ref() == Some(&progress) {
            return;
        }
        if self.bar.is_finished() {
            self.bar = new_bar();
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
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
