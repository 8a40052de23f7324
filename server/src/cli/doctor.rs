//! `prony doctor`: what is on this computer's ports, and whether a bench's devices are in order.
//!
//! It connects as a server does, which switches the drives off, and takes no session unless a first
//! spin is asked for: so nothing else can be enabled.

use std::time::Duration;

use prony_base::Abilities;
use prony_base::trace::Block;
use prony_lab::scheduler::Station;
use prony_rig::bench::first_spin::{Finding, Grade, SpinSettings};
use prony_rig::bench::{BenchFile, BenchStatus, DeviceStatus};
use prony_rig::virtual_bench::Pace;

use super::arguments::BenchChoice;
use super::first_spin::{self, SpinChoice, print_finding};
use super::plans::read_bench;
use super::printing::print;
use super::status::Status;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// Long enough for a device that only answers the greeting to go stale.
const WATCH_TIME: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub struct Doctor {
    #[command(flatten)]
    choice: BenchChoice,
    #[command(flatten)]
    spin: SpinChoice,
}

pub async fn doctor(Doctor { choice, spin }: Doctor) -> anyhow::Result<Status> {
    let ports = prony_equipment::links::list_ports();
    print(if ports.is_empty() { "Serial ports: none found" } else { "Serial ports:" });
    for port in ports {
        print(format_args!("  {port}"));
    }

    let file = read_bench(choice.name())?;
    let spin_settings = spin.settings(&file)?;
    let _locks = super::local::lock(&file, "doctor")?;
    let station = Station::open(file, Pace::Realtime)?;
    let status = examine(&station, &spin, spin_settings).await;
    station.leave("the program ended").await;
    status
}

async fn examine(
    station: &Station,
    spin: &SpinChoice,
    spin_settings: Option<SpinSettings>,
) -> anyhow::Result<Status> {
    station.bench.connected(CONNECT_TIMEOUT).await;
    if spin.acknowledge {
        // A fault that stays is among the findings.
        _ = station.bench.acknowledge().await;
    }
    let mut live = station.bench.live()?;
    tokio::time::sleep(WATCH_TIME).await;
    let blocks: Vec<_> = std::iter::from_fn(|| live.try_recv().ok()).collect();
    let file = station.bench.file();
    let status = station.bench.status().borrow().clone();

    print(format_args!("Bench {} ({}):", file.name, file.path));
    let mut findings = Vec::new();
    for (device, state) in file.devices().zip(&status.devices) {
        findings.extend(examine_device(state, device.abilities));
    }
    for (name, bus) in &file.buses {
        findings.extend(bus.caution().map(|text| (Grade::Note, format!("bus {name}: {text}"))));
    }
    let warnings = file.warnings();
    findings.extend(warnings.iter().map(|warning| (Grade::Note, warning.to_string())));
    findings.extend(file.unwatched_limits().into_iter().map(|limit| {
        (
            Grade::Note,
            format!("no device measures what `limits.{limit}` limits, so passing it trips nothing"),
        )
    }));
    let lost = blocks.windows(2).map(|pair| pair[1].first_sample - pair[0].end_sample()).sum();
    findings.extend(
        blocks.last().into_iter().flat_map(|block| examine_samples(file, &status, block, lost)),
    );
    if !status.is_virtual
        && !std::thread::spawn(prony_priority::prefer_this_thread).join().unwrap_or(false)
    {
        let advice = "no real-time priority, so a very busy computer can trip the drives' watchdogs; \
                      on Linux, allow `rtprio 2` in /etc/security/limits.conf";
        findings.push((Grade::Note, advice.into()));
    }
    let to_fix = findings.iter().filter(|(grade, _)| *grade == Grade::Fix).count();
    for (grade, text) in findings {
        print_finding(&Finding::new(grade, text));
    }
    if to_fix > 0 {
        print(format_args!("To fix: {to_fix}. Nothing has moved."));
        return Ok(Status::BenchFault);
    }
    print(match warnings.len() {
        0 => "Ready. Nothing has moved.".into(),
        count => format!(
            "The devices answer. Warnings about the bench file: {count}. Nothing has moved."
        ),
    });
    match spin_settings {
        Some(settings) => first_spin::guide(&station.bench, settings, spin).await,
        None => Ok(Status::Passed),
    }
}

fn examine_device(device: &DeviceStatus, abilities: Option<Abilities>) -> Vec<(Grade, String)> {
    let DeviceStatus { name, link, .. } = device;
    let mut findings = vec![match (&device.problem, &device.identity) {
        (Some(fault), _) if device.connected => (
            Grade::Fix,
            format!("{name} has a fault: {fault}; mend its cause, then acknowledge it"),
        ),
        (None, Some(identity)) => {
            let firmware = identity.firmware.iter().map(|firmware| format!(", {firmware}"));
            (
                Grade::Good,
                format!("{name} on {link}: {}{}", identity.model, firmware.collect::<String>()),
            )
        }
        (problem, _) => {
            (Grade::Fix, format!("{name} on {link}: {}", problem.as_deref().unwrap_or("no answer")))
        }
    }];
    if abilities.is_some_and(|abilities| abilities.watchdog_s.is_none()) {
        findings.push((
            Grade::Note,
            format!("{name} has no watchdog, and keeps its setpoint if this computer fails"),
        ));
    }
    findings
}

fn examine_samples(
    file: &BenchFile,
    status: &BenchStatus,
    newest: &Block,
    lost: i64,
) -> Vec<(Grade, String)> {
    // While a device is missing, its channels are bound to be wrong.
    if status.devices.iter().any(|device| !device.connected) {
        return Vec::new();
    }
    let stream = format!(
        "{} channels at {} Hz",
        status.channels.len(),
        (1e3 / newest.period_s).round() / 1e3
    );
    let mut findings = vec![match lost {
        0 => (Grade::Good, stream),
        _ => (
            Grade::Fix,
            format!("{stream}, with {lost} samples lost; check the cable and baud rate"),
        ),
    }];
    let broken = file.would_trip(newest);
    findings.extend(
        broken.into_iter().map(|cause| (Grade::Fix, format!("a run would trip at once: {cause}"))),
    );
    findings
}
