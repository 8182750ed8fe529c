//! What `slotlink plan` prints for people. The page of a schedule shows it too.

use super::Output;
use crate::base::{counted, percent, rounded};
use crate::output::SummaryLine;
use crate::scenario::{Scenario, setup_rows};
use crate::schedule::Scores;

pub(super) fn rows(scenario: &Scenario, output: &Output<'_>) -> Vec<SummaryLine> {
    let scores = &output.scores;
    let within = |slots: Option<u32>| match slots {
        Some(slots) => format!("at most {}", counted(slots, "slot")),
        None => "not within this run".into(),
    };
    let mut rows = setup_rows(scenario, scenario.slots);
    rows.retain(|(label, _)| !matches!(*label, "timing" | "faults"));

    let mut links = output.links.to_string();
    if output.unusable_links > 0 {
        links += &format!(
            ", of which {} are unusable and in no score",
            output.unusable_links
        );
    }
    rows.push(("links", links));
    let mut antenna_use = percent(scores.antenna_use);
    if scores.useful_antenna_share < scores.antenna_use {
        antenna_use += &format!(
            "; {} is useful after acquisition",
            percent(scores.useful_antenna_share)
        );
    }
    rows.push(("antenna use", antenna_use));
    let least = scores.partners_min;
    let mean = rounded(scores.partners_mean);
    rows.push((
        "partners",
        format!("at least {least} a satellite, {mean} on average"),
    ));
    if let Some(least) = scores.frame_partners_min {
        let frame = counted(scenario.schedule.frame().slots, "slot");
        rows.push((
            "partners",
            format!(
                "at least {} in every frame of {frame}",
                counted(least, "satellite")
            ),
        ));
    }
    let wait = counted(scores.longest_wait_slots, "slot");
    rows.push(("waits", format!("at most {wait} with no link")));
    rows.push(("to everyone", within(scores.slots_to_all)));
    if scenario.conditions.first_station < scenario.roster.len() {
        let mut line = within(scores.slots_to_station);
        if let Some(mean) = scores.mean_slots_to_station {
            line += &format!(", {} on average", rounded(mean));
        }
        if let Some(bound) = scores.slots_to_station_bound {
            line += &format!("; the lower bound for the worst is {bound}");
        }
        rows.push(("to station", line));
    }
    rows.extend(pdop_line(scores).map(|line| ("PDOP", line)));
    let fairness = rounded(scores.fairness);
    rows.push(("fairness", format!("{fairness} (Jain's index; 1 is even)")));
    if let Some(count) = scores.sampled_satellites {
        let scores = "partners, PDOP and the slots to everyone";
        rows.push(("sampled", format!("{scores} follow {count} satellites")));
    }
    rows
}

/// `None` where nodes have no positions.
fn pdop_line(scores: &Scores) -> Option<String> {
    let undefined = scores.pdop_undefined_share?;
    let mut parts = Vec::new();
    if let (Some(mean), Some(max)) = (scores.pdop_mean, scores.pdop_max) {
        parts.push(format!(
            "{} on average, {} at worst",
            rounded(mean),
            rounded(max)
        ));
    }
    if undefined > 0.0 {
        parts.push(format!("undefined in {} of windows", percent(undefined)));
    }
    Some(parts.join("; "))
}
