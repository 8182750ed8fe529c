//! The files that `slotlink plan` writes.

use crate::base::{Error, Result};
use crate::formats::export::{Export, Format, Positions};
use crate::output::Sealed;
use crate::scenario::Scenario;
use crate::schedule::Plan;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum OutFormat {
    /// A row per link: slot,a,b
    Csv,
    /// The paper's ordered lists
    Json,
    /// An ION contact plan (.ionrc)
    Ion,
    /// An HDTN contact plan (.hdtn.json)
    Hdtn,
    /// A page that shows the schedule
    Html,
}

const ENDINGS: [(&str, OutFormat); 9] = [
    ("hdtn.json", OutFormat::Hdtn),
    (".hdtn", OutFormat::Hdtn),
    (".csv", OutFormat::Csv),
    (".json", OutFormat::Json),
    (".ionrc", OutFormat::Ion),
    (".ion", OutFormat::Ion),
    (".rc", OutFormat::Ion),
    (".html", OutFormat::Html),
    (".htm", OutFormat::Html),
];

impl OutFormat {
    pub fn of(path: &Path, given: Option<Self>, scenario: &Scenario) -> Result<Self> {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let by_name = ENDINGS.iter().find(|(ending, _)| name.ends_with(ending));
        let Some(format) = given.or(by_name.map(|&(_, format)| format)) else {
            let message = format!(
                "the name {} does not say which format to write",
                path.display()
            );
            let help = "end it in .csv, .json, .ionrc, .hdtn.json or .html, or give --format";
            return Err(Error::new(message).help(help));
        };
        let is_whole = scenario.conditions.slot_length.seconds().fract() == 0.0;
        if matches!(format, Self::Ion | Self::Hdtn) && !is_whole {
            return Err(
                Error::new("ION and HDTN count in whole seconds, and slot_s is not one")
                    .help("change slot_s, or write .csv or .json"),
            );
        }
        Ok(format)
    }

    /// `None` for the page, which is no export.
    pub fn export(self) -> Option<Format> {
        match self {
            Self::Csv => Some(Format::Csv),
            Self::Json => Some(Format::Json),
            Self::Ion => Some(Format::Ion),
            Self::Hdtn => Some(Format::Hdtn),
            Self::Html => None,
        }
    }
}

pub(super) fn write_export(
    path: &Path,
    format: Format,
    scenario: &Scenario,
    plans: impl Iterator<Item = Plan>,
) -> Result<Sealed> {
    let export = Export {
        format,
        ids: &scenario.conditions.ids,
        has_antennas: scenario.antennas.are_aimed,
        start: scenario.start,
        slot_length: scenario.conditions.slot_length,
    };
    let mut warnings = Vec::new();
    let file = Sealed::write(path, |out| {
        warnings = export.write(plans, out)?;
        Ok(())
    })?;
    if scenario.has_links_for_radios_alone() {
        warnings.push(
            "the export has the schedule's links, and not those that only transfers use".into(),
        );
    }
    for warning in warnings {
        tracing::warn!("{warning}");
    }
    Ok(file)
}

pub(super) fn write_positions(path: &Path, scenario: &Scenario) -> Result<Sealed> {
    if scenario.world.sky().is_none() {
        return Err(
            Error::new("--positions needs satellites, and these nodes have no positions")
                .help("add [[satellites]], or leave --positions out"),
        );
    }
    let conditions = &scenario.conditions;
    let scenes = scenario
        .world
        .scenes(conditions.slot_length, conditions.seed);
    Sealed::write(path, |out| {
        let mut positions = Positions::new(
            &conditions.ids,
            scenario.world.sky().expect("the world has a sky"),
            out,
        )?;
        for (slot, scene) in (0..scenario.slots).zip(scenes) {
            positions.add(slot, scene.sky().expect("the world has a sky"))?;
        }
        positions.finish()
    })
}
