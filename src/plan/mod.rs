//! Plans a scenario's slots without running them: the scores, the exports and the page.

mod files;
mod summary;

pub(crate) use files::OutFormat;
pub use summary::PlanSummary;

use crate::base::{Error, Result};
use crate::nodes::Conditions;
use crate::observe::SchedulePage;
use crate::output::Sealed;
use crate::scenario::Scenario;
use crate::schedule::{Plan, Scorer};
use crate::transfers::room_bytes;
use crate::world::Scene;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

/// What [`Scenario::plan`] writes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlanOptions {
    /// A file for the schedule. Its name ends in `.csv`, `.json`, `.ionrc` or `.hdtn.json`; or in
    /// `.html`, for a picture.
    pub out: Option<PathBuf>,
    /// A CSV file for every node's latitude, longitude and altitude in each slot.
    pub positions: Option<PathBuf>,
    /// The format of `out`, if its name does not say.
    pub(crate) format: Option<OutFormat>,
    /// It is told each slot as that is scored.
    pub(crate) progress: Option<fn(u32)>,
}

/// What is added up over the slots.
struct Tally {
    scorer: Scorer,
    page: Option<SchedulePage>,
    links: u64,
    usable_links: u64,
    acquiring_links: u64,
    unanswered: usize,
    /// All the room towards stations. It is `None` once such a link has had no limit.
    ground_bytes: Option<u64>,
    conditions: Arc<Conditions>,
}

impl Tally {
    fn add(&mut self, plan: &Plan, scene: &Scene) -> io::Result<()> {
        self.links += plan.pointing().links().count() as u64;
        self.usable_links += plan.usable_links().count() as u64;
        self.acquiring_links += plan.acquiring_antennas() as u64 / 2;
        self.unanswered += plan.graph.unanswered().count();
        self.ground_bytes = self
            .ground_bytes
            .and_then(|bytes| Some(bytes.saturating_add(self.room_to_ground(plan)?)));
        if let Some(page) = &mut self.page {
            page.add(plan, scene);
        }
        self.scorer.add(plan, scene)
    }

    fn room_to_ground(&self, plan: &Plan) -> Option<u64> {
        let conditions = &self.conditions;
        let mut bytes = 0_u64;
        for station in plan.graph.nodes().skip(conditions.first_ground) {
            for &from in plan
                .graph
                .peers(station)
                .iter()
                .filter(|&&peer| !conditions.is_ground(peer))
            {
                let Some(link) = plan.radio_links().between(from, station) else {
                    continue;
                };
                if link.channel.rate_bps.is_infinite() {
                    return None;
                }
                bytes = bytes.saturating_add(room_bytes(conditions, from, plan.slot, link));
            }
        }
        Some(bytes)
    }
}

fn no_room(error: io::Error) -> Error {
    Error::io(format!(
        "the scores need a temporary file, which failed: {error}"
    ))
    .help("make room there, or set TMPDIR to another folder")
}

impl Scenario {
    /// Plans every slot, and scores the schedule.
    ///
    /// ```
    /// let iridium = slotlink::Scenario::builder("iridium").set("slots", 20).load()?;
    /// let plan = iridium.plan(&Default::default())?;
    /// assert!(plan.links() > 0 && plan.scores().antenna_use > 0.5);
    /// # Ok::<(), slotlink::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a file cannot be written, would replace an input, or has a name that gives no format.
    pub fn plan(&self, options: &PlanOptions) -> Result<PlanSummary, Error> {
        for path in options.out.iter().chain(&options.positions) {
            self.recording.protect_inputs(path)?;
        }
        if options.out.is_some() && options.out == options.positions {
            return Err(Error::new("--out and --positions name one file").help("give each its own"));
        }
        let mut out = None;
        if let Some(path) = &options.out {
            out = Some((path, OutFormat::of(path, options.format, self)?));
        }
        // No file appears until all are whole.
        let mut written = Vec::new();
        if let Some(path) = &options.positions {
            written.push(files::write_positions(path, self)?);
        }
        let (mut tally, export) = score_and_export(out, self, options.progress.unwrap_or(|_| ()))?;
        written.extend(export);
        let page = tally.page.take();
        let summary = PlanSummary::new(self, tally)?;
        if let Some((path, page)) = options.out.as_ref().zip(page) {
            let html = page.render(self, &summary.rows, &summary.scores().delays_over_time);
            written.push(Sealed::write(path, |out| out.write_all(html.as_bytes()))?);
        }
        written.into_iter().try_for_each(Sealed::publish)?;
        Ok(summary)
    }
}

/// Plans are made on a thread of their own, while this one scores and writes them.
fn score_and_export(
    out: Option<(&PathBuf, OutFormat)>,
    scenario: &Scenario,
    progress: fn(u32),
) -> Result<(Tally, Option<Sealed>)> {
    let is_page = out.is_some_and(|(_, format)| format == OutFormat::Html);
    let mut tally = Tally {
        scorer: Scorer::new(
            &scenario.antennas,
            scenario.conditions.slot_length,
            scenario.schedule.frame().slots,
        ),
        page: is_page.then(|| SchedulePage::new(scenario)),
        links: 0,
        usable_links: 0,
        acquiring_links: 0,
        unanswered: 0,
        ground_bytes: Some(0),
        conditions: scenario.conditions.clone(),
    };
    let (sender, steps) = std::sync::mpsc::sync_channel(scenario.spare_scenes().min(16));
    let mut plans = scenario.plans();
    let mut slots = 0..scenario.slots;
    // It stops early if this thread does, after an error.
    let planning = std::thread::spawn(move || slots.all(|_| sender.send(plans.step()).is_ok()));
    let mut scored = Ok(());
    let plans = steps.into_iter().map(|(plan, scene)| {
        progress(plan.slot.0);
        if scored.is_ok() {
            scored = tally.add(&plan.after_faults(), &scene);
        }
        plan
    });
    let mut export = None;
    match out.and_then(|(path, format)| Some((path, format.export()?))) {
        Some((path, format)) => export = Some(files::write_export(path, format, scenario, plans)?),
        None => for _plan in plans {},
    }
    planning
        .join()
        .map_err(|_| Error::failed("the planner panicked"))?;
    scored.map_err(no_room)?;
    Ok((tally, export))
}
