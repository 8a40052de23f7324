//! `prony doctor --spin`: asking before the shaft turns, and telling what the spin has found.

use std::io::IsTerminal;

use anyhow::{anyhow, bail};
use prony_base::{Quantity, Unit};
use prony_rig::bench::first_spin::{Finding, Grade, SpinSettings, first_spin};
use prony_rig::bench::{Bench, BenchFile};
use tokio::sync::watch;

use super::printing::{print, print_stderr};
use super::signals;
use super::status::Status;

#[derive(clap::Args)]
pub struct SpinChoice {
    /// Then turn the shaft gently, to check signs, scales and watchdogs. It asks first.
    #[arg(long)]
    spin: bool,
    /// The spin's speed, such as 100rpm [default: 5 % of the limit, or less].
    #[arg(long, requires = "spin", value_parser = |text: &str| quantity(text, Unit::RPM))]
    speed: Option<f64>,
    /// The spin's torque, such as 0.5Nm [default: 10 % of the limit].
    #[arg(long, requires = "spin", value_parser = |text: &str| quantity(text, Unit::NM))]
    torque: Option<f64>,
    /// Leave out the turns in reverse, for a rig that must not go backwards.
    #[arg(long, requires = "spin")]
    one_way: bool,
    /// Spin without asking.
    #[arg(long, requires = "spin")]
    yes: bool,
    /// Clear a fault that a drive has latched, before the spin.
    #[arg(long, requires = "spin")]
    pub acknowledge: bool,
}

fn quantity(text: &str, unit: Unit) -> Result<f64, String> {
    let written = Quantity::parse(text).map_err(|cause| cause.to_string())?;
    written.to(unit).map_err(|cause| cause.to_string())
}

impl SpinChoice {
    /// None unless a spin is asked for.
    pub fn settings(&self, file: &BenchFile) -> anyhow::Result<Option<SpinSettings>> {
        if !self.spin {
            return Ok(None);
        }
        let settings =
            SpinSettings::new(file, self.speed, self.torque).map_err(|why| anyhow!(why))?;
        Ok(Some(settings.one_way(self.one_way)))
    }
}

pub fn print_finding(finding: &Finding) {
    let grade = match finding.grade {
        Grade::Good => "ok",
        Grade::Note => "note",
        Grade::Unchecked => "open",
        _ => "FIX",
    };
    print(format_args!("  {grade:<5} {}", finding.text));
}

async fn confirm() -> anyhow::Result<()> {
    if !std::io::stdin().is_terminal() {
        bail!(
            "there is no terminal to ask at; pass --yes to spin without asking. Nothing has moved"
        );
    }
    print_stderr("Is the shaft guarded, and the emergency stop within reach? Type yes to spin:");
    let answer = tokio::task::spawn_blocking(|| std::io::stdin().lines().next()).await?;
    if !answer.transpose()?.is_some_and(|answer| answer.trim().eq_ignore_ascii_case("yes")) {
        bail!("the spin was not confirmed. Nothing has moved");
    }
    Ok(())
}

pub async fn guide(
    bench: &Bench,
    settings: SpinSettings,
    choice: &SpinChoice,
) -> anyhow::Result<Status> {
    print("The first spin will turn the shaft:");
    for line in settings.announcement(bench.file()) {
        print(format_args!("  {line}"));
    }
    if !choice.yes {
        confirm().await?;
    }

    // Only from here on, so that Ctrl-C at the question simply ends the program.
    let signal = signals::catch()?;
    let (abort, aborted) = watch::channel(None);
    let stopping = bench.clone();
    let on_signal = tokio::spawn(async move {
        let cause = signal.await;
        abort.send_replace(Some(cause.to_owned()));
        stopping.stop(cause);
        print_stderr(format_args!("Stopping on {cause}"));
    });
    print("Spinning:");
    let mut grades = Vec::new();
    first_spin(bench, settings, aborted.clone(), &mut |finding| {
        print_finding(&finding);
        grades.push(finding.grade);
    })
    .await;
    on_signal.abort();

    let count = |grade| grades.iter().filter(|&&found| found == grade).count();
    let (summary, status) = match (count(Grade::Fix), count(Grade::Unchecked)) {
        _ if aborted.borrow().is_some() => ("The spin was cut short.".into(), Status::BenchFault),
        (0, 0) => ("The first spin has passed.".into(), Status::Passed),
        (0, open) => (
            format!("Nothing to fix was found, but checks are still open: {open}."),
            Status::LimitFailed,
        ),
        (to_fix, _) => (format!("To fix: {to_fix}. Then spin again."), Status::BenchFault),
    };
    print(summary);
    Ok(status)
}
