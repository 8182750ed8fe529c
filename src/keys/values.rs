//! Types for keys whose values are more than a plain number or text.

use crate::base::Time;
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::PathBuf;

/// A span of time. None is longer than 100,000,000 s, which is over three years.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[schemars(transparent)]
pub(crate) struct Seconds(#[schemars(range(min = 0, max = 1e8))] f64);

impl Seconds {
    pub fn time(self) -> Time {
        Time::from_seconds(self.0)
    }
}

/// A file that a key names. [`Section::open`](super::Section::open) reads it.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("format" = "file"))]
pub(crate) struct InputFile(pub(super) String);

/// A folder. Its key must say `extend("beside" = "other")`: if it is not given, it is the folder
/// of the file that gave that other key.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("format" = "folder"))]
pub(crate) struct Folder(pub PathBuf);
