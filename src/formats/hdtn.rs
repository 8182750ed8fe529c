//! HDTN's JSON contact plans.

use super::contact_lines::{Moment, Span, Terms, Written, node_number, non_negative};
use super::{Remarks, Source, json::Json};
use crate::base::Result;

pub(super) fn read(source: &Source, remarks: &mut Remarks) -> Result<Written> {
    let mut plan = Written::default();
    for (key, value) in Json::root(source)?.members()? {
        match key.to_ascii_lowercase().as_str() {
            "contacts" => {
                for item in value.items()? {
                    match contact(item.line(), &item.members()?) {
                        Ok(span) => plan.contacts.push(span),
                        Err(reason) => remarks.skip(source, item.line(), None, reason),
                    }
                }
            }
            "slotlink_slot_s" => plan.slot_s = non_negative(&value.text()).ok(),
            "slotlink_ids" => {
                plan.ids
                    .extend(value.members()?.iter().filter_map(|(number, id)| {
                        Some((number.parse().ok()?, id.text().into_owned()))
                    }))
            }
            _ => {}
        }
    }
    // With no start in Unix time, a large end is only a long time.
    if plan.contacts.iter().all(|span| span.start.date.is_none()) {
        for span in &mut plan.contacts {
            span.end.seconds += span.end.date.take().map_or(0, |date| date.as_second()) as f64;
        }
    }
    Ok(plan)
}

fn contact(line: usize, members: &[(String, Json<'_>)]) -> Result<Span<Terms>, String> {
    let get = |key: &str| {
        members
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(key))
            .map(|(_, value)| value.text())
    };
    let required = |key: &str| get(key).ok_or_else(|| format!("the contact has no \"{key}\""));
    let moment = |key: &str| Moment::of_number(non_negative(&required(key)?)?);
    // Older plans give "rate", in megabits a second. To HDTN, a rate of 0 or none is no limit.
    let rate_bps = match (get("rateBitsPerSec"), get("rate")) {
        (Some(bits), _) => non_negative(&bits)?,
        (None, Some(megabits)) => non_negative(&megabits)? * 1e6,
        (None, None) => 0.0,
    };
    let start = moment("startTime")?;
    // An end too far off for a date is how some plans say that there is none.
    let end_s = non_negative(&required("endTime")?)?;
    Ok(Span {
        line,
        from: node_number(&required("source")?)?,
        to: node_number(&required("dest")?)?,
        start,
        end: Moment::of_number(end_s).unwrap_or(Moment::NEVER),
        value: Terms {
            rate_bps: if rate_bps == 0.0 {
                f64::INFINITY
            } else {
                rate_bps
            },
            delay_s: get("owlt").map(|text| non_negative(&text)).transpose()?,
        },
    })
}
