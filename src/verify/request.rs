//! What a user can ask of the proofs, and the models that are written beside them.

use super::{Verdict, csp, promela, uppaal, verify};
use crate::base::{Error, Result, size};
use crate::output::Sealed;
use crate::scenario::Scenario;
use std::path::{Path, PathBuf};

/// What [`Scenario::verify`] proves beyond the usual, and what it writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The verdict fails unless a stash of this many messages is proved to be enough.
    pub stash_capacity: Option<u32>,
    /// The size of the largest message. A built-in application knows its own. For yours it is 16 MiB by
    /// default, so give it wherever links have a rate.
    pub message_bytes: Option<usize>,
    /// Also model-check the nodes' machines, over every order of events. A search that needs more
    /// states than this is incomplete, and fails.
    pub exhaustive_states: Option<u64>,
    /// A file for the paper's model of this schedule, for Spin.
    pub promela: Option<PathBuf>,
    /// A file for the same model in CSP#, for PAT.
    pub csp: Option<PathBuf>,
    /// A file for the scenario as timed automata, for UPPAAL.
    pub uppaal: Option<PathBuf>,
    /// It is told each slot of each pass.
    pub(crate) progress: Option<fn(u32)>,
}

impl Scenario {
    /// Proves whether the schedule ends, how large the stashes get, and that nothing is late. A proof
    /// that fails is no error: see [`Verdict::passes`].
    ///
    /// ```
    /// use slotlink::{Scenario, VerifyOptions};
    ///
    /// let iridium = Scenario::builder("iridium").set("timing.clock_spread_s", 1).load()?;
    /// let mut options = VerifyOptions::default();
    /// let needed = iridium.verify(&options)?.greatest_stash_needed().expect("it is proved");
    /// options.stash_capacity = Some(needed - 1);
    /// assert!(!iridium.verify(&options)?.passes());
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a model cannot be made of this scenario, or cannot be written.
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verdict, Error> {
        let models = [&options.promela, &options.csp, &options.uppaal];
        let paths: Vec<&PathBuf> = models.into_iter().flatten().collect();
        for (place, path) in paths.iter().enumerate() {
            self.recording.protect_inputs(path)?;
            if paths[..place].contains(path) {
                let message = format!("two models would be written to {}", path.display());
                return Err(Error::new(message).help("give each its own file"));
            }
        }
        // No file appears until all are whole.
        let mut written = Vec::new();
        if let Some(path) = &options.promela {
            written.push(write(path, &promela(self)?)?);
        }
        if let Some(path) = &options.csp {
            written.push(write(path, &csp(self)?)?);
        }
        let progress = options.progress.unwrap_or(|_| ());
        let mut verdict = Verdict {
            scenario: self.clone(),
            proofs: verify(
                self,
                options.message_bytes,
                options.exhaustive_states,
                progress,
            ),
            asked_capacity: options.stash_capacity,
        };
        verdict.check_times()?;
        if let Some((given, known)) = options.message_bytes.zip(self.app.message_bytes())
            && given < known
        {
            let warning = format!(
                "the proofs take messages to be {}, but those of {} can be {}; leave \
                 --message-bytes out, unless you mean another application",
                size(given as u64),
                self.app.name(),
                size(known as u64)
            );
            tracing::warn!("{warning}");
            verdict.scenario.remarks.warnings.push(warning);
        }
        if let Some(path) = &options.uppaal {
            let capacities = verdict.watched_capacities();
            written.push(write(
                path,
                &uppaal(self, options.message_bytes, &capacities)?,
            )?);
        }
        written.into_iter().try_for_each(Sealed::publish)?;
        Ok(verdict)
    }
}

fn write(path: &Path, model: &str) -> Result<Sealed> {
    Sealed::write(path, |out| out.write_all(model.as_bytes()))
}
