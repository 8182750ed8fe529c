//! The `optimised` planner against its yardsticks, and the page of a schedule.

use crate::harness::{Sandbox, data, number};
use crate::plan::links;
use serde_json::Value;

const INSTANT: &str = "optical --set links.acquisition_s=0 --set links.sun_exclusion_deg=0";

fn scores(line: &str) -> Value {
    Sandbox::new().json(&format!("plan {line}"))["scores"].clone()
}

#[test]
fn beidou_reaches_the_bound_with_eleven_partners_in_every_frame() {
    let found = scores("beidou --slots 100");
    assert_eq!(
        [&found["slots_to_station"], &found["slots_to_station_bound"]],
        [4, 4]
    );
    assert!(
        number(&found["mean_slots_to_station"]) <= 2.95
            && number(&found["frame_partners_min"]) >= 11.0,
        "{found}"
    );
}

#[test]
#[ignore = "needs the public data files"]
fn data_real_beidou_meets_its_yardsticks() {
    let third = "--set satellites.ids=[43001,43002,43107,43108,43207,43208,43245,43246,43581,43582,43602,43603,43622,43623,43647,43648,43683,43706,43707,44204,44337,44542,44543,44709,44793,44794,44864,44865,45344,45807]";
    let own_antennas =
        format!("{third} --set satellites.ground_antennas=1 --set stations.antennas=30");
    let group = format!(
        "{{elements='{}',antennas=1}}",
        data("elements/beidou_2026-04-27.tle")
    );
    for (changes, most) in [(third, 4.0), (&own_antennas, 3.0), ("", 5.0)] {
        let found = scores(&format!(
            "beidou --slots 60 --set start=2026-04-26T17:00:00Z --set satellites=[{group}] {changes}"
        ));
        assert!(
            number(&found["slots_to_station"]) <= most
                && number(&found["frame_partners_min"]) >= 11.0,
            "{found}"
        );
    }
}

#[test]
fn a_low_star_reaches_the_ground_in_four_slots_or_in_nine_with_one_antenna() {
    let found = scores(&format!("{INSTANT} --slots 80"));
    assert_eq!(
        [&found["slots_to_station"], &found["slots_to_station_bound"]],
        [4, 4]
    );
    assert!(
        number(
            &scores(&format!("{INSTANT} --slots 80 --set satellites.antennas=1"))["slots_to_station"]
        ) <= 9.0
    );
}

#[test]
fn with_acquisition_nine_tenths_of_antenna_time_is_useful() {
    let found = scores("optical");
    assert!(
        number(&found["useful_antenna_share"]) >= 0.9 && number(&found["slots_to_station"]) <= 7.0,
        "{found}"
    );
}

#[test]
fn a_large_constellation_reaches_the_ground_in_six_slots() {
    let shell = "--set satellites=[{walker='53:1584/72/1',altitude_km=550}]";
    assert_eq!(
        scores(&format!("{INSTANT} --slots 20 {shell}"))["slots_to_station"],
        6
    );
}

#[test]
fn each_aim_beats_the_others_at_its_own_score() {
    let [ground, everyone, ranging] = ["ground", "everyone", "ranging"].map(|aim| {
        scores(&format!(
            "beidou --slots 60 --set schedule.aim={aim} --set schedule.min_partners=0"
        ))
    });
    assert!(number(&ground["slots_to_station"]) < number(&everyone["slots_to_station"]));
    assert!(number(&everyone["slots_to_all"]) < number(&ground["slots_to_all"]));
    assert!(number(&ranging["pdop_mean"]) < number(&ground["pdop_mean"]));
}

#[test]
fn a_short_run_is_the_start_of_a_long_one_and_the_seed_changes_it() {
    let sandbox = Sandbox::new();
    let short = links(&sandbox, "beidou --slots 25");
    assert!(short.is_subset(&links(&sandbox, "beidou --slots 45")));
    assert_ne!(short, links(&sandbox, "beidou --slots 25 --seed 2"));
}

