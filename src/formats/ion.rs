//! ION's `ionrc` commands: `a contact`, `a range` and `@`. The other commands, and the other
//! programs' sections in a combined file, say nothing about when links are usable.

use super::contacts::{Moment, Span, Terms, Written, node_number, non_negative};
use super::{Remarks, Source, dates};
use crate::base::counted;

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

pub(super) fn read(source: &Source, remarks: &mut Remarks) -> Written {
    let mut reader = Reader {
        plan: Written::default(),
        reference: Ok(Moment::default()),
        uncertain: 0,
    };
    for (line, text) in source.lines() {
        let command = text
            .split('#')
            .next()
            .unwrap_or("")
            .to_ascii_lowercase()
            .replacen('@', "@ ", 1);
        if let Err(reason) = reader.command(line, &command.split_whitespace().collect::<Vec<_>>()) {
            remarks.skip(source, line, None, reason);
        }
    }
    if reader.uncertain > 0 {
        let count = counted(reader.uncertain, "contact");
        remarks.warnings.push(format!(
            "{}: confidence is not modelled, so {count} with less than 1 will be taken as certain",
            source.name
        ));
    }
    for line in source.text.lines().map(str::trim) {
        let node = line
            .strip_prefix(NODE_NOTE)
            .and_then(|rest| rest.split_once(' '));
        reader.plan.ids.extend(
            node.and_then(|(number, id)| {
                Some((number.parse().ok()?, serde_json::from_str(id).ok()?))
            }),
        );
        reader.plan.slot_s = line
            .strip_prefix(SLOT_NOTE)
            .and_then(|seconds| non_negative(seconds).ok())
            .or(reader.plan.slot_s);
    }
    reader.plan
}

struct Reader {
    plan: Written,
    /// What relative times count from; after an `@` that cannot be read, why that is unknown.
    reference: Result<Moment, String>,
    uncertain: usize,
}

impl Reader {
    fn command(&mut self, line: usize, words: &[&str]) -> Result<(), String> {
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
            ["a", "contact", "0", "0", ..] => {
                return Err("a hypothetical contact has no times".into());
            }
            [
                "a",
                "contact",
                start,
                end,
                from,
                to,
                rate,
                ref confidence @ ..,
            ] => {
                let confidence = confidence
                    .first()
                    .map_or(Ok(1.0), |text| non_negative(text))?;
                let rate_bps = 8.0 * non_negative(rate)?;
                if rate_bps == 0.0 || confidence == 0.0 {
                    return Err("the contact's rate or confidence is 0".into());
                }
                self.plan.contacts.push(self.span(
                    line,
                    [start, end, from, to],
                    Terms {
                        rate_bps,
                        delay_s: None,
                    },
                )?);
                self.uncertain += usize::from(confidence < 1.0);
            }
            ["a", "range", start, end, from, to, seconds, ..] => self.plan.ranges.push(self.span(
                line,
                [start, end, from, to],
                non_negative(seconds)?,
            )?),
            ["a", kind @ ("contact" | "range"), ..] => {
                return Err(format!(
                    "the {kind} is cut off: it needs a start, an end, two nodes and a figure"
                ));
            }
            ["c" | "d", kind @ ("contact" | "range"), ..] => {
                return Err(format!(
                    "changing or deleting a {kind} is not supported: edit the line that adds it"
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn span<T>(
        &self,
        line: usize,
        [start, end, from, to]: [&str; 4],
        value: T,
    ) -> Result<Span<T>, String> {
        // An end of 0 means that there is none.
        let end = if end == "0" {
            Moment {
                date: None,
                seconds: f64::INFINITY,
            }
        } else {
            self.moment(end)?
        };
        Ok(Span {
            line,
            from: node_number(from)?,
            to: node_number(to)?,
            start: self.moment(start)?,
            end,
            value,
        })
    }

    fn moment(&self, text: &str) -> Result<Moment, String> {
        match text.strip_prefix('+') {
            Some(seconds) => self.reference.clone().and_then(|reference| {
                Ok(Moment {
                    seconds: reference.seconds + non_negative(seconds)?,
                    ..reference
                })
            }),
            None if text == "0" => Ok(Moment::default()),
            None => dates::parse(text)
                .map(|date| Moment {
                    date: Some(date),
                    seconds: 0.0,
                })
                .map_err(|_| format!("\"{text}\" is neither +seconds nor yyyy/mm/dd-hh:mm:ss")),
        }
    }
}
