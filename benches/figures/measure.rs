//! Runs a process, and takes its time and its peak memory.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub struct Measured {
    pub seconds: f64,
    pub stdout: String,
}

impl Measured {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect("the command was given --json")
    }

    pub fn messages(&self) -> f64 {
        self.json()["messages"]["sent"]
            .as_f64()
            .expect("a run's summary")
    }
}

/// The words of `line` are its arguments.
pub fn slotlink(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_slotlink"));
    command
        .args(line.split_whitespace())
        .current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

/// The path of one of the public data files.
pub fn data_file(name: &str) -> String {
    let folder =
        std::env::var("SLOTLINK_DATA").expect("SLOTLINK_DATA names the folder of public data");
    format!("{folder}/{name}")
}

/// Writes a file where `slotlink` runs.
pub fn write(name: &str, text: &str) {
    std::fs::write(
        std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name),
        text,
    )
    .expect("a scratch file");
}

pub fn time(command: &mut Command) -> Measured {
    let began = Instant::now();
    let output = command.output().expect("the command starts");
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {stderr}");
    Measured {
        seconds: began.elapsed().as_secs_f64(),
        stdout,
    }
}

/// Each command's runs, fastest first. They take turns, so a noisy moment hurts all alike.
pub fn ranked(rounds: usize, commands: &mut [Command]) -> Vec<Vec<Measured>> {
    let mut runs: Vec<Vec<Measured>> = commands.iter().map(|_| Vec::new()).collect();
    for _ in 0..rounds {
        for (command, runs) in commands.iter_mut().zip(&mut runs) {
            runs.push(time(command));
        }
    }
    for runs in &mut runs {
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    }
    runs
}

pub fn best(rounds: usize, commands: &mut [Command]) -> Vec<Measured> {
    ranked(rounds, commands)
        .into_iter()
        .map(|mut runs| runs.remove(0))
        .collect()
}

/// A field of `/proc/PID/status`, in megabytes; `None` once the process has ended.
pub fn memory_mb(process: u32, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(
        status
            .split(field)
            .nth(1)?
            .split_whitespace()
            .nth(1)?
            .parse::<f64>()
            .ok()?
            * 1024.0
            / 1e6,
    )
}

/// Seconds, and peak resident megabytes.
pub fn time_and_memory(command: &mut Command) -> (f64, f64) {
    let began = Instant::now();
    let mut peak = 0.0;
    let mut child = command
        .stdout(Stdio::null())
        .spawn()
        .expect("the command starts");
    while let Some(so_far) = memory_mb(child.id(), "VmHWM") {
        peak = so_far;
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(child.wait().expect("a child").success(), "{command:?}");
    (began.elapsed().as_secs_f64(), peak)
}

/// The processor time of a command and all its children, in user and kernel mode.
pub fn processor_s(command: &mut Command) -> f64 {
    let of_children = || {
        let stat = std::fs::read_to_string("/proc/self/stat").expect("Linux");
        let fields = stat
            .rsplit(") ")
            .next()
            .expect("a name in brackets")
            .split(' ');
        // Fields 16 and 17, in hundredths of a second.
        fields
            .skip(13)
            .take(2)
            .map(|ticks| ticks.parse::<f64>().expect("a count") / 100.0)
            .sum::<f64>()
    };
    let before = of_children();
    time(command);
    of_children() - before
}
