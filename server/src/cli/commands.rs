//! The list of commands. Each command's flags are in the file that carries it out.

use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};
use prony_proto::can_mapping::Node;

use super::arguments::{BenchChoice, Data};
use super::printing::print;
use super::serve::Serve;
use super::status::Status;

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
    /// Pin the runs that later ones are compared with.
    Baseline {
        #[command(subcommand)]
        action: super::baselines::BaselineAction,
        /// Print one JSON object a baseline.
        #[arg(long, global = true)]
        json: bool,
        #[command(flatten)]
        data: Data,
    },
    /// Try the webhook that is told of each job.
    Webhook {
        #[command(subcommand)]
        action: super::webhook::WebhookAction,
    },
    /// Check plans, also against the bench's limits. Nothing moves.
    Check(super::plans::Check),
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
    Export(super::exchange::Export),
    /// Write whole runs to an archive, for another installation to import.
    Archive(super::exchange::Archive),
    /// Store a CSV trace as a run, or the runs of an archive.
    Import(super::exchange::Import),
    /// Add every run to a folder of partitioned Parquet, for DuckDB, Spark or Trino.
    Dataset(super::exchange::Dataset),
    /// Copy the database to a new file, also while runs go on.
    Backup(super::maintenance::BackupFile),
    /// Bring a backup back, into a data folder that has no database.
    Restore(super::maintenance::BackupFile),
    /// Check every page and sample of the database, or of a backup.
    Verify(super::maintenance::Verify),
    /// Reduce the live streams of old runs to their envelopes.
    Thin(super::maintenance::Thin),
    /// List the serial ports, and check each device of a bench. Nothing moves without --spin.
    Doctor(super::doctor::Doctor),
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
        action: super::accounts::UserAction,
        #[command(flatten)]
        common: super::accounts::Common,
    },
    /// Keep the API tokens.
    Token {
        #[command(subcommand)]
        action: super::accounts::TokenAction,
        #[command(flatten)]
        common: super::accounts::Common,
    },
    /// Print who did what, newest first.
    Audit(super::accounts::Audit),
    /// Print the DBC file for the cyclic CAN frames of Prony's firmware.
    Dbc {
        /// The drive's node number, as in the bench file.
        #[arg(long, value_name = "N", default_value = "1", value_parser = super::dbc::can_node)]
        node: Node,
    },
    /// Run the virtual devices alone, and print a bench file that reaches them.
    Sim(super::sim::Sim),
    /// Print the completions for a shell.
    Completions { shell: clap_complete::Shell },
}

pub fn completions(shell: clap_complete::Shell) -> Status {
    // Through memory, as the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "prony", &mut script);
    print(String::from_utf8_lossy(&script));
    Status::Passed
}
