//! Puts an application on the nodes. This is the one place that sees both on-board code and the
//! truth, and so where applications are prepared and scored.
//!
//! To add a built-in application, write a file here that implements [`App`] and [`BuiltIn`], and
//! register it below. The reader, `--set`, the schema, the summary and the workers then know it.

mod app;
mod average;
mod custom;
mod federated;
mod none;
mod odts;
mod program;

pub(crate) use app::{App, AppSetting, Defaults, Host, Requirement, Results, WalkerOrbits};
pub(crate) use custom::custom;
pub(crate) use program::{CommandKeys, launched};

use crate::base::{Error, Result};
use crate::keys::KeySchema;
use app::BuiltIn;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A Rust user's own application, if this binary has one.
pub(crate) type Custom = Option<Arc<dyn App>>;

/// The first is the default.
pub(crate) const KINDS: &[AppKind] = &[
    register::<average::AverageApp>(),
    register::<odts::OdtsApp>(),
    register::<federated::FederatedApp>(),
    register::<program::ProgramApp>(),
    register::<none::NoApp>(),
];

/// A built-in application, with its type hidden.
pub(crate) struct AppKind {
    pub name: &'static str,
    pub noun: &'static str,
    pub keys: KeySchema,
    pub defaults: Defaults,
    pub prepare: fn(&mut AppSetting<'_>) -> Result<Arc<dyn App>>,
    decode: fn(&[u8]) -> Option<Arc<dyn App>>,
}

const fn register<A: BuiltIn>() -> AppKind {
    AppKind {
        name: A::NAME,
        noun: A::NOUN,
        keys: A::Keys::json_schema,
        defaults: A::DEFAULTS,
        prepare: |setting| Ok(Arc::new(A::prepare(setting.section.read(), setting)?)),
        decode: |bytes| Some(Arc::new(postcard::from_bytes::<A>(bytes).ok()?)),
    }
}

/// A prepared application on its way to a worker.
#[derive(Serialize, Deserialize)]
pub(crate) struct EncodedApp {
    name: String,
    bytes: Vec<u8>,
}

impl EncodedApp {
    pub fn new(app: &dyn App) -> Self {
        Self {
            name: app.name().into(),
            bytes: app.encode(),
        }
    }

    pub fn decode(&self, own: &Custom) -> Result<Arc<dyn App>> {
        if self.name == custom::NAME {
            let missing = || Error::new("this binary has no application of its own");
            return own.clone().ok_or_else(missing);
        }
        let kind = KINDS.iter().find(|kind| kind.name == self.name);
        kind.and_then(|kind| (kind.decode)(&self.bytes))
            .ok_or_else(|| Error::new("the application cannot be decoded; is it the same build?"))
    }
}
