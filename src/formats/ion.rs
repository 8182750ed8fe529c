//! ION's `ionrc` commands: `a contact`, `a range` and `@`. The other commands, and the other
//! programs' sections in a combined file, say nothing about when links are usable.

use super::contact_lines::{Moment, SixthColumn, Span, Terms, Written, node_number, non_negative};
use super::{Flaw, Remarks, Source, dates};
use crate::base::{Result, Time, counted};
use std::collections::BTreeMap;
use std::ops::Range;

const OTHER_MEANINGS: &str = "other tools put other things in the sixth column: set \
    links.contact_column to \"light_time\" for pyCGR, or \"failure_percent\" for DtnSim";

/// Comments with which an exported plan carries its scenario's slot length and ids.
pub(super) const SLOT_NOTE: &str = "# slotlink slot_s ";
pub(super) const NODE_NOTE: &str = "# slotlink node ";

pub(super) fn is_plan_line(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words
        .next()
        .is_some_and(|word| word.eq_ignore_ascii_case("a"))
        && words.next().is_some_and(|word| {
            ["contact", "range"]
                .iter()
                .any(|kind| word.eq_ignore_ascii_case(kind))
        })
}

pub(super) fn read(
    source: &Source,
    sixth_column: SixthColumn,
    remarks: &mut Remarks,
) -> Result<Written> {
    let mut reader = Reader {
        plan: Written::default(),
        sixth_column,
        reference: Ok(Moment::default()),
        uncertain: 0,
    };
    for (line, text) in source.lines() {
        let command = text.split('#').next().unwrap_or("");
        let command = command.to_ascii_lowercase().replacen('@', "@ ", 1);
        let words: Vec<&str> = command.split_whitespace().take(16).collect();
        if let ["a", "contact", _, _, _, _, _, sixth, ..] = words[..] {
            check_sixth(sixth, sixth_column)
                .map_err(|message| source.error_on(line, message).help(OTHER_MEANINGS))?;
        }
        if let Err(flaw) = reader.command(line, &words) {
            remarks.skip(source, line, None, flaw);
        }
    }
    if reader.uncertain > 0 {
        let count = counted(reader.uncertain, "contact");
        remarks.warn(
            source,
            format!(
                "confidence is not modelled, so {count} that may fail will be taken as certain. If the sixth number is a light time, as in pyCGR, set links.contact_column = \"light_time\""
            ),
        );
    }
    read_notes(source, &mut reader.plan);
    Ok(reader.plan)
}

/// One value that the column cannot have puts all the others in doubt, so the file is refused.
fn check_sixth(text: &str, column: SixthColumn) -> Result<(), String> {
    match (column, non_negative(text)) {
        (SixthColumn::Confidence, Ok(number)) if number > 1.0 => {
            Err(format!("a confidence of {text} is above 1"))
        }
        (SixthColumn::FailurePercent, Ok(number)) if number > 100.0 => {
            Err(format!("a chance of failure of {text}% is above 100%"))
        }
        _ => Ok(()),
    }
}

fn read_notes(source: &Source, plan: &mut Written) {
    for line in source.text.lines().map(str::trim) {
        if let Some((number, id)) = line
            .strip_prefix(NODE_NOTE)
            .and_then(|rest| rest.split_once(' '))
            && let (Ok(number), Ok(id)) = (number.parse(), serde_json::from_str(id))
        {
            plan.ids.insert(number, id);
        }
        if let Some(Ok(seconds)) = line.strip_prefix(SLOT_NOTE).map(non_negative) {
            plan.slot_s = Some(seconds);
        }
    }
}

struct Reader {
    plan: Written,
    sixth_column: SixthColumn,
    /// What relative times count from; after an `@` that cannot be read, why that is unknown.
    reference: Result<Moment, String>,
    uncertain: usize,
}

