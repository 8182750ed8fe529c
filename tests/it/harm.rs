//! What slotlink must never do to its user: run a hidden command, replace an input, mix the files
//! of two runs, answer a foreign web page, or flood a terminal.

use crate::harness::Sandbox;

const TOUCH: &str =
    "nodes.count = 1\nslots = 1\n[app]\nkind = 'program'\ncommand = ['touch', 'ran']\n";

#[test]
fn only_a_toml_file_or_the_command_line_may_start_a_program() {
    let sandbox = Sandbox::with("x.tle", TOUCH);
    sandbox.write(
        "launch.csv",
        "nodes.count = 1\nlaunch.command = ['touch', 'ran']",
    );
    sandbox.write(
        "later.json",
        &TOUCH.replace("kind = 'program'\n", "kind = 'program'\nfolder = '.'\n"),
    );
    for line in [
        "x.tle",
        "launch.csv",
        "x.tle --set app.command.1=ran",
        "later.json --set app.command=true",
    ] {
        sandbox
            .run(&format!("run {line}"))
            .exits(2)
            .tells("only a .toml file, --set or `launch`");
        assert!(!sandbox.path("ran").exists(), "{line}");
    }
    sandbox.run("plan x.tle").exits(0);
    sandbox
        .run("run x.tle --set app.command=['touch','set']")
        .exits(0);
    sandbox.write("x.TOML", TOUCH);
    sandbox.run("run x.TOML").exits(0);
    assert!(sandbox.path("set").exists() && sandbox.path("ran").exists());
}
