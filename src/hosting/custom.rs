//! A Rust user's own application, which only their binary has.

use super::app::Portable;
use super::{App, Host, Requirement};
use crate::actors::AgentFactory;
use crate::apps::{Application, Node};
use crate::base::Result;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// A worker is sent only this name, and runs its own copy of the code.
pub(super) const NAME: &str = "custom";

/// It holds the function that makes each node's application. A panic there ends the run.
struct CustomApp<F>(AssertUnwindSafe<Arc<F>>);

pub(crate) fn custom<A: Application>(
    make: impl Fn(&Node) -> A + Send + Sync + 'static,
) -> Arc<dyn App> {
    Arc::new(CustomApp(AssertUnwindSafe(Arc::new(make))))
}

impl<F> Portable for CustomApp<F> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn encode(&self) -> Vec<u8> {
        Vec::new()
    }
}

impl<A: Application, F: Fn(&Node) -> A + Send + Sync + 'static> App for CustomApp<F> {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        let make = self.0.clone();
        // Actors that are compiled for this one application run faster, and take long to build.
        #[cfg(not(debug_assertions))]
        let wrap = |agent| agent;
        #[cfg(debug_assertions)]
        let wrap = crate::actors::hidden;
        Ok(host.inline(move |node| make(node), wrap))
    }

    fn requirement(&self) -> Requirement {
        Requirement::CustomCode
    }
}
