//! The last thing that a command prints: whether the back end's results were verified, and whether
//! a card failed.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use pricegate_engine::{Disagreement, Engine, Event, unknown_variant};
use pricegate_feeds::EventWriter;

use crate::errors::full_message;
use crate::note;
use crate::summary::count;

/// The card failed or disagreed, and the run finished correctly on the CPU.
const FINISHED_ON_CPU: u8 = 3;

/// Reports verification and failover, and gives the exit code.
pub fn report_backend_status(engine: &Engine) -> Result<ExitCode> {
    let status = engine.status();
    if let Some(port) = status.port {
        // Scripts read this line, so it has no separators and no singular.
        let (decoded, sent) = (port.decoded_quotes, port.corrections);
        note!("{decoded} quotes decoded by the card, and {sent} sent by the host");
    }
    if let Some(disagreement) = &status.disagreement {
        let symbol = engine.symbols().name(disagreement.symbol);
        note!("warning: the back end was wrong in {symbol}: {disagreement}");
        match save_reproduction(symbol, disagreement) {
            Ok(path) => note!("these events reproduce it: {}", path.display()),
            Err(error) => {
                note!(
                    "warning: the events that reproduce it could not be saved: {}",
                    full_message(&error)
                )
            }
        }
    } else if status.verified > 0 {
        note!(
            "verified against the reference model: {}, no disagreement",
            count(status.verified, "result")
        );
    }
    if status.cpu_disagreements > 0 {
        let results = count(status.cpu_disagreements, "result");
        bail!(
            "the CPU path disagreed with the reference model on {results}; the output has the model's"
        );
    }
    if let Some(cause) = status.waveform_failure {
        bail!("the results are whole, but the waveform is cut off: {cause}");
    }
    let Some(failover) = status.failover else { return Ok(ExitCode::SUCCESS) };
    let results = count(status.decided_by_card, "result");
    note!(
        "warning: {} after {results}; failed over from {} to the CPU, and nothing was lost",
        failover.fault,
        failover.from
    );
    if let Some(cause) = status.fault_cause {
        note!("the card says that {cause}");
    }
    Ok(ExitCode::from(FINISHED_ON_CPU))
}

/// Writes the events that led to a disagreement as an event file, in the current folder if
/// possible.
fn save_reproduction(symbol: &str, disagreement: &Disagreement) -> Result<PathBuf> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("pricegate-disagreement-").suffix(".csv");
    let (file, path) = builder.tempfile_in(".").or_else(|_| builder.tempfile())?.keep()?;
    let mut writer = EventWriter::new(file)?;
    for (time, event) in &disagreement.events {
        match event {
            Event::Market(event) => writer.market(*time, symbol, event)?,
            Event::Order(order) => writer.order(*time, symbol, "disagreed", order)?,
            other => unknown_variant!(other),
        }
    }
    writer.flush().with_context(|| path.display().to_string())?;
    Ok(path)
}
