//! `prony rehearse`.

use clap::Args;
use clap::builder::PossibleValuesParser;
use prony_lab::rehearsal::{Rehearsal, RehearsalReport, RehearsedRun};
use prony_rig::bench::Peak;

use super::arguments::{Data, PlanChoice};
use super::caller::caller;
use super::plans::{read_bench, read_work};
use super::printing::print;
use super::progress::Progress;
use super::report::{row, table, word};
use super::signals;
use super::status::Status;

#[derive(Args)]
pub struct Rehearse {
    #[command(flatten)]
    check: PlanChoice,
    /// The built-in controller to rehearse with.
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = PossibleValuesParser::new(prony_rig::virtual_bench::FIRMWARES))]
    firmware: Option<String>,
    /// Print the report as a JSON object.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: Data,
}

pub async fn rehearse(
    Rehearse { check, firmware, json, data }: Rehearse,
) -> anyhow::Result<Status> {
    let bench = read_bench(check.choice.name())?;
    let mut work = read_work(&check, &check.folder.library(&data)?, &bench)?;
    for task in &mut work.tasks {
        task.firmware = firmware.clone().or(task.firmware.take());
    }
    let signal = signals::catch()?;
    let rehearsal = Rehearsal::start(1, &bench, work, &caller())?;
    let follow = async {
        let mut display = Progress::new();
        let mut reports = rehearsal.watch();
        while reports.changed().await.is_ok() {
            if let Some(progress) = &reports.borrow().progress {
                display.show(progress.clone());
            }
        }
    };
    tokio::select! {
        () = follow => {}
        cause = signal => rehearsal.cancel(cause),
    }
    let report = rehearsal.ended().await;
    print(if json { serde_json::to_string(&report)? } else { text(&report) });
    Ok(report.standing.map_or(Status::BenchFault, Into::into))
}

fn text(report: &RehearsalReport) -> String {
    let mut lines =
        vec![format!("Rehearsal for {}. Nothing moved, and no run is stored.", report.bench)];
    lines.extend(report.runs.iter().flat_map(run_lines));
    lines.extend(report.cause.iter().map(|cause| format!("\nCut short: {cause}")));
    if !report.not_run.is_empty() {
        lines.push(format!("Not rehearsed: {}", report.not_run.join(", ")));
    }
    if !report.caveats.is_empty() {
        lines.push("\nNot imitated, or assumed:".into());
        lines.extend(report.caveats.iter().map(|caveat| format!("  - {caveat}")));
    }
    lines.join("\n")
}

fn run_lines(run: &RehearsedRun) -> Vec<String> {
    let RehearsedRun { plan, controller, duration_s, judged_count, failed_count, .. } = run;
    let mut lines =
        vec![format!("\n{plan} with {controller}: {} after {duration_s:.1} s", word(&run.outcome))];
    let place = run.last_step.as_ref().map(|step| format!(" (in {step})")).unwrap_or_default();
    lines.extend(run.cause.iter().map(|cause| format!("  {cause}{place}")));
    let peak = |Peak { subject, unit, value, limit, margin, time_s }: &Peak| {
        let side = if *margin < 0.0 { "PAST" } else { "within" };
        let limit = format!("{side} the limit of {limit} {unit}");
        vec![
            subject.clone(),
            format!("{value:.2}"),
            unit.clone(),
            limit,
            format!("at {time_s:.3} s"),
        ]
    };
    lines.extend(table(run.peaks.iter().map(peak).collect(), |at| at == 1));
    lines.push(format!("  {failed_count} of {judged_count} checks failed"));
    lines.extend(table(run.failed.iter().map(|one| row(one, false)).collect(), |at| at == 2));
    lines.extend(run.warnings.iter().chain(&run.caveats).map(|remark| format!("  - {remark}")));
    lines
}
