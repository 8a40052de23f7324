//! `prony sim`: the virtual devices alone, for another program to reach.

use anyhow::anyhow;
use clap::Args;
use prony_rig::bench::FirmwareChoice;
use prony_rig::virtual_bench::VirtualDut;

use super::arguments::{BenchChoice, Pace};
use super::firmware;
use super::plans::read_bench;
use super::printing::{print, print_stderr};
use super::signals;
use super::status::Status;

#[derive(Args)]
pub struct Sim {
    /// A controller (mpc-lp, mpc-qp, foc-pi) or an ELF file.
    #[arg(long, value_name = "NAME|FILE")]
    pub firmware: Option<String>,
    #[command(flatten)]
    pub choice: BenchChoice,
    /// Has no effect: devices that another program reaches run in real time.
    #[arg(long, value_enum, default_value = "realtime", hide = true)]
    pub pace: Pace,
}

pub async fn sim(arguments: Sim) -> anyhow::Result<Status> {
    let signal = signals::catch()?;
    if matches!(arguments.pace, Pace::Max) {
        print_stderr(
            "These devices run in real time. For more speed, give their bench to `prony run`.",
        );
    }
    let simulated = prony_rig::virtual_bench::simulate(
        read_bench(arguments.choice.name())?,
        arguments.pace.into(),
    )?;
    let devices = simulated
        .simulation
        .ok_or_else(|| anyhow!("{} has no `port: simulated`", simulated.file.path))?;
    if let Some(reference) = arguments.firmware {
        let choice =
            firmware::from_file(&reference)?.unwrap_or(FirmwareChoice::Controller(reference));
        VirtualDut::new(devices.clone()).load(&choice).await.map_err(|cause| anyhow!(cause))?;
    }
    print(simulated.file.text.trim_end());
    print_stderr(
        "The virtual devices are running. Save the text above, and pass it to --bench. Ctrl-C ends them.",
    );
    signal.await;
    Ok(Status::Passed)
}
