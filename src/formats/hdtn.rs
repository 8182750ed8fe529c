//! HDTN's JSON contact plans.

use super::contacts::{Moment, Span, Terms, Written, node_number, non_negative};
use super::{Remarks, Source, json::Json};
use crate::base::Result;
use jiff::Timestamp;

/// A start beyond this (the year 2001) is Unix time, not seconds into the plan.
const UNIX_FROM_S: f64 = 1e9;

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
    let start_s = non_negative(&required("startTime")?)?;
    let end_s = non_negative(&required("endTime")?)?;
    let as_date = || {
        Timestamp::from_second(start_s as i64)
            .map_err(|_| format!("startTime {start_s} is too large for Unix time in seconds"))
    };
    let (date, from_s) = if start_s > UNIX_FROM_S {
        (Some(as_date()?), start_s.trunc())
    } else {
        (None, 0.0)
    };
    // Older plans give "rate", in megabits a second.
    let rate_bps = match get("rate") {
        Some(megabits) if get("rateBitsPerSec").is_none() => non_negative(&megabits)? * 1e6,
        _ => non_negative(&required("rateBitsPerSec")?)?,
    };
    Ok(Span {
        line,
        from: node_number(&required("source")?)?,
        to: node_number(&required("dest")?)?,
        start: Moment {
            date,
            seconds: start_s - from_s,
        },
        end: Moment {
            date,
            seconds: end_s - from_s,
        },
        // To HDTN a rate of 0 is no limit.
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
