//! `app.kind = "program"`, and `slotlink launch`: a child process as each node's agent.

use super::federated::{RoundKeys, USUAL_ROUND_SLOTS};
use super::{App, AppSetting, BuiltIn, Host, Requirement, Results};
use crate::actors::{AgentFactory, Drivers, factory, hidden};
use crate::base::{Error, Result};
use crate::keys::{Folder, Section};
use crate::program::{CUT_SHORT, Hosted, Launcher, PeerChoice, Program};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::Ordering;

#[derive(Deserialize, JsonSchema)]
pub(super) struct ProgramKeys {
    #[serde(flatten)]
    start: CommandKeys,
    /// The run fails if a program keeps it waiting this long.
    #[schemars(range(min = 0.001, max = 1e8))]
    timeout_s: Option<f64>,
    #[serde(flatten)]
    rounds: RoundKeys,
}

/// These are under `[app]`, and are also all of `[launch]`.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct CommandKeys {
    /// The program and its arguments, run with no shell. An argument `{node}` becomes the node's
    /// index.
    command: Option<Vec<String>>,
    /// Where the program runs. By default, the scenario's folder.
    #[schemars(extend("beside" = "command"))]
    folder: Option<Folder>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ProgramApp(Program);

impl ProgramApp {
    /// `section` is where the command should be.
    fn new(keys: ProgramKeys, section: &Section<'_>, peers: PeerChoice) -> Result<Self> {
        let command = keys.start.command.filter(|command| !command.is_empty());
        Ok(Self(Program {
            command: section.need("command", command, "[\"python3\", \"node.py\"]")?,
            folder: keys.start.folder.map(|folder| folder.0).unwrap_or_default(),
            timeout_s: keys.timeout_s,
            round_slots: keys.rounds.round_slots.unwrap_or(USUAL_ROUND_SLOTS),
            most_round_slots: keys.rounds.round_slots,
            peers,
            is_cut_short: Arc::default(),
        }))
    }
}

/// The command in `launch`, in place of the application in `app`, whose limits still apply.
pub(crate) fn launched(
    launch: &Section<'_>,
    app: &Section<'_>,
    peers: PeerChoice,
) -> Result<Arc<dyn App>> {
    let keys = ProgramKeys {
        start: launch.read(),
        ..app.read()
    };
    Ok(Arc::new(ProgramApp::new(keys, launch, peers)?))
}

impl BuiltIn for ProgramApp {
    const NAME: &'static str = "program";
    const NOUN: &'static str = "a program";

    type Keys = ProgramKeys;

    fn prepare(keys: ProgramKeys, setting: &mut AppSetting<'_>) -> Result<Self> {
        Self::new(keys, &setting.section, PeerChoice::Schedule)
    }
}

impl App for ProgramApp {
    fn agents(&self, host: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        let mut program = self.0.clone();
        // The command is left behind when a program is sent to a worker.
        if program.command.is_empty() {
            program.command = host.command.to_vec();
        }
        if program.command.is_empty() {
            return Err(Error::new("it was given no command to run"));
        }
        let launcher = Launcher::new(
            program,
            host.conditions.clone(),
            host.nodes,
            host.output.clone(),
        );
        let launcher = Arc::new(launcher?);
        let choice = self.0.peers;
        Ok(factory(
            Drivers::IoAndTimers,
            move |node, view| match launcher.spawn(node, view.clone()) {
                Ok(process) => Ok(hidden(Hosted::new(process, choice))),
                Err(error) => Err(format!("the program cannot be started: {error}")),
            },
        ))
    }

    fn requirement(&self) -> Requirement {
        Requirement::Command
    }

    fn chooses_peers(&self) -> bool {
        self.0.peers != PeerChoice::Schedule
    }

    fn warning(&self, results: &Results<'_>) -> Option<String> {
        if self.0.is_cut_short.load(Ordering::Relaxed) {
            return Some(CUT_SHORT.into());
        }
        let has_ended_at_once = results.slots == 0 && results.is_finished;
        has_ended_at_once.then(|| "every program exited before the first slot".into())
    }
}
