//! Contact plans for ION and HDTN, within what those programs can hold.

use super::{Export, lasting_json};
use crate::base::{Time, counted};
use crate::formats::ion;
use crate::protocol::{Channel, Path};
use crate::schedule::Plan;
use std::collections::BTreeMap;
use std::io::{self, Write};

/// ION has no way to say "no limit", and keeps a rate in 32 bits.
const ION_UNLIMITED_BYTES_S: f64 = 1e9;
const ION_MOST_BYTES_S: f64 = u32::MAX as f64;
/// HDTN reads a node's number as an `int`.
const HDTN_LAST_NODE: u64 = i32::MAX as u64;

/// Ids that are all numbers from 1 to `last` stay; otherwise nodes are numbered from 1.
fn node_numbers(ids: &[String], last: u64) -> Vec<u64> {
    let own = |id: &String| {
        let number: u64 = id.parse().ok()?;
        ((1..=last).contains(&number) && number.to_string() == *id).then_some(number)
    };
    let own: Option<Vec<u64>> = ids.iter().map(own).collect();
    own.unwrap_or_else(|| (1..=ids.len() as u64).collect())
}

/// One direction of a link over consecutive slots, in the whole seconds that both tools use.
#[derive(Clone, Copy)]
struct Run {
    from: u64,
    to: u64,
    start_s: i64,
    end_s: i64,
    delay_s: f64,
    rate_bps: f64,
}

/// Gives each run as it ends, so those of one direction come in order of time. Returns a warning
/// if a link is ready within a slot.
fn each_run(
    plans: impl Iterator<Item = Plan>,
    export: &Export<'_>,
    numbers: &[u64],
    mut emit: impl FnMut(Run) -> io::Result<()>,
) -> io::Result<Option<String>> {
    let mut part_slots = 0_u64;
    let seconds = |slot| export.slot_length.start_of(slot).0 / 1_000_000_000;
    let mut open = BTreeMap::<_, Run>::new();
    for plan in plans {
        let mut ended = std::mem::take(&mut open);
        for (a, b, path) in plan.all_routes() {
            let Path::Clear(Channel {
                delay,
                rate_bps,
                wait,
            }) = path
            else {
                continue;
            };
            part_slots += u64::from(a < b && wait > Time::ZERO);
            let mut run = Run {
                from: numbers[a.index()],
                to: numbers[b.index()],
                // A contact is the time in which data can flow, so it starts after acquisition.
                start_s: seconds(plan.slot) + wait.seconds().ceil() as i64,
                end_s: seconds(plan.slot.next()),
                delay_s: delay.seconds().round(),
                rate_bps,
            };
            if let Some(&before) = ended.get(&(a, b))
                && before.delay_s == run.delay_s
                && before.rate_bps == rate_bps
            {
                run.start_s = before.start_s;
                ended.remove(&(a, b));
            }
            if run.start_s < run.end_s {
                open.insert((a, b), run);
            }
        }
        for run in ended.into_values() {
            emit(run)?;
        }
    }
    for run in open.into_values() {
        emit(run)?;
    }
    Ok((part_slots > 0).then(|| {
        format!(
            "acquisition ends within a slot for {}, and their contacts start there. The exchange needs \
             a whole slot, so a run of this export loses those slots; .csv and .json keep them",
            counted(part_slots, "link")
        )
    }))
}

/// ION ignores a contact that starts where another ends. So runs that touch make one contact, at
/// their lowest rate, and each run has its own range.
pub(super) fn write_ion(
    plans: impl Iterator<Item = Plan>,
    export: &Export<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<String>> {
    let numbers = node_numbers(export.ids, u64::MAX);
    writeln!(out, "{}{}", ion::SLOT_NOTE, export.slot_length.seconds())?;
    for (number, id) in numbers.iter().zip(export.ids) {
        writeln!(out, "{}{number} {}", ion::NODE_NOTE, lasting_json(id))?;
    }
    writeln!(out, "@ {}", export.start.strftime("%Y/%m/%d-%H:%M:%S"))?;

    let mut unwritten = BTreeMap::<_, Run>::new();
    let mut changes_of_rate = 0;
    let mut is_capped = false;
    let part_slots = each_run(plans, export, &numbers, |run| {
        let Run {
            from,
            to,
            start_s,
            end_s,
            delay_s,
            rate_bps,
        } = run;
        writeln!(out, "a range +{start_s} +{end_s} {from} {to} {delay_s}")?;
        is_capped |= rate_bps.is_finite() && rate_bps / 8.0 > ION_MOST_BYTES_S;
        if let Some(contact) = unwritten.get_mut(&(from, to))
            && contact.end_s == start_s
        {
            changes_of_rate += u64::from(contact.rate_bps != rate_bps);
            contact.rate_bps = contact.rate_bps.min(rate_bps);
            contact.end_s = end_s;
        } else if let Some(earlier) = unwritten.insert((from, to), run) {
            write_ion_contact(earlier, out)?;
        }
        Ok(())
    })?;
    for contact in unwritten.into_values() {
        write_ion_contact(contact, out)?;
    }

    let mut warnings = Vec::from_iter(part_slots);
    if is_capped {
        warnings.push(format!("ION holds at most {ION_MOST_BYTES_S} bytes a second, so faster links are written with that rate"));
    }
    if changes_of_rate > 0 {
        warnings.push(format!(
            "ION ignores a contact that starts where another ends, so at {} of rate the two are joined at the lower",
            counted(changes_of_rate, "change")
        ));
    }
    Ok(warnings)
}

fn write_ion_contact(contact: Run, out: &mut dyn Write) -> io::Result<()> {
    let Run {
        from, to, rate_bps, ..
    } = contact;
    let bytes_s = if rate_bps.is_finite() {
        (rate_bps / 8.0).round().clamp(1.0, ION_MOST_BYTES_S)
    } else {
        ION_UNLIMITED_BYTES_S
    };
    writeln!(
        out,
        "a contact +{} +{} {from} {to} {bytes_s}",
        contact.start_s, contact.end_s
    )
}

pub(super) fn write_hdtn(
    plans: impl Iterator<Item = Plan>,
    export: &Export<'_>,
    out: &mut dyn Write,
) -> io::Result<Vec<String>> {
    let numbers = node_numbers(export.ids, HDTN_LAST_NODE);
    let named: BTreeMap<&u64, &String> = numbers.iter().zip(export.ids).collect();
    write!(
        out,
        "{{\"slotlink_slot_s\": {}, \"slotlink_ids\": {}, \"contacts\": [",
        export.slot_length.seconds(),
        lasting_json(named)
    )?;
    let mut contact = 0_u64;
    let part_slots = each_run(plans, export, &numbers, |run| {
        let rate = if run.rate_bps.is_finite() {
            run.rate_bps.round().max(1.0)
        } else {
            0.0
        };
        let comma = if contact == 0 { "" } else { "," };
        write!(
            out,
            "{comma}\n{{\"contact\": {contact}, \"source\": {}, \"dest\": {}, \"startTime\": {}, \
             \"endTime\": {}, \"rateBitsPerSec\": {rate}, \"owlt\": {}}}",
            run.from, run.to, run.start_s, run.end_s, run.delay_s
        )?;
        contact += 1;
        Ok(())
    })?;
    writeln!(out, "\n]}}")?;
    Ok(Vec::from_iter(part_slots))
}
