//! Contact plans, in and out.

use super::{case, spans};
use crate::harness::Sandbox;
use serde_json::Value;

/// Sent, delivered and late.
fn counts(summary: &Value) -> [u64; 3] {
    ["sent", "delivered", "late"].map(|count| summary["messages"][count].as_u64().unwrap())
}

#[test]
fn the_sixth_number_means_what_the_key_says() {
    for (name, column, expected) in [
        ("contact-failure-column", "failure_percent", [12, 12, 0]),
        ("contact-light-time-column", "light_time", [24, 0, 24]),
    ] {
        let sandbox = case(name);
        sandbox
            .run("run plan.txt")
            .exits(2)
            .tells("other tools put other things")
            .tells("links.contact_column");
        let summary = sandbox.json(&format!("run plan.txt --set links.contact_column={column}"));
        assert_eq!(counts(&summary), expected);
        assert_eq!(summary["digest"], sandbox.json("run same-as.txt")["digest"]);
    }
    let sandbox = case("contact-light-time-column");
    sandbox
        .run("run plan.txt")
        .tells("a confidence of 45 is above 1")
        .tells("plan.txt:2");
    sandbox
        .run("verify plan.txt --set links.contact_column=light_time --message-bytes 8")
        .exits(1);
    sandbox
        .run("run ring --set links.contact_column=light_time")
        .exits(2)
        .tells("without `contacts`");
}

#[test]
fn one_way_contacts_are_mirrored_on_request() {
    let sandbox = case("one-way-plan");
    sandbox
        .run("run plan.ionrc")
        .exits(2)
        .tells("help: to take it both ways, set links.one_way_contacts");
    let mirrored = "plan.ionrc --set links.one_way_contacts=mirror";
    assert_eq!(spans(&sandbox, mirrored), ["1-2: 0-3", "2-3: 2-6"]);
    let summary = sandbox.json(&format!("run {mirrored}"));
    assert_eq!(counts(&summary), [18, 18, 0]);
    assert_eq!(
        summary["digest"],
        sandbox.json("run same-as.ionrc")["digest"]
    );
}

#[test]
fn a_table_of_access_windows_is_a_contact_plan() {
    let sandbox = case("contact-table");
    assert_eq!(
        spans(&sandbox, "access.csv"),
        ["Sat1-Hill: 0-3", "Hill-Sat2: 6-9"]
    );
    let summary = sandbox.json("run access.csv");
    assert_eq!(counts(&summary), [16, 16, 0]);
    assert_eq!(
        (&summary["nodes"], &summary["start"]),
        (&3.into(), &"2026-03-03T06:00:00Z".into())
    );

    sandbox.write(
        "seconds.csv",
        "Source;Destination;Start (s);End (s);delay_s\n7;8;0;20,5;15\n7;8;x;9;1",
    );
    let summary = sandbox.json("run seconds.csv");
    assert_eq!(counts(&summary), [4, 0, 4]);
    assert_eq!(summary["skipped"][0]["line"], 3);
    sandbox.write("minutes.csv", "from,to,start_min,stop_min\na,b,0,20");
    sandbox.run("run minutes.csv").exits(2);
}

#[test]
fn a_table_may_have_units_in_its_header_and_contacts_with_no_end() {
    for name in ["table-column-names", "table-open-end"] {
        let sandbox = case(name);
        assert_eq!(
            spans(&sandbox, "plan.csv --slots 12"),
            ["dish-office: 0-11", "dish-bird: 4-8"]
        );
        let [own, clean] =
            ["plan.csv", "same-as.csv"].map(|file| sandbox.json(&format!("run {file} --slots 12")));
        assert_eq!(
            [&own["digest"], &own["warnings"]],
            [&clean["digest"], &serde_json::json!([])]
        );
    }
    Sandbox::with("p.csv", "from,to,start,stop,rate (Bps)\na,b,0,20,9")
        .run("run p.csv")
        .exits(2)
        .tells("bytes a second");
}

#[test]
fn rows_that_are_reverses_keep_their_own_rates_and_no_row_is_dropped_in_silence() {
    let sandbox = case("table-direction-rate");
    for file in ["plan.csv", "same-as.ionrc"] {
        let summary = sandbox.json(&format!(
            "run {file} --set traffic=[{{from=2,to=1,bytes=1e6}}]"
        ));
        assert_eq!(summary["transfers"]["delay_max_slots"], 1);
    }
    sandbox.write(
        "mixed.csv",
        &(sandbox.read("plan.csv") + "2,3,0,400,8000,0\n"),
    );
    let back = "run mixed.csv --set traffic=[{from=3,to=2,bytes=9}]";
    sandbox
        .run(back)
        .prints("1 delivered")
        .tells("one has none (the first on line 4)");
    sandbox
        .run(&format!("{back} --set links.one_way_contacts=keep"))
        .prints("0 delivered");
    sandbox.write(
        "twice.csv",
        &(sandbox.read("plan.csv") + "1,2,100,200,8000,0\n"),
    );
    sandbox
        .run("run twice.csv")
        .exits(0)
        .tells("overlaps 1 contact (the first on line 4)");
}

