//! What the fuzz targets share.

use std::io::{self, Read};

use pricegate_engine::{Backend, Config, Engine, MarketEvent, Rulebook, Timestamp, Verify};
use pricegate_feeds::{Feed, FeedOptions, FileOptions, InputError, LiveFeed, LiveOptions, Step};
use pricegate_replay::{VerdictRow, check_streamed};

/// Checks a file as `pricegate check --skip-bad --verify` does. Whatever gets through the readers
/// must get the same verdict from the CPU path and the reference model.
///
/// # Panics
///
/// If they disagree, or if the error for a bad row names no line.
pub fn check(content: &[u8], rulebook: Rulebook) {
    check_with(content, rulebook, FileOptions::default());
}

/// As [`check`], with a layout or other options for the file.
///
/// # Panics
///
/// As [`check`] does.
pub fn check_with(content: &[u8], rulebook: Rulebook, of_file: FileOptions) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let mut options = FeedOptions::default();
    options.date = "2026-03-02".parse().ok();
    (options.files, options.forget_orders) = (vec![of_file], content.len().is_multiple_of(2));
    options.on_bad_row = Some(Box::new(|error| assert!(error.line().is_some(), "{error}")));
    let Ok(mut feed) = Feed::open(&[file.path()], options) else { return };

    let mut config = Config::default();
    (config.backend, config.verify, config.report_best) = (Backend::Cpu, Verify::Inline, true);
    let mut engine = Engine::with_config(rulebook, &config).unwrap();
    if let Ok(mut verdicts) = check_streamed(&mut feed, &mut engine, None, &mut ()) {
        let print = |VerdictRow { checked, .. }: VerdictRow| -> Result<(), InputError> {
            drop(format!("{} {}", checked.time, checked.decision));
            Ok(())
        };
        verdicts.for_each(print).unwrap();
    }
    drop((feed.files(), feed.warnings()));
    assert!(engine.status().disagreement.is_none(), "{:?}", engine.status());
}

/// Reads a text by the fast path for plain quotes, and again in the ordinary way.
///
/// # Panics
///
/// If the two differ.
pub fn compare_fast_path(content: &[u8]) {
    if content.iter().any(|byte| !matches!(byte, b'\t' | b'\n' | b'\r' | b' ' | b'!' | b'#'..=b'~'))
    {
        return;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    // A quotation mark nearby turns the fast path off, even in a blank row.
    let [fast, ordinary] = [&b"\n \n"[..], b"\n\" \"\n"].map(|last_row| {
        std::fs::write(&file, [content, last_row].concat()).unwrap();
        let mut options = FeedOptions::default();
        (options.date, options.on_bad_row) = ("2026-03-02".parse().ok(), Some(Box::new(|_| ())));
        let (mut feed, mut events) = (Feed::open(&[file.path()], options).ok()?, Vec::new());
        while let Some(step) = feed.next_step().ok()? {
            if let Step::Market(time, symbol, event) = step {
                events.push((time, feed.symbols().name(symbol).to_owned(), event));
            }
        }
        Some(events)
    });
    assert!(fast.is_none() || ordinary.is_none() || fast == ordinary, "{fast:?}\n{ordinary:?}");
}

/// A stream that arrives a few bytes at a time, as it may from a socket.
struct ChunkedReader {
    content: io::Cursor<Vec<u8>>,
    chunk_bytes: usize,
}

impl Read for ChunkedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = buffer.len().min(self.chunk_bytes);
        self.content.read(&mut buffer[..count])
    }
}

/// The events of a live stream that arrives in pieces of `chunk_bytes`.
pub fn live_events(content: &[u8], chunk_bytes: usize) -> Vec<(Timestamp, String, MarketEvent)> {
    let stream = ChunkedReader { content: io::Cursor::new(content.to_vec()), chunk_bytes };
    let mut feed = LiveFeed::new(stream, "20260302", LiveOptions::default());
    let mut events = Vec::new();
    loop {
        match feed.next_event() {
            Ok(Some(live)) => events.push((live.time, live.symbol.to_owned(), live.event)),
            Ok(None) => return events,
            // A live feed goes on after a bad row, and ends after any other error.
            Err(_) => {}
        }
    }
}
