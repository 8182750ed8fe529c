//! Tells the user of a program that keeps the run waiting, and gives up on it if there is a limit.

use crate::base::Slot;
use crate::schedule::View;
use std::rc::Rc;
use std::time::Duration;
use tokio::time::timeout;

/// A program that keeps the run waiting this long is named in a warning, once.
const WARN_AFTER: Duration = Duration::from_secs(10);

pub(super) struct Watch {
    pub id: String,
    pub slot: Slot,
    pub view: Rc<View>,
    pub limit: Option<Duration>,
    pub has_warned: bool,
}

impl Watch {
    /// The wall clock decides only whether to warn or to give up, never a result.
    pub async fn over<T>(
        &mut self,
        answer: impl Future<Output = Result<T, String>>,
    ) -> Result<T, String> {
        let mut answer = std::pin::pin!(answer);
        let patience = self
            .limit
            .map_or(WARN_AFTER, |limit| WARN_AFTER.min(limit / 2));
        if let Some(answer) = self.within(patience, &mut answer).await {
            return answer;
        }
        if !std::mem::replace(&mut self.has_warned, true) {
            let remedy = if self.limit.is_none() {
                "; app.timeout_s sets a limit"
            } else {
                ""
            };
            tracing::warn!(
                "the program of node {} has been silent for {} s in slot {}{remedy}",
                self.id,
                patience.as_secs_f64(),
                self.slot
            );
        }
        let Some(limit) = self.limit else {
            return answer.await;
        };
        let answer = self.within(limit - patience, answer).await;
        answer.unwrap_or_else(|| {
            Err(format!(
                "the program was silent for {} s, the limit that app.timeout_s sets",
                limit.as_secs_f64()
            ))
        })
    }

    /// While its thread waits for plans ahead, no program is served. That is not the program's
    /// silence, so the time then starts again.
    async fn within<T>(
        &self,
        time: Duration,
        mut answer: impl Future<Output = T> + Unpin,
    ) -> Option<T> {
        loop {
            let fetches = self.view.fetches();
            let answer = timeout(time, &mut answer).await.ok();
            if answer.is_some() || self.view.fetches() == fetches {
                return answer;
            }
        }
    }
}
