//! The flags that choose a back end, and the report on how it did.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use pricegate_engine::{Backend, Config, Disagreement, Engine, Event, Rehearsal, Verify};
use pricegate_feeds::EventWriter;

use crate::note;
use crate::summary::count;

/// The card failed or disagreed, and the run finished correctly on the CPU.
const FINISHED_ON_CPU: u8 = 3;

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// A card if there is one, else the CPU
    Auto,
    /// A PCIe card
    Fpga,
    /// The CPU path
    Cpu,
    /// The card's design in RustHDL's simulator
    Sim,
    /// The card's Verilog in Verilator (a build with `--features verilator`)
    Verilator,
    /// The reference model
    Model,
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Backend {
        match name {
            BackendName::Auto => Backend::Auto,
            BackendName::Fpga => Backend::Fpga,
            BackendName::Cpu => Backend::Cpu,
            BackendName::Sim => Backend::Sim,
            BackendName::Verilator => Backend::Verilator,
            BackendName::Model => Backend::Model,
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct BackendArgs {
    /// What decides the verdicts
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
    /// Compare each result with the reference model [default for fpga, sim and verilator]
    #[arg(long, overrides_with = "no_verify")]
    verify: bool,
    /// Do not compare results with the reference model
    #[arg(long)]
    no_verify: bool,
    /// Save a simulated card's signals as a VCD waveform
    #[arg(long, value_name = "FILE.vcd")]
    waveform: Option<PathBuf>,
    /// Break a simulated card at the Nth order, to rehearse a failover
    #[arg(long, value_name = "stall|corrupt|unplug@N", value_parser = fault)]
    fault: Option<(Rehearsal, u64)>,
    /// The PCI address of the card to use [default: the first that opens]
    #[arg(long, value_name = "ADDRESS")]
    card: Option<String>,
    /// Give a card up after this long with no progress [default: 10]
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..))]
    card_timeout_ms: Option<u64>,
}

fn fault(text: &str) -> Result<(Rehearsal, u64), &'static str> {
    const FORM: &str = "write stall@N, corrupt@N or unplug@N, where N counts orders from 1";
    let (kind, order) = text.split_once('@').ok_or(FORM)?;
    let kind = match kind {
        "stall" => Rehearsal::Stall,
        "corrupt" => Rehearsal::Corrupt,
        "unplug" => Rehearsal::Unplug,
        _ => return Err(FORM),
    };
    Ok((kind, order.parse().map_err(|_| FORM)?))
}

/// Ends the program with a usage error.
fn misused(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

impl BackendArgs {
    pub(crate) fn config(&self) -> Config {
        let mut config = Config::default();
        config.backend = self.backend.into();
        let is_simulated = matches!(config.backend, Backend::Sim | Backend::Verilator);
        for (flag, is_given) in
            [("--waveform", self.waveform.is_some()), ("--fault", self.fault.is_some())]
        {
            if is_given && !is_simulated {
                misused(&format!(
                    "{flag} needs a simulated card: --backend sim or --backend verilator"
                ));
            }
        }
        if is_simulated && self.card_timeout_ms.is_some() {
            misused(
                "--card-timeout-ms is for a real card; a simulated one is timed in its own cycles",
            );
        }
        config.verify = match (self.verify, self.no_verify) {
            (true, _) => Verify::Inline,
            (_, true) => Verify::Off,
            _ => Verify::Auto,
        };
        (config.waveform, config.fault, config.card) =
            (self.waveform.clone(), self.fault, self.card.clone());
        config.card_timeout = self.card_timeout_ms.map(Duration::from_millis);
        config
    }
}

/// Reports verification and failover, and gives the exit code.
pub(crate) fn conclude(engine: &Engine) -> Result<ExitCode> {
    let status = engine.status();
    if let Some(disagreement) = &status.disagreement {
        let symbol = engine.symbols().name(disagreement.symbol);
        note!("warning: the back end was wrong in {symbol}: {disagreement}");
        match save_reproduction(symbol, disagreement) {
            Ok(path) => note!("these events reproduce it: {}", path.display()),
            Err(error) => {
                note!("warning: the events that reproduce it could not be saved: {error:#}")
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
    let Some(failover) = status.failover else { return Ok(ExitCode::SUCCESS) };
    let results = count(status.decided_by_card, "result");
    note!(
        "warning: {} after {results}; failed over from {} to the CPU, and nothing was lost",
        failover.fault,
        failover.from
    );
    Ok(ExitCode::from(FINISHED_ON_CPU))
}

fn save_reproduction(symbol: &str, disagreement: &Disagreement) -> Result<PathBuf> {
    let mut builder = tempfile::Builder::new();
    builder.prefix("pricegate-disagreement-").suffix(".csv");
    let (file, path) = builder.tempfile_in(".").or_else(|_| builder.tempfile())?.keep()?;
    let mut writer = EventWriter::new(file)?;
    for (time, event) in &disagreement.events {
        match event {
            Event::Market(event) => writer.market(*time, symbol, event)?,
            Event::Order(order) => writer.order(*time, symbol, "disagreed", order)?,
            other => bail!("the event file has no row for {other:?}"),
        }
    }
    writer.flush().with_context(|| path.display().to_string())?;
    Ok(path)
}
