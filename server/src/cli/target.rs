//! Where the command line has plans run: on a bench that it opens itself, or through a server.

use prony_records::regression::Report;
use prony_records::store::{ImageInfo, RunResult};

use super::arguments::{PlanChoice, TargetChoice};
use super::local::Local;
use super::remote::Remote;
use super::request::RunRequest;

pub enum RunTarget {
    Local(Local),
    Remote(Remote),
}

impl RunTarget {
    /// Bad plans are refused before any port is opened. From here on, a signal stops what runs.
    pub async fn open(choice: &TargetChoice, check: &PlanChoice) -> anyhow::Result<Self> {
        match &choice.server {
            Some(url) => Ok(Self::Remote(Remote::open(url, choice)?)),
            None => Ok(Self::Local(Local::open(choice, check).await?)),
        }
    }

    /// An error means that nothing has run. `show` is given each run as it ends.
    pub async fn run(
        &mut self,
        request: RunRequest<'_>,
        show: impl Fn(&RunResult),
    ) -> anyhow::Result<Report> {
        match self {
            Self::Local(local) => local.run(request, show).await,
            Self::Remote(remote) => remote.run(request, show).await,
        }
    }

    /// Newest first.
    pub async fn images(&self) -> anyhow::Result<Vec<ImageInfo>> {
        match self {
            Self::Local(local) => local.images().await,
            Self::Remote(remote) => remote.get("/images").await,
        }
    }

    pub async fn close(self) {
        if let Self::Local(local) = self {
            local.close().await;
        }
    }
}
