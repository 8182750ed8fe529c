//! The readers, on the samples under `tests/samples` as people really save them.

mod fuzz;
mod public;

use super::{Remarks, Source, contacts, dataset, elements, ephemerides, schedules, stations};
use crate::base::{Result, Time};

const SAMPLES: [&str; 16] = [
    "elements.tle",
    "elements.json",
    "elements.csv",
    "elements.kvn",
    "elements.xml",
    "stations.csv",
    "examples.csv",
    "schedule.csv",
    "schedule.json",
    "links.txt",
    "contacts.ionrc",
    "contacts.hdtn.json",
    "scenario.toml",
    "ephemeris.sp3",
    "ephemeris.oem",
    "ephemeris.xml",
];

const READING: contacts::Reading = contacts::Reading {
    start: None,
    default_start: jiff::Timestamp::UNIX_EPOCH,
    default_delay: Time(7),
    sixth_column: contacts::SixthColumn::Confidence,
};

type Skips = Vec<(usize, String)>;

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/samples/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// What a file like the sample `name` means, without its line numbers; and (line, reason) for what
/// was skipped.
fn meaning(name: &str, bytes: &[u8]) -> Result<(Vec<String>, Skips)> {
    let mut remarks = Remarks::default();
    let source = Source::decode(name, bytes, &mut remarks)?;
    let meaning = match name.split('.').next().unwrap() {
        "elements" => elements::read(&source, elements::Checksums::Check, &mut remarks)?
            .iter()
            .map(|record| format!("{} {:?} {:?}", record.id, record.name, record.elements))
            .collect(),
        "ephemeris" => ephemerides::read(&[&source], &mut remarks)?
            .iter()
            .map(|track| format!("{} {:?} {:?}", track.id, track.segments, track.clock))
            .collect(),
        "stations" => stations::read(&source, &mut remarks)?
            .iter()
            .map(|row| {
                format!(
                    "{:?} {} {} {:?}",
                    row.name, row.lat_deg, row.lon_deg, row.altitude_m
                )
            })
            .collect(),
        "examples" => dataset::read(&source, &dataset::Picks::default(), &mut remarks)?
            .iter()
            .map(|example| format!("{example:?}"))
            .collect(),
        "contacts" => {
            let file = contacts::read(&source, READING, &mut remarks)?;
            file.pieces
                .iter()
                .map(
                    |contacts::Piece {
                         from, to, contact, ..
                     }| {
                        format!(
                            "{from} {to} {} {} {} {}",
                            contact.start.seconds(),
                            contact.end.seconds(),
                            contact.channel.delay.seconds(),
                            contact.channel.rate_bps
                        )
                    },
                )
                .collect()
        }
        "scenario" => crate::Scenario::from_toml(&source.text)?
            .conditions
            .ids
            .to_vec(),
        _ => {
            let file = schedules::read(&source)?;
            file.mentions
                .iter()
                .map(|mention| {
                    format!(
                        "{} {} {:?}",
                        mention.slot,
                        file.names[mention.node as usize].0,
                        mention.peer.map(|peer| &file.names[peer as usize].0)
                    )
                })
                .collect()
        }
    };
    Ok((
        meaning,
        remarks
            .skipped
            .into_iter()
            .map(|skipped| (skipped.line, skipped.reason))
            .collect(),
    ))
}

#[track_caller]
fn assert_same(name: &str, changed: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(changed.as_ref());
    assert_eq!(
        meaning(name, changed.as_ref()).unwrap_or_else(|error| panic!("{error}")),
        meaning(name, sample(name).as_bytes()).unwrap(),
        "{shown}"
    );
}

#[track_caller]
fn assert_refused(name: &str, text: impl AsRef<[u8]>, words: &str) {
    let error = meaning(name, text.as_ref()).unwrap_err().to_string();
    assert!(error.contains(words) && error.contains("help: "), "{error}");
}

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
fn encodings_and_line_ends_change_nothing() {
    for name in SAMPLES {
        let text = sample(name);
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        assert_same(name, format!("\u{feff}{text}"));
        assert_same(name, utf16(&format!("\u{feff}{text}"), u16::to_le_bytes));
        assert_same(name, utf16(&text, u16::to_be_bytes));
        assert_same(name, encoding_rs::WINDOWS_1252.encode(&text).0);
        for end in &["\r\n", "\r", " \n\n"] {
            assert_same(name, text.replace('\n', end));
        }
        assert_same(name, text.trim_end());
        assert_same(name, format!("```text\n{text}```\n"));
    }
}