#[test]
fn it_plans_on_contacts_and_on_a_count_and_holds_links_for_odts() {
    let sandbox = Sandbox::new();
    let contacts = "{root}/tests/samples/contacts.ionrc";
    assert_eq!(
        links(
            &sandbox,
            &format!("{contacts} --set schedule.kind=optimised")
        ),
        links(&sandbox, contacts)
    );
    let count = "ring --slots 60 --set nodes.count=16 --set nodes.antennas=1 --set schedule.kind";
    let to_all = |kind| number(&scores(&format!("{count}={kind}"))["slots_to_all"]);
    assert!(to_all("optimised") < to_all("fair"));
    let navigation =
        sandbox.json("run galileo --set schedule.kind=optimised --set schedule.aim=ranging");
    assert!(
        number(&navigation["app"]["position_rms_m"]) < 2.0,
        "{navigation}"
    );
}

#[test]
fn what_cannot_be_planned_is_told() {
    let sandbox = Sandbox::new();
    sandbox
        .run("plan iridium --set schedule.kind=optimised --set schedule.aim=ground")
        .exits(2)
        .tells("needs stations");
    sandbox
        .run("plan optical --set slot_s=0.01")
        .exits(2)
        .tells("held for 3001 slots");
    sandbox
        .run("plan beidou --slots 20 --set schedule.min_partners=25")
        .exits(0)
        .tells("can meet at most 20")
        .tells("and min_partners is 25");
    sandbox
        .run("plan iridium --set schedule.aim=ranging")
        .exits(2)
        .tells("does not apply to a fair schedule");
}

#[test]
fn the_delay_to_a_station_is_exact_at_any_size() {
    let sandbox = Sandbox::new();
    let line = format!(
        "{INSTANT} --slots 14 --set schedule.kind=fair --set satellites=[{{walker='53:300/20/1',altitude_km=900,antennas=2}}]"
    );
    let found = &sandbox.json(&format!("plan {line} --out p.csv"))["scores"];
    let position = |id: &str| {
        Some(id.strip_prefix('P')?.split_once('S')?).map(|(plane, place)| {
            15 * plane.parse::<usize>().unwrap() + place.parse::<usize>().unwrap()
        })
    };
    let mut by_slot = vec![Vec::new(); 14];
    for row in sandbox.table("p.csv") {
        // All stations are node 300.
        by_slot[row["slot"].parse::<usize>().unwrap()]
            .push([&row["a"], &row["b"]].map(|id| position(id).unwrap_or(300)));
    }
    let mut delays = Vec::new();
    for (source, start) in (0..300).flat_map(|source| (0..14).map(move |start| (source, start))) {
        let mut knows = [false; 301];
        knows[source] = true;
        let mut slots = 0;
        while !knows[300] && start + slots < 14 {
            let knew = knows;
            for &[a, b] in &by_slot[start + slots] {
                knows[a] |= knew[b];
                knows[b] |= knew[a];
            }
            slots += 1;
        }
        delays.push(slots);
    }
    assert_eq!(found["slots_to_station"], *delays.iter().max().unwrap());
    assert_eq!(
        found["mean_slots_to_station"],
        delays.iter().sum::<usize>() as f64 / 4200.0
    );
}

#[test]
fn the_page_shows_meetings_passes_and_delays_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox
        .run("plan optical --slots 60 --set stations.0.name=<b>Hill --out p.html")
        .exits(0);
    let page = sandbox.read("p.html");
    for part in [
        "<div class=\"acquiring\">P",
        "<div class=\"ground\">&lt;b&gt;Hill",
        "<rect class=\"sight\"",
        "<rect class=\"ground\"",
        "<path class=\"line\"",
        "the lower bound",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert!(!page.contains("<b>Hill") && !page.contains("This shows"));
    sandbox
        .run("plan ring --set nodes.count=5000 --slots 400 --out p.html")
        .exits(0);
    assert!(
        sandbox
            .read("p.html")
            .contains("This shows 200 of 5000 nodes in the first 250 slots")
    );
}
