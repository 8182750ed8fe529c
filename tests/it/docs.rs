//! The docs say what the product does: their scenarios load, their commands run, their names exist.

use crate::harness::{ROOT, Sandbox};
use crate::surface::metric_names;
use rustix::process::Signal;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

/// The text of every file under `folder` that has this extension.
fn texts(folder: &str, extension: &str) -> Vec<(PathBuf, String)> {
    let files = files_under(&Path::new(ROOT).join(folder))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|own| own == extension));
    files
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

pub fn pages() -> Vec<(PathBuf, String)> {
    texts("docs", "md")
        .into_iter()
        .chain([
            (
                Path::new(ROOT).join("README.md"),
                include_str!("../../README.md").into(),
            ),
            (
                Path::new(ROOT).join("CONTRIBUTING.md"),
                include_str!("../../CONTRIBUTING.md").into(),
            ),
        ])
        .collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_file_that_the_docs_show_loads() {
    let mut loaded = 0;
    for (path, page) in pages() {
        for (language, text) in ["toml", "csv", "json", "ionrc"]
            .into_iter()
            .flat_map(|language| blocks(&page, language).map(move |text| (language, text)))
        {
            println!("{} {language}", path.display());
            let line = if text.starts_with("name,") {
                "run iridium --slots 2 --set stations.file=shown"
            } else {
                "run shown --slots 2"
            };
            Sandbox::with("shown", text).run(line).exits(0);
            loaded += 1;
        }
    }
    assert!(loaded >= 7, "{loaded}");
}

/// The arguments of each `slotlink` command in a block for a shell.
fn commands(block: &str) -> impl Iterator<Item = String> {
    let lines = block
        .lines()
        .filter_map(|line| line.split(" #").next()?.strip_prefix("slotlink "));
    lines.map(|line| line.replace('\'', ""))
}

/// The same for sentences and tables. A command with a word in capitals is only a pattern.
fn commands_in_prose(prose: &str) -> impl Iterator<Item = String> {
    let is_placeholder = |word: &str| word.chars().all(|c| c.is_ascii_uppercase());
    let quoted = prose.split('`').skip(1).step_by(2);
    quoted
        .flat_map(commands)
        .filter(move |command| !command.split_whitespace().any(is_placeholder))
}

fn run_shown(sandbox: &Sandbox, command: &str) -> String {
    if command.starts_with("serve") {
        let (server, _) = sandbox.serve(command);
        server.signal(Signal::INT);
        server.wait().exits(0);
        return String::new();
    }
    sandbox.run(command).exits(0).stdout
}

#[test]
#[ignore = "needs Python"]
fn every_command_and_program_that_the_docs_show_runs_and_prints_what_they_show() {
    let mut compared = 0;
    let mut run_from_prose = 0;
    for (path, page) in pages() {
        let sandbox = Sandbox::with("orbits.sp3", include_str!("../samples/ephemeris.sp3"));
        if page.starts_with("# Tutorial") {
            crate::sweep::script(&sandbox, "{root}/tests/tools/tutorial.py")
                .prints("No message was late");
            continue;
        }
        // A block of text right after a block of commands is the last command's output.
        let mut printed = None;
        for (at, part) in page.split("```").enumerate() {
            // Prose and blocks take turns.
            if at % 2 == 0 {
                for command in commands_in_prose(part) {
                    run_shown(&sandbox, &command);
                    run_from_prose += 1;
                }
                continue;
            }
            let (language, text) = part.split_once('\n').unwrap();
            match (language, printed.take()) {
                ("sh", _) => {
                    for command in commands(text) {
                        printed = Some(run_shown(&sandbox, &command)).filter(|out| !out.is_empty());
                    }
                }
                ("text", Some(printed)) => {
                    let is_printed = |line| printed.lines().any(|own| own == line);
                    assert!(
                        text.lines().all(is_printed),
                        "{}:\n{text}\n{printed}",
                        path.display()
                    );
                    compared += 1;
                }
                ("python", _) if text.contains("slotlink.Node()") => {
                    sandbox.write("node.py", text);
                    sandbox
                        .run("run python.toml --slots 3")
                        .exits(0)
                        .prints("value");
                }
                ("python", _) => {
                    sandbox.write("script.py", text);
                    crate::sweep::script(&sandbox, "script.py");
                }
                ("bash", _) => sandbox.write("node.sh", text),
                _ => {}
            }
        }
    }
    assert!(compared >= 10, "{compared}");
    assert!(run_from_prose >= 10, "{run_from_prose}");
}

#[test]
fn the_readmes_places_to_start_all_work() {
    let (_, prose) = include_str!("../../README.md").rsplit_once("```").unwrap();
    let commands: Vec<String> = commands_in_prose(prose).collect();
    assert_eq!(commands.len(), 7);
    for command in commands {
        run_shown(&Sandbox::new(), &command);
    }
}

#[test]
#[ignore = "needs nats-server and Python"]
fn the_commands_for_a_cluster_run() {
    let cluster = crate::cluster::Cluster::with(Sandbox::new(), "");
    cluster.sandbox.run("init python").exits(0);
    let page =
        include_str!("../../docs/clusters.md").replace("nats://server:4222", &cluster.access);
    let mut commands = blocks(&page, "sh cluster").flat_map(commands);
    let worker = commands.next().unwrap();
    let _workers = [(); 2].map(|()| cluster.sandbox.start(&worker));
    assert_eq!(
        commands
            .map(|command| run_shown(&cluster.sandbox, &command))
            .filter(|out| out.contains("completion"))
            .count(),
        2
    );
}

#[test]
fn the_request_that_the_manual_shows_gets_the_answer_that_it_shows() {
    let (_, shown) = include_str!("../../docs/monitoring.md")
        .split_once("$ curl")
        .unwrap();
    let quoted: Vec<&str> = shown.split('\'').collect();
    let (_server, address) = Sandbox::new().serve("serve iridium --control --speed 0");
    let answer = crate::harness::request_with(&address, "POST /faults", quoted[1], quoted[3]);
    assert_eq!(answer.unwrap(), (201, shown.lines().nth(1).unwrap().into()));
}

#[test]
fn the_manuals_tables_have_every_metric_and_no_other() {
    let (_, tables) = include_str!("../../docs/monitoring.md")
        .split_once("## Metrics")
        .unwrap();
    let mut documented = BTreeSet::new();
    for row in tables.lines().filter(|line| line.starts_with("| `")) {
        let first_cell = row.split(" | ").next().unwrap();
        for name in first_cell.split('`').skip(1).step_by(2) {
            documented.insert(name.split('{').next().unwrap().to_owned());
        }
    }
    let mut served = BTreeSet::new();
    for series in metric_names() {
        let name = series["slotlink_".len()..].split('{').next().unwrap();
        // A histogram is served as three series.
        let whole = ["_bucket", "_sum", "_count"]
            .iter()
            .find_map(|part| name.strip_suffix(part));
        served.insert(whole.unwrap_or(name).to_owned());
    }
    assert_eq!(documented, served);
}

#[test]
fn every_link_and_every_test_that_the_docs_name_exists() {
    let all: String = pages().into_iter().map(|(_, page)| page).collect();
    for (path, page) in pages() {
        let targets = page
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap());
        for target in targets.filter(|target| !target.starts_with("http")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            let bytes = std::fs::read(file).unwrap_or_else(|_| panic!("{target}"));
            let as_anchors = String::from_utf8_lossy(&bytes)
                .to_lowercase()
                .replace(' ', "-");
            assert!(
                anchor.is_empty() || as_anchors.contains(&format!("#-{anchor}\n")),
                "{target}"
            );
        }
    }
    let code: String = ["src", "tests"]
        .into_iter()
        .flat_map(|folder| texts(folder, "rs"))
        .map(|(_, text)| text)
        .collect();
    let tests = all
        .split('`')
        .filter(|word| word.matches('_').count() >= 5 && !word.contains([' ', '{']));
    assert_eq!(
        tests
            .filter(|name| !code.contains(&format!("fn {name}(")))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}

#[test]
fn a_module_imports_only_from_those_above_it_in_the_architecture() {
    let table = include_str!("../../docs/architecture.md")
        .lines()
        .filter_map(|row| row.strip_prefix("| `")?.split('`').next());
    let order: Vec<&str> = table.collect();
    // On-board code must not be able to name the truth.
    assert_eq!(order[..3], ["base", "physics", "apps"]);
    for (path, text) in texts("src", "rs") {
        let module = path
            .strip_prefix(format!("{ROOT}/src"))
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        if ["lib", "main"].contains(&module)
            || path.ends_with("tests.rs")
            || path.parent().unwrap().ends_with("tests")
        {
            continue;
        }
        let own = order
            .iter()
            .position(|known| *known == module)
            .unwrap_or_else(|| panic!("{module} is not in the table"));
        let above = &order[..own];
        for imported in text
            .split("crate::")
            .skip(1)
            .map(|rest| rest.split(|c: char| !c.is_alphabetic()).next().unwrap())
        {
            assert!(
                imported == module || above.contains(&imported),
                "{} imports {imported}",
                path.display()
            );
        }
    }
}

#[test]
fn only_one_package_has_a_binary_so_that_cargo_install_git_can_choose() {
    let sandbox = crate::harness::Sandbox::new();
    let line = "metadata --no-deps --offline --format-version 1 --manifest-path {root}/benches/peers/Cargo.toml";
    let peers = sandbox.tool(env!("CARGO"), line).json();
    let targets = peers["packages"][0]["targets"].as_array().unwrap();
    assert!(targets.len() > 1 && targets.iter().all(|target| target["kind"][0] != "bin"));
}