#[test]
fn hdtn_plans_may_have_no_rate_and_open_starts() {
    assert_eq!(spans(&case("hdtn-no-rate"), "plan.json"), ["1-2: 0-5"]);
    assert_eq!(
        spans(&case("hdtn-unix-open-start"), "plan.json"),
        ["1-2: 0-5", "2-3: 0-5"]
    );
}

#[test]
fn ion_plans_mean_what_they_mean_to_ion() {
    assert_eq!(
        spans(&case("ion-dotted-nodes"), "plan.ionrc"),
        ["977.1-977.2: 0-5"]
    );
    assert_eq!(
        spans(&case("ion-open-end"), "plan.ionrc --slots 900"),
        ["1-2: 0-899"]
    );
    let mixed = case("ion-mixed-times");
    assert_eq!(spans(&mixed, "plan.ionrc"), ["1-2: 0-99999"]);
    assert_eq!(
        spans(&mixed, "plan.ionrc --set start=2029-12-31T23:59:00"),
        ["1-2: 0-5"]
    );
    let overlap = case("ion-overlap");
    assert_eq!(spans(&overlap, "plan.ionrc"), ["1-2: 2-5"]);
    overlap
        .run("plan plan.ionrc")
        .tells("plan.ionrc:4: the contact overlaps one on an earlier line");
    case("ion-zero-times")
        .run("plan plan.ionrc")
        .exits(2)
        .tells("(4 skipped)")
        .tells("hypothetical");
}

#[test]
fn exports_keep_to_what_ion_and_hdtn_accept() {
    let fast = case("ion-export-rate");
    fast.run("plan s.toml --out out.ionrc")
        .exits(0)
        .tells("at most 4294967295 bytes a second");
    let text = fast.read("out.ionrc");
    assert!(
        text.contains("\n@ 2026/01/01-00:00:00\n")
            && text.contains("a contact +0 +20 1 2 4294967295\n")
    );

    let touching = case("ion-export-touching");
    let exported = |source: &str| {
        let told = touching
            .run(&format!("plan {source} --out out.ionrc"))
            .exits(0)
            .stderr;
        let text = touching.read("out.ionrc");
        let lines = text.lines().filter(|line| line.contains(" 1 2 "));
        (lines.collect::<Vec<_>>().join("; "), told)
    };
    let expected = "a range +0 +30 1 2 1; a range +30 +60 1 2 2; a contact +0 +60 1 2 5000";
    assert_eq!(exported("plan.ionrc"), (expected.into(), String::new()));
    assert_eq!(
        touching.json("run out.ionrc")["digest"],
        touching.json("run plan.ionrc")["digest"]
    );
    touching.write(
        "rates.csv",
        "from,to,start,stop,rate_bps,delay_s\n1,2,0,30,800,0\n1,2,30,60,80,0",
    );
    let (lines, told) = exported("rates.csv");
    assert!(
        lines.ends_with("a contact +0 +60 1 2 10") && told.contains("joined at the lower"),
        "{lines}"
    );

    let large = Sandbox::with("s.csv", "slot,a,b\n0,7,2147483648");
    large.run("plan s.csv --out out.hdtn.json").exits(0);
    assert!(
        large
            .read("out.hdtn.json")
            .contains("\"source\": 1, \"dest\": 2,")
    );
    assert_eq!(spans(&large, "out.hdtn.json"), ["7-2147483648: 0-0"]);
}

#[test]
fn a_graph_from_tvg_util_is_refused_as_what_it_is() {
    let graph =
        r#"{"vertices": {"a": ["b"]}, "edges": [{"vertices": ["a", "b"], "contacts": []}]}"#;
    Sandbox::with("tvg.json", graph)
        .run("run tvg.json")
        .exits(2)
        .tells("as tvg-util writes");
}

#[test]
fn a_table_with_days_or_a_slip_in_a_name_is_not_misread_in_silence() {
    Sandbox::with("t.csv", "from,to,start,stop\nA,B,46084.25,46084.2505")
        .run("run t.csv")
        .exits(2)
        .tells("numbers of days");
    for slip in ["Hill.", "\u{ff28}ill"] {
        Sandbox::with(
            "t.csv",
            &format!("from,to,start,stop\nA,Hill,0,30\nB,{slip},0,30"),
        )
        .run("run t.csv")
        .exits(0)
        .tells("are different nodes");
    }
}
