//! Listening with TLS.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::Listener;
use prony_lab::library::read_text;
use prony_lab::scheduler::http;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{self, ServerConfig};
use tokio_rustls::server::TlsStream;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// One more ends the oldest, so that callers who say nothing cannot use up the process's files.
const MAX_HANDSHAKES: usize = 256;

pub struct Tls(TlsAcceptor);

impl Tls {
    /// Both files are PEM. The certificates start with the server's own.
    pub fn read(certificates: &Path, key: &Path) -> Result<Self, String> {
        let text = |path: &Path| read_text(path).map_err(|error| error.to_string());
        let chain: Result<Vec<_>, _> =
            CertificateDer::pem_slice_iter(text(certificates)?.as_bytes()).collect();
        let chain = (chain.ok().filter(|chain| !chain.is_empty()))
            .ok_or(format!("{} holds no certificate in PEM", certificates.display()))?;
        let private = PrivateKeyDer::from_pem_slice(text(key)?.as_bytes()).map_err(|_| {
            format!("{} holds no private key in PEM, or one with a passphrase", key.display())
        })?;
        let config = ServerConfig::builder_with_provider(http::ciphers())
            .with_safe_default_protocol_versions()
            .and_then(|config| config.with_no_client_auth().with_single_cert(chain, private));
        let certificates = certificates.display();
        let key = key.display();
        let config = config.map_err(|error| match error {
            rustls::Error::InconsistentKeys(_) => format!("{key} is not the key of {certificates}"),
            error => format!("cannot use {certificates} with {key}: {error}"),
        })?;
        Ok(Self(Arc::new(config).into()))
    }

    pub fn listen(self, tcp: TcpListener) -> TlsListener {
        TlsListener { tls: self, tcp, handshakes: JoinSet::new(), by_age: VecDeque::new() }
    }
}

/// Each handshake is a task of its own, so that a slow one delays no other.
pub struct TlsListener {
    tls: Tls,
    tcp: TcpListener,
    handshakes: JoinSet<Option<(TlsStream<TcpStream>, SocketAddr)>>,
    by_age: VecDeque<AbortHandle>,
}

impl TlsListener {
    fn shake_hands(&mut self, stream: TcpStream, peer: SocketAddr) {
        self.by_age.retain(|handshake| !handshake.is_finished());
        if self.by_age.len() >= MAX_HANDSHAKES
            && let Some(oldest) = self.by_age.pop_front()
        {
            oldest.abort();
        }
        _ = stream.set_nodelay(true);
        let handshake = tokio::time::timeout(HANDSHAKE_TIMEOUT, self.tls.0.accept(stream));
        let task = self.handshakes.spawn(async move { Some((handshake.await.ok()?.ok()?, peer)) });
        self.by_age.push_back(task);
    }
}

impl Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            tokio::select! {
                (stream, peer) = Listener::accept(&mut self.tcp) => self.shake_hands(stream, peer),
                Some(ended) = self.handshakes.join_next() => {
                    if let Ok(Some(connection)) = ended {
                        return connection;
                    }
                }
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.tcp.local_addr()
    }
}
