//! A study: every combination of some keys' values, with every seed. This module says which runs
//! there are, keeps their rows, and makes tables and plots of them. It runs nothing itself.

mod design;
mod folder;
mod groups;
mod interval;
mod plot;
mod report;
mod row;
mod tables;
mod values;

pub(crate) use design::{Design, Subject};
pub(crate) use folder::StudyFolder;
pub(crate) use groups::Study;
pub(crate) use row::{Ended, Row};
pub(crate) use values::{Axis, Seeds};
