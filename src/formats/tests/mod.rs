//! The readers, on the samples under `tests/samples` as people really save them.

mod fuzz;
mod orbits;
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
    sixth_column: crate::formats::contact_lines::SixthColumn::Confidence,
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
        "stations" => stations::read(&source, &Default::default(), &mut remarks)?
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
            let file = contacts::read(&source, READING, &Default::default(), &mut remarks)?;
            file.pieces
                .iter()
                .map(
                    |contacts::ContactPart {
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
            let file = schedules::read(&source, &Default::default())?;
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
        "lat_deg = \"Across\"",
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
