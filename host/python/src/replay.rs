//! The calls that read files and frames. Each takes the command's own flags, so the two cannot differ.

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::{Args, Command};
use pricegate_feeds::Progress;
use pricegate_frontend::reading::ReadingArgs;
use pricegate_frontend::{check as command, stderr};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::exception;
use crate::frame;
use crate::results::{Rows, RowsBuilder};

/// How often a wait looks for Ctrl-C.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// That of a program's main thread, which the simulated card needs.
const STACK_BYTES: usize = 8 << 20;

type NamedFrames<'py> = Vec<(String, Bound<'py, PyAny>)>;

fn parse<A: Args>(arguments: Vec<OsString>) -> PyResult<A> {
    let command = A::augment_args(Command::new("pricegate").no_binary_name(true));
    let parsed = command.try_get_matches_from(arguments).and_then(|it| A::from_arg_matches(&it));
    parsed.map_err(|error| {
        // The usage that follows is the command's.
        let text = error.render().to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        PyValueError::new_err(Vec::from_iter(cause.split_whitespace()).join(" "))
    })
}

/// Gives the reading its frames, and a way to be interrupted.
fn prepare(reading: &mut ReadingArgs, frames: &NamedFrames) -> PyResult<Arc<Progress>> {
    for (name, frame) in frames {
        reading.frames.push((name.into(), frame::import(name, frame)?));
    }
    Ok(reading.progress.insert(Arc::default()).clone())
}

/// Does the work on a thread of its own, while this one waits without the interpreter's lock.
fn run(
    py: Python,
    frames: &NamedFrames,
    progress: &Progress,
    work: impl FnOnce(&mut RowsBuilder) -> anyhow::Result<ExitCode> + Send + 'static,
) -> PyResult<Rows> {
    let (sender, mut ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let (_sender, mut rows) = (sender, RowsBuilder::default());
        (stderr::collect(|| work(&mut rows)), rows)
    })?;
    let mut interruption = Ok(());
    while interruption.is_ok() {
        let ended = &mut ended;
        match py.detach(move || ended.recv_timeout(SIGNAL_INTERVAL)) {
            Err(RecvTimeoutError::Timeout) => {
                interruption = py.check_signals().inspect_err(|_| progress.cancel())
            }
            Ok(()) | Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let ((outcome, messages), rows) =
        py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    interruption?;

    let with_rows = |message: &str| {
        frames.iter().fold(message.to_owned(), |message, (name, _)| {
            message.replace(&format!("{name}, line "), &format!("{name}, row "))
        })
    };
    let code = outcome.map_err(|error| exception(error, with_rows))?;
    Ok(rows.finish(messages.iter().map(|it| with_rows(it)).collect(), code != ExitCode::SUCCESS))
}

#[pyfunction]
pub(crate) fn check(py: Python, arguments: Vec<OsString>, frames: NamedFrames) -> PyResult<Rows> {
    let mut args: command::Args = parse(arguments)?;
    if let Some(conflict) = args.replay.backend.conflict() {
        return Err(PyValueError::new_err(conflict));
    }
    let progress = prepare(&mut args.replay.reading, &frames)?;
    run(py, &frames, &progress, move |rows| command::run(&args, Some(rows)))
}

#[pyfunction]
pub(crate) fn carry_over(
    py: Python,
    arguments: Vec<OsString>,
    frames: NamedFrames,
) -> PyResult<Rows> {
    let mut args: ReadingArgs = parse(arguments)?;
    let progress = prepare(&mut args, &frames)?;
    run(py, &frames, &progress, move |rows| {
        crate::carry_over::run(&args, rows).map(|()| ExitCode::SUCCESS)
    })
}
