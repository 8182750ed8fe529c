//! Stdout, stderr, logs and the progress bar.

use crate::base::{Error, Result, printable, shortened};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde::Serialize;
use std::fmt;
use std::io::{self, Write};
use std::sync::LazyLock;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{EnvFilter, LevelFilter, filter_fn};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

/// Hidden until a run shows it. Everything for stderr goes around it.
static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

/// Writes a result to stdout. A closed pipe is no error.
pub(super) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a result for people, or else as JSON.
#[expect(
    clippy::fn_params_excessive_bools,
    reason = "it is the flag `--json` itself"
)]
pub(super) fn print_result(result: &(impl fmt::Display + Serialize), is_json: bool) -> Result<()> {
    if !is_json {
        return print(&result.to_string());
    }
    print(&(serde_json::to_string_pretty(result).expect("every result is valid JSON") + "\n"))
}

/// Writes a line for people to stderr, if it can.
pub(super) fn say(line: &str) {
    let _ = Stderr.write_all(format!("{line}\n").as_bytes());
}

pub(super) fn show_progress(slots: u32) {
    show_bar("{wide_bar} slot {pos} of {len}, {eta} left", slots);
}

/// `what` is plural.
pub(super) fn show_count(what: &str, count: usize) {
    BAR.reset();
    show_bar(
        &format!("{{wide_bar}} {{pos}} of {{len}} {what}, {{eta}} left"),
        count as u32,
    );
}

/// For work that goes through the slots several times.
pub(super) fn show_passes(slots: u32) {
    show_bar(
        "{wide_bar} slot {pos} of {len} in this pass, {elapsed} so far",
        slots,
    );
}

/// Draws only on a terminal.
fn show_bar(template: &str, slots: u32) {
    let style = ProgressStyle::with_template(template);
    BAR.set_style(style.expect("the template is valid"));
    BAR.set_length(slots.into());
    BAR.set_draw_target(ProgressDrawTarget::stderr());
}

pub(super) fn set_progress(slots: u32) {
    BAR.set_position(slots.into());
}

pub(super) fn clear_progress() {
    BAR.finish_and_clear();
}

struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        BAR.suspend(|| io::stderr().write_all(bytes))
            .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// For someone who has not asked for logs: a warning is just a line.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static>
    FormatEvent<S, N> for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let mut text = String::new();
        context.format_fields(Writer::new(&mut text), event)?;
        writeln!(
            writer,
            "{}: {}",
            if *event.metadata().level() == Level::ERROR {
                "error"
            } else {
                "warning"
            },
            printable(&shortened(&text))
        )
    }
}

pub(super) fn start_logs(format: LogFormat) {
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(|| Stderr)
        .with_ansi(false)
        .log_internal_errors(false);
    let layer = match format {
        LogFormat::Json => layer.json().boxed(),
        LogFormat::Text if std::env::var_os(EnvFilter::DEFAULT_ENV).is_some() => layer.boxed(),
        LogFormat::Text => layer.event_format(Plain).boxed(),
    };
    let levels = EnvFilter::builder()
        .with_default_directive(LevelFilter::WARN.into())
        .from_env_lossy();
    // The NATS client logs what it reads and writes, and that may hold secrets.
    let no_secrets = filter_fn(|metadata| !metadata.target().starts_with("async_nats"));
    // A program built on the library may have set up logs of its own, which then stay.
    let _ = tracing::subscriber::set_global_default(
        tracing_subscriber::registry()
            .with(layer)
            .with(levels)
            .with(no_secrets),
    );
}
