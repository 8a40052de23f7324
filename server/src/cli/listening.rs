//! How a server is reached: where it listens, with what protection, and who may come in.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{anyhow, ensure};
use axum::http::Uri;
use axum::serve::ListenerExt;
use clap::Args;
use prony_lab::scheduler::Lab;
use prony_records::store::{Store, UserRole};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use super::status::BenchFault;
use crate::access::Access;
use crate::api::{self, Site, Tls};

#[derive(Args)]
pub struct Listening {
    /// An address and a port. Port 0 takes a free one. Any but loopback needs --tls-cert or --proxy.
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080", value_parser = socket)]
    listen: SocketAddr,
    /// Serve HTTPS with this chain of certificates, in PEM. Users must log in.
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM.
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// With --tls-cert, where users reach the server, for links.
    #[arg(long, value_name = "URL", requires = "tls_cert", value_parser = origin)]
    address: Option<String>,
    /// Serve plain HTTP to a proxy that users reach at this https address. Users must log in.
    #[arg(long, value_name = "URL", conflicts_with = "tls_cert", value_parser = origin)]
    proxy: Option<String>,
    /// Have users log in, also on loopback.
    #[arg(long)]
    accounts: bool,
}

/// A port that is taken, and not yet served.
pub struct BoundPort {
    /// Where users reach the server.
    pub address: String,
    /// The same, and where it listens if that differs.
    pub description: String,
    pub access: Arc<Access>,
    site: Site,
    listener: TcpListener,
    tls: Option<Tls>,
}

impl Listening {
    /// Nothing listens before it is known to be safe.
    pub async fn open(self, store: &Store) -> anyhow::Result<BoundPort> {
        let Self { listen, tls_cert, tls_key, address, proxy, accounts } = self;
        let tls = tls_cert.zip(tls_key).map(|(certificates, key)| Tls::read(&certificates, &key));
        let tls = tls.transpose().map_err(|why| anyhow!(why))?;
        let site = match (&proxy, &tls) {
            (Some(origin), _) => Site::Proxy(origin.clone()),
            (None, Some(_)) => Site::Tls,
            (None, None) => Site::Loopback,
        };
        ensure!(
            site != Site::Loopback || listen.ip().is_loopback(),
            "{listen} is not loopback, and plain HTTP would show passwords to the network; pass \
             --tls-cert and --tls-key, or --proxy with the https address of a proxy"
        );
        ensure!(
            site != Site::Tls || address.is_some() || !listen.ip().is_unspecified(),
            "nobody can follow a link to {listen}; pass --address with the https address that users open"
        );
        let has_accounts = accounts || site != Site::Loopback;
        ensure!(
            !has_accounts || store.users().await?.iter().any(|user| user.role == UserRole::Admin),
            "users must log in to this server, and there is no admin yet; make one with \
             `prony user add NAME --role admin`, and the same --data"
        );
        let listener = TcpListener::bind(listen).await.map_err(|error| unbound(listen, error))?;
        let scheme = if tls.is_some() { "https" } else { "http" };
        let own = format!("{scheme}://{}", listener.local_addr()?);
        let (description, address) = match proxy.or(address) {
            Some(public) => (format!("{public}, and listens on {own}"), public),
            None => (own.clone(), own),
        };
        let access = Access::open(store, has_accounts).await?;
        Ok(BoundPort { address, description, access, site, listener, tls })
    }
}

impl BoundPort {
    pub fn serve(self, lab: Arc<Lab>) -> JoinHandle<io::Result<()>> {
        let service = api::router(lab, self.access, self.site)
            .into_make_service_with_connect_info::<SocketAddr>();
        match self.tls {
            // axum tells the peer's address only through a tap.
            Some(tls) => {
                let listener = tls.listen(self.listener).tap_io(|_| ());
                tokio::spawn(axum::serve(listener, service).into_future())
            }
            None => {
                let listener = self.listener.tap_io(|connection| _ = connection.set_nodelay(true));
                tokio::spawn(axum::serve(listener, service).into_future())
            }
        }
    }
}

/// What may pass by itself is a fault and not bad input, so that a service is started again.
fn unbound(listen: SocketAddr, error: io::Error) -> anyhow::Error {
    let failure = format!("cannot listen on {listen}: {error}");
    let advised = format!("{failure}; choose another port with --listen");
    match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::InvalidInput => anyhow!(advised),
        ErrorKind::AddrNotAvailable => BenchFault(format!(
            "{failure}; this computer does not have that address, or its network is not up yet"
        ))
        .into(),
        _ => BenchFault(advised).into(),
    }
}

fn socket(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric = text.to_lowercase().replace("localhost:", "127.0.0.1:");
    numeric.parse().map_err(|_| "write an address and a port, such as 127.0.0.1:8080")
}

/// As a browser writes it in `Origin`.
fn origin(text: &str) -> Result<String, &'static str> {
    const ADVICE: &str = "write an https address without a path, such as https://bench.example.com";
    let uri: Uri = text.to_lowercase().parse().map_err(|_| ADVICE)?;
    if text.contains(['@', '?', '#']) || uri.scheme_str() != Some("https") || uri.path() != "/" {
        return Err(ADVICE);
    }
    let authority = uri.authority().ok_or(ADVICE)?.as_str();
    Ok(format!("https://{}", authority.strip_suffix(":443").unwrap_or(authority)))
}
