//! Bad input gets exit 2, with the file, the line, the cause and a remedy.

use crate::harness::Sandbox;

const WALKER: &str = "[[satellites]]\naltitude_km = 1200\nwalker = ";
const FIVE: &str = "[nodes]\ncount = 5\n";

#[track_caller]
fn assert_refused(name: &str, text: &str, line: usize, cause: &str, remedy: &str) {
    let ran = Sandbox::with(name, text)
        .run(&format!("run {name}"))
        .exits(2)
        .tells(&format!("{name}:{line}"))
        .tells(cause)
        .tells("help: ")
        .tells(remedy);
    assert_eq!(ran.stdout, "");
}

#[test]
fn a_scenario_is_refused_at_the_line_that_is_wrong() {
    let cases = [
        (
            format!("{FIVE}[links]\nlos = 0.1"),
            4,
            "unknown key `los` in [links]",
            "did you mean `loss`?",
        ),
        (
            format!("{FIVE}[timeing]"),
            3,
            "unknown key `timeing`",
            "`timing`",
        ),
        (
            format!("{FIVE}[links]\nloss = nan"),
            4,
            "`loss` cannot be NaN",
            "from 0 to 1",
        ),
        (
            format!("slot_s = inf\n{FIVE}"),
            1,
            "cannot be inf",
            "give a number",
        ),
        (format!("slots = 0\n{FIVE}"), 1, "cannot be 0", "from 1"),
        (
            format!("slot_s = 0,5\n{FIVE}"),
            1,
            "not valid TOML",
            "decimal point",
        ),
        (
            format!("start = '01/02/2026'\n{FIVE}"),
            1,
            "ambiguous",
            "2026-04-27",
        ),
        (
            format!("version = 2\nnew_key = 1\n{FIVE}"),
            1,
            "version 1 only",
            "upgrade",
        ),
        (
            format!("{FIVE}[schedule]\nkind = 'rign'"),
            4,
            "cannot be \"rign\"",
            "did you mean \"ring\"?",
        ),
        (
            format!("{FIVE}antennas = 2\n[schedule]\nkind = 'star'"),
            5,
            "4 peers, which is more than its 2 antennas",
            "antennas = 4",
        ),
        (
            format!("{FIVE}[[faults]]\nkind = 'crash'\nnode = 7"),
            5,
            "no node \"7\"",
            "0, 1, 2, 3 and 1 more",
        ),
        (
            format!("{FIVE}[[faults]]\nkind = 'crash'\nnode = 1\nfrom_slot = 5\nto_slot = 2"),
            7,
            "cannot be 2",
            "from 5",
        ),
        (
            format!("{FIVE}[[faults]]\nkind = 'pause'\nnode = 1"),
            3,
            "needs `seconds`",
            "add seconds",
        ),
        (
            format!("{FIVE}[app]\nkind = 'odts'"),
            4,
            "needs satellites",
            "[[satellites]]",
        ),
        (
            format!("{WALKER}'55:170/12/1'"),
            3,
            "170 satellites do not divide into 12 planes",
            "use 168 or 180 satellites, or 10 or 17 planes",
        ),
        (
            format!("{WALKER}'55:170/10/10'"),
            3,
            "phasing of 10",
            "0 to 9",
        ),
        (
            format!("{WALKER}'nan:170/10/1'"),
            3,
            "inclination",
            "0 to 180",
        ),
        (
            format!("{WALKER}'55:170/0/0'"),
            3,
            "cannot fill 0 planes",
            "at least one",
        ),
        (
            "[[satellites]]\nelements = 'gone.tle'".into(),
            2,
            "cannot read gone.tle",
            "relative",
        ),
        (
            format!("{WALKER}'55:9000000000/1/0'"),
            3,
            "limit of 100,000 nodes",
            "fewer",
        ),
        (
            "[nodes]\ncount = 100001".into(),
            2,
            "limit of 100,000 nodes",
            "fewer",
        ),
        (
            "[nodes]\ncount = 50000\n[schedule]\nkind = 'clique'".into(),
            4,
            "limit of 1,000,000 antennas",
            "at most 1,000 nodes",
        ),
        (
            format!("{FIVE}antennas = 4000000000"),
            1,
            "limit of 1,000,000 antennas",
            "lower",
        ),
    ];
    for (text, line, cause, remedy) in &cases {
        assert_refused("s.toml", text, *line, cause, remedy);
    }
}

