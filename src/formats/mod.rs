//! Text in and out: decoding, elements, contact plans, schedules and tables. A file's kind is
//! recognised from its content, never from its name.

pub(crate) mod contact_lines;
mod contact_table;
pub(crate) mod contacts;
pub(crate) mod dataset;
pub(crate) mod dates;
pub(crate) mod elements;
pub(crate) mod ephemerides;
pub(crate) mod export;
mod gmat;
mod hdtn;
mod ion;
mod json;
mod kind;
mod meanings;
mod numbers;
mod omm;
mod ranges;
mod remarks;
pub(crate) mod schedules;
mod source;
pub(crate) mod stations;
mod table;
mod tle;
mod tle_fields;
mod tle_json;
mod unknown;
mod xml;

pub(crate) use kind::Kind;
pub(crate) use meanings::Meanings;
pub use remarks::Skipped;
pub(crate) use remarks::{Flaw, Remarks};
pub(crate) use source::{Source, folded};
pub(crate) use table::spreadsheet_safe;

#[cfg(test)]
mod tests;
