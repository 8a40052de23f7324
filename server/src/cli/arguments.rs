//! The flags that several commands share.

use std::path::PathBuf;

use anyhow::Context;
use clap::{Args, ValueEnum};
use prony_lab::library::PlanLibrary;
use prony_lab::scheduler::http;
use prony_records::store::Store;

#[derive(Args)]
pub struct Data {
    /// The folder that contains the runs [default: the user's data folder].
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

    /// Also works on a full disk, and in a read-only folder.
    pub async fn open_to_read(&self) -> anyhow::Result<Store> {
        Ok(Store::open_to_read(&self.folder()?).await?)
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
    /// A built-in bench (virtual, virtual-ideal, virtual-can, virtual-dbc, virtual-supply) or a
    /// bench file [default: virtual]. With --server, the name of one of its benches.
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
pub struct PlanChoice {
    /// Plan and suite files, or the names of built-in ones and of those in the plans folder.
    #[arg(value_name = "PLAN", required = true)]
    pub plans: Vec<String>,
    /// Set a parameter of the plans, such as torque=4.2Nm. A bare number has the unit of its default.
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    pub params: Vec<(String, String)>,
    #[command(flatten)]
    pub folder: PlanFolder,
    #[command(flatten)]
    pub choice: BenchChoice,
}

#[derive(Args)]
pub struct TargetChoice {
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

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').ok_or("write it as NAME=VALUE, such as torque=4.2Nm")?;
    Ok((name.trim().into(), value.trim().into()))
}
