//! How fast a long trace becomes CSV and Parquet, and in how much memory.
//!
//! Ours is the whole `prony export` command: its start, the database, and the file. The peer is
//! pyarrow writing the same table, which it already has in memory, with its default settings.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use prony::devices::Firmware;
use prony::store::{CHUNK_SAMPLES, Entry, NewRun, Outcome, Provenance, Store};
use prony::trace::{Block, channels};

const ROUNDS: usize = 5;
const PERIOD_S: f64 = 125e-6;
/// "Ten million samples", counted as rows and counted as values.
const SHAPES: [(usize, usize); 2] = [(10_000_000, 4), (555_556, 18)];
const FORMATS: [&str; 2] = ["csv", "parquet"];

/// A slow wave with noise in every digit, so that neither digits nor compression come cheap.
fn signal(channel: usize, sample: usize) -> f32 {
    let mixed = ((sample * 32 + channel) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let noise = ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f32 / 16e6;
    let wave = ((sample % 80_000) as f32 / 40_000.0 - 1.0).abs();
    (wave + 0.02 * noise) * [2400.0, 8.4, -12.0, 300.0][channel % 4]
}

async fn record(folder: &Path, rows: usize, width: usize) {
    let store = Store::open(folder).await.unwrap();
    let firmware =
        Firmware { name: "none".into(), version: "0".into(), commit: None, sha256: None };
    let names = channels::STANDARD[..width].iter();
    let run = NewRun {
        plan: "Benchmark".into(),
        bench: "none".into(),
        is_virtual: true,
        firmware: firmware.clone(),
        started_by: "benchmark".into(),
        provenance: Provenance::default(),
        steps: Vec::new(),
        channels: names.filter_map(|(name, _)| channels::standard(name)).collect(),
    };
    let mut writer = store.create_run(run).await.unwrap();
    let devices = Entry::Devices {
        firmware,
        devices: Vec::new(),
        is_virtual: true,
        stream_period_s: PERIOD_S,
    };
    writer.append([devices]).await.unwrap();
    for first in (0..rows).step_by(64 * CHUNK_SAMPLES) {
        let samples = first..rows.min(first + 64 * CHUNK_SAMPLES);
        let column = |channel| samples.clone().map(|sample| signal(channel, sample)).collect();
        let columns = (0..width).map(column).collect();
        let block = Block { first_sample: first as i64, period_s: PERIOD_S, columns };
        writer.append([Entry::Samples(block)]).await.unwrap();
    }
    writer.finish(Outcome::Completed, None).await.unwrap();
    store.close().await;
}

fn export(folder: &Path, format: &str, output: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_prony"));
    command.args(["export", "1", "--format", format, "--data"]).arg(folder);
    command.arg("--output").arg(output);
    command
}

fn ours_s(folder: &Path, format: &str, output: &Path) -> f64 {
    _ = std::fs::remove_file(output);
    let started = Instant::now();
    assert!(export(folder, format, output).status().unwrap().success());
    started.elapsed().as_secs_f64()
}

fn pyarrow_s(table: &Path, rows: usize, output: &Path) -> f64 {
    _ = std::fs::remove_file(output);
    let python = std::env::var("PRONY_PYTHON").expect("PRONY_PYTHON names a Python with pyarrow");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/peers/time_pyarrow.py");
    let mut peer = Command::new(python);
    peer.arg("-B")
        .arg(script)
        .arg(table)
        .arg(rows.to_string())
        .arg(output)
        .stderr(Stdio::inherit());
    String::from_utf8(peer.output().unwrap().stdout).unwrap().trim().parse().unwrap()
}

/// The kernel's high-water mark of the process's resident memory, as last seen. Linux only.
fn peak_mb(mut command: Command) -> f64 {
    let (mut child, mut peak_kib) = (command.spawn().unwrap(), 0.0);
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        peak_kib = mark.map_or(peak_kib, |kib| kib.trim().parse().unwrap());
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success());
    peak_kib * 1024.0 / 1e6
}

fn figures(mut times_s: Vec<f64>, file: &Path) -> String {
    times_s.sort_by(f64::total_cmp);
    let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|at| times_s[at]);
    let size_mb = file.metadata().unwrap().len() as f64 / 1e6;
    format!("{median:.2} s ({least:.2} to {most:.2}), {size_mb:.0} MB")
}

#[tokio::main]
async fn main() {
    println!("| Table | Format | Prony | pyarrow | Prony's memory at ten times the rows |");
    println!("|---|---|---|---|---|");
    for (rows, width) in SHAPES {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let [short, long, table] = ["short", "long", "table"].map(|name| folder.path().join(name));
        record(&short, rows, width).await;
        ours_s(&short, "parquet", &table);
        let timed = FORMATS.map(|format| {
            let [ours, peers] =
                ["ours", "peers"].map(|name| folder.path().join(name).with_extension(format));
            // In turns, so that both meet the same disturbances.
            let round = |_| (ours_s(&short, format, &ours), pyarrow_s(&table, rows, &peers));
            let (ours_s, peers_s) = (0..ROUNDS).map(round).unzip();
            format!("{} | {}", figures(ours_s, &ours), figures(peers_s, &peers))
        });
        record(&long, 10 * rows, width).await;
        for (format, timed) in FORMATS.into_iter().zip(timed) {
            let peak_mb = peak_mb(export(&long, format, "/dev/null".as_ref()));
            println!("| {rows} rows of {width} channels | {format} | {timed} | {peak_mb:.0} MB |");
        }
    }
}
