//! Finds the least stash and the shortest slot of a scenario, with the library alone:
//!
//! ```sh
//! cargo run --release --no-default-features --example least_buffers -- leo
//! ```
//!
//! The proofs give both numbers. A run with each then shows that it is enough.

use slotlink::{Error, RunOptions, Scenario, ScenarioBuilder, VerifyOptions};
use std::process::ExitCode;

/// Links differ with the slot's length, so a length is verified again until it holds.
const MOST_TRIES: usize = 10;

fn least_stash(base: &ScenarioBuilder) -> Result<(), Error> {
    let verdict = base.load()?.verify(&VerifyOptions::default())?;
    let Some(messages) = verdict.greatest_stash_needed() else {
        println!("no stash is proved to be enough");
        return Ok(());
    };
    let scenario = base.clone().set("timing.stash_capacity", messages).load()?;
    let summary = scenario.run(&RunOptions::default())?;
    let dropped = summary.lost_by_reason().get("overflow").unwrap_or(&0);
    println!("the least stash is {messages}; a run with it drops {dropped} messages");
    Ok(())
}

fn shortest_slot(base: &ScenarioBuilder) -> Result<(), Error> {
    let mut verdict = base.load()?.verify(&VerifyOptions::default())?;
    for _ in 0..MOST_TRIES {
        let Some(slot_s) = verdict.shortest_slot_s() else {
            break;
        };
        let scenario = base.clone().set("slot_s", slot_s).load()?;
        verdict = scenario.verify(&VerifyOptions::default())?;
        if verdict.margin_s().is_some_and(|margin_s| margin_s >= 0.0) {
            let late = scenario.run(&RunOptions::default())?.messages().late;
            println!("the shortest slot is {slot_s} s; a run with it has {late} late messages");
            return Ok(());
        }
    }
    println!("no shortest slot is proved");
    Ok(())
}

fn main() -> ExitCode {
    let base = Scenario::builder(std::env::args_os().nth(1).unwrap_or("leo".into()));
    if let Err(error) = least_stash(&base).and_then(|()| shortest_slot(&base)) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
