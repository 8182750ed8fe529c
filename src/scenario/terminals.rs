//! The keys of a `[[satellites]]` group that say what its antennas can do.

use super::links::LinkKeys;
use crate::base::{Result, listed, suggestion};
use crate::keys::{Seconds, Section};
use crate::world::Terminal;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Deserialize, JsonSchema)]
pub(super) struct TerminalKeys {
    /// The group's name, for `links_with` and for traffic.
    name: Option<String>,
    /// The groups, by name, that this group can link with. Both ends must agree. By default, all.
    links_with: Option<Vec<String>>,
    /// This group's own limit. By default, that of `[links]`.
    #[schemars(range(min = 0, max = 180))]
    min_off_nadir_deg: Option<f64>,
    /// This group's own limit. By default, that of `[links]`.
    #[schemars(range(min = 0, max = 180))]
    max_off_nadir_deg: Option<f64>,
    /// This group's own limit. By default, that of `[links]`.
    #[schemars(range(min = 0.001, max = 1e9))]
    max_range_km: Option<f64>,
    /// This group's own time to acquire a link. By default, that of `[links]`.
    acquisition_s: Option<Seconds>,
}

/// One for each group, and then one for all stations.
pub(super) fn read(root: &Section<'_>, links: &LinkKeys) -> Result<Vec<Terminal>> {
    let usual = links.terminal(&root.section("links"))?;
    let sections = root.sections("satellites");
    let groups: Vec<TerminalKeys> = sections.iter().map(Section::read).collect();
    let mut terminals = Vec::new();
    for (section, keys) in sections.iter().zip(&groups) {
        let least = keys.min_off_nadir_deg.unwrap_or(usual.off_nadir_deg.0);
        let greatest = keys.max_off_nadir_deg.unwrap_or(usual.off_nadir_deg.1);
        section.check_within("max_off_nadir_deg", greatest, least..=180.0)?;
        section.check_within("min_off_nadir_deg", least, 0.0..=greatest)?;
        let mut terminal = Terminal::new(
            keys.max_range_km.map_or(usual.max_range_m, |km| km * 1e3),
            (least, greatest),
            keys.acquisition_s.map_or(usual.acquisition, Seconds::time),
        );
        if let Some(names) = &keys.links_with {
            terminal.links_with = Some(groups_named(names, root, section)?);
        }
        terminals.push(terminal);
    }
    terminals.push(usual);
    Ok(terminals)
}

/// Each group's name, if it has one.
fn group_names(root: &Section<'_>) -> Vec<Option<String>> {
    let sections = root.sections("satellites");
    sections
        .iter()
        .map(|section| section.read::<TerminalKeys>().name)
        .collect()
}

/// The numbers of the groups with this name. Several may share it.
pub(super) fn groups_called(root: &Section<'_>, name: &str) -> Vec<u32> {
    let mut found = Vec::new();
    for (own, number) in group_names(root).into_iter().zip(0..) {
        if own.is_some_and(|own| own.eq_ignore_ascii_case(name)) {
            found.push(number);
        }
    }
    found
}

fn groups_named(names: &[String], root: &Section<'_>, section: &Section<'_>) -> Result<Vec<u32>> {
    let mut found = Vec::new();
    for name in names {
        let before = found.len();
        found.extend(groups_called(root, name));
        if found.len() == before {
            let names = group_names(root);
            let known = || names.iter().flatten().map(String::as_str);
            let help = match listed(known(), 6).as_str() {
                "" => "give each [[satellites]] group a `name`".into(),
                all => format!(
                    "{}The groups are {all}; stations need not be listed",
                    suggestion(name, known())
                ),
            };
            return Err(section
                .error("links_with", format!("no group is named \"{name}\""))
                .help(help));
        }
    }
    Ok(found)
}
