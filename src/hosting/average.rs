//! `app.kind = "average"`.

use super::app::OF_MEASURING_OR_SENDING;
use super::{App, AppSetting, BuiltIn, Host};
use crate::actors::AgentFactory;
use crate::apps::average::Average;
use crate::base::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, JsonSchema)]
pub(super) struct AverageKeys {}

#[derive(Serialize, Deserialize)]
pub(super) struct AverageApp;

impl BuiltIn for AverageApp {
    const NAME: &'static str = "average";

    type Keys = AverageKeys;

    fn prepare(_: AverageKeys, _: &mut AppSetting<'_>) -> Result<Self> {
        Ok(Self)
    }
}

impl App for AverageApp {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        Ok(host.inline(Average::new, |agent| agent))
    }

    fn unused_keys(&self) -> Vec<&'static str> {
        OF_MEASURING_OR_SENDING.into()
    }

    fn is_light(&self) -> bool {
        true
    }

    fn least_message_bytes(&self) -> usize {
        size_of::<f64>()
    }

    fn message_bytes(&self) -> Option<usize> {
        Some(Average::MESSAGE_BYTES)
    }
}
