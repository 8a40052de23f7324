//! The command line. Results go to standard output; progress and logs to standard error.

mod accounts;
mod arguments;
mod baselines;
mod bisect;
mod compare;
mod doctor;
mod exchange;
mod firmware;
mod init;
mod keeping;
mod listening;
mod output;
mod progress;
mod records;
mod rehearse;
mod remote;
mod report;
mod run;
mod serve;
mod signals;
mod venue;

use std::io::Write;
use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use prony_records::regression::Standing;
use prony_records::store::{Actor, Store, StoreError};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Passed = 0,
    LimitFailed = 1,
    BadInput = 2,
    BenchFault = 3,
}

impl From<Standing> for Status {
    fn from(standing: Standing) -> Self {
        match standing {
            Standing::Pass => Self::Passed,
            Standing::Fail => Self::LimitFailed,
            Standing::Error => Self::BenchFault,
        }
    }
}

/// Marks an error as the bench's. Any other is bad input.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct BenchFault(String);

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_target(false)
        .with_max_level(tracing::Level::INFO)
        .log_internal_errors(false)
        .init();
    let command = arguments.command.unwrap_or(Command::Serve(arguments.serve));
    let runtime = tokio::runtime::Runtime::new().map_err(anyhow::Error::from);
    let status = runtime.and_then(|runtime| runtime.block_on(execute(command)));
    ExitCode::from(status.unwrap_or_else(|error| {
        tell(format_args!("error: {error}"));
        if error.is::<BenchFault>() { Status::BenchFault } else { Status::BadInput }
    }) as u8)
}

async fn execute(command: Command) -> anyhow::Result<Status> {
    match command {
        Command::Serve(arguments) => serve::serve(arguments).await,
        Command::Sim(arguments) => serve::sim(arguments).await,
        Command::Init { folder } => init::init(&folder),
        Command::Dataset(arguments) => keeping::dataset(arguments).await,
        Command::Backup(arguments) => keeping::backup(arguments).await,
        Command::Restore(arguments) => keeping::restore(arguments).await,
        Command::Verify(arguments) => keeping::verify(arguments).await,
        Command::Thin(arguments) => keeping::thin(arguments).await,
        Command::Completions { shell } => {
            // Through memory, as the generator panics on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "prony", &mut script);
            print(String::from_utf8_lossy(&script));
            Ok(Status::Passed)
        }
        Command::Run(arguments) => run::run(arguments).await,
        Command::Bisect(arguments) => bisect::bisect(arguments).await,
        Command::Baseline { action, json, data } => baselines::manage(action, &data, json).await,
        Command::Rehearse(arguments) => rehearse::rehearse(arguments).await,
        Command::Schema(choice) => rehearse::schema(&choice),
        Command::Annotate(arguments) => records::annotate(arguments).await,
        Command::Check(arguments) => run::check(&arguments),
        Command::Firmware { action, json, data } => firmware::manage(action, &data, json).await,
        Command::User { action, common } => accounts::user(action, common).await,
        Command::Token { action, common } => accounts::token(action, common).await,
        Command::Audit(arguments) => accounts::audit(arguments).await,
        Command::Dbc { node } => {
            write!(std::io::stdout(), "{}", prony_proto::can_mapping::Dbc(node))?;
            Ok(Status::Passed)
        }
        Command::Compare(arguments) => compare::compare(arguments).await,
        Command::Doctor(choice) => doctor::doctor(choice).await,
        Command::Runs(arguments) => records::list(arguments).await,
        Command::Archive(arguments) => exchange::archive(arguments).await,
        Command::Import(arguments) => exchange::import(arguments).await,
        Command::Export(arguments) => records::export(arguments).await,
    }
}

/// Who is at the terminal, for the record.
fn caller() -> String {
    let user = std::env::var("USER").or_else(|_| std::env::var("USERNAME"));
    user.map_or("command line".into(), |user| format!("{user} (command line)"))
}

/// Puts what was done at the terminal in the audit log.
async fn record(store: &Store, action: &str) -> Result<(), StoreError> {
    store.audit(&[Actor::named(caller()).did(action)]).await
}

// A closed pipe or terminal must not end the program while a shaft turns, so these never fail.

/// Prints a line of results, and says whether anyone is still reading.
fn print(line: impl std::fmt::Display) -> bool {
    writeln!(std::io::stdout(), "{line}").is_ok()
}

fn tell(line: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}
