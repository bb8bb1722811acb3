//! What the replaying commands share: their flags, their start and their end.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail};
use jiff::civil::Date;
use pricegate_engine::{Backend, Config, Engine, Policy};
use pricegate_feeds::{Feed, FeedOptions};

use crate::backend::BackendArgs;
use crate::conclusion::conclude;
use crate::files::{load_rulebook, refuse_clashes, rulebook_label};
use crate::note;
use crate::output::{Destination, Format};
use crate::progress::ProgressBar;
use crate::summary::count;

#[derive(clap::Args)]
pub(crate) struct ReplayArgs {
    /// Market data and orders: CSV, TAQ, WRDS, Databento or a FIX log; plain, gzip or zstd; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A built-in rulebook (see `pricegate rules`), or a TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = "nyse")]
    rules: PathBuf,
    /// Reference data (CSV, a TAQ master, nasdaqtraded.txt); orders in symbols that it lacks are rejected
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
    /// The date of files that have times only and no date in their name
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    #[command(flatten)]
    backend: BackendArgs,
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
    expects_failover: bool,
}

impl ReplayArgs {
    pub(crate) fn open(&self, wanted: Wanted) -> Result<(Run, Destination)> {
        let config = self.config(wanted);
        self.refuse_clashes(None, None)?;
        let engine = Engine::with_config(load_rulebook(&self.rules)?, &config)?;
        let destination = Destination::open(self.out.as_deref(), self.format)?;
        let status = engine.status();
        note!(
            "rulebook {}; back end {} ({})",
            rulebook_label(engine.rulebook(), &self.rules),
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
        let feed = Feed::open(&self.files, options)?;
        Ok((Run { feed, engine, progress, expects_failover: config.fault.is_some() }, destination))
    }

    /// The user's own choices, which no rulebook makes.
    pub(crate) fn policy(&self) -> Policy {
        self.config(Wanted::Verdicts).policy
    }

    /// A second engine under another rulebook. There is one card, so this one is on the CPU.
    pub(crate) fn open_other(&self, rules: &Path) -> Result<Engine> {
        let mut config = self.config(Wanted::Verdicts);
        (config.waveform, config.fault) = (None, None);
        if config.backend != Backend::Model {
            config.backend = Backend::Cpu;
        }
        Ok(Engine::with_config(load_rulebook(rules)?, &config)?)
    }

    /// Refuses outputs that would land on an input or on each other, the command's own among them.
    pub(crate) fn refuse_clashes(
        &self,
        report: Option<&Path>,
        also_read: Option<&Path>,
    ) -> Result<()> {
        let waveform = self.backend.config().waveform;
        let results = self.out.as_deref().or(Some(Path::new("-")));
        let written =
            [("--out", results), ("--report", report), ("--waveform", waveform.as_deref())];
        let written: Vec<_> =
            written.into_iter().filter_map(|(flag, path)| Some((flag, path?))).collect();
        let read =
            self.files.iter().chain(&self.symbols).chain([&self.rules]).map(PathBuf::as_path);
        refuse_clashes(&written, &read.chain(also_read).collect::<Vec<_>>())
    }

    /// The folder, the back end and the destination, if the one input is a gateway's journal.
    pub(crate) fn open_journal(
        &self,
        needs_files: bool,
    ) -> Result<Option<(&Path, Config, Destination)>> {
        let [folder] = &self.files[..] else { return Ok(None) };
        if !folder.join("journal").is_file() {
            return Ok(None);
        }
        let has_own_rules =
            self.rules != Path::new("nyse") || self.symbols.is_some() || self.fail_closed;
        if needs_files || has_own_rules {
            bail!(
                "a journal is replayed as it was recorded, with no --rules, --symbols, \
                 --fail-closed, --compare or --report"
            );
        }
        let config = self.backend.config();
        self.refuse_clashes(None, Some(&folder.join("journal")))?;
        Ok(Some((folder, config, Destination::open(self.out.as_deref(), self.format)?)))
    }

    fn config(&self, wanted: Wanted) -> Config {
        let mut config = self.backend.config();
        config.policy.fail_closed = self.fail_closed;
        config.policy.listed_only = self.symbols.is_some();
        config.report_best = matches!(wanted, Wanted::VerdictsAndBestQuotes);
        config
    }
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
        if self.expects_failover && self.engine.status().failover.is_none() {
            note!(
                "warning: the input ended before --fault took effect, so no failover was rehearsed"
            );
        }
        conclude(&self.engine)
    }
}
