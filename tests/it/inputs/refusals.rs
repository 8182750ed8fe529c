//! Ordinary files that were once refused, or refused for the wrong reason.

use super::{case, spans};
use crate::harness::Sandbox;

#[test]
fn gmats_contact_report_is_a_contact_plan() {
    let sandbox = case("gmat-contact-report");
    let right = [
        "Probe-Hilltop: 0-5",
        "Probe-Harbour: 5-12",
        "Probe-Hilltop: 18-21",
    ];
    assert_eq!(spans(&sandbox, "report.txt"), right);
    assert_eq!(spans(&sandbox, "same-as.csv"), right);
    let report = sandbox.read("report.txt");
    sandbox.write("report.txt", &report.replace("events : 2", "events : 3"));
    sandbox
        .run("plan report.txt")
        .exits(0)
        .tells("counts 3 events, and its list has 2");
    sandbox.write("report.txt", &report.replace("(UTC)", "(TAI)"));
    sandbox.run("plan report.txt").exits(2).tells("not in UTC");
}

#[test]
fn an_edge_list_may_have_commas() {
    let summary = case("edge-list-commas").json("run edges.txt --slots 3");
    assert!(summary["nodes"] == 4 && summary["messages"]["sent"] == 30);
    Sandbox::with("e", "from,to\n0,1\n1,2")
        .run("run e")
        .exits(0);
    Sandbox::with("e", "n/a,1\n0,1\n1,2")
        .run("run e")
        .exits(2)
        .tells("e:1");
}

#[test]
fn a_refusal_says_what_it_saw() {
    for (name, file, told) in [
        ("refusal-wrong-cause", "s.toml", "this is XML"),
        ("refusal-wrong-cause", "sats.dat", "gpredict's catalogue"),
        ("refusal-wrong-cause", "metres.oem", "look like metres"),
        (
            "access-report-no-names",
            "access.csv",
            "has times, but no columns for the two ends",
        ),
        ("other-formats", "starlink.txt", "Starlink's own format"),
        ("other-formats", "planet.states", "to an OEM"),
    ] {
        case(name).run(&format!("plan {file}")).exits(2).tells(told);
    }
    let yaml = Sandbox::with("s.yaml", "slots: 3\nnodes:\n  count: 4");
    yaml.run("plan s.yaml").exits(2).tells("looks like YAML");
}

#[test]
fn a_plan_of_pycgr_points_to_its_key() {
    let plan = "a contact +0 +60 1 2 100 0.5\na contact +0 +60 2 1 100 0.5";
    Sandbox::with("p", plan)
        .run("plan p")
        .exits(0)
        .tells("links.contact_column = \"light_time\"");
}

#[test]
#[ignore = "needs the public data files"]
fn data_wrong_checksums_are_one_reason() {
    let ran = Sandbox::new().run("plan {data}/elements/vsnes-sample.tle --slots 1");
    assert!(
        !ran.tells("checksum")
            .tells("more like it")
            .stderr
            .contains("other reasons")
    );
}
