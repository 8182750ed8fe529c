//! Applications in child processes, one a node, and the Python modules that they may import.

mod launcher;
mod logs;
mod output;
mod pipes;
mod process;
mod settings;
mod wire;

pub(crate) use launcher::{EXEC_COMMAND, Launcher, TOKEN_VARIABLE, exec, python};
pub(crate) use logs::Logs;
pub(crate) use output::{Echo, OutputOptions};
pub(crate) use process::Process;
pub(crate) use settings::{PeerChoice, Program};
pub(crate) use wire::{Data, Move, closing_lines, opening_line};
