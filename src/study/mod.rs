//! A study: every combination of some keys' values, with every seed. This module says which runs
//! there are, does them, keeps their rows, and makes tables and plots of them.

mod design;
mod folder;
mod groups;
mod interval;
mod measures;
mod plot;
mod report;
mod row;
mod sharing;
mod sweep;
mod tables;
mod trial;
mod values;

pub(crate) use design::Design;
pub use design::{Subject, SweepOptions};
pub use groups::{Combination, Study};
pub use interval::Interval;
pub(crate) use sharing::do_job;
pub(crate) use sweep::Sweep;
pub use values::Axis;
pub(crate) use values::parse_seeds;

use folder::StudyFolder;
use row::{Ended, Row};
