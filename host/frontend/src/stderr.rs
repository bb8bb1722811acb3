//! Messages on standard error, which a caller may have collected instead.

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};

use pricegate_feeds::printable;

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic when that is closed.
#[macro_export]
macro_rules! note {
    ($($text:tt)*) => {
        $crate::stderr::write_lines(&format!($($text)*))
    };
}

thread_local! {
    static COLLECTED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// A message may quote a file, so nothing in it is let through that could drive the terminal.
pub fn write_lines(message: &str) {
    let message = Vec::from_iter(message.split('\n').map(printable)).join("\n");
    COLLECTED.with_borrow_mut(|collected| match collected {
        Some(messages) => messages.push(message),
        None => _ = writeln!(io::stderr(), "{message}"),
    });
}

/// Runs `work`, and gives the messages that it would have written from this thread.
pub fn collect<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    COLLECTED.set(Some(Vec::new()));
    (work(), COLLECTED.take().unwrap_or_default())
}

/// Whether this thread's messages appear on a terminal.
pub(crate) fn is_terminal() -> bool {
    COLLECTED.with_borrow(Option::is_none) && io::stderr().is_terminal()
}
