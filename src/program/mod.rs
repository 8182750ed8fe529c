//! Applications in child processes, one a node, and the Python modules that they may import.

mod child;
mod conversation;
mod launcher;
mod lines_in;
pub(crate) mod lines_out;
mod logs;
mod output;
mod pipes;
mod process;
mod settings;
mod watch;

pub(crate) use launcher::{
    CONTROL_TOKEN_VARIABLE, EXEC_COMMAND, Launcher, TOKEN_VARIABLE, exec, python,
};
pub(crate) use lines_in::Data;
pub(crate) use logs::Logs;
pub(crate) use output::{Echo, OutputOptions};
pub(crate) use process::{Action, Move, Process};
pub(crate) use settings::{CUT_SHORT, PeerChoice, Program};
