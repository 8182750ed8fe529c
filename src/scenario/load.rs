//! From a command line's words to a scenario: find the document, apply `--set`, read each section.

use super::app::{self, App, PeerChoice, Setting};
use super::conditions::{self, Conditions, OVERRIDE_KEYS, TIMING_KEYS};
use super::document::{Item, Origin, Value};
use super::nodes::{self, Builder, Population};
use super::section::Section;
use super::{Description, EXAMPLES, Scenario, fits_in_samples, frame, most_slots, planning};
use crate::base::{Error, Result, Time, closest, counted};
use crate::formats::{Kind, Remarks, Source, dates, schedules};
use crate::schedule::Schedule;
use crate::world::Oscillator;
use std::path::Path;
use std::sync::Arc;

const VERSION: i128 = 1;
const KEYS: [&str; 14] = [
    "version",
    "seed",
    "start",
    "slots",
    "slot_s",
    "satellites",
    "stations",
    "nodes",
    "schedule",
    "links",
    "timing",
    "overrides",
    "faults",
    "app",
];
const LINK_KEYS: [&str; 10] = [
    "min_grazing_km",
    "max_range_km",
    "min_off_nadir_deg",
    "max_off_nadir_deg",
    "delay_s",
    "rate_bps",
    "jitter_s",
    "loss",
    "range_noise_m",
    "contacts",
];
const DEFAULT_SLOTS: u32 = 360;
/// A contact plan's length is the default length of a run, up to this.
const MOST_DEFAULT_SLOTS: i64 = 100_000;

#[derive(Default)]
pub(crate) struct Request<'a> {
    /// A file or an example; with none, the default example, or for `launch` a free-running clique.
    pub target: Option<&'a Path>,
    /// Each is `key=value`.
    pub assignments: &'a [String],
    /// For `launch`: the number of programs, which choose their own peers.
    pub programs: Option<usize>,
}

/// The schedule, and what came with it.
struct Planned {
    schedule: Schedule,
    name: String,
    file_length: Option<u32>,
    one_sided: Option<Error>,
}

