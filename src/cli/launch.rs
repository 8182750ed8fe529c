//! `slotlink launch`, in place of PTB-FLA's `launch`.

use super::ExitResult;
use super::drive::{Flags, Manner, Speed, drive};
use super::input::{Changes, load};
use crate::base::{Error, Result};
use crate::program::{Echo, python};
use crate::scenario::Launch;
use std::ffi::OsString;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Options may stand anywhere. To pass the program one that slotlink also has, \
                  put -- before it."
)]
pub(super) struct Args {
    /// The Python program
    program: PathBuf,
    /// The number of nodes
    #[arg(value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// A word such as id, which becomes each node's number
    id: String,
    /// The options after the program's name that slotlink took
    #[arg(long, hide = true, allow_hyphen_values = true)]
    taken: Vec<String>,
    /// Passed on to the program
    args: Vec<String>,
    /// Orbits, timing and faults for the N nodes [default: free running, and every node in reach]
    #[arg(long)]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    /// Do not show what the programs print
    #[arg(long)]
    silent: bool,
    /// Accepted for PTB-FLA's sake: no terminal is ever opened
    #[arg(long = "no_terminal", alias = "no-terminal")]
    no_terminal: bool,
    /// Serve the page and /metrics here while the programs run
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// Also serve the page under this host name. Addresses and localhost always work
    #[arg(long, value_name = "NAME", requires = "listen")]
    allow_host: Vec<String>,
    /// Let the page and other clients add faults and set the pace
    #[arg(long, requires = "listen")]
    control: bool,
    /// How many times faster than real time, or max
    #[arg(long, value_name = "X", default_value = "max")]
    speed: Speed,
    #[command(flatten)]
    flags: Flags,
}

pub(super) fn main(args: Args) -> ExitResult {
    let program = args.program.display().to_string();
    if !args.program.is_file() {
        return Err(Error::new(format!("there is no file named {program}"))
            .help("`slotlink init ptbfla` writes a program to start from"));
    }
    if args.listen.is_some() && !cfg!(feature = "server") {
        return Err(
            Error::new("this build has no server").help("build it with the feature `server`")
        );
    }
    check_all_nodes(&args.id, args.count)?;
    if !args.taken.is_empty() {
        tracing::warn!(
            "slotlink took {} as its own; to pass an option to the program, put -- before it",
            args.taken.join(" and ")
        );
    }
    let echo = if args.silent {
        Echo::Nowhere
    } else if args.flags.json {
        Echo::Stderr
    } else {
        Echo::Stdout
    };
    let manner = Manner {
        is_open_ended: true,
        speed: args.speed,
        listen: args.listen,
        allowed_hosts: args.allow_host,
        has_control: args.control,
        echo: Some(echo),
        ..Manner::default()
    };
    let mut command = vec![python()?, program, args.count.to_string(), "{node}".into()];
    command.extend(args.args);
    let mut builder = args.changes.builder(args.scenario, None);
    builder.launch = Some(Launch {
        nodes: args.count as usize,
        command,
    });
    drive(&args.flags, &manner, || load(&builder))
}

/// PTB-FLA takes any word for all nodes, and LOW-HIGH for some.
fn check_all_nodes(ids: &str, count: u32) -> Result<()> {
    let all = format!("0-{}", count - 1);
    let numbers = ids
        .split_once('-')
        .map(|(low, high)| [low, high].map(|number| number.parse().ok()));
    if numbers.is_none_or(|numbers| numbers == [Some(0), Some(count - 1)]) {
        return Ok(());
    }
    let message =
        format!("{ids} is not all of the nodes {all}, and one emulator must run them all");
    Err(Error::new(message).help("write id in its place; --nats shares the nodes among machines"))
}

/// For `launch`, moves slotlink's options to the front and ends them with `--`, so that whatever
/// else looks like an option reaches the program.
pub(super) fn with_own_options_first(
    arguments: Vec<OsString>,
    cli: &clap::Command,
) -> Vec<OsString> {
    let Some(launch) = cli
        .find_subcommand("launch")
        .filter(|_| arguments.get(1).is_some_and(|command| command == "launch"))
    else {
        return arguments;
    };
    let mut words = arguments.into_iter();
    let (mut own, mut theirs): (Vec<OsString>, _) =
        (words.by_ref().take(2).collect(), vec!["--".into()]);
    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        let name = text
            .strip_prefix("--")
            .and_then(|option| option.split('=').next());
        let is_named = |arg: &&clap::Arg| {
            name.is_some_and(|name| {
                arg.get_long() == Some(name)
                    || arg
                        .get_all_aliases()
                        .is_some_and(|aliases| aliases.contains(&name))
            })
        };
        match launch
            .get_arguments()
            .chain(cli.get_arguments())
            .find(is_named)
        {
            Some(option) => {
                let value = (option.get_action().takes_values() && !text.contains('='))
                    .then(|| words.next())
                    .flatten();
                // PTB-FLA's own command takes these two as well.
                if theirs.len() > 1
                    && !["silent", "no_terminal"].contains(&option.get_id().as_str())
                {
                    own.push(format!("--taken=--{}", name.unwrap_or_default()).into());
                }
                own.extend([word].into_iter().chain(value));
            }
            None if text == "--" => theirs.extend(words.by_ref()),
            // Before the program, an option can only be meant for slotlink.
            None if theirs.len() == 1 && text.starts_with('-') => own.push(word),
            None => theirs.push(word),
        }
    }
    [own, theirs].concat()
}
