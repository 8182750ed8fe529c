//! Numbers, lists and users' text, put for people to read.

/// "1 node", "2 nodes".
pub(crate) fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

/// "1,234,567".
pub(crate) fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// The first few items, then how many more there are.
pub(crate) fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut items = items.into_iter();
    let first: Vec<String> = items
        .by_ref()
        .take(most)
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Users' text with control characters spelt out, so that it cannot drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && c != '\t' {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A line of at most about 1,000 characters. The middle goes, since a message names the key before
/// the user's value, and the cause after it.
pub(crate) fn shortened(line: &str) -> String {
    const KEPT_AT_EACH_END: usize = 300;
    if line.chars().nth(1000).is_none() {
        return line.into();
    }
    let cut = line.chars().count() - 2 * KEPT_AT_EACH_END;
    let start: String = line.chars().take(KEPT_AT_EACH_END).collect();
    let end: String = line.chars().skip(KEPT_AT_EACH_END + cut).collect();
    format!("{start} [... {cut} characters are cut ...] {end}")
}

/// The known word that `word` is most likely a slip for.
pub(crate) fn closest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, &candidate.to_lowercase());
    let scored = known
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate));
    let (score, best) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.8).then_some(best)
}

/// A question to start a remedy with, or nothing if no known word is close.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    closest(word, known).map_or(String::new(), |near| format!("did you mean \"{near}\"? "))
}

/// Four significant digits, and all of a whole part.
pub(crate) fn rounded(value: f64) -> String {
    let size = value.abs();
    if size == 0.0 || !size.is_finite() {
        return value.to_string();
    }
    if !(1e-4..1e12).contains(&size) {
        return format!("{value:.3e}");
    }
    let decimals = (3.0 - libm::log10(size).floor()).max(0.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals == 0 {
        return text;
    }
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Never "100%" for anything short of it.
pub(crate) fn percent(ratio: f64) -> String {
    let shown = if ratio < 1.0 {
        ratio.min(0.9999)
    } else {
        ratio
    };
    format!("{}%", rounded(shown * 100.0))
}

/// With the usual prefix: "1.5 MB".
pub(crate) fn size(bytes: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.into_iter().find(|&(unit, _)| bytes as f64 >= unit) {
        Some((unit, name)) => format!("{} {name}", rounded(bytes as f64 / unit)),
        None => counted(bytes, "byte"),
    }
}

/// In the largest unit of which there are at least two.
pub(crate) fn duration(seconds: f64) -> String {
    let (size, unit) = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")]
        .into_iter()
        .find(|&(size, _)| seconds >= 2.0 * size)
        .unwrap_or((1.0, "s"));
    format!("{} {unit}", rounded(seconds / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits_and_a_shortfall_never_rounds_away() {
        assert_eq!(
            [0.0, 1200.0, 123_456.7, 0.012_345_6, 2.5, 1e-7].map(rounded),
            ["0", "1200", "123457", "0.01235", "2.5", "1.000e-7"]
        );
        assert_eq!(
            [1.0, 0.999_999, 0.775].map(percent),
            ["100%", "99.99%", "77.5%"]
        );
    }
}