impl Request<'_> {
    pub fn load(&self) -> Result<Scenario> {
        let mut remarks = Remarks::default();
        let (name, mut document) = match (self.target, self.programs) {
            (None, Some(count)) => {
                let mut document = Item::empty(Origin::Argument(format!("N = {count}").into()));
                document.assign("timing.mode=free")?;
                ("launch".into(), document)
            }
            (target, _) => open(target.unwrap_or(Path::new(EXAMPLES[0].name)), &mut remarks)?,
        };
        self.assignments
            .iter()
            .try_for_each(|assignment| document.assign(assignment))?;
        self.assemble(name, document, remarks)
    }

    pub(super) fn assemble(
        &self,
        name: String,
        mut document: Item,
        mut remarks: Remarks,
    ) -> Result<Scenario> {
        check_version(&document)?;
        self.count_programs(&mut document)?;
        let root = Section::new("", &document, &KEYS)?;
        let (links, timing) = (
            root.section("links", &LINK_KEYS)?,
            root.section("timing", &TIMING_KEYS)?,
        );
        let (planning, app) = (
            root.section("schedule", &planning::KEYS)?,
            root.section("app", &app::KEYS)?,
        );
        let overrides = root.sections("overrides", &OVERRIDE_KEYS)?;
        let seed = root.whole("seed", 0..=u64::MAX)?.unwrap_or(1);
        let wrong_date = |cause| {
            root.error("start", cause)
                .help("write it like \"2026-04-27T12:00:00Z\"")
        };
        let start = root
            .text("start")?
            .map(|text| dates::parse(&text).map_err(wrong_date))
            .transpose()?;

        let is_odts = app::kind(&app)? == app::Kind::Odts;
        let oscillators = [
            ("ideal", Oscillator::Ideal),
            ("ocxo", Oscillator::Ocxo),
            ("rubidium", Oscillator::Rubidium),
            ("tcxo", Oscillator::Tcxo),
        ];
        let oscillator = timing
            .choice("oscillator", &oscillators)?
            .unwrap_or(if is_odts {
                Oscillator::Ocxo
            } else {
                Oscillator::Ideal
            });
        let mut population = Builder {
            root: &root,
            links: &links,
            start,
            remarks: &mut remarks,
        }
        .build(is_odts, oscillator)?;
        let planned = plan(
            &root,
            &planning,
            &overrides,
            if is_odts { 2 } else { 1 },
            &mut population,
            &mut remarks,
        )?;
        if is_odts && matches!(planned.schedule, Schedule::Fair { hold_slots: 1 }) {
            remarks.warnings.push(
                "odts pairs its ranges over two slots of one link, so with hold_slots = 1 it learns little".into(),
            );
        }
        let antennas = planning::antennas(&planning, &planned.schedule, &population)?;
        remarks.warnings.extend(planning::idle_stations(
            &planned.schedule,
            &antennas,
            &population,
        ));
        let (slot_length, slots) = length(&root, &population, planned.file_length, &mut remarks)?;

        let Population {
            roster,
            world,
            start,
            mut facts,
            ..
        } = population;
        let mut faults = Vec::new();
        let nodes = conditions::read_timing(&timing, &overrides, &roster, seed)?;
        let fault_lines = conditions::read_faults(&root, &roster, &mut faults)?;
        let conditions = Conditions {
            seed,
            slot_length,
            mode: conditions::mode(&timing)?,
            loss: links.number("loss", 0.0..=1.0)?.unwrap_or(0.0),
            jitter: links.span("jitter_s")?.unwrap_or_default(),
            range_noise_m: links.number("range_noise_m", 0.0..=1e6)?.unwrap_or(0.1),
            ids: roster
                .nodes()
                .map(|node| roster.id(node).to_owned())
                .collect(),
            first_station: world.first_station(roster.len()),
            nodes,
        };
        let app = match self.programs {
            Some(count) if count != roster.len() => {
                return Err(Error::new(format!("{name} has {}, and N is {count}", counted(roster.len(), "node")))
                    .help(format!(
                        "every node runs one program, stations too: give {}, or pick fewer with satellites.ids",
                        roster.len()
                    )));
            }
            Some(_) => {
                let is_clique = planned.name == "clique";
                App::Program(app::program(
                    &app,
                    if is_clique {
                        PeerChoice::Direct
                    } else {
                        PeerChoice::Relayed
                    },
                )?)
            }
            None => Setting {
                roster: &roster,
                world: &world,
                antennas: &antennas,
                conditions: &conditions,
            }
            .read(&app, &mut remarks)?,
        };
        if facts.is_empty() {
            facts.push(format!(
                "{} with no positions",
                counted(roster.len(), "node")
            ));
        }
        remarks
            .skipped
            .sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
        let description = Description {
            groups: facts,
            schedule: planned.name,
            faults: fault_lines,
        };
        let Planned {
            schedule,
            one_sided,
            ..
        } = planned;
        let is_open_ended = !root.has("slots");
        Ok(Scenario {
            name,
            roster,
            start,
            slots,
            is_open_ended,
            world,
            schedule,
            antennas,
            conditions: Arc::new(conditions),
            faults,
            app,
            one_sided,
            description,
            remarks,
        })
    }

    /// Gives `launch` its nodes, if the scenario has none.
    fn count_programs(&self, document: &mut Item) -> Result<()> {
        let has = |section, key| {
            document
                .get(section)
                .is_some_and(|section: &Item| section.get(key).is_some())
        };
        let has_nodes = document.get("satellites").is_some()
            || has("nodes", "count")
            || has("schedule", "file")
            || has("links", "contacts");
        match self.programs.filter(|_| !has_nodes) {
            Some(count) => document.set(
                "nodes.count",
                &Item {
                    origin: Origin::Argument(format!("N = {count}").into()),
                    value: Value::Integer(count as i128),
                },
            ),
            None => Ok(()),
        }
    }
}

/// Refuses a newer format before its keys are looked at.
fn check_version(document: &Item) -> Result<()> {
    match document.get("version") {
        None
        | Some(Item {
            value: Value::Integer(VERSION),
            ..
        }) => Ok(()),
        Some(item) => Err(item
            .origin
            .error(format!(
                "this slotlink reads scenarios of version {VERSION} only"
            ))
            .help("upgrade slotlink, or mend the number")),
    }
}

/// The document that a file or an example's name stands for, and what to call it.
fn open(target: &Path, remarks: &mut Remarks) -> Result<(String, Item)> {
    let name = target.display().to_string();
    if !target.exists() || target.is_dir() {
        if let Some(example) = EXAMPLES.iter().find(|example| example.name == name) {
            return Ok((name, Item::parse(Source::new(example.name, example.text))?));
        }
        let names = || EXAMPLES.iter().map(|example| example.name);
        let near = closest(&name, names())
            .map(|near| format!("did you mean {near}? "))
            .unwrap_or_default();
        let help = format!(
            "{near}The examples are {}",
            names().collect::<Vec<_>>().join(", ")
        );
        let what = if target.is_dir() {
            "is a folder, not a scenario"
        } else {
            "is neither a file nor a built-in example"
        };
        return Err(Error::new(format!("{name} {what}")).help(help));
    }
    if target
        .extension()
        .is_some_and(|extension| extension == "py")
    {
        let help = format!(
            "for a PTB-FLA program use `slotlink launch {name} N id`; `slotlink init python` shows the other kind"
        );
        return Err(Error::new(format!("{name} is a program, not a scenario")).help(help));
    }
    let source = Source::read(target, remarks)?;
    // A scenario with a slip in every line is better served by TOML's error than by "unknown format".
    let is_toml = target
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        && source.lines().next().is_some();
    let key = match Kind::of(&source).or_else(|error| {
        if is_toml {
            Ok(Kind::Scenario)
        } else {
            Err(error)
        }
    })? {
        Kind::Scenario => return Ok((name, Item::parse(source)?)),
        Kind::Tle | Kind::OmmJson | Kind::OmmXml | Kind::OmmKvn | Kind::OmmCsv => {
            "satellites.elements"
        }
        Kind::Ion | Kind::Hdtn => "links.contacts",
        Kind::ScheduleCsv | Kind::ScheduleJson | Kind::HypatiaLinks => "schedule.file",
        Kind::Stations => {
            return Err(source
                .error("this is a list of stations, which need satellites")
                .help(format!(
                    "run a scenario or elements with --set stations.file={name}"
                )));
        }
    };
    let origin = Origin::Argument(name.as_str().into());
    let mut document = Item::empty(origin.clone());
    document.set(
        key,
        &Item {
            origin,
            value: Value::File(source.into()),
        },
    )?;
    Ok((name, document))
}

