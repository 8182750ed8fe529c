//! Ctrl-C, SIGTERM and a closed terminal ask for an orderly end. A second signal changes nothing,
//! since `timeout` and service managers send theirs twice: to the process, and to its group.

use crate::base::{Error, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub fn catch() -> Result<Self> {
        let status = Arc::new(AtomicUsize::new(0));
        let hangup = (!is_hangup_ignored()).then_some(SIGHUP);
        for signal in [SIGINT, SIGTERM].into_iter().chain(hangup) {
            signal_hook::flag::register_usize(signal, status.clone(), 128 + signal as usize)
                .map_err(|error| Error::io(format!("cannot catch signals: {error}")))?;
        }
        Ok(Self(status))
    }

    /// The exit status that shells give a process ended by the signal, if one has come.
    pub fn status(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&status| status != 0)
    }
}

/// `nohup` has the process ignore SIGHUP, and catching it would undo that. Only Linux tells this
/// to safe code, so elsewhere the signal is left as it is.
fn is_hangup_ignored() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_none_or(|mask| mask >> (SIGHUP - 1) & 1 == 1)
}
