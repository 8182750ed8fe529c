//! Applications in child processes, one a node, and the Python modules that they may import.

mod agent;
mod child;
mod conversation;
mod launcher;
mod lines_in;
mod lines_out;
mod logs;
mod output;
mod pipes;
mod process;
mod settings;
mod watch;

pub(crate) use agent::Hosted;
pub(crate) use launcher::{
    CONTROL_TOKEN_VARIABLE, EXEC_COMMAND, IS_COMMAND, Launcher, TOKEN_VARIABLE, exec, python,
};
use lines_in::Data;
pub(crate) use logs::Logs;
pub(crate) use output::{Echo, OutputOptions};
use process::{Action, Move, Process};
pub(crate) use settings::{CUT_SHORT, PeerChoice, Program};