#[test]
fn tables_read_the_same_as_spreadsheets_save_them() {
    for name in [
        "elements.csv",
        "stations.csv",
        "examples.csv",
        "schedule.csv",
    ] {
        let text = sample(name);
        let (header, body) = text.split_once('\n').unwrap();
        assert_same(
            name,
            format!(
                "Exported on Monday\n,,\n{}\n,,\n{body},,\n",
                header.to_uppercase()
            ),
        );
        assert_same(
            name,
            format!("sep=;\n{}", text.replace(',', ";").replace('.', ",")),
        );
        assert_same(name, text.replace(',', "\t"));
        assert_same(
            name,
            text.lines()
                .map(|row| format!("\"{}\"\n", row.replace(',', "\",\"")))
                .collect::<String>(),
        );
    }
    assert_same(
        "schedule.json",
        sample("schedule.json").replace("\"nodes\": 4", "\"nodes\": 4.0"),
    );
    assert_eq!(
        super::Kind::of(&Source::new("", "# slot,a,b\n[nodes]\ncount = 2")).unwrap(),
        super::Kind::Scenario
    );
    assert_same(
        "stations.csv",
        "0,Madrid,40.4N,-3.7,650\n1,São Paulo,-23.55,-46.63,760\n2,Svalbard,78.23,15.39,1500",
    );
    assert_same(
        "stations.csv",
        sample("stations.csv")
            .replace("-23.55", "23.55° S")
            .replace("lat_deg", "Latitude (deg)")
            .replace("1500", "\"1,500.0\""),
    );
}

#[test]
fn what_is_ambiguous_or_not_data_is_refused_for_its_cause() {
    assert_refused(
        "stations.csv",
        sample("stations.csv").replace("1500", "\"1,500\""),
        "ambiguous",
    );
    assert_refused(
        "stations.csv",
        "name;lat;lon;alt\na;40,4;3;1.500",
        "stations.csv:2",
    );
    assert_refused("stations.csv", "name,lat,lon\na,40,4,3,7", "more cells");
    assert_refused(
        "stations.csv",
        "Where,Across,Up\nMadrid,-3.7,40.4",
        "name,lat_deg,lon_deg",
    );
    assert_refused(
        "stations.csv",
        "0,Tokyo,north,139.7,0\n1,Delhi,28.6,77.2,0",
        "stations.csv:1",
    );
    assert_refused(
        "schedule.csv",
        "slot,a,b\n0,0,1\n1,0,\"2\n2,1,2\n",
        "not closed",
    );
    assert_refused("elements.tle", "No GP data found", "server's error");
    assert_refused(
        "elements.tle",
        "<!DOCTYPE html><html><h1>403</h1></html>",
        "web page",
    );
    assert_refused(
        "elements.tle",
        "[{\"error\": \"You must be logged in\"}]",
        "server's error",
    );
    assert_refused("elements.tle", "\n", "empty");
    assert_refused("elements.tle", [0x1f, 0x8b, 8], "gzip");
    assert_refused(
        "elements.tle",
        sample("contacts.ionrc"),
        "holds a contact plan",
    );
    assert_refused(
        "examples.csv",
        sample("examples.csv") + "1,1\n",
        "examples.csv:32",
    );
    assert_refused(
        "examples.csv",
        "x,y,kind\n1O,1,a\n1,2,a\n2,1,b",
        "examples.csv:2",
    );
    assert_refused(
        "schedule.json",
        format!("// by hand\n{}", sample("schedule.json")),
        "not valid JSON",
    );
    assert_refused(
        "schedule.json",
        sample("schedule.json").replace("skip", "skips"),
        "did you mean \"skip\"",
    );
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

#[test]
fn ion_and_hdtn_plans_agree_though_one_counts_bytes_and_moves_its_reference_time() {
    let expected = [
        "1 2 0 30 2 8000",
        "2 1 0 30 2 4000",
        "2 3 40 60 1 8000",
        "3 2 40 60 3 8000",
    ];
    for name in ["contacts.ionrc", "contacts.hdtn.json"] {
        assert_eq!(meaning(name, sample(name).as_bytes()).unwrap().0, expected);
    }
    let (contacts, skipped) = meaning(
        "contacts.ionrc",
        b"a contact -1 -1 1 1 0\na contact +9 +3 1 2 5\na contact +0 +3 1\n@ soon\na contact +0 +3 1 2 5",
    )
    .unwrap();
    assert_eq!((contacts.len(), skipped.len()), (0, 5));
}
