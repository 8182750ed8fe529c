//! The keys of a group of satellites, or of a station, that say what its antennas can do.

use super::links::LinkKeys;
use crate::base::{Result, counted, listed, suggestion};
use crate::keys::{Seconds, Section};
use crate::world::{AntennaSet, Mount, Terminal, Transmitter};
use schemars::JsonSchema;
use serde::Deserialize;
use std::slice::from_ref;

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
    /// The rate at which it sends to stations. By default, its `rate_bps`.
    #[schemars(range(min = 0.001, max = 1e15))]
    ground_rate_bps: Option<f64>,
    /// The longest range at which it has that full rate. By default, its `full_rate_km`.
    #[schemars(range(min = 0.001, max = 1e9))]
    ground_full_rate_km: Option<f64>,
    /// Where each antenna faces: 0 is ahead, and 90 is right. There are as many antennas.
    #[schemars(inner(range(min = -360, max = 360)))]
    pub antenna_azimuths_deg: Option<Vec<f64>>,
    /// How far in azimuth each antenna can point to either side.
    #[schemars(range(min = 0, max = 180), extend("default" = 180))]
    antenna_reach_deg: f64,
    /// How fast an antenna turns. By default, there is no limit.
    #[schemars(range(min = 0.001, max = 1e6))]
    slew_deg_s: Option<f64>,
}

/// A station's link is often radio, where those between satellites are lasers. So these keys hold for
/// both ends of it.
#[derive(Deserialize, JsonSchema)]
pub(super) struct GroundLinkKeys {
    /// How fast the antennas at both ends of its links turn. By default, the satellite's have their own rate.
    #[schemars(range(min = 0.001, max = 1e6))]
    slew_deg_s: Option<f64>,
    /// The time to acquire its links. By default, the longer of the satellite's and that of `[links]`.
    acquisition_s: Option<Seconds>,
    /// How far from the Sun both ends of its links must point. By default, that of `[links]`.
    #[schemars(range(min = 0, max = 90))]
    sun_exclusion_deg: Option<f64>,
}

impl TerminalKeys {
    fn mount(&self, section: &Section<'_>) -> Result<Mount> {
        let mut mount = Mount::default();
        mount.slew_deg_s = self.slew_deg_s;
        mount.has_ground_antennas = section.has("ground_antennas");
        let Some(azimuths_deg) = &self.antenna_azimuths_deg else {
            section.refuse(&["antenna_reach_deg"], "without `antenna_azimuths_deg`")?;
            return Ok(mount);
        };
        let count = azimuths_deg.len();
        if !(1..=AntennaSet::MOST).contains(&count) {
            let error = section.error(
                "antenna_azimuths_deg",
                format!("this list has {count} azimuths"),
            );
            return Err(error.help(format!(
                "give 1 to {}, like [0, 90, 180, 270]",
                AntennaSet::MOST
            )));
        }
        if section.has("antennas") && section.values()["antennas"] != count {
            let message = format!(
                "`antenna_azimuths_deg` gives this group {}",
                counted(count, "antenna")
            );
            let help = "give an azimuth for each antenna, or leave `antennas` out";
            return Err(section.error("antennas", message).help(help));
        }
        mount.face(azimuths_deg, self.antenna_reach_deg);
        Ok(mount)
    }
}

/// The keys that groups and stations share.
#[derive(Deserialize, JsonSchema)]
pub(super) struct RateKeys {
    /// The rate at which it sends. By default, that of `[links]`.
    #[schemars(range(min = 0.001, max = 1e15))]
    rate_bps: Option<f64>,
    /// The longest range at which it has its full rate. By default, that of `[links]`.
    #[schemars(range(min = 0.001, max = 1e9))]
    full_rate_km: Option<f64>,
}

impl RateKeys {
    /// These keys, with those of `usual` where they are not given.
    fn or(self, usual: Transmitter) -> Transmitter {
        Transmitter {
            rate_bps: self.rate_bps.unwrap_or(usual.rate_bps),
            full_rate_m: self.full_rate_km.map_or(usual.full_rate_m, |km| km * 1e3),
        }
    }
}

/// Refuses a range for the full rate, where none of the terminals that it is for has a rate.
fn check_rates(section: &Section<'_>, terminals: &[Terminal]) -> Result<()> {
    let has_effect =
        |own: &Terminal| own.to_space.depends_on_range() || own.to_ground.depends_on_range();
    let given = ["full_rate_km", "ground_full_rate_km"]
        .into_iter()
        .find(|key| section.has(key));
    match given {
        Some(key) if !terminals.iter().any(has_effect) => Err(section
            .error(
                key,
                format!("`{key}` lowers a rate, and the rate has no limit"),
            )
            .help("give `rate_bps` too")),
        _ => Ok(()),
    }
}

/// One for each group, then one for each entry of stations, and last that of `[links]`.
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
            section.read::<RateKeys>().or(usual.to_space),
        );
        terminal.mount = keys.mount(section)?;
        let to_ground = RateKeys {
            rate_bps: keys.ground_rate_bps,
            full_rate_km: keys.ground_full_rate_km,
        };
        terminal.to_ground = to_ground.or(terminal.to_space);
        check_rates(section, from_ref(&terminal))?;
        if let Some(names) = &keys.links_with {
            terminal.links_with = Some(groups_named(names, root, section)?);
        }
        terminals.push(terminal);
    }
    for section in root.sections("stations") {
        let mut terminal = usual.clone();
        terminal.to_space = section.read::<RateKeys>().or(usual.to_space);
        terminal.to_ground = terminal.to_space;
        let keys: GroundLinkKeys = section.read();
        terminal.mount.slew_deg_s = keys.slew_deg_s;
        terminal.acquisition = keys.acquisition_s.map_or(usual.acquisition, Seconds::time);
        terminal.has_own_acquisition = keys.acquisition_s.is_some();
        terminal.sun_exclusion_deg = keys.sun_exclusion_deg;
        check_rates(&section, from_ref(&terminal))?;
        terminals.push(terminal);
    }
    check_rates(&root.section("links"), &terminals)?;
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