impl Reader {
    fn command(&mut self, line: usize, words: &[&str]) -> Result<(), Flaw> {
        match *words {
            ["@", ref time @ ..] => {
                let moment = self.moment(&time.join(" "));
                self.reference = moment
                    .clone()
                    .map_err(|_| format!("its time counts from the unreadable `@` on line {line}"));
                moment?;
            }
            ["a", "contact", "-1", ..] => {
                return Err("a registration contact carries no data".into());
            }
            ["a", "contact", start, end, ..] if start == "0" || end == "0" => {
                let help = "write +0 for a contact from the start, and -1 for one with no end";
                return Err(Flaw::new(
                    "a time of 0 makes the contact hypothetical",
                    help,
                ));
            }
            ["a", "contact", start, end, from, to, rate, ref sixth @ ..] => {
                let (terms, chance) = self.terms(rate, sixth.first().copied())?;
                let contact = self.span(line, [start, end, from, to], terms)?;
                self.plan.contacts.push(contact);
                self.uncertain += usize::from(chance < 1.0);
            }
            ["a", "range", start, end, from, to, seconds, ..] => {
                let range = self.span(line, [start, end, from, to], non_negative(seconds)?)?;
                self.plan.ranges.push(range);
            }
            ["a", kind @ ("contact" | "range"), ..] => {
                return Err(Flaw::cut_off(format!(
                    "a {kind} needs a start, an end, two nodes and a figure"
                )));
            }
            ["c" | "d", kind @ ("contact" | "range"), ..] => {
                return Err(Flaw::new(
                    format!("changing or deleting a {kind} is not supported"),
                    "edit the line that adds it",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    /// Also returns the chance that the contact takes place.
    fn terms(&self, rate: &str, sixth: Option<&str>) -> Result<(Terms, f64), Flaw> {
        let mut terms = Terms {
            rate_bps: 8.0 * non_negative(rate)?,
            delay_s: None,
        };
        let mut chance = 1.0;
        if let Some(number) = sixth.map(non_negative).transpose()? {
            match self.sixth_column {
                SixthColumn::Confidence => chance = number,
                SixthColumn::FailurePercent => chance = 1.0 - number / 100.0,
                SixthColumn::LightTime => terms.delay_s = Some(number),
            }
        }
        if terms.rate_bps == 0.0 {
            Err("the contact's rate is 0".into())
        } else if chance > 0.0 {
            Ok((terms, chance))
        } else if self.sixth_column == SixthColumn::Confidence {
            Err(Flaw::new("the contact's confidence is 0", OTHER_MEANINGS))
        } else {
            Err("the contact is sure to fail".into())
        }
    }

    fn span<T>(
        &mut self,
        line: usize,
        [start, end, from, to]: [&str; 4],
        value: T,
    ) -> Result<Span<T>, String> {
        let start = self.moment(start)?;
        // Only a range gets here with an end of 0.
        let end = if matches!(end, "-1" | "0") {
            Moment::NEVER
        } else {
            self.moment(end)?
        };
        Ok(Span {
            line,
            from: self.node(from)?,
            to: self.node(to)?,
            start,
            end,
            value,
        })
    }

    fn node(&mut self, text: &str) -> Result<u64, String> {
        let number = node_number(text)?;
        if text.contains('.') {
            self.plan.ids.entry(number).or_insert_with(|| text.into());
        }
        Ok(number)
    }

    fn moment(&self, text: &str) -> Result<Moment, String> {
        if let Some(seconds) = text.strip_prefix('+') {
            let mut moment = self.reference.clone()?;
            moment.seconds += non_negative(seconds)?;
            return Ok(moment);
        }
        if text == "0" {
            return Ok(Moment::default());
        }
        let date = dates::parse(text)
            .map_err(|_| format!("\"{text}\" is neither +seconds nor yyyy/mm/dd-hh:mm:ss"))?;
        Ok(Moment::at(date))
    }
}

/// The contacts that ION has accepted so far, under (from, to, start), each with its end.
#[derive(Default)]
pub(super) struct Scheduled(BTreeMap<(u64, u64, Time), Time>);

impl Scheduled {
    /// ION ignores a contact that overlaps one from an earlier line.
    pub fn add(&mut self, from: u64, to: u64, times: &Range<Time>) -> Result<(), Flaw> {
        let mut starting_earlier = self
            .0
            .range((from, to, Time(i64::MIN))..(from, to, times.end));
        if starting_earlier
            .next_back()
            .is_some_and(|(_, &end)| end > times.start)
        {
            let reason = "the contact overlaps one on an earlier line, so ION ignores it";
            return Err(Flaw::new(reason, "join the two, or shorten one"));
        }
        self.0.insert((from, to, times.start), times.end);
        Ok(())
    }
}
