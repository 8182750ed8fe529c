//! Connecting to NATS. No secret leaves this file: errors and logs name only the host and port.

use crate::base::{Error, Result};
use crate::program::TOKEN_VARIABLE;
use async_nats::{Client, ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;
use std::path::PathBuf;
use std::time::Duration;

const CONNECT_WITHIN: Duration = Duration::from_secs(8);

/// How to reach the server. It has no `Debug`, since the URL may hold a password.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Access {
    /// A NATS server with JetStream: nats://HOST:PORT, or tls://. A token is read from
    /// SLOTLINK_NATS_TOKEN
    #[arg(long, value_name = "URL")]
    pub nats: Option<String>,
    /// A NATS credentials file
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_creds: Option<PathBuf>,
    /// Require TLS, and trust this certificate authority
    #[arg(long, value_name = "FILE", requires = "nats")]
    nats_ca: Option<PathBuf>,
    /// A client certificate for TLS
    #[arg(long, value_name = "FILE", requires = "nats_key", requires = "nats")]
    nats_cert: Option<PathBuf>,
    /// Its private key
    #[arg(long, value_name = "FILE", requires = "nats_cert")]
    nats_key: Option<PathBuf>,
}

impl Access {
    /// Once connected, the client reconnects by itself for as long as it lives.
    pub(super) async fn connect(&self) -> Result<Client> {
        let malformed = |_| {
            Error::new("--nats is not a NATS address").help("write it like nats://127.0.0.1:4222")
        };
        let address: ServerAddr = self
            .nats
            .as_deref()
            .unwrap_or("")
            .parse()
            .map_err(malformed)?;
        let server = format!("{}:{}", address.host(), address.port());
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut options = ConnectOptions::new()
            .name("slotlink")
            .ping_interval(Duration::from_secs(2))
            .reconnect_delay_callback(|tries| Duration::from_millis(50 * tries.min(10) as u64));
        options = match (
            address.username(),
            address.password(),
            std::env::var(TOKEN_VARIABLE),
        ) {
            (Some(user), Some(password), _) => {
                options.user_and_password(decoded(user), decoded(password))
            }
            (Some(token), None, _) => options.token(decoded(token)),
            (None, _, Ok(token)) => options.token(token),
            (None, _, Err(_)) => options,
        };
        if let Some(path) = &self.nats_creds {
            let unreadable = |error: std::io::Error| {
                Error::new(format!("cannot use {}: {}", path.display(), error.kind()))
                    .help("give a .creds file with a user's JWT and seed")
            };
            options = options.credentials_file(path).await.map_err(unreadable)?;
        }
        if let Some(path) = &self.nats_ca {
            options = options
                .add_root_certificates(path.clone())
                .require_tls(true);
        }
        if let Some((certificate, key)) = self.nats_cert.clone().zip(self.nats_key.clone()) {
            options = options
                .add_client_certificate(certificate, key)
                .require_tls(true);
        }
        let mut url = address.into_inner();
        // Clearing fails only for a URL with no host, which has neither.
        let _ = (url.set_username(""), url.set_password(None));
        let connected = tokio::time::timeout(CONNECT_WITHIN, options.connect(url.as_str())).await;
        connected
            .map_or_else(
                |_| Err("it does not answer".into()),
                |client| client.map_err(|error| error.to_string()),
            )
            .map_err(|cause| {
                Error::new(format!("cannot connect to NATS at {server}: {cause}")).help(
                    "check that `nats-server -js` runs there, and the credentials and certificates",
                )
            })
    }
}
