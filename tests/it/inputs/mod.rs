//! Small files of the kinds that people really have, each with its right result. They are under
//! `tests/cases/inputs`, where a file named `same-as` is a clean one that must give the same.

mod columns;
mod contacts;
mod elements;
mod ephemerides;
mod learning;
mod refusals;
mod stations;

use crate::harness::{ROOT, Sandbox};

fn case(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(format!("{ROOT}/tests/cases/inputs/{name}")).unwrap() {
        let file = file.unwrap();
        std::fs::copy(
            file.path(),
            sandbox.path(&file.file_name().to_string_lossy()),
        )
        .unwrap();
    }
    sandbox
}

/// Each link with its spans of slots, like "1-2: 0-3", in order of first appearance.
fn spans(sandbox: &Sandbox, scenario: &str) -> Vec<String> {
    sandbox
        .run(&format!("plan {scenario} --out links.csv"))
        .exits(0);
    let mut spans: Vec<(String, u32, u32)> = Vec::new();
    for row in sandbox
        .table("links.csv")
        .iter()
        .filter(|row| !row["a"].is_empty())
    {
        let link = format!("{}-{}", row["a"], row["b"]);
        let slot: u32 = row["slot"].parse().unwrap();
        match spans
            .iter_mut()
            .find(|(other, _, last)| *other == link && last + 1 == slot)
        {
            Some(span) => span.2 = slot,
            None => spans.push((link, slot, slot)),
        }
    }
    spans
        .iter()
        .map(|(link, first, last)| format!("{link}: {first}-{last}"))
        .collect()
}
