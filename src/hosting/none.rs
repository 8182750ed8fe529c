//! `app.kind = "none"`: every node skips every slot, for studies of traffic alone.

use super::app::OF_MEASURING_OR_SENDING;
use super::{App, AppSetting, BuiltIn, Host};
use crate::actors::{AgentFactory, hidden};
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(super) struct NoKeys {}

#[derive(Serialize, Deserialize)]
pub(super) struct NoApp;

impl BuiltIn for NoApp {
    const NAME: &'static str = "none";

    type Keys = NoKeys;

    fn prepare(_: NoKeys, _: &mut AppSetting<'_>) -> Result<Self> {
        Ok(Self)
    }
}

impl App for NoApp {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        Ok(host.inline(|_| NoApp, hidden))
    }

    fn is_light(&self) -> bool {
        true
    }

    fn unused_keys(&self) -> Vec<&'static str> {
        OF_MEASURING_OR_SENDING.into()
    }

    fn has_exchange(&self) -> bool {
        false
    }

    fn message_bytes(&self) -> Option<usize> {
        Some(0)
    }
}

impl Application for NoApp {
    type Message = ();

    fn open(&mut self, _: &Opening<'_>) -> Option<()> {
        None
    }

    fn close(&mut self, _: &Closing<'_, ()>, _: &mut Report) {}
}
