//! Starts programs so that none outlives the emulator, with the Python modules on their path.

use super::output::{Output, OutputOptions};
use super::pipes::{self, Pipes};
use super::watch::Watch;
use super::{CUT_SHORT, PeerChoice, Process, Program};
use crate::base::{Error, NodeId, Result, Slot};
use crate::nodes::Conditions;
use crate::schedule::View;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::ffi::OsString;
use std::fs;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use tempfile::TempDir;

/// The hidden subcommand that every program is started through.
pub(crate) const EXEC_COMMAND: &str = "__exec";
/// Whether this process is slotlink's command line, and so has that subcommand.
pub(crate) static IS_COMMAND: AtomicBool = AtomicBool::new(false);
/// Holds the token for NATS, which is no business of a program.
pub(crate) const TOKEN_VARIABLE: &str = "SLOTLINK_NATS_TOKEN";
/// Holds the token that steers a live run, which programs do not get either.
pub(crate) const CONTROL_TOKEN_VARIABLE: &str = "SLOTLINK_CONTROL_TOKEN";
/// Four pipes, a handle on the process, and a log.
const FILES_PER_PROGRAM: u64 = 6;
const SPARE_FILES: u64 = 256;

/// The files at these paths under `python/`.
macro_rules! modules {
    ($($path:literal),*) => { &[$(($path, include_str!(concat!("python/", $path)))),*] };
}

const MODULES: &[(&str, &str)] = modules![
    "slotlink/__init__.py",
    "slotlink/_codec.py",
    "slotlink/_commands.py",
    "slotlink/_node.py",
    "slotlink/_results.py",
    "slotlink/_wire.py",
    "launch/sitecustomize.py",
    "ptbfla_pkg/__init__.py",
    "ptbfla_pkg/_names.py",
    "ptbfla_pkg/_node.py",
    "ptbfla_pkg/_rounds.py",
    "ptbfla_pkg/_session.py",
    "ptbfla_pkg/mp_async_mpapi.py",
    "ptbfla_pkg/mp_async_ptbfla.py",
    "ptbfla_pkg/mpapi.py",
    "ptbfla_pkg/ptbfla.py"
];

pub(crate) struct Launcher {
    pub(super) program: Program,
    pub(super) conditions: Arc<Conditions>,
    options: OutputOptions,
    modules: TempDir,
    emulator: PathBuf,
}

impl Launcher {
    /// Checks all that can be checked before starting `count` programs.
    pub fn new(
        mut program: Program,
        conditions: Arc<Conditions>,
        count: usize,
        options: OutputOptions,
    ) -> Result<Self> {
        program.folder = Path::new(".").join(&program.folder);
        program.command[0] = locate(&program.command[0], &program.folder)?;
        allow_open_files(count as u64 * FILES_PER_PROGRAM + SPARE_FILES)?;
        let unpack = || {
            let modules = tempfile::Builder::new().prefix("slotlink-").tempdir()?;
            for folder in ["launch", "ptbfla_pkg", "slotlink"] {
                fs::create_dir(modules.path().join(folder))?;
            }
            for (name, text) in MODULES {
                fs::write(modules.path().join(name), text)?;
            }
            io::Result::Ok(modules)
        };
        let modules = unpack().map_err(|error| {
            Error::io(format!("cannot unpack the Python modules: {error}"))
                .help("set TMPDIR to a folder with room")
        })?;
        Ok(Self {
            program,
            conditions,
            options,
            modules,
            emulator: emulator()?,
        })
    }

    /// Call on the thread that will talk to the program: the program dies with that thread.
    pub fn spawn(self: &Arc<Self>, node: NodeId, view: Rc<View>) -> io::Result<Process> {
        let has_terminal = self.options.debug_node == Some(node);
        let (pipes, stdin) = Pipes::open(has_terminal.then_some(io::stdin().as_fd()))?;
        let inherited = std::env::var_os("PYTHONPATH").filter(|path| !path.is_empty());
        let is_launch = self.program.peers != PeerChoice::Schedule;
        let path = std::iter::once(self.modules.path().into())
            .chain(is_launch.then(|| self.modules.path().join("launch")))
            .chain(inherited.iter().flat_map(std::env::split_paths));
        let mut command = tokio::process::Command::new(&self.emulator);
        command
            .args([EXEC_COMMAND, &std::process::id().to_string(), "--"])
            .args(self.program.command.iter().map(|word| {
                if word == "{node}" {
                    node.to_string()
                } else {
                    word.clone()
                }
            }))
            .current_dir(&self.program.folder)
            .env(
                "PYTHONPATH",
                std::env::join_paths(path).map_err(io::Error::other)?,
            )
            .env_remove(TOKEN_VARIABLE)
            .env_remove(CONTROL_TOKEN_VARIABLE)
            .env("PYTHONUNBUFFERED", "1")
            // The order of a set of strings would otherwise change from run to run.
            .env(
                "PYTHONHASHSEED",
                std::env::var_os("PYTHONHASHSEED").unwrap_or("0".into()),
            )
            .env("SLOTLINK_NODE", node.to_string())
            .stdin(stdin);
        // Only the terminal's own process group may read from it.
        if has_terminal {
            command.env("SLOTLINK_HAS_TERMINAL", "1");
        } else {
            if std::env::var_os("PYTHONBREAKPOINT").is_none() {
                command.env("PYTHONBREAKPOINT", "slotlink._wire.no_breakpoint");
            }
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .process_group(0);
        }
        let log = self.options.logs.as_ref().map(|logs| logs.open(node));
        let id = self.conditions.ids[node.index()].clone();
        let output = Output::new(id, self.options.echo, log.transpose()?);
        Ok(Process::new(
            self.clone(),
            node,
            command.spawn()?,
            pipes,
            output,
            view,
        ))
    }

