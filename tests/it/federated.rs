//! Federated learning, as a library piece and from a scenario.

use crate::harness::{Sandbox, number};
use slotlink::federated::{Algorithm, Federation};
use slotlink::{NodeId, Scenario};

fn values(algorithm: Algorithm, round_slots: u32, scenario: &str) -> [f64; 3] {
    let summary = slotlink::run(
        &Scenario::from_toml(&format!("nodes.count = 3\n{scenario}")).unwrap(),
        move |node| {
            let server =
                |(): &(), answers: &[f64]| answers.iter().sum::<f64>() / answers.len() as f64;
            Federation::new(
                node,
                algorithm,
                round_slots,
                f64::from(node.id().0) + 1.0,
                (),
                |local, (), model| (local + model) / 2.0,
                server,
            )
            .reporting(|local, (), report| report.figure("value", *local))
        },
    );
    [0, 1, 2].map(|node| {
        summary
            .as_ref()
            .unwrap()
            .node_figure(NodeId(node), "value")
            .unwrap()
    })
}

#[test]
fn the_known_answers_come_out_over_direct_links_and_relayed_over_a_bus() {
    let central = Algorithm::Centralised(NodeId(0));
    let known = [
        (central, 1, [1.75, 1.5, 2.0]),
        (central, 10, [1.75, 1.749_511_718_75, 1.750_488_281_25]),
        (Algorithm::Decentralised, 1, [1.75, 2.0, 2.25]),
        (Algorithm::Decentralised, 3, [1.984_375, 2.0, 2.015_625]),
    ];
    for ((algorithm, rounds, expected), (kind, round_slots)) in known
        .into_iter()
        .flat_map(|case| [(case, ("clique", 2)), (case, ("bus", 4))])
    {
        assert_eq!(
            values(
                algorithm,
                round_slots,
                &format!("slots = {}\nschedule.kind = '{kind}'", rounds * round_slots)
            ),
            expected,
            "{algorithm:?} on a {kind}"
        );
    }
    assert_eq!(
        values(Algorithm::Gossip, 1, "slots = 1\nschedule.kind = 'bus'"),
        [1.5, 2.0, 2.5]
    );
}

#[test]
fn a_round_says_who_missed_its_deadline() {
    let sandbox = Sandbox::new();
    let app = &sandbox
        .json("run bus --slots 8 --set app.kind=federated --set app.round_slots=4 --out .")["app"];
    assert_eq!([number(&app["round"]), number(&app["missed"])], [2.0, 2.0]);
    assert_eq!(
        sandbox.read("notes.csv"),
        "slot,node,note\n3,0,\"round 1 was missed by 3, 4\"\n7,0,\"round 2 was missed by 3, 4\"\n"
    );
    assert_eq!(
        sandbox
            .table("slots.csv")
            .iter()
            .map(|row| row["round"].clone())
            .collect::<Vec<_>>(),
        ["", "", "", "1.0", "1.0", "1.0", "1.0", "2.0"]
    );
}

#[track_caller]
pub fn assert_learns(changes: &str, least_pooled: f64) {
    for algorithm in ["centralised", "decentralised", "gossip"] {
        let app = &Sandbox::new().json(&format!(
            "run federated --set app.algorithm={algorithm} {changes}"
        ))["app"];
        let pooled = number(&app["pooled_accuracy"]);
        assert!(
            pooled > least_pooled
                && number(&app["accuracy"]) > pooled - 0.02
                && number(&app["loss"]) < 0.3,
            "{algorithm}: {app}"
        );
    }
}

#[test]
fn each_algorithm_comes_within_two_points_of_pooled_training() {
    assert_learns("--slots 160", 0.9);
}

#[test]
fn the_label_may_be_any_named_column() {
    let text = include_str!("../samples/examples.csv");
    let sandbox = Sandbox::with(
        "moved.csv",
        &text
            .lines()
            .map(|row| row.rsplit_once(',').unwrap())
            .map(|(features, label)| format!("{label},{features}\n"))
            .collect::<String>(),
    );
    let app = |changes: &str| {
        sandbox.json(&format!(
            "run clique --slots 20 --set app.kind=federated {changes}"
        ))["app"]
            .clone()
    };
    assert_eq!(
        app("--set app.data=moved.csv --set app.label=Kind"),
        app("--set app.data={root}/tests/samples/examples.csv")
    );
}
