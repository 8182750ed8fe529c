//! Every sample, damaged at random, through every reader. None may panic or hang, and every refusal
//! must have a remedy.
//!
//! For a long run, set `SLOTLINK_FUZZ_ROUNDS`. A failure prints the seed and the damaged text.

use super::{SAMPLES, meaning};
use crate::base::{Draws, NodeId, Purpose, Slot};
use std::path::{Path, PathBuf};

const ROUNDS: u64 = 60;
const READERS: [&str; 7] = [
    "ephemeris",
    "elements",
    "stations",
    "examples",
    "contacts",
    "schedule",
    "scenario",
];
const INSERTIONS: &str = "| |\n|\"|,|;|\t|-|+|.|:|<|>|&|[|]|{|}|0|9|-1|#|@|=|°|'|\\|\0|é|𝟙|\u{2028}|1e999|nan|null|\
                          99999999999999999999|4294967296|1e300|[[[[[[[[[[|\"geometry\":|\"mean_motion\":";

fn samples() -> Vec<PathBuf> {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let entries = |folder: &Path| {
        std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let mut files: Vec<PathBuf> = SAMPLES
        .iter()
        .map(|name| tests.join("samples").join(name))
        .collect();
    for case in entries(&tests.join("cases/inputs")) {
        files.extend(entries(&case));
    }
    files.extend(
        ["ring", "optical", "beidou"].map(|name| tests.join(format!("../examples/{name}.toml"))),
    );
    files.sort();
    files
}

fn damage(bytes: &mut Vec<u8>, draws: &mut Draws) {
    let insertions: Vec<&str> = INSERTIONS.split('|').collect();
    let at = draws.below(bytes.len() + 1);
    let end = (at + draws.below(4) * draws.below(8)).min(bytes.len());
    let inserted = match draws.below(8) {
        0 => return bytes.truncate(at),
        1 => vec![draws.below(256) as u8],
        2 => {
            let from = draws.below(bytes.len() + 1);
            bytes[from..(from + draws.below(100)).min(bytes.len())].to_vec()
        }
        _ => insertions[draws.below(insertions.len())].into(),
    };
    bytes.splice(at..end, inserted);
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    let rounds =
        std::env::var("SLOTLINK_FUZZ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let mut accepted = [0; READERS.len()];
    for (path, number) in samples().iter().zip(0..) {
        let sample = std::fs::read(path).unwrap();
        for seed in 0..rounds {
            let mut draws = Draws::for_node(seed, Purpose::Data, NodeId(number), Slot(0));
            let mut bytes = sample.clone();
            for _ in 0..=draws.below(4) {
                damage(&mut bytes, &mut draws);
            }
            for (reader, accepted) in READERS.iter().zip(&mut accepted) {
                let what = || {
                    format!(
                        "{reader} on {}, seed {seed}:\n{}",
                        path.display(),
                        String::from_utf8_lossy(&bytes)
                    )
                };
                match std::panic::catch_unwind(|| meaning(reader, &bytes)) {
                    Ok(Ok(_)) => *accepted += 1,
                    Ok(Err(error)) => {
                        assert!(error.to_string().contains("help: "), "{error}\n{}", what())
                    }
                    Err(_) => panic!("{}", what()),
                }
            }
        }
    }
    // Damage that every reader refused at once would test little.
    println!("accepted by {READERS:?}: {accepted:?}");
    assert!(
        accepted.iter().all(|&count| count >= rounds / 6),
        "{accepted:?}"
    );
}
