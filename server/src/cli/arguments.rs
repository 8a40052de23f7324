//! The commands and their flags.

use std::path::PathBuf;

use anyhow::Context;
use clap::{Args, Parser, Subcommand, ValueEnum};
use prony_proto::can_mapping::Node;

use super::accounts;
use crate::lab::http;

/// A hardware-in-the-loop test bench for electric motor drives.
#[derive(Parser)]
#[command(
    name = "prony",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Exit status: 0 passed, 1 a limit failed or a regression was found, 2 bad input, 3 bench fault or abort."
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
    /// Run plans and suites, one after the other.
    Run(Run),
    /// Find the first bad image between two of the library, by running plans.
    Bisect(Bisect),
    /// Pin the runs that later ones are held against.
    Baseline {
        #[command(subcommand)]
        action: BaselineAction,
        /// Print one JSON object a baseline.
        #[arg(long, global = true)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Check plans, also against the bench's limits. Nothing moves.
    Check(Check),
    /// Run plans on a virtual bench that is set up like this one, whose ports stay closed.
    Rehearse(super::rehearse::Rehearse),
    /// Print the JSON Schema of plans and suites for a bench, for editors.
    Schema(BenchChoice),
    /// Compare runs, or the latest runs of firmware versions.
    Compare(super::compare::Compare),
    /// List or search the stored runs, newest first.
    Runs(Runs),
    /// Change or show a run's tags and note.
    Annotate(super::records::Annotate),
    /// Write a stored run to a file.
    Export(Export),
    /// Write whole runs to an archive, for another installation to import.
    Archive(super::exchange::Archive),
    /// Store a CSV trace as a run, or the runs of an archive.
    Import(super::exchange::Import),
    /// List the serial ports, and check each device of a bench. Nothing moves.
    Doctor(BenchChoice),
    /// Keep the library of firmware images.
    Firmware {
        #[command(subcommand)]
        action: FirmwareAction,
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
}

#[derive(Subcommand)]
pub enum FirmwareAction {
    /// Add an ELF file, or change its note.
    Add {
        file: PathBuf,
        #[arg(long)]
        note: Option<String>,
    },
    /// List the images, newest first.
    List,
    /// Remove an image. Its runs stay.
    Remove {
        /// The start of its SHA-256, or NAME@VERSION.
        image: String,
    },
}

#[derive(Subcommand)]
pub enum BaselineAction {
    /// Make runs the baselines of their plans on their bench.
    Pin {
        #[arg(value_name = "RUN", required = true)]
        runs: Vec<i64>,
    },
    /// Let a run be a baseline no more. It stays stored.
    Unpin { run: i64 },
    /// List the baselines.
    List,
}

#[derive(Args)]
pub struct Data {
    /// The folder that holds the runs [default: the user's data folder].
    #[arg(long = "data", value_name = "DIR", env = "PRONY_DATA", global = true)]
    folder: Option<PathBuf>,
}

impl Data {
    pub fn folder(&self) -> anyhow::Result<PathBuf> {
        let default = || Some(dirs::data_dir()?.join("prony"));
        self.folder
            .clone()
            .or_else(default)
            .context("this user has no data folder; pass --data DIR")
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

impl From<Pace> for prony_sim::Pace {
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
    /// The folder with your own plans [default: `plans` in the data folder].
    #[arg(long, value_name = "DIR")]
    pub plans: Option<PathBuf>,
    #[command(flatten)]
    pub data: Data,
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
    /// Plan and suite files, or the names of built-in ones.
    #[arg(value_name = "PLAN", required = true)]
    pub plans: Vec<String>,
    /// Set a parameter of the plans, such as torque=4.2Nm.
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub params: Vec<(String, String)>,
    #[command(flatten)]
    pub choice: BenchChoice,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub check: Check,
    /// A controller (mpc-lp, mpc-qp, foc-pi), an ELF file, an image of the library, or `newest`.
    #[arg(long, value_name = "NAME|FILE")]
    pub firmware: Option<String>,
    /// A run to hold its plan against, in place of the pinned one. Repeat it for several plans.
    #[arg(long = "baseline", value_name = "RUN")]
    pub baselines: Vec<i64>,
    /// Print one JSON object a run.
    #[arg(long)]
    pub json: bool,
    /// Write the results as JUnit XML.
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Write a summary in Markdown.
    #[arg(long, value_name = "FILE")]
    pub markdown: Option<PathBuf>,
    #[command(flatten)]
    pub venue: VenueChoice,
}

#[derive(Args)]
pub struct Bisect {
    #[command(flatten)]
    pub check: Check,
    /// An image that is good: the start of its SHA-256, or NAME@VERSION.
    #[arg(long, value_name = "IMAGE")]
    pub good: String,
    /// A later one that is bad.
    #[arg(long, value_name = "IMAGE")]
    pub bad: String,
    /// Look only at the measurement of this name.
    #[arg(long, value_name = "NAME")]
    pub measurement: Option<String>,
    /// Print the answer as a JSON object.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub venue: VenueChoice,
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
    pub data: Data,
    /// How fast a virtual bench runs, unless it is a server's.
    #[arg(long, value_enum, default_value = "max")]
    pub pace: Pace,
}

#[derive(Args)]
pub struct Runs {
    #[command(flatten)]
    pub search: crate::store::RunSearch,
    /// Print one JSON object a run.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Export {
    /// The run's id.
    pub run: i64,
    #[arg(long, value_name = "FILE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub request: crate::export::Request,
    #[command(flatten)]
    pub data: Data,
}

#[derive(Args)]
pub struct Sim {
    /// A controller (mpc-lp, mpc-qp, foc-pi) or an ELF file.
    #[arg(long, value_name = "NAME|FILE")]
    pub firmware: Option<String>,
    #[command(flatten)]
    pub choice: BenchChoice,
    /// How fast the virtual bench runs.
    #[arg(long, value_enum, default_value = "realtime")]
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
