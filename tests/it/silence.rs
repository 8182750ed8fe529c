//! Runs whose figures would mislead, and what the user is told of each.

use crate::harness::Sandbox;

fn warnings(sandbox: &Sandbox, line: &str) -> String {
    sandbox.json(line)["warnings"].to_string()
}

#[test]
fn time_that_would_saturate_is_an_error_that_names_the_limit() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run ring --slots 88 --set timing.compute_s=1e8")
        .exits(0);
    for mode in ["free", "clocked"] {
        sandbox
            .run(&format!(
                "run ring --slots 200 --set timing.compute_s=1e8 --set timing.mode={mode}"
            ))
            .exits(1)
            .tells("in slot 89, node 0 passed the limit of 280 years");
    }
}

#[test]
fn nodes_that_never_had_a_peer_are_named() {
    let sandbox = Sandbox::with("s.csv", "slot,a,b\n0,0,3");
    assert!(
        warnings(&sandbox, "run s.csv")
            .contains("2 nodes never had a peer, and completion leaves such nodes out: 1, 2;")
    );
    assert_eq!(warnings(&sandbox, "run ring"), "[]");
    let ran = sandbox
        .run("run iridium --slots 2 --set satellites.antennas=0")
        .exits(0);
    assert!(!ran.prints("no node had a peer").stdout.contains("100%"));
}

#[test]
fn a_cut_that_hits_no_link_is_told() {
    let sandbox = Sandbox::new();
    let cut =
        "run ring --set timing.mode=clocked --set faults.kind=cut --set faults.a=0 --set faults.b=";
    assert_eq!(warnings(&sandbox, &format!("{cut}1")), "[]");
    for rest in ["2", "1 --set faults.from_slot=3"] {
        assert!(warnings(&sandbox, &format!("{cut}{rest}")).contains("1 cut hit no link"));
    }
}

#[test]
fn a_message_that_needs_longer_than_its_slot_is_told_in_both_modes() {
    let sandbox = Sandbox::with(
        "p.ionrc",
        "a range +0 +60 1 2 0\na contact +0 +60 1 2 0.5\na contact +0 +60 2 1 1",
    );
    for mode in ["clocked", "free"] {
        let told = warnings(&sandbox, &format!("run p.ionrc --set timing.mode={mode}"));
        let expected = "6 messages needed longer than a slot. The longest, of 8 bytes from 1 to 2, \
                        needs 16 s, and a slot lasts 10 s";
        assert!(told.contains(expected), "{told}");
    }
    assert_eq!(warnings(&sandbox, "run p.ionrc --set slot_s=16"), "[]");
}

#[test]
#[ignore = "needs Python"]
fn launch_checks_the_keys_of_the_application() {
    let sandbox = Sandbox::with("p.py", "");
    sandbox
        .run("launch p.py 2 id --set app.filter=nonsense")
        .exits(2)
        .tells("`filter` cannot be");
}

#[test]
fn ids_that_look_the_same_are_told() {
    for (one, other) in [("Sat A", "sat a"), ("S\u{e3}o", "Sa\u{303}o")] {
        let sandbox = Sandbox::with("s.csv", &format!("slot,a,b\n0,{one},x\n1,{other},x"));
        assert!(warnings(&sandbox, "plan s.csv").contains(&format!("{one}\\\" and \\\"{other}")));
    }
}
