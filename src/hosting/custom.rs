//! A Rust user's own application, which only their binary has.

use super::app::Portable;
use super::{App, Host, Requirement};
use crate::actors::AgentFactory;
use crate::apps::{Application, Node};
use crate::base::{Error, Result};
use std::sync::Arc;

/// The user's code, with its type hidden.
pub(crate) type Custom = Arc<dyn Fn(&Host<'_>) -> Box<dyn AgentFactory> + Send + Sync>;

pub(crate) fn custom<A: Application>(make: impl Fn(&Node) -> A + Send + Sync + 'static) -> Custom {
    let make = Arc::new(make);
    Arc::new(move |host| {
        let make = make.clone();
        host.inline(move |node| make(node))
    })
}

/// Stands for that code in a scenario. Each host supplies its own copy.
pub(crate) struct CustomApp;

impl CustomApp {
    pub(super) const NAME: &'static str = "custom";
}

impl Portable for CustomApp {
    fn name(&self) -> &'static str {
        Self::NAME
    }

    fn encode(&self) -> Vec<u8> {
        Vec::new()
    }
}

impl App for CustomApp {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        match host.custom {
            Some(custom) => Ok(custom(host)),
            None => Err(Error::new("this binary has no application of its own")),
        }
    }

    fn requirement(&self) -> Requirement {
        Requirement::CustomCode
    }
}