#[test]
fn a_schedule_is_refused_at_the_line_that_is_wrong() {
    let json =
        |second: &str| format!("{{\"nodes\": 3, \"slots\": [{{}},\n{{\"peers\": {second}}}]}}");
    assert_refused(
        "s.json",
        &json(r#"{"1": [1]}"#),
        2,
        "in slot 1, node 1 is its own peer",
        "two different nodes",
    );
    assert_refused(
        "s.json",
        &json(r#"{"1": [2, 2], "2": [1]}"#),
        2,
        "lists 2 twice",
        "once",
    );
    assert_refused(
        "s.json",
        &json(r#"{"1": [2], "1": [0]}"#),
        2,
        "two lists",
        "join",
    );
    assert_refused(
        "s.json",
        &json(r#"{"1": [3]}"#),
        2,
        "no node \"3\"",
        "0, 1, 2",
    );
    assert_refused(
        "s.json",
        &json(r#"{"1": [2]}"#),
        2,
        "one-sided list: in slot 1, node 1 lists 2",
        "slotlink verify",
    );
    assert_refused("s.json", &json("{"), 2, "not valid JSON", "JSON");
    assert_refused(
        "s.csv",
        "slot,a,b\n0,0,1\n0,1,0",
        3,
        "twice",
        "both directions",
    );
    assert_refused(
        "s.csv",
        "slot,a,b\n0,0,1\n\n-1,1,0",
        4,
        "slot -1",
        "counted from 0",
    );
    Sandbox::with("s.csv", "slot,a,b\n0,0,1\n0,0,2")
        .run("run s.csv --set nodes.antennas=1")
        .exits(2)
        .tells("s.csv:3")
        .tells("more peers than its 1 antenna");
}

#[test]
fn the_command_line_is_refused_with_its_own_words() {
    let sandbox = Sandbox::new();
    sandbox
        .run("run --set links.los=0.1")
        .exits(2)
        .tells("--set links.los=0.1")
        .tells("did you mean `loss`?");
    sandbox
        .run("run --set satellites.3.antennas=1")
        .exits(2)
        .tells("satellites.1 would add one");
    sandbox
        .run("run iridum")
        .exits(2)
        .tells("did you mean iridium?");
    sandbox.run("serve --speed 0").exits(2).tells("above 0");
    sandbox.run("init ring").exits(0);
    sandbox.run("init ring").exits(2).tells("left as it is");
}

#[test]
fn an_option_that_is_really_a_key_is_pointed_to_set() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run("run leo --stash-capacity 8")
        .exits(2)
        .tells("--set timing.stash_capacity=VALUE");
    assert!(!ran.stderr.contains("--nats-ca"), "{}", ran.stderr);
    sandbox
        .run("plan --slot-s=3")
        .exits(2)
        .tells("--set slot_s=VALUE");
    sandbox.run("run --thread 2").exits(2).tells("--threads");
}

#[test]
fn set_picks_a_group_or_a_station_by_its_name() {
    let sandbox = Sandbox::new();
    let digest = |set: &str| {
        let line = format!("run beidou --slots 5 --set schedule.kind=fair --set {set}");
        sandbox.json(&line)["digest"].clone()
    };
    let by_name = digest("satellites.IGSO.antennas=3");
    assert_eq!(by_name, digest("satellites.1.antennas=3"));
    assert_ne!(by_name, digest("satellites.meo.antennas=3"));
    assert_eq!(
        digest("stations.Sanya.antennas=0"),
        digest("stations.2.antennas=0")
    );
    sandbox
        .run("run beidou --set satellites.leo.antennas=2")
        .exits(2)
        .tells("no entry of [[satellites]] is named `leo`")
        .tells("MEO, IGSO, GEO");
    sandbox
        .run("run beidou --set satellites.name=X --set satellites.X.antennas=2")
        .exits(2)
        .tells("more than one entry");
}

/// Reading stops at the limit, so only a look at the file's length can give its true size.
#[test]
fn a_file_over_the_limit_is_refused_before_it_is_read() {
    let sandbox = Sandbox::new();
    let file = std::fs::File::create(sandbox.path("big.tle")).unwrap();
    for (bytes, size) in [((256 << 20) + 1, "257 MiB"), (1 << 30, "1024 MiB")] {
        file.set_len(bytes).unwrap();
        sandbox
            .run("run big.tle")
            .exits(2)
            .tells(&format!("is {size}, over the limit of 256 MiB"));
    }
}

#[test]
fn a_stream_with_no_end_is_refused_at_the_limit() {
    Sandbox::new()
        .run("run /dev/zero")
        .exits(2)
        .tells("/dev/zero is over the limit of 256 MiB");
}

#[test]
fn a_name_serves_for_an_id_only_while_it_is_unambiguous() {
    let sandbox = Sandbox::with("e.tle", include_str!("../samples/elements.tle"));
    sandbox.write(
        "s.toml",
        "satellites.elements = 'e.tle'\nfaults = [{ kind = 'crash', node = 'alpha 1' }]",
    );
    sandbox
        .run("run s.toml")
        .exits(0)
        .prints("90001 (ALPHA 1) is crashed");
    sandbox.write(
        "e.tle",
        &sandbox.read("e.tle").replace("1 BRAVO", "ALPHA 1"),
    );
    sandbox
        .run("run s.toml")
        .exits(2)
        .tells("use an id: 90001, 90002");
}
