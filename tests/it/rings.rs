//! The schedule kind `rings`, and the example of federated learning that is built on it.

use crate::harness::{Sandbox, number};

#[test]
fn rings_link_neighbours_and_leave_the_rest_to_stations_and_other_groups() {
    let sandbox = Sandbox::with(
        "s.toml",
        "slots = 50\nschedule.kind = 'rings'
satellites = [{ walker = '60:24/3/1', altitude_km = 2000, antennas = 3 }, { longitudes_deg = [0], antennas = 5 }]
stations = [{ name = 'Rome', lat_deg = 42, lon_deg = 12 }]",
    );
    sandbox.run("plan s.toml --out links.csv").exits(0);
    let place = |id: &str| {
        let (plane, place) = id.strip_prefix('P')?.split_once('S')?;
        Some((plane.parse::<u32>().ok()?, place.parse::<u32>().ok()?))
    };
    let (mut in_rings, mut to_rome, mut others) = (0, 0, 0);
    for row in sandbox.table("links.csv") {
        match place(&row["a"]).zip(place(&row["b"])) {
            Some((a, b)) => {
                assert!(a.0 == b.0 && [1, 7].contains(&a.1.abs_diff(b.1)), "{row:?}");
                in_rings += 1;
            }
            None if row["b"] == "Rome" => to_rome += 1,
            None => others += 1,
        }
    }
    assert_eq!((in_rings, to_rome), (24 * 50, 50));
    assert!(others >= 4 * 50, "{others}");
    sandbox.run("plan s.toml --explain P0S0 P1S0").exits(0);
    sandbox
        .run("plan ring --set schedule.kind=rings")
        .exits(2)
        .tells("rings need a Walker group");
    sandbox
        .run("plan iridium --set schedule.kind=grid --set satellites.antennas=2")
        .exits(2)
        .tells("\"rings\", which needs 2");
}

/// The references are from a model of the same passes that was written apart from slotlink.
#[test]
#[ignore = "needs Python"]
fn rings_make_rounds_eight_times_as_fast_and_give_the_same_model() {
    let sandbox = Sandbox::new();
    sandbox.run("init rings").exits(0);
    let mut losses = Vec::new();
    for (way, reference_s, tolerance) in [("ground", 18_487.0, 0.05), ("rings", 2_311.0, 0.2)] {
        let summary = sandbox.json(&format!(
            "run rings.toml --set app.command.2={way} --out {way}"
        ));
        let round_s = number(&summary["app"]["round_s"]);
        assert!((round_s / reference_s - 1.0).abs() < tolerance, "{round_s}");
        assert_eq!(summary["warnings"], serde_json::json!([]));
        let notes = sandbox.table(&format!("{way}/notes.csv"));
        let loss = |note: &str| note.rsplit(' ').next().unwrap().parse::<f64>().unwrap();
        losses.push(
            notes
                .iter()
                .map(|row| loss(&row["note"]))
                .collect::<Vec<_>>(),
        );
    }
    assert!(losses[0].len() >= 13 && losses[1].last() < losses[0].last());
    for (alone, summed) in losses[0].iter().zip(&losses[1]) {
        assert!((alone - summed).abs() < 1e-5, "{losses:?}");
    }
}
