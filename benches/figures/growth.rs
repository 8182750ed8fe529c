//! How the cost grows where it once grew too fast, or easily could.

use crate::measure::{best, slotlink, time_and_memory, write};
use std::fmt::Write;

/// `live` links last the whole plan. Each of `others` pairs has one short contact, from `later_s` on.
fn contact_plan(name: &str, live: usize, others: usize, later_s: usize) {
    const NODES: usize = 500;
    let mut text = String::new();
    let mut add = |a: usize, b: usize, start: usize, end: usize| {
        let _ = writeln!(text, "a range +{start} +{end} {a} {b} 0");
        for (from, to) in [(a, b), (b, a)] {
            let _ = writeln!(text, "a contact +{start} +{end} {from} {to} 1000");
        }
    };
    for link in 0..live {
        add(2 * link + 1, 2 * link + 2, 0, later_s);
    }
    let pairs = (1..NODES).flat_map(|apart| (1..=NODES - apart).map(move |a| (a, a + apart)));
    for (number, (a, b)) in pairs.cycle().take(others).enumerate() {
        let start = later_s + number / 50 * 10;
        add(a, b, start, start + 30);
    }
    write(name, &text);
}

/// Writes stations that are spread evenly over the Earth, along a spiral. Returns the file's name.
pub fn station_list(count: u32) -> String {
    let mut text = String::from("name,lat_deg,lon_deg\n");
    for number in 0..count {
        let height = (2.0 * f64::from(number) + 1.0) / f64::from(count) - 1.0;
        let lat_deg = libm::asin(height).to_degrees();
        let _ = writeln!(
            text,
            "S{number},{lat_deg},{}",
            f64::from(number) * 137.5 % 360.0
        );
    }
    let name = format!("stations-{count}.csv");
    write(&name, &text);
    name
}

fn stations(count: u32) -> String {
    format!("plan iridium --set stations.file={}", station_list(count))
}

/// A ring with one short fault in every slot.
fn many_faults(slots: u32) -> String {
    let mut text = format!("slots = {slots}\nnodes.count = 5\nschedule.kind = 'ring'\n");
    for slot in 0..slots {
        let _ = writeln!(
            text,
            "[[faults]]\nkind = 'cut'\na = 0\nb = 1\nfrom_slot = {slot}\nto_slot = {slot}"
        );
    }
    let name = format!("faults-{slots}.toml");
    write(&name, &text);
    format!("run {name}")
}

pub fn growth() {
    contact_plan("few.ionrc", 125, 7750, 10_000);
    contact_plan("many.ionrc", 125, 31_000, 40_000);
    contact_plan("quarter.ionrc", 0, 125_000, 0);
    contact_plan("million.ionrc", 0, 500_000, 0);
    let both = |line: &str, small: u32| [small, 4 * small].map(|size| format!("{line}{size}"));
    let slow_node = "run ring --set timing.mode=clocked --set overrides.node=0 --set overrides.compute_s=20 --slots ";
    let rows = [
        (
            "A ring with a slow node: 20,000 slots",
            both(slow_node, 20_000),
        ),
        (
            "`leo` with `compute_s = 20`: 180 slots",
            both("run leo --set timing.compute_s=20 --slots ", 180),
        ),
        (
            "125 links for 1,000 slots, and 7,750 pairs later",
            [
                "run few.ionrc --slots 1000".into(),
                "run many.ionrc --slots 4000".into(),
            ],
        ),
        (
            "A plan of 250,000 contacts among 500 nodes",
            ["run quarter.ionrc".into(), "run million.ionrc".into()],
        ),
        (
            "A fault in each slot: 10,000 slots",
            [10_000, 40_000].map(many_faults),
        ),
        ("`plan iridium`: 100 stations", [100, 400].map(stations)),
        ("`plan iridium`: 250 stations", [250, 1000].map(stations)),
        (
            "`verify ring`: 2,500,000 slots",
            both("verify ring --slots ", 2_500_000),
        ),
        (
            "`verify`, a clocked ring over 1,000,000 slots: 25,000 nodes",
            both(
                "verify ring --slots 1000000 --set timing.mode=clocked --set nodes.count=",
                25_000,
            ),
        ),
    ];
    println!(
        "| Work | Seconds | For 4 times the work | Ratio | MB for the larger |\n|---|---|---|---|---|"
    );
    for (work, lines) in rows {
        let runs = best(3, &mut lines.each_ref().map(|line| slotlink(line)));
        let (_, megabytes) = time_and_memory(&mut slotlink(&lines[1]));
        let [small, large] = [runs[0].seconds, runs[1].seconds];
        println!(
            "| {work} | {small:.3} | {large:.3} | {:.1} | {megabytes:.0} |",
            large / small
        );
    }
}
