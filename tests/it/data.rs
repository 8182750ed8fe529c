//! Public orbit files, contact plans and a data set, held against other people's software.

use crate::harness::{Sandbox, data, number};
use crate::{federated, odts};

const IRIDIUM: &str = "elements/iridium-next_2026-04-27.tle";

#[test]
#[ignore = "needs the public data files"]
fn data_every_file_loads_or_is_refused_for_its_true_reason() {
    let loads = [
        ("elements/iridium-next_2026-04-27.json", 80, 0),
        (IRIDIUM, 80, 0),
        ("elements/galileo_2026-04-27.tle", 33, 0),
        ("elements/galileo_2026-04-27.json", 33, 0),
        ("elements/beidou_2026-04-27.tle", 54, 0),
        ("elements/oneweb_2026-03-26.tle", 651, 0),
        ("elements/starlink_2026-04-23.tle", 10_188, 0),
        ("elements/starlink_2026-04-23.csv", 10_188, 0),
        ("elements/analyst_2026-04-27.json", 589, 0),
        ("elements/decaying_2026-04-22.tle", 67, 0),
        ("elements/visual_2026-05-20.kvn", 148, 0),
        ("elements/stations_2026-05-20.xml", 27, 0),
        ("elements/amazonia1_2025-12-30.spacetrack.xml", 1, 0),
        ("elements/one-sat_2020-12-29.spacetrack.json", 1, 0),
        ("elements/alpha5_2022-01-22.spacetrack.3le", 278, 0),
        ("elements/space-padded_2022-07-15.spacetrack.3le", 105, 0),
        ("elements/history_gsat0210_2020.2le", 1, 279),
        ("elements/vallado/SGP4-VER.TLE", 23, 10),
        ("elements/hypatia/tles.txt", 17, 0),
        ("contacts/hypatia/isls.txt", 17, 0),
        ("contacts/ion/cgr-test.ionrc", 9, 0),
        ("contacts/ion/3node-host2-combined.rc", 3, 3),
        ("contacts/ion/registration-cpsync.ionrc", 4, 4),
        ("contacts/ion/probabilistic.ionrc", 4, 4),
        ("contacts/ion/dtnsim-walker-delta.txt", 122, 3966),
        ("contacts/hdtn/cgrTutorial.json", 5, 0),
        ("contacts/hdtn/10nodes.json", 14, 6),
        ("elements/leopath-telesat.txt", 351, 0),
        ("elements/leopath-oneweb.txt", 648, 0),
        ("elements/vsnes-sample.tle", 12, 64),
    ];
    let sandbox = Sandbox::new();
    for (file, nodes, skipped) in loads {
        let plan = sandbox.json(&format!("plan {{data}}/{file} --slots 2"));
        assert_eq!(
            (
                plan["nodes"].as_u64(),
                plan["skipped"].as_array().map(Vec::len)
            ),
            (Some(nodes), Some(skipped)),
            "{file}"
        );
    }
    let refusals = [
        (
            "elements/odd_celestrak-error-body.tle",
            "server's error message",
        ),
        (
            "elements/vallado/tcppver.out",
            "no format that slotlink reads",
        ),
        ("contacts/hdtn/contactPlanIpn2.1.json", "one-way"),
        (
            "contacts/hypatia/ground_stations_top_100.basic.txt",
            "list of stations",
        ),
    ];
    for (file, reason) in refusals {
        sandbox
            .run(&format!("plan {{data}}/{file}"))
            .exits(2)
            .tells(reason);
    }
    let hypatia = "--set schedule.file={data}/contacts/hypatia/isls.txt --set \
                   stations.file={data}/contacts/hypatia/ground_stations_top_100.basic.txt";
    let plan = sandbox.json(&format!(
        "plan {{data}}/elements/hypatia/tles.txt --slots 1 {hypatia}"
    ));
    assert_eq!(plan["nodes"], 117);
    assert!(number(&plan["links"]) > 20.0, "the stations get links too");
}

/// Counts the nodes without slotlink's reader.
fn nodes_in_hdtn_plan(file: &str) -> usize {
    let text = std::fs::read_to_string(data(file)).unwrap();
    let plan: serde_json::Value = serde_json::from_str(&text).unwrap();
    let mut nodes = std::collections::BTreeSet::new();
    for contact in plan["contacts"].as_array().unwrap() {
        nodes.insert(contact["source"].as_u64().unwrap());
        nodes.insert(contact["dest"].as_u64().unwrap());
    }
    nodes.len()
}