    pub(super) fn watch(&self, node: NodeId, view: Rc<View>) -> Watch {
        // A person at a debugger takes their time.
        let has_terminal = self.options.debug_node == Some(node);
        Watch {
            id: self.conditions.ids[node.index()].clone(),
            slot: Slot(0),
            view,
            limit: self
                .program
                .timeout_s
                .filter(|_| !has_terminal)
                .map(Duration::from_secs_f64),
            has_warned: has_terminal,
        }
    }

    pub(super) fn warn_of_cutting_short(&self) {
        // All the programs give one warning between them.
        if !self.program.is_cut_short.swap(true, Ordering::Relaxed) {
            tracing::warn!("{CUT_SHORT}");
        }
    }
}

/// The binary that has [`EXEC_COMMAND`]. Any other would take that word as its own argument, and might
/// start the whole run again for each node.
fn emulator() -> Result<PathBuf> {
    if IS_COMMAND.load(Ordering::Relaxed) {
        let lost = |error| {
            Error::io(format!(
                "cannot find this binary to start programs with: {error}"
            ))
        };
        return std::env::current_exe().map_err(lost);
    }
    let help = "the library starts programs through the `slotlink` command: put it on the PATH";
    Ok(locate("slotlink", Path::new("."))
        .map_err(|error| error.help(help))?
        .into())
}

/// The absolute path of a command, found as a shell would.
fn locate(name: &str, folder: &Path) -> Result<String> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders: Vec<PathBuf> = if name.contains('/') {
        vec![folder.into()]
    } else {
        std::env::split_paths(&path).collect()
    };
    let found = folders
        .iter()
        .map(|folder| folder.join(name))
        .find(|file| file.is_file())
        .and_then(|file| std::path::absolute(file).ok());
    let help = "no shell is used: give the program and each argument apart, like [\"python3\", \
                \"node.py\"] or [\"./node\"]";
    let missing = || Error::new(format!("there is no program named \"{name}\"")).help(help);
    Ok(found.ok_or_else(missing)?.display().to_string())
}

fn allow_open_files(needed: u64) -> Result<()> {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    if current.is_none_or(|current| current >= needed)
        || setrlimit(
            Resource::Nofile,
            Rlimit {
                current: Some(needed),
                maximum,
            },
        )
        .is_ok()
    {
        return Ok(());
    }
    let message = format!(
        "these programs need {needed} open files, and the hard limit is {}",
        maximum.or(current).unwrap_or(0)
    );
    Err(Error::io(message).help(format!(
        "raise it to {needed} (`ulimit -n {needed}` as root, or nofile in limits.conf), or share \
         the nodes among workers"
    )))
}

/// The active environment's Python. It is asked for its own path, so that a version manager's
/// wrapper script runs once and not once a node.
pub(crate) fn python() -> Result<String> {
    let active = ["VIRTUAL_ENV", "CONDA_PREFIX"]
        .into_iter()
        .filter_map(std::env::var_os)
        .map(|prefix| Path::new(&prefix).join("bin/python"));
    let ask = |python: PathBuf| {
        let output = Command::new(python)
            .env_remove(TOKEN_VARIABLE)
            .env_remove(CONTROL_TOKEN_VARIABLE)
            .args([
                "-c",
                "import sys; assert sys.version_info >= (3, 9); print(sys.executable)",
            ])
            .output()
            .ok()?;
        output.status.success().then(|| {
            String::from_utf8_lossy(&output.stdout)
                .trim_end()
                .to_owned()
        })
    };
    let found = active
        .chain(["python", "python3"].map(PathBuf::from))
        .find_map(ask);
    found.ok_or_else(|| {
        Error::new("there is no Python 3.9 or later on the PATH")
            .help("install Python, or activate an environment that has it")
    })
}

/// The hidden subcommand: ties this process's life to the emulator's, takes the program's pipes,
/// and becomes the program. Returns only if that fails.
pub(crate) fn exec(parent: i32, command: &[OsString]) -> io::Result<std::convert::Infallible> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    let Some((program, arguments)) = command
        .split_first()
        .filter(|_| rustix::process::getppid() == rustix::process::Pid::from_raw(parent))
    else {
        return Err(io::Error::other("the emulator has gone"));
    };
    let ((reads, writes), keyboard) = pipes::far_ends()?;
    Err(Command::new(program)
        .args(arguments)
        .env("SLOTLINK_READ_FD", reads.as_raw_fd().to_string())
        .env("SLOTLINK_WRITE_FD", writes.as_raw_fd().to_string())
        .env("SLOTLINK_PID", std::process::id().to_string())
        .stdin(keyboard.map_or(Stdio::null(), Stdio::from))
        .exec())
}
