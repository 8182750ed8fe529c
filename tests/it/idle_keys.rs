//! A key that is accepted changes the result, or gets a warning that it has no effect.

use slotlink::Scenario;

const SKY: &str = "slots = 45\nslot_s = 60\nstations = [{ name = 'S', lat_deg = 0, lon_deg = 0, antennas = 2 }]\n\
                   satellites = [{ walker = '60:9/3/1', altitude_km = 9000 }]";
const COUNT: &str = "slots = 45\nnodes.count = 6";

/// Another value for each key of the sections whose keys depend on a kind.
const VALUES: [(&str, &str); 34] = [
    ("schedule.hold_slots", "7"),
    ("schedule.max_latitude_deg", "20"),
    ("schedule.aim", "'ranging'"),
    ("schedule.frame_slots", "3"),
    ("schedule.min_partners", "7"),
    ("app.transfers", "true"),
    ("app.filter", "'intersection'"),
    ("app.inflation", "100"),
    ("app.algorithm", "'gossip'"),
    ("app.server", "'P1S1'"),
    ("app.split", "'by_label'"),
    ("app.held_out", "0.5"),
    ("app.relay", "'routed'"),
    ("app.round_slots", "2"),
    ("app.steps", "1"),
    ("app.learning_rate", "0.01"),
    ("links.min_grazing_km", "6000"),
    ("links.max_range_km", "20000"),
    ("links.min_off_nadir_deg", "45"),
    ("links.max_off_nadir_deg", "45"),
    ("links.sun_exclusion_deg", "60"),
    ("links.max_range_rate_km_s", "0.5"),
    ("links.acquisition_s", "70"),
    ("links.ground_network", "true"),
    ("links.delay_s", "0.5"),
    ("links.rate_bps", "20000"),
    ("links.jitter_s", "0.5"),
    ("links.loss", "0.5"),
    ("links.range_noise_m", "50"),
    ("links.range_rate_noise_m_s", "50"),
    ("timing.clock_spread_s", "2"),
    ("timing.compute_s", "70"),
    ("timing.oscillator", "'tcxo'"),
    ("timing.stash_capacity", "0"),
];
/// These choose a kind, or name a file or a program, or are refused without such a key.
const OTHERS: &str = "schedule.kind schedule.file schedule.columns app.kind app.data app.label app.features \
                      app.command app.folder app.timeout_s links.contacts links.columns links.one_way_contacts \
                      links.contact_column links.full_rate_km timing.mode";

/// The digest, and the warnings. `None` if the scenario is refused.
fn outcome(text: &str) -> Option<(String, String)> {
    let scenario = Scenario::from_toml(text).ok()?;
    let summary = scenario.run(&Default::default()).unwrap();
    Some((summary.digest().into(), scenario.warnings().join("\n")))
}

/// The keys of these `sections` that are wrong in this scenario.
fn wrong_keys(base: &str, sections: &[&str]) -> Vec<String> {
    let (digest, _) = outcome(base).unwrap_or_else(|| panic!("{base}"));
    let mut wrong = Vec::new();
    for (key, value) in VALUES
        .iter()
        .filter(|(key, _)| sections.iter().any(|start| key.starts_with(start)))
    {
        let Some((other, warnings)) = outcome(&format!("{base}\n{key} = {value}")) else {
            continue;
        };
        let is_told = warnings.contains(&format!("{key} has no effect"));
        if is_told == (other != digest) {
            wrong.push(format!(
                "{key} (told: {is_told}) in {:?}",
                base.lines().skip(2).last()
            ));
        }
    }
    wrong
}

#[test]
fn the_table_has_every_key() {
    for name in crate::schema::names() {
        let is_of_kind = ["schedule.", "app.", "links.", "timing."]
            .iter()
            .any(|start| name.starts_with(start));
        if is_of_kind && !name.contains(" = ") {
            assert!(
                VALUES.iter().any(|(key, _)| *key == name)
                    || OTHERS.split(' ').any(|key| key == name),
                "{name}"
            );
        }
    }
}

#[test]
fn each_key_under_each_kind_changes_the_result_or_is_told_to_have_no_effect() {
    let mut wrong = Vec::new();
    for kind in [
        "clique",
        "ring",
        "bus",
        "star",
        "grid",
        "rings",
        "nearest",
        "fair",
        "optimised",
    ] {
        let antennas = match kind {
            "nearest" | "fair" | "optimised" => 1,
            _ => 9,
        };
        let sky = SKY
            .replace("9000", &format!("9000, antennas = {antennas}"))
            .replace("antennas = 2", "antennas = 9");
        wrong.extend(wrong_keys(
            &format!("{sky}\nschedule.kind = '{kind}'"),
            &["schedule.", "links.acq"],
        ));
    }
    for app in [
        "'average'",
        "'odts'",
        "'federated'",
        "'federated'\napp.algorithm = 'gossip'",
        "'federated'\napp.algorithm = 'decentralised'",
    ] {
        wrong.extend(wrong_keys(
            &format!("{SKY}\napp.kind = {app}"),
            &["app.", "links.range", "timing.osc"],
        ));
    }
    for world in [SKY, COUNT] {
        for mode in ["clocked", "free"] {
            // With one slow node, there is something to stash.
            let base = format!(
                "{world}\noverrides = [{{ node = '{}', compute_s = 61 }}]\ntiming.mode = '{mode}'",
                if world == SKY { "S" } else { "0" }
            );
            wrong.extend(wrong_keys(&base, &["links.", "timing."]));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_users_own_application_may_use_what_the_scenarios_does_not() {
    let sandbox = crate::harness::Sandbox::new();
    let line = "run ring --set app.transfers=true";
    sandbox
        .run(line)
        .exits(0)
        .tells("app.transfers has no effect");
    let mut own = sandbox.command(crate::harness::example("own_application"), line);
    assert!(
        !crate::harness::Running::start(&mut own)
            .wait()
            .exits(0)
            .stderr
            .contains("no effect")
    );
}
