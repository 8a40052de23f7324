//! The commands and their flags.

use std::path::PathBuf;

use anyhow::Context;
use clap::{Args, Parser, Subcommand, ValueEnum};
use prony_lab::library::PlanLibrary;
use prony_lab::scheduler::{Retention, http};
use prony_proto::can_mapping::Node;
use prony_records::store::Store;

use super::{accounts, keeping};

/// A hardware-in-the-loop test bench for electric motor drives.
#[derive(Parser)]
#[command(
    name = "prony",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Exit status: 0 passed, 1 a failed limit, a regression or a missing required baseline, 2 bad input, 3 bench fault or abort."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub serve: Serve,
}

#[derive(Subcommand)]
pub enum Command {
    /// Serve the web application and the API (the default).
    Serve(Serve),
    /// Write a starter folder: a bench file, plans, and examples for real equipment.
    Init {
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
    },
    /// Run plans and suites, one after the other.
    Run(super::run::Run),
    /// Find the first bad image between two of the library, by running plans.
    Bisect(super::bisect::Bisect),
    /// Pin the runs that later ones are held against.
    Baseline {
        #[command(subcommand)]
        action: super::baselines::BaselineAction,
        /// Print one JSON object a baseline.
        #[arg(long, global = true)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Check plans, also against the bench's limits. Nothing moves.
    Check(super::run::CheckOnly),
    /// Run plans on a virtual bench that is set up like this one, whose ports stay closed.
    Rehearse(super::rehearse::Rehearse),
    /// Print the JSON Schema of plans and suites for a bench, for editors.
    Schema(BenchChoice),
    /// Compare runs, or the latest runs of firmware versions.
    Compare(super::compare::Compare),
    /// List or search the stored runs, newest first.
    Runs(super::records::Runs),
    /// Change or show a run's tags and note.
    Annotate(super::records::Annotate),
    /// Write a stored run to a file.
    Export(super::records::Export),
    /// Write whole runs to an archive, for another installation to import.
    Archive(super::exchange::Archive),
    /// Store a CSV trace as a run, or the runs of an archive.
    Import(super::exchange::Import),
    /// Add every run to a folder of partitioned Parquet, for DuckDB, Spark or Trino.
    Dataset(keeping::Dataset),
    /// Copy the database to a new file, also while runs go on.
    Backup(keeping::BackupFile),
    /// Bring a backup back, into a data folder that has no database.
    Restore(keeping::BackupFile),
    /// Check every page and sample of the database, or of a backup.
    Verify(keeping::Verify),
    /// Reduce the live streams of old runs to their envelopes.
    Thin(keeping::Thin),
    /// List the serial ports, and check each device of a bench. Nothing moves.
    Doctor(BenchChoice),
    /// Keep the library of firmware images.
    Firmware {
        #[command(subcommand)]
        action: super::firmware::FirmwareAction,
        /// Print one JSON object an image.
        #[arg(long, global = true)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Keep the users who may log in.
    User {
        #[command(subcommand)]
        action: accounts::UserAction,
        #[command(flatten)]
        common: accounts::Common,
    },
    /// Keep the API tokens.
    Token {
        #[command(subcommand)]
        action: accounts::TokenAction,
        #[command(flatten)]
        common: accounts::Common,
    },
    /// Print who did what, newest first.
    Audit(accounts::Audit),
    /// Print the DBC file for the cyclic CAN frames of Prony's firmware.
    Dbc {
        /// The drive's node number, as in the bench file.
        #[arg(long, value_name = "N", default_value = "1", value_parser = can_node)]
        node: Node,
    },
    /// Run the virtual devices alone, and print a bench file that reaches them.
    Sim(Sim),
    /// Print the completions for a shell.
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Data {
    /// The folder that holds the runs [default: the user's data folder].
    #[arg(long = "data", value_name = "DIR", env = "PRONY_DATA", global = true)]
    folder: Option<PathBuf>,
}

impl Data {
    pub fn folder(&self) -> anyhow::Result<PathBuf> {
        let default = || Some(dirs::data_local_dir()?.join("prony"));
        self.folder
            .clone()
            .or_else(default)
            .context("this user has no data folder; pass --data DIR")
    }

    pub async fn open(&self) -> anyhow::Result<Store> {
        Ok(Store::open(&self.folder()?).await?)
    }
}

#[derive(Args)]
pub struct PlanFolder {
    /// The folder with your own plans, which take the place of built-in ones of their name
    /// [default: `plans` in the data folder].
    #[arg(long = "plans", value_name = "DIR", env = "PRONY_PLANS")]
    plan_folder: Option<PathBuf>,
}

impl PlanFolder {
    pub fn library(&self, data: &Data) -> anyhow::Result<PlanLibrary> {
        let Some(folder) = &self.plan_folder else {
            // Checking a plan needs no data folder, and a user of a CI container may have none.
            let data = data.folder().unwrap_or_else(|_| "(no data folder)".into());
            return Ok(PlanLibrary { folder: data.join("plans") });
        };
        anyhow::ensure!(folder.is_dir(), "--plans: {} is not a folder", folder.display());
        Ok(PlanLibrary { folder: folder.clone() })
    }
}

/// For the commands that store runs.
#[derive(Args)]
pub struct Storage {
    #[command(flatten)]
    pub data: Data,
    /// Start no run with fewer megabytes free on the disk, and warn from ten times as many.
    #[arg(long, value_name = "MB", env = "PRONY_MIN_FREE", default_value = "500")]
    min_free: u32,
}

impl Storage {
    pub async fn open(&self) -> anyhow::Result<Store> {
        Ok(self.data.open().await?.with_min_free_bytes(u64::from(self.min_free) * 1_000_000))
    }
}

#[derive(Args)]
pub struct BenchChoice {
    /// A built-in bench (virtual, virtual-ideal, virtual-can, virtual-dbc) or a bench file
    /// [default: virtual]. With --server, the name of one of its benches.
    #[arg(long, value_name = "NAME|FILE")]
    pub bench: Option<String>,
}

impl BenchChoice {
    pub fn name(&self) -> &str {
        self.bench.as_deref().unwrap_or("virtual")
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Pace {
    Realtime,
    Max,
}

impl From<Pace> for prony_rig::virtual_bench::Pace {
    fn from(pace: Pace) -> Self {
        match pace {
            Pace::Realtime => Self::Realtime,
            Pace::Max => Self::Max,
        }
    }
}

#[derive(Args)]
pub struct Serve {
    #[command(flatten)]
    pub listening: super::listening::Listening,
    #[command(flatten)]
    pub plans: PlanFolder,
    #[command(flatten)]
    pub storage: Storage,
    /// Keep only the envelope of a run's live stream after so many days.
    #[arg(long, value_name = "DAYS")]
    pub thin_after: Option<Retention>,
    /// A built-in bench or a bench file. Repeat it for several.
    #[arg(long = "bench", value_name = "NAME|FILE", default_value = "virtual")]
    pub benches: Vec<String>,
    /// An address to post each job's summary to when it ends.
    #[arg(long, value_name = "URL", env = "PRONY_WEBHOOK", hide_env_values = true, value_parser = http::address)]
    pub webhook: Option<String>,
    /// How fast a virtual bench runs.
    #[arg(long, value_enum, default_value = "realtime")]
    pub pace: Pace,
}

#[derive(Args)]
pub struct Check {
    /// Plan and suite files, or the names of built-in ones and of those in the plans folder.
    #[arg(value_name = "PLAN", required = true)]
    pub plans: Vec<String>,
    /// Set a parameter of the plans, such as torque=4.2Nm.
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub params: Vec<(String, String)>,
    #[command(flatten)]
    pub folder: PlanFolder,
    #[command(flatten)]
    pub choice: BenchChoice,
}

#[derive(Args)]
pub struct VenueChoice {
    /// Have this server run it, and follow it. An API token goes in PRONY_TOKEN.
    #[arg(long, value_name = "URL", value_parser = http::address)]
    pub server: Option<String>,
    /// Somebody is at the server's bench, which need not be allowed to run unattended then.
    #[arg(long, requires = "server")]
    pub attended: bool,
    /// Clear a fault that a drive has latched, before the first run.
    #[arg(long)]
    pub acknowledge: bool,
    #[command(flatten)]
    pub storage: Storage,
    /// How fast a virtual bench runs, unless it is a server's.
    #[arg(long, value_enum, default_value = "max")]
    pub pace: Pace,
    /// Repeat the virtual run that had this seed, in place of the bench file's or a new one.
    #[arg(long, value_name = "N", conflicts_with = "server")]
    pub seed: Option<u64>,
}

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

fn can_node(text: &str) -> Result<Node, String> {
    let node = text.parse().ok().and_then(Node::new);
    node.ok_or_else(|| format!("a node number is from 1 to {}", Node::MAX))
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("write it as NAME=VALUE, such as torque=4.2Nm")?;
    Ok((name.trim().into(), value.trim().into()))
}
