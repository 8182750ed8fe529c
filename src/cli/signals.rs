//! Ctrl-C and SIGTERM ask for an orderly end. A second one changes nothing, since `timeout` and
//! service managers send theirs twice: to the process, and to its group.

use crate::base::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(super) struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub fn catch() -> Result<Self> {
        let status = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, status.clone(), 128 + signal as usize)
                .map_err(|error| Error::new(format!("cannot catch signals: {error}")))?;
        }
        Ok(Self(status))
    }

    /// The exit status that shells give a process ended by the signal, if one has come.
    pub fn status(&self) -> Option<u8> {
        Some(self.0.load(Ordering::Relaxed) as u8).filter(|&status| status != 0)
    }
}
