//! Which `Host` a request may name.
//!
//! Any web page can point its own name at 127.0.0.1, and then read a server that listens there
//! (DNS rebinding). The browser still sends that name as the host, so the server refuses it.

use std::net::IpAddr;

pub(super) enum Hosts {
    Any,
    /// Addresses, `localhost`, and these names in lower case.
    Only(Vec<String>),
}

impl Hosts {
    /// `listen` is as the user wrote it.
    pub fn only(listen: &str, allowed: &[String]) -> Self {
        let mut names: Vec<String> = allowed.iter().map(|host| name_of(host)).collect();
        names.extend([name_of(listen), "localhost".into()]);
        Self::Only(names)
    }

    pub fn allow(&self, host: &str) -> bool {
        let Self::Only(names) = self else { return true };
        let name = name_of(host);
        name.parse::<IpAddr>().is_ok() || names.contains(&name)
    }
}

/// Without the port, the brackets of an IPv6 address, or a last dot.
fn name_of(host: &str) -> String {
    let name = match host.strip_prefix('[') {
        Some(bracketed) => bracketed.split(']').next(),
        None => host.split(':').next(),
    };
    name.unwrap_or("")
        .trim_end_matches('.')
        .to_ascii_lowercase()
}
