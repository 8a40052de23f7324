//! The command line. This file only hands each command to the file that carries it out.
//!
//! No file here imports one that imports it back, and none imports from this one.

mod accounts;
mod arguments;
mod baselines;
mod bisect;
mod caller;
mod commands;
mod compare;
mod dbc;
mod doctor;
mod exchange;
mod firmware;
mod first_spin;
mod init;
mod listening;
mod local;
mod maintenance;
mod output;
mod plans;
mod printing;
mod progress;
mod question;
mod records;
mod rehearse;
mod remote;
mod report;
mod report_files;
mod request;
mod run;
mod serve;
mod signals;
mod sim;
mod status;
mod target;
#[cfg(test)]
mod tests;
mod webhook;

use std::process::ExitCode;

use clap::Parser;
use commands::{Arguments, Command};
use printing::print_stderr;
use report_files::ReportFiles;
use status::Status;

pub fn main() -> ExitCode {
    let arguments = parse_arguments();
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_target(false)
        .with_max_level(tracing::Level::INFO)
        .log_internal_errors(false)
        .init();
    let command = arguments.command.unwrap_or(Command::Serve(arguments.serve));
    let runtime = tokio::runtime::Runtime::new().map_err(anyhow::Error::from);
    let status = runtime.and_then(|runtime| runtime.block_on(execute(command)));
    let status = match status {
        Ok(status) => status,
        Err(error) => {
            print_stderr(format_args!("error: {error}"));
            Status::of_error(&error)
        }
    };
    ExitCode::from(status as u8)
}

/// Ends the program if they are wrong, or ask for help.
fn parse_arguments() -> Arguments {
    Arguments::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            let words: Vec<_> = std::env::args_os().collect();
            ReportFiles::named_in(&words).save_refusal("prony run", cause);
        }
        error.exit()
    })
}

async fn execute(command: Command) -> anyhow::Result<Status> {
    match command {
        Command::Serve(arguments) => serve::serve(arguments).await,
        Command::Sim(arguments) => sim::sim(arguments).await,
        Command::Init { folder } => init::init(&folder),
        Command::Dataset(arguments) => exchange::dataset(arguments).await,
        Command::Backup(arguments) => maintenance::backup(arguments).await,
        Command::Restore(arguments) => maintenance::restore(arguments).await,
        Command::Verify(arguments) => maintenance::verify(arguments).await,
        Command::Thin(arguments) => maintenance::thin(arguments).await,
        Command::Completions { shell } => Ok(commands::completions(shell)),
        Command::Run(arguments) => run::run(arguments).await,
        Command::Bisect(arguments) => bisect::bisect(arguments).await,
        Command::Baseline { action, json, data } => baselines::manage(action, &data, json).await,
        Command::Webhook { action } => webhook::manage(action).await,
        Command::Rehearse(arguments) => rehearse::rehearse(arguments).await,
        Command::Schema(choice) => plans::schema(&choice),
        Command::Annotate(arguments) => records::annotate(arguments).await,
        Command::Check(arguments) => plans::check(&arguments),
        Command::Firmware { action, json, data } => firmware::manage(action, &data, json).await,
        Command::User { action, common } => accounts::user(action, common).await,
        Command::Token { action, common } => accounts::token(action, common).await,
        Command::Audit(arguments) => accounts::audit(arguments).await,
        Command::Dbc { node } => dbc::dbc(node),
        Command::Compare(arguments) => compare::compare(arguments).await,
        Command::Doctor(arguments) => doctor::doctor(arguments).await,
        Command::Runs(arguments) => records::list(arguments).await,
        Command::Archive(arguments) => exchange::archive(arguments).await,
        Command::Import(arguments) => exchange::import(arguments).await,
        Command::Export(arguments) => exchange::export(arguments).await,
    }
}
