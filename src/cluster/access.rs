//! Connecting to NATS. No secret leaves this file: errors and logs name only the host and port.

use crate::base::{Error, Result};
use crate::program::TOKEN_VARIABLE;
use async_nats::{Client, ConnectOptions, Event, ServerAddr, ServerError};
use percent_encoding::percent_decode_str;
use std::path::PathBuf;
use std::time::Duration;
use tokio::sync::watch;

const CONNECT_WITHIN: Duration = Duration::from_secs(8);

/// How to reach the server. It has no `Debug`, since the URL may hold a password.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Cluster")]
pub(crate) struct Access {
    /// A NATS server with JetStream: nats://HOST:PORT, or tls://; or several, with commas between.
    /// A token is read from SLOTLINK_NATS_TOKEN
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

const RIGHTS: &str = "the user needs to publish on slotlink.>, _INBOX.>, $JS.API.> and $JS.ACK.>, \
                      and to subscribe to slotlink.> and _INBOX.>";

pub(super) struct Connection {
    /// It reconnects by itself, to any of the servers, for as long as it lives.
    pub client: Client,
    refusal: watch::Receiver<Option<String>>,
}

impl Connection {
    /// Waits until the server refuses a subject, and says which. The server tells that apart from
    /// the request, which would only time out.
    pub async fn refused(&self) -> String {
        let mut refusal = self.refusal.clone();
        let said = refusal
            .wait_for(Option::is_some)
            .await
            .ok()
            .and_then(|said| said.clone());
        match said {
            Some(said) => format!("the NATS server refused: {said}; {RIGHTS}"),
            None => std::future::pending().await,
        }
    }
}

impl Access {
    pub(super) async fn connect(&self) -> Result<Connection> {
        let addresses = addresses(self.nats.as_deref().unwrap_or(""))?;
        let (tell, refusal) = watch::channel(None);
        let options = self
            .options(&addresses)
            .await?
            .event_callback(move |event| {
                if let Event::ServerError(ServerError::Other(text)) = event
                    && text.to_lowercase().contains("permissions violation")
                    && tell.borrow().is_none()
                {
                    tell.send_replace(Some(text));
                }
                std::future::ready(())
            });
        let names = addresses
            .iter()
            .map(|address| format!("{}:{}", address.host(), address.port()));
        let names = names.collect::<Vec<_>>().join(", ");
        let urls: Vec<String> = addresses.into_iter().map(without_secrets).collect();
        let cause = match tokio::time::timeout(CONNECT_WITHIN, options.connect(urls)).await {
            Ok(Ok(client)) => return Ok(Connection { client, refusal }),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "it does not answer".into(),
        };
        Err(
            Error::io(format!("cannot connect to NATS at {names}: {cause}")).help(
                "check that `nats-server -js` runs there, and the credentials and certificates",
            ),
        )
    }

    async fn options(&self, addresses: &[ServerAddr]) -> Result<ConnectOptions> {
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut options = ConnectOptions::new()
            .name("slotlink")
            .ping_interval(Duration::from_secs(2))
            .reconnect_delay_callback(|tries| Duration::from_millis(50 * tries.min(10) as u64));
        // The servers of a cluster share their users, so the first login serves for all.
        let login = addresses
            .iter()
            .find_map(|address| Some((address.username()?, address.password())));
        options = match (login, std::env::var(TOKEN_VARIABLE)) {
            (Some((user, Some(password))), _) => {
                options.user_and_password(decoded(user), decoded(password))
            }
            (Some((token, None)), _) => options.token(decoded(token)),
            (None, Ok(token)) => options.token(token),
            (None, Err(_)) => options,
        };
        if let Some(path) = &self.nats_creds {
            let unreadable = |error: std::io::Error| {
                Error::io(format!("cannot use {}: {}", path.display(), error.kind()))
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
        Ok(options)
    }
}

/// Commas separate the addresses, except for one in a password.
fn addresses(list: &str) -> Result<Vec<ServerAddr>> {
    let mut texts = Vec::new();
    let mut start = 0;
    for (comma, _) in list.match_indices(',') {
        let before_next_scheme = list[comma..].split("://").next().unwrap_or("");
        if !before_next_scheme.contains('@') || list[start..comma].contains('@') {
            texts.push(&list[start..comma]);
            start = comma + 1;
        }
    }
    texts.push(&list[start..]);
    let malformed = |_| {
        Error::new("--nats is not a NATS address")
            .help("write it like nats://127.0.0.1:4222, with commas between several")
    };
    texts
        .iter()
        .map(|text| text.trim().parse().map_err(malformed))
        .collect()
}

fn without_secrets(address: ServerAddr) -> String {
    let mut url = address.into_inner();
    // Clearing fails only for a URL with no host, which has neither.
    let _ = (url.set_username(""), url.set_password(None));
    url.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_splits_at_commas_that_are_in_no_password() {
        let found = addresses("nats://a:1, nats://u:p,w@b:2,c:3").unwrap();
        assert_eq!(
            found.iter().map(ServerAddr::host).collect::<Vec<_>>(),
            ["a", "b", "c"]
        );
        assert_eq!(found[1].password(), Some("p,w"));
    }
}
