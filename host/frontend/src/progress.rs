//! A progress bar for long runs. It is drawn only if standard error is a terminal.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressDrawTarget, ProgressStyle};
use pricegate_feeds::Progress;

use crate::{note, stderr};

const SHOW_AFTER: Duration = Duration::from_millis(500);
const REDRAW_EVERY: Duration = Duration::from_millis(100);

/// Clears itself when stopped or dropped.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    /// Dropping the sender ends the thread.
    drawing: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl ProgressBar {
    /// Shows bytes of input read.
    pub fn watch(progress: Arc<Progress>) -> ProgressBar {
        ProgressBar::of_bytes(move || (progress.read_bytes(), progress.total_bytes()))
    }

    /// Shows what `measure` gives: bytes done, and bytes in all if that is known.
    pub fn of_bytes(measure: impl Fn() -> (u64, Option<u64>) + Send + 'static) -> ProgressBar {
        let bar = indicatif::ProgressBar::hidden();
        let drawing = stderr::is_terminal().then(|| {
            let (bar, (stop, stopped)) = (bar.clone(), mpsc::channel());
            let draw = move || {
                let mut wait = SHOW_AFTER;
                while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    let (done, total) = measure();
                    bar.set_style(style(total.is_some()));
                    bar.set_length(total.unwrap_or(u64::MAX));
                    bar.set_position(done);
                    if std::mem::replace(&mut wait, REDRAW_EVERY) == SHOW_AFTER {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.tick();
                }
            };
            (stop, thread::spawn(draw))
        });
        ProgressBar { bar, drawing }
    }

    /// Prints lines to standard error without tearing the bar.
    pub fn printer(&self) -> impl Fn(String) + Send + use<> {
        let bar = self.bar.clone();
        move |line| bar.suspend(|| note!("{line}"))
    }

    pub fn stop(&mut self) {
        if let Some((stop, thread)) = self.drawing.take() {
            drop(stop);
            let _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        self.stop();
    }
}

fn style(has_total: bool) -> ProgressStyle {
    let template = match has_total {
        true => "{wide_bar} {percent:>3}%  {bytes}/{total_bytes}  {eta} left",
        false => "{spinner} {bytes}  {bytes_per_sec}",
    };
    ProgressStyle::with_template(template).expect("both templates are valid")
}
