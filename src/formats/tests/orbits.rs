//! TLE and OMM: their forms, and their bad records.

use super::{SAMPLES, assert_same, meaning, sample};

/// The ids that load, and the one record that does not.
#[track_caller]
fn assert_skips(name: &str, text: &str, line: usize, words: &str) {
    let (records, skipped) = meaning(name, text.as_bytes()).unwrap();
    assert!(
        records.len() == 2
            && skipped.len() == 1
            && skipped[0].0 == line
            && skipped[0].1.contains(words),
        "{records:?} {skipped:?}"
    );
}

/// Changes the element lines, and gives each its right checksum.
fn retyped(change: impl Fn(&str) -> String) -> String {
    let line = |line: &str| {
        let body = change(&line[..68]);
        format!(
            "{body}{}\n",
            body.chars()
                .map(|c| c.to_digit(10).unwrap_or((c == '-').into()))
                .sum::<u32>()
                % 10
        )
    };
    sample("elements.tle")
        .lines()
        .map(|text| {
            if text.len() == 69 {
                line(text)
            } else {
                format!("{text}\n")
            }
        })
        .collect()
}

#[test]
fn all_five_forms_of_elements_agree() {
    let expected = meaning("elements.tle", sample("elements.tle").as_bytes()).unwrap();
    assert!(
        expected.0.len() == 3
            && expected.0[1].starts_with("90002 Some(\"1 BRAVO\")")
            && expected.0[1].contains("drag: -1.2345e-5"),
        "{expected:?}"
    );
    for name in &SAMPLES[1..5] {
        assert_eq!(
            meaning(name, sample(name).as_bytes()).unwrap(),
            expected,
            "{name}"
        );
    }
}

#[test]
fn element_sets_read_the_same_however_they_were_copied() {
    let text = sample("elements.tle");
    let each = |change: &dyn Fn(&str) -> String| {
        text.lines().map(|line| if line.len() == 69 { change(line) } else { line.into() } + "\n").collect::<String>()
    };
    assert_same(
        "elements.tle",
        format!("1 3\n# a comment\n{}", text.replace("ALPHA", "0 ALPHA")),
    );
    assert_same("elements.tle", each(&|line| line[..68].into()));
    assert_same(
        "elements.tle",
        each(&|line| format!("{line}  0.0 1440.0 120")),
    );
    assert_same(
        "elements.tle",
        each(&|line| line.split_whitespace().collect::<Vec<_>>().join(" ")),
    );
    assert_same(
        "elements.tle",
        format!(
            "<html><body><pre>\n{}</pre></body></html>",
            each(&|line| line.replace(' ', "&nbsp;") + "<br />")
        ),
    );
    assert_same("elements.tle", text.replace(' ', "\u{a0}"));
    assert_same(
        "elements.tle",
        retyped(|line| line.replace("26001A", "      ")),
    );
    assert_same(
        "elements.tle",
        retyped(|line| {
            line.replace("  86.4000 ", " 86.40000 ")
                .replace("  90.0000", "   90.000")
        }),
    );
}

#[test]
fn catalogue_numbers_come_out_in_decimal() {
    for (written, id) in [
        ("T000", "270001"),
        ("A000", "100001"),
        ("    ", "1"),
        ("0000", "1"),
        ("27000", "270001"),
    ] {
        let (records, skipped) = meaning(
            "elements.tle",
            retyped(|line| line.replacen("9000", written, 1)).as_bytes(),
        )
        .unwrap();
        assert!(
            skipped.is_empty() && records[0].starts_with(&format!("{id} ")),
            "{written}: {records:?} {skipped:?}"
        );
    }
}

#[test]
fn a_bad_record_is_skipped_with_its_line_and_the_rest_load() {
    let tle = sample("elements.tle");
    assert_skips(
        "elements.tle",
        &tle.replace("40.5000", "40.6000"),
        6,
        "wrong checksum",
    );
    assert_skips(
        "elements.tle",
        &retyped(|line| {
            if line.contains("90001") {
                line.replace("-4 0", "-4 4")
            } else {
                line.into()
            }
        }),
        2,
        "ephemeris type 4",
    );
    assert_skips(
        "elements.tle",
        &tle.replace(tle.lines().nth(2).unwrap(), ""),
        2,
        "no line 2",
    );
    assert_skips(
        "elements.tle",
        &retyped(|line| line.replace("86.4000  40", "86.4000 940")),
        5,
        "ascending node",
    );
    assert_skips(
        "elements.csv",
        &sample("elements.csv").replace(",0,90002", ",4,90002"),
        3,
        "ephemeris type 4",
    );
    assert_skips(
        "elements.kvn",
        &sample("elements.kvn").replacen("TEME", "ITRF", 1),
        1,
        "REF_FRAME ITRF",
    );
}

#[test]
fn a_download_cut_anywhere_in_its_last_record_never_loses_it_in_silence() {
    for name in &SAMPLES[..5] {
        let text = sample(name);
        let whole = meaning(name, sample(name).as_bytes()).unwrap().0;
        for end in text.find("CHARLIE").unwrap()..text.len() {
            let (records, skipped) = meaning(name, &text.as_bytes()[..end]).unwrap();
            assert!(
                whole.starts_with(&records) && records.len() + skipped.len() == 3,
                "{name} cut at {end}: {records:?} {skipped:?}"
            );
        }
    }
}
