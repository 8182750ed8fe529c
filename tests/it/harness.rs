//! Runs the binary in a scratch folder. Every wait has a limit, so a hang is a failure.

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, waitid};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::{NamedTempFile, TempDir};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const PATIENCE: Duration = Duration::from_secs(150);

pub fn data(path: &str) -> String {
    let path = format!(
        "{}/{path}",
        std::env::var("SLOTLINK_DATA").expect("SLOTLINK_DATA names the folder of public data")
    );
    assert!(Path::new(&path).exists(), "{path} is missing");
    path
}

/// Cargo builds the examples before it runs the tests.
pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_slotlink"))
        .with_file_name("examples")
        .join(name)
}

#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(
            (began.elapsed() / 10).clamp(Duration::from_millis(1), Duration::from_millis(100)),
        );
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

/// The status and the body, or `None` if nothing listens.
pub fn request(address: &str, method: &str, path: &str) -> Option<(u16, String)> {
    request_as(address, address, method, path)
}

/// The same, under another host name.
pub fn request_as(host: &str, address: &str, method: &str, path: &str) -> Option<(u16, String)> {
    request_with(
        address,
        &format!("{method} {path}"),
        &format!("Host: {host}"),
        "",
    )
}

/// `line` is the method and the path. `headers` has a line for each.
pub fn request_with(address: &str, line: &str, headers: &str, body: &str) -> Option<(u16, String)> {
    let mut stream = TcpStream::connect(address).ok()?;
    let mut reply = String::new();
    stream.set_read_timeout(Some(PATIENCE)).ok()?;
    let text = format!(
        "{line} HTTP/1.0\r\n{}\r\nContent-Length: {}\r\n\r\n{body}",
        headers.replace('\n', "\r\n"),
        body.len()
    );
    stream
        .write_all(text.as_bytes())
        .and_then(|()| stream.read_to_string(&mut reply))
        .ok()?;
    Some((
        reply.split(' ').nth(1)?.parse().ok()?,
        reply.split_once("\r\n\r\n")?.1.into(),
    ))
}

pub fn metrics(address: &str) -> BTreeMap<String, f64> {
    let text = request(address, "GET", "/metrics").unwrap().1;
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.rsplit_once(' ').unwrap())
        .map(|(series, value)| (series.into(), value.parse().unwrap()))
        .collect()
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(name: &str, text: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, text);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        self.table(name)
            .iter()
            .map(|row| row[column].parse().unwrap())
            .collect()
    }

    /// The words of `line` are its arguments; `{root}` stands for the checkout, and `{data}` for
    /// the public data.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, line: &str) -> Command {
        let mut command = Command::new(program);
        let word = |word: &str| {
            word.split_once("{data}/").map_or_else(
                || word.replace("{root}", ROOT),
                |(before, path)| format!("{before}{}", data(path)),
            )
        };
        command
            .args(line.split_whitespace().map(word))
            .current_dir(self.path(""))
            .env_remove("RUST_LOG")
            .env("TMPDIR", self.path(""));
        command
    }

    pub fn slotlink(&self, line: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_slotlink"), line)
    }

    pub fn start(&self, line: &str) -> Running {
        Running::start(&mut self.slotlink(line))
    }

    pub fn run(&self, line: &str) -> Ran {
        self.start(line).wait()
    }

    /// Another program, which must succeed.
    #[track_caller]
    pub fn tool(&self, program: &str, line: &str) -> Ran {
        Running::start(&mut self.command(program, line))
            .wait()
            .exits(0)
    }

    /// Adds `--json`, and expects success.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).exits(0).json()
    }

    /// Returns it with its address.
    pub fn serve(&self, line: &str) -> (Running, String) {
        Self::serve_with(&mut self.slotlink(line))
    }

    pub fn serve_with(command: &mut Command) -> (Running, String) {
        let server = Running::start(command.args(["--listen", "127.0.0.1:0"]));
        let address = server
            .await_words("(metrics at")
            .split("http://")
            .nth(1)
            .unwrap()
            .split('/')
            .next()
            .unwrap()
            .to_owned();
        (server, address)
    }
}

/// Killed when it goes out of scope.
pub struct Running {
    child: Child,
    outputs: [NamedTempFile; 2],
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let outputs = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let child = command
            .stdin(Stdio::null())
            .stdout(outputs[0].reopen().unwrap())
            .stderr(outputs[1].reopen().unwrap())
            .spawn();
        Self {
            child: child
                .unwrap_or_else(|error| panic!("{:?} is needed: {error}", command.get_program())),
            outputs,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    fn said(&self) -> [String; 2] {
        [0, 1].map(|at| {
            String::from_utf8_lossy(&std::fs::read(&self.outputs[at]).unwrap()).into_owned()
        })
    }

    /// Returns all that it has said by the time that it has said these.
    #[track_caller]
    pub fn await_words(&self, words: &str) -> String {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        eventually(words, || {
            let ended = waitid(WaitId::Pid(Pid::from_child(&self.child)), options);
            let said = self.said().concat();
            let is_said = said.contains(words);
            assert!(
                is_said || ended.unwrap().is_none(),
                "it ended without {words:?}:\n{said}"
            );
            is_said.then_some(said)
        })
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn wait(mut self) -> Ran {
        let status = eventually("the process to end", || self.child.try_wait().unwrap()).code();
        let [stdout, stderr] = self.said();
        Ran {
            status,
            stdout,
            stderr,
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(
            self.stdout.contains(words),
            "no {words:?} in\n{}",
            self.stdout
        );
        self
    }

    #[track_caller]
    pub fn tells(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no {words:?} in\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}\n{}\n{}", self.stdout, self.stderr))
    }
}
