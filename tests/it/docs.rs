//! The docs say what the product does: their scenarios load, their commands run, their names exist.

use crate::harness::{ROOT, Sandbox};
use crate::surface::{metric_names, scenario_keys};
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

fn pages() -> Vec<(PathBuf, String)> {
    texts("docs", "md")
        .into_iter()
        .chain([(
            Path::new(ROOT).join("README.md"),
            include_str!("../../README.md").into(),
        )])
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

#[test]
#[ignore = "needs Python"]
fn every_command_and_program_that_the_docs_show_runs() {
    for (_, page) in pages() {
        let sandbox = Sandbox::new();
        let commands = blocks(&page, "sh")
            .flat_map(str::lines)
            .filter_map(|line| line.split(" #").next()?.strip_prefix("slotlink "));
        for command in commands.map(|command| command.replace('\'', "")) {
            if command.starts_with("serve") {
                drop(sandbox.serve(&command))
            } else {
                drop(sandbox.run(&command).exits(0))
            }
        }
        for program in blocks(&page, "python") {
            sandbox.write("node.py", program);
            sandbox
                .run("run python.toml --slots 3")
                .exits(0)
                .prints("value");
        }
    }
}

#[test]
fn every_key_and_metric_is_documented_and_every_link_and_test_named_exists() {
    let all: String = pages().into_iter().map(|(_, page)| page).collect();
    let keys = scenario_keys()
        .into_iter()
        .map(|key| key.rsplit(['.', ' ']).next().unwrap().to_owned());
    let metrics = metric_names().into_iter().map(|name| {
        name["slotlink_".len()..]
            .split('{')
            .next()
            .unwrap()
            .to_owned()
    });
    let names = keys.chain(metrics.filter(|name| {
        !["_bucket", "_sum", "_count"]
            .iter()
            .any(|part| name.ends_with(part))
    }));
    assert_eq!(
        names.filter(|name| !all.contains(name)).collect::<Vec<_>>(),
        [""; 0]
    );

    for (path, page) in pages() {
        for target in page
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|target| !target.starts_with("http"))
        {
            let (file, heading) = target.split_once('#').unwrap_or((target, ""));
            let bytes = std::fs::read(if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            })
            .unwrap_or_else(|_| panic!("{target}"));
            assert!(
                heading.is_empty()
                    || String::from_utf8_lossy(&bytes)
                        .to_lowercase()
                        .contains(&format!("# {}\n", heading.replace('-', " "))),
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
        let above = if module == "apps" {
            &order[..1]
        } else {
            &order[..own]
        };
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