/// Reads the schedule. A file names the nodes if nothing else has.
fn plan(
    root: &Section<'_>,
    section: &Section<'_>,
    overrides: &[Section<'_>],
    default_hold: u32,
    population: &mut Population,
    remarks: &mut Remarks,
) -> Result<Planned> {
    let file = section
        .source("file", remarks)?
        .map(|source| schedules::read(&source).map(|file| (file, source)))
        .transpose()?;
    if let (Some((file, source)), 0) = (&file, population.roster.len()) {
        population.roster = frame::enrol(
            file,
            source,
            nodes::antennas(&root.section("nodes", &["count", "antennas"])?)?,
        )?;
    }
    if population.roster.len() == 0 {
        return Err(root
            .error("nodes", "this scenario has no nodes")
            .help("add [[satellites]], or [nodes] with count = 5"));
    }
    for section in overrides {
        let node = population.roster.named_by(section, "node")?;
        nodes::antennas(section)?
            .into_iter()
            .for_each(|antennas| population.roster.set_antennas(node, antennas));
    }
    let Some((file, source)) = file else {
        let (schedule, name) = planning::read(section, population, default_hold)?;
        return Ok(Planned {
            schedule,
            name,
            file_length: None,
            one_sided: None,
        });
    };
    section.refuse(&["kind", "max_latitude_deg"], "beside `file`")?;
    if section
        .whole("hold_slots", 1..=u32::MAX)?
        .is_some_and(|hold| hold > 1)
    {
        section.refuse(&["hold_slots"], "to a file, which is followed slot by slot")?;
    }
    // Hypatia's list is a graph that never changes, and says nothing of how long a run is.
    let is_constant = Kind::of(&source)? == Kind::HypatiaLinks;
    let (frame, one_sided) = frame::build(file, &source, &population.roster)?;
    let name = format!(
        "{}, a frame of {}",
        source.name,
        counted(frame.length, "slot")
    );
    Ok(Planned {
        name,
        file_length: (!is_constant).then_some(frame.length),
        one_sided,
        schedule: Schedule::Frame(Arc::new(frame)),
    })
}

/// The length of a slot, and the number of slots in a run.
fn length(
    root: &Section<'_>,
    population: &Population,
    file_length: Option<u32>,
    remarks: &mut Remarks,
) -> Result<(Time, u32)> {
    let lengths = 1e-6..=1e7;
    let slot_s = root
        .number("slot_s", lengths.clone())?
        .or(population
            .plan_slot_s
            .filter(|seconds| lengths.contains(seconds)))
        .unwrap_or(10.0);
    let slot_length = Time::from_seconds(slot_s);
    if !fits_in_samples(&population.world, population.roster.len(), slot_length) {
        return Err(root
            .error(
                "slot_s",
                "slots this long are over the limit of 20,000,000 positions a slot, at one for each node every 30 s",
            )
            .help("shorten the slot"));
    }
    let most = most_slots(slot_length);
    let given = root.whole("slots", 1..=most)?;
    let plan_slots = population
        .plan_end
        .map(|end| (end.0 / slot_length.0).max(1));
    if let (Some(slots), None) = (
        plan_slots.filter(|&slots| slots > MOST_DEFAULT_SLOTS),
        given.or(file_length),
    ) {
        remarks.warnings.push(format!("the contact plan lasts {slots} slots, of which a run takes the first {MOST_DEFAULT_SLOTS}: set `slots` for more"));
    }
    let default = file_length
        .or(plan_slots.map(|slots| slots.min(MOST_DEFAULT_SLOTS) as u32))
        .unwrap_or(DEFAULT_SLOTS);
    Ok((slot_length, given.unwrap_or(default.min(most))))
}
