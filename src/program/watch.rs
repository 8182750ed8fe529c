//! Tells the user of a program that keeps the run waiting, and gives up on it if there is a limit.

use crate::base::Slot;
use std::time::Duration;
use tokio::time::timeout;

/// A program that keeps the run waiting this long is named in a warning, once.
const WARN_AFTER: Duration = Duration::from_secs(10);

pub(super) struct Watch {
    pub id: String,
    pub slot: Slot,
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
        if let Ok(answer) = timeout(patience, &mut answer).await {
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
        timeout(limit - patience, answer).await.unwrap_or_else(|_| {
            Err(format!(
                "the program was silent for {} s, the limit that app.timeout_s sets",
                limit.as_secs_f64()
            ))
        })
    }
}
