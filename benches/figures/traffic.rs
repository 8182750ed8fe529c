//! What traffic costs, beside the same constellation with none.

use crate::growth::station_list;
use crate::measure::{best, data_file, slotlink, time_and_memory, write};

/// A row for each command, with its time as a multiple of the one that it names.
fn compare(rows: &[(&str, String, usize)]) {
    let mut commands: Vec<_> = rows
        .iter()
        .map(|(_, line, _)| slotlink(&format!("{line} --json")))
        .collect();
    let runs = best(3, &mut commands);
    println!(
        "| Run | Transfers made | Delivered | Seconds | Times as long | MB |\n|---|---|---|---|---|---|"
    );
    for ((name, line, beside), run) in rows.iter().zip(&runs) {
        let (_, megabytes) = time_and_memory(&mut slotlink(line));
        let transfers = &run.json()["transfers"];
        println!(
            "| {name} | {} | {} | {:.2} | {:.1} times row {} | {megabytes:.0} |",
            transfers["sent"],
            transfers["delivered"],
            run.seconds,
            run.seconds / runs[*beside].seconds,
            beside + 1
        );
    }
}

pub fn traffic() {
    let scenario = format!(
        "satellites = [{{ walker = '53:1584/72/1', altitude_km = 550 }}]\n\
         stations = [{{ file = '{}', antennas = 4 }}]\nschedule.kind = 'fair'\nlinks.rate_bps = 10e6",
        station_list(20)
    );
    write("downlink.toml", &scenario);
    let with = |keys: &str| {
        format!(
            "run downlink.toml --set app.kind=none --set traffic=[{{from='satellites',{keys}}}]"
        )
    };
    compare(&[
        ("`average`, with no traffic", "run downlink.toml".into(), 0),
        ("1 MB a minute", with("bytes=1e6,every_s=60"), 0),
        ("100 kB every 6 s", with("bytes=1e5,every_s=6"), 1),
        ("A backlog of 6 MB each", with("bytes=1e6,count=6"), 1),
        ("A backlog of 60 MB each", with("bytes=1e6,count=60"), 3),
    ]);
}

/// The 30 days of CCSDS's low-orbit scenario, as the manual gives it.
pub fn ccsds() {
    let manual = include_str!("../../docs/rates.md");
    let (_, rest) = manual
        .split_once("```toml leo.toml")
        .expect("the manual shows it");
    write("leo.toml", rest.split("```").next().expect("a block ends"));
    let plan = data_file("contacts/ccsds/leo-planned_contacts.csv");
    let line = format!("run leo.toml --set links.contacts={plan}");
    let idle = format!("{line} --set traffic=[] --set app.kind=average");
    compare(&[
        ("`average`, with no traffic", idle, 0),
        ("All three flows", line, 0),
    ]);
}
