//! Calling out over HTTP, for the webhook and for `--server`.

use std::sync::Arc;
use std::time::Duration;

use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use ureq::tls::{RootCerts, TlsConfig};

#[expect(deprecated, reason = "the one with post-quantum ciphers adds minutes of C to every build")]
pub fn ciphers() -> Arc<CryptoProvider> {
    ring::default_provider().into()
}

/// It trusts what the system trusts, so that a lab's own authority works. It follows no
/// redirection, which would lose a body or hand a token on.
pub fn agent(timeout: Duration) -> ureq::Agent {
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(ciphers());
    let config =
        ureq::Agent::config_builder().tls_config(tls.build()).timeout_global(Some(timeout));
    config
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("prony/", env!("CARGO_PKG_VERSION")))
        .build()
        .into()
}

/// For a command-line flag.
pub fn address(text: &str) -> Result<String, &'static str> {
    let uri = text.parse::<ureq::http::Uri>().ok().filter(|uri| uri.host().is_some());
    let is_web = uri.is_some_and(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
    if is_web {
        Ok(text.into())
    } else {
        Err("write an address that starts with http:// or https://")
    }
}
