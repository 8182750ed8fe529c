//! The command line: a file for each subcommand. Results go to stdout, and all else to stderr.

mod console;
mod drive;
mod init;
mod input;
mod launch;
mod plan;
mod run;
#[cfg(feature = "server")]
mod serve;
mod signals;
mod sweep;
mod verify;
#[cfg(feature = "cluster")]
mod worker;

use crate::base::{Error, ErrorKind, Result};
use crate::hosting::Custom;
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::atomic::Ordering;

/// Emulates satellite constellations that exchange data in time slots
#[derive(Parser)]
#[command(
    name = "slotlink",
    version,
    max_term_width = 110,
    after_help = "Exit status: 0 done; 1 the scenario stalls, fails or fails a proof; 2 bad input."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How warnings and logs are written to stderr. RUST_LOG=info gives more
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        help_heading = "Logs"
    )]
    log_format: console::LogFormat,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario as fast as it goes, then print a summary
    Run(run::Args),
    /// Run at a set pace, with a live page and Prometheus metrics
    #[cfg(feature = "server")]
    Serve(serve::Args),
    /// Score a scenario's schedule, export it, or explain one link
    Plan(plan::Args),
    /// Prove that a schedule ends, how large stashes get, and that nothing is late
    Verify(verify::Args),
    /// Run every combination of some keys' values with several seeds, and plot the results
    Sweep(sweep::Args),
    /// Write a commented example into the current folder
    Init(init::Args),
    /// Run a PTB-FLA program, unchanged, as every node
    Launch(launch::Args),
    /// Take a share of the nodes of runs on other machines
    #[cfg(feature = "cluster")]
    Worker(worker::Args),
    /// Print completions for a shell
    Completions {
        /// The shell that will read them
        shell: clap_complete::Shell,
    },
}

/// An exit status, or the error that stands for one.
type ExitResult = Result<u8>;

pub(crate) fn main(custom: Custom) -> ExitCode {
    crate::program::IS_COMMAND.store(true, Ordering::Relaxed);
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let outcome = match &arguments[..] {
        [_, command, parent, _, program @ ..] if command == crate::program::EXEC_COMMAND => {
            let Err(error) =
                crate::program::exec(parent.to_string_lossy().parse().unwrap_or(0), program);
            Err(Error::io(format!("the program cannot be started: {error}")))
        }
        _ => dispatch(parse(arguments), custom),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        console::say(&format!("error: {error}"));
        if error.kind() == ErrorKind::Run { 1 } else { 2 }
    }))
}

/// Exits if the arguments are wrong, or only ask for help.
fn parse(arguments: Vec<OsString>) -> Cli {
    let arguments = launch::with_own_options_first(arguments, &Cli::command());
    Cli::try_parse_from(arguments).unwrap_or_else(|mut error| {
        input::point_to_key(&mut error);
        error.exit()
    })
}

fn dispatch(
    Cli {
        command,
        log_format,
    }: Cli,
    custom: Custom,
) -> ExitResult {
    console::start_logs(log_format);
    match command {
        Command::Run(args) => run::main(args, custom),
        #[cfg(feature = "server")]
        Command::Serve(args) => serve::main(args, custom),
        Command::Plan(args) => plan::main(args),
        Command::Verify(args) => verify::main(args, custom),
        Command::Sweep(args) => sweep::main(args, custom),
        Command::Init(args) => init::main(&args),
        Command::Launch(args) => launch::main(args),
        #[cfg(feature = "cluster")]
        Command::Worker(args) => worker::main(args, custom),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "slotlink", &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| 0)
        }
    }
}