#[test]
#[ignore = "needs the public data files"]
fn data_files_that_need_a_key_load_with_it() {
    let mirror = "--set links.one_way_contacts=mirror";
    let stations = "galileo --set stations.file={data}";
    let sandbox = Sandbox::new();
    for (line, nodes) in [
        (
            "{data}/elements/vsnes-sample.tle --set satellites.checksums=ignore".to_owned(),
            76,
        ),
        (
            "{data}/elements/leopath-telesat.txt --set satellites.1.prefix=OW \
          --set satellites.1.elements={data}/elements/leopath-oneweb.txt"
                .to_owned(),
            999,
        ),
        (
            "{data}/contacts/ion/pycgr-tutorial.txt --set links.contact_column=light_time"
                .to_owned(),
            5,
        ),
        (
            format!(
                "{{data}}/contacts/ion/dtnsim-uncertain-5.txt --set links.contact_column=failure_percent {mirror}"
            ),
            12,
        ),
        (
            format!("{{data}}/contacts/hdtn/hdtn-contactPlan.json {mirror}"),
            nodes_in_hdtn_plan("contacts/hdtn/hdtn-contactPlan.json"),
        ),
        (
            format!("{{data}}/contacts/hdtn/contactPlanIpn2.1.json {mirror}"),
            3,
        ),
        (
            format!("{stations}/stations/hypatia-top-1000.basic.txt"),
            24 + 1000,
        ),
        (format!("{stations}/stations/brahe-dsn.json"), 24 + 3),
        (format!("{stations}/stations/cosmicbeats-gs.txt"), 24 + 13),
    ] {
        assert_eq!(
            sandbox.json(&format!("plan {line} --slots 2"))["nodes"],
            nodes,
            "{line}"
        );
    }
    for (file, told, accuracies) in [
        (
            "rdatasets-synth.tr.csv",
            "(rownames), which numbers the rows",
            0.75..0.95,
        ),
        ("iris.csv", "", 0.9..1.01),
        (
            "penguins.csv --set app.label=species",
            "empty cells",
            0.95..1.01,
        ),
    ] {
        let ran = sandbox
            .run(&format!(
                "run federated --json --set app.data={{data}}/ml/{file}"
            ))
            .exits(0)
            .tells(told);
        let accuracy = number(&ran.json()["app"]["pooled_accuracy"]);
        assert!(accuracies.contains(&accuracy), "{file}: {accuracy}");
    }
}

#[test]
#[ignore = "needs the public data files, and Python with sgp4"]
fn data_real_constellations_complete_and_their_ranges_agree_with_python_sgp4() {
    for file in [
        IRIDIUM,
        "elements/oneweb_2026-03-26.tle",
        "elements/beidou_2026-04-27.tle",
    ] {
        let sandbox = Sandbox::new();
        let summary = sandbox.json(&format!("run {{data}}/{file}"));
        assert_eq!(
            [number(&summary["slots"]), number(&summary["completion"])],
            [360.0, 1.0]
        );
        sandbox
            .run(&format!("plan {{data}}/{file} --out plan.csv"))
            .exits(0);
        let found = sandbox
            .tool(
                "python3",
                &format!(
                    "{{root}}/tests/tools/oracle.py ranges {{data}}/{file} {} plan.csv",
                    summary["start"].as_str().unwrap()
                ),
            )
            .json();
        println!("{file}: {found}");
        assert!(
            number(&found["links"]) > 30_000.0
                && number(&found["worst_m"]) < 10.0
                && number(&found["lowest_km"]) > 79.99,
            "{file}: {found}"
        );
    }
}

#[test]
#[ignore = "needs the public data files, and Python with Skyfield"]
fn data_station_passes_agree_with_skyfield_to_a_tenth_of_a_degree() {
    let sandbox = Sandbox::new();
    let changes = "--set start=2026-04-27T12:00:00Z --set \
                   stations.file={root}/tests/samples/stations.csv --set stations.antennas=80 \
                   --slots 720";
    sandbox
        .run(&format!("plan {{data}}/{IRIDIUM} {changes} --out plan.csv"))
        .exits(0);
    let found = sandbox.tool("python3", &format!("{{root}}/tests/tools/oracle.py passes {{data}}/{IRIDIUM} 2026-04-27T12:00:00Z plan.csv {{root}}/tests/samples/stations.csv")).json();
    println!("{found}");
    assert!(
        number(&found["links"]) > 3000.0
            && number(&found["lowest_linked_deg"]) > 9.9
            && number(&found["highest_unlinked_deg"]) < 10.1,
        "{found}"
    );
}

#[test]
#[ignore = "needs the public data files"]
fn data_beidou_has_ten_partners_and_reaches_a_station_in_eight_slots() {
    let stations = "stations = [{ name = 'Beijing', lat_deg = 39.9, lon_deg = 116.4 }, { name = \
                    'Kashgar', lat_deg = 39.5, lon_deg = 76.0 }, { name = 'Sanya', lat_deg = \
                    18.3, lon_deg = 109.5 }]";
    let sandbox = Sandbox::with(
        "s.toml",
        &format!(
            "slots = 20\nslot_s = 3\n{stations}\n[[satellites]]\nantennas = 1\nelements = '{}'",
            data("elements/beidou_2026-04-27.tle")
        ),
    );
    let scores = &sandbox.json("plan s.toml")["scores"];
    println!("{scores}");
    assert!(
        number(&scores["partners_min"]) >= 10.0 && number(&scores["slots_to_station"]) <= 8.0,
        "{scores}"
    );
}

#[test]
#[ignore = "needs the public data files"]
fn data_odts_reaches_2_m_on_galileo_and_40_m_on_iridium() {
    for (file, example, position_m) in [
        ("elements/galileo_2026-04-27.tle", "galileo", 2.0),
        (IRIDIUM, "leo", 40.0),
    ] {
        for antennas in [1, 4] {
            let errors = odts::errors(&format!(
                "{example} --set faults=[] --set satellites=[{{antennas={antennas}}}] --set \
                 satellites.elements={{data}}/{file}"
            ));
            println!("{file} {antennas}: {errors:?}");
            assert!(
                errors.iter().all(|&[position, _, nees]| position < position_m && (0.1..2.0).contains(&nees)),
                "{file}, {antennas}: {errors:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the public data files"]
fn data_federated_learning_comes_within_two_points_on_breast_cancer() {
    for seed in 1..=3 {
        federated::assert_learns(
            &format!("--seed {seed} --set app.data={{data}}/ml/breast_cancer.csv"),
            0.94,
        );
    }
}
