//! What the replaying commands share: their flags, their start and their end.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};
use clap::ValueEnum;
use jiff::civil::Date;
use pricegate_engine::{Backend, Config, Disagreement, Engine, Event, Rulebook, Verify};
use pricegate_feeds::{EventWriter, Feed, FeedOptions, read_text};

use crate::note;
use crate::output::{Destination, Format};
use crate::progress::ProgressBar;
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
pub(crate) struct ReplayArgs {
    /// Market data and orders, plain, gzip or zstd; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A built-in rulebook (see `pricegate rules`), or a TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = "nyse")]
    rules: PathBuf,
    /// Reference data; orders in symbols that it lacks are rejected
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
    /// The date of files that have times only and no date in their name
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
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
    /// Reject orders that cannot be checked: not_trading, halted and no_reference
    #[arg(long)]
    fail_closed: bool,
    /// Go on past unreadable rows, and list them
    #[arg(long)]
    skip_bad: bool,
    /// [default: table on a terminal, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the results here, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// What a command needs of the replay.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Verdicts,
    VerdictsAndBestQuotes,
    MarketOnly,
}

/// A replay that is ready to start.
pub(crate) struct Run {
    pub feed: Feed,
    pub engine: Engine,
    pub progress: ProgressBar,
}

/// Ends the program with a usage error.
fn misused(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

impl ReplayArgs {
    pub(crate) fn open(&self, wanted: Wanted) -> Result<(Run, Destination)> {
        let config = self.config(wanted);
        let inputs: Vec<&Path> = self
            .files
            .iter()
            .chain(&self.symbols)
            .chain([&self.rules])
            .map(PathBuf::as_path)
            .collect();
        for written in self.out.iter().chain(&self.waveform) {
            refuse_to_overwrite(written, &inputs)?;
        }
        let engine = Engine::with_config(load_rulebook(&self.rules)?, &config)?;
        let destination = Destination::open(self.out.as_deref(), self.format)?;
        let status = engine.status();
        note!(
            "rulebook {}; back end {} ({})",
            engine.rulebook().name(),
            status.backend,
            status.detail
        );

        let mut options = FeedOptions::default();
        (options.date, options.symbols) = (self.date, self.symbols.clone());
        options.market_only = matches!(wanted, Wanted::MarketOnly);
        let progress = ProgressBar::watch(options.progress.clone());
        if self.skip_bad {
            let print = progress.printer();
            options.on_bad_row = Some(Box::new(move |error| print(format!("skipped: {error}"))));
        }
        Ok((Run { feed: Feed::open(&self.files, options)?, engine, progress }, destination))
    }

    fn config(&self, wanted: Wanted) -> Config {
        let mut config = Config::default();
        config.backend = self.backend.into();
        if self.waveform.is_some() && !matches!(config.backend, Backend::Sim | Backend::Verilator) {
            misused("--waveform needs a simulated card: --backend sim or --backend verilator");
        }
        config.verify = match (self.verify, self.no_verify) {
            (true, _) => Verify::Inline,
            (_, true) => Verify::Off,
            _ => Verify::Auto,
        };
        config.policy.fail_closed = self.fail_closed;
        config.policy.listed_only = self.symbols.is_some();
        config.report_best = matches!(wanted, Wanted::VerdictsAndBestQuotes);
        config.waveform = self.waveform.clone();
        config
    }
}

fn refuse_to_overwrite(written: &Path, inputs: &[&Path]) -> Result<()> {
    let existing = written.canonicalize().ok().filter(|path| path.is_file());
    if existing.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == existing) {
        bail!("{} is one of the inputs, and would be overwritten", written.display());
    }
    Ok(())
}

/// A built-in rulebook by its name, else a file.
pub(crate) fn load_rulebook(name_or_file: &Path) -> Result<Rulebook> {
    if let Some(built_in) = name_or_file.to_str().and_then(Rulebook::built_in) {
        return Ok(built_in);
    }
    if !name_or_file.exists() && name_or_file != Path::new("-") {
        let names: Vec<_> = Rulebook::built_in_names().collect();
        bail!(
            "{} is neither a file nor a built-in rulebook ({})",
            name_or_file.display(),
            names.join(", ")
        );
    }
    Rulebook::from_toml(&read_text(name_or_file)?)
        .map_err(|error| anyhow!("{}, {error}", name_or_file.display()))
}

impl Run {
    /// Prints the warnings and what became of the back end, and gives the exit code.
    pub(crate) fn finish(self) -> Result<ExitCode> {
        drop(self.progress);
        for warning in self.feed.warnings() {
            note!("warning: {warning}");
        }
        if self.feed.bad_rows() > 0 {
            note!("warning: {} skipped", count(self.feed.bad_rows(), "unreadable row"));
        }
        conclude(&self.engine)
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
