//! What the commands that replay files (`check`, `explain`, `bbo`, `match` and `events`) share: their
//! flags, opening the feed and the engine, and the warnings at the end.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail};
use pricegate_engine::{Backend, Config, Engine, Policy};
use pricegate_feeds::FeedOptions;

use crate::backend::BackendArgs;
use crate::backend_status::report_backend_status;
use crate::destination::Destination;
use crate::files::{check_output_paths, load_rulebook, rulebook_label};
use crate::note;
use crate::reading::{Reading, ReadingArgs};
use crate::rows::Format;

#[derive(clap::Args)]
pub struct ReplayArgs {
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// A built-in rulebook (see `pricegate rules`), or a TOML file
    #[arg(long, value_name = "NAME|FILE", default_value = "nyse")]
    rules: PathBuf,
    #[command(flatten)]
    pub backend: BackendArgs,
    /// Reject orders that cannot be checked: not_trading, halted and no_reference
    #[arg(long)]
    fail_closed: bool,
    /// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower
    #[arg(long)]
    luld: bool,
    /// Reject a short sale at or below the national best bid while the symbol is restricted (Rule 201)
    #[arg(long)]
    short_sale_test: bool,
    /// [default: table on a terminal, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the results here, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

/// What a command needs of the replay.
#[derive(Clone, Copy)]
pub enum ReplayMode<'a> {
    /// Verdicts as a stream, with the best quotes or not, and with these columns of the orders.
    Check {
        with_bbo: bool,
        keep: &'a [String],
        /// As [`FeedOptions::trust_daily_taq`].
        trust_daily_taq: bool,
    },
    /// Every order stays in memory, to be looked at again.
    AllOrders,
    MarketOnly,
}

/// A replay that is ready to start.
pub struct OpenReplay {
    pub reading: Reading,
    pub engine: Engine,
    expects_failover: bool,
    expects_bands: bool,
}

impl ReplayArgs {
    /// Opens the engine, the destination and the input files, and says which rulebook and back end
    /// are in use.
    pub fn open(&self, mode: ReplayMode) -> Result<(OpenReplay, Destination)> {
        let config = self.config(mode);
        self.check_output_paths(None, None)?;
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
        match mode {
            ReplayMode::Check { keep, trust_daily_taq, .. } => {
                (options.forget_orders, options.keep) = (true, keep.to_vec());
                options.trust_daily_taq = trust_daily_taq;
            }
            ReplayMode::AllOrders => {}
            ReplayMode::MarketOnly => options.market_only = true,
        }
        let reading = self.reading.open(options)?;
        let (expects_failover, expects_bands) = (config.fault.is_some(), self.luld);
        Ok((OpenReplay { reading, engine, expects_failover, expects_bands }, destination))
    }

    /// Opens the destination and the input files, for a command that gives no verdicts.
    pub fn open_without_engine(&self) -> Result<(Reading, Destination)> {
        self.check_output_paths(None, None)?;
        let destination = Destination::open(self.out.as_deref(), self.format)?;
        let mut options = FeedOptions::default();
        options.forget_orders = true;
        Ok((self.reading.open(options)?, destination))
    }

    /// The policy that `--fail-closed`, `--luld`, `--short-sale-test` and `--symbols` set.
    pub fn policy(&self) -> Policy {
        self.config(ReplayMode::AllOrders).policy
    }

    /// A second engine under another rulebook. There is one card, so this one is on the CPU.
    pub fn open_comparison(&self, rules: &Path) -> Result<Engine> {
        let mut config = self.config(ReplayMode::AllOrders);
        (config.waveform, config.fault) = (None, None);
        if config.backend != Backend::Model {
            config.backend = Backend::Cpu;
        }
        Ok(Engine::with_config(load_rulebook(rules)?, &config)?)
    }

    /// Refuses an output that would overwrite an input or another output. `report` and `also_read`
    /// are the files that the command's own flags name.
    pub fn check_output_paths(
        &self,
        report: Option<&Path>,
        also_read: Option<&Path>,
    ) -> Result<()> {
        let waveform = self.backend.config().waveform;
        let results = self.out.as_deref().or(Some(Path::new("-")));
        let written = [
            ("--out", results),
            ("--report", report),
            ("--waveform", waveform.as_deref()),
            ("--skipped", self.reading.skipped.as_deref()),
        ];
        let written: Vec<_> =
            written.into_iter().filter_map(|(flag, path)| Some((flag, path?))).collect();
        let read = self.read_paths();
        check_output_paths(&written, &read.chain(also_read).collect::<Vec<_>>())
    }

    /// Every file that is read, the rulebook too.
    pub(crate) fn read_paths(&self) -> impl Iterator<Item = &Path> {
        self.reading.paths().chain([self.rules.as_path()])
    }

    /// The files to replay.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.reading.files
    }

    /// The engine's configuration and the destination for a replay of the gateway's `journal` file.
    /// `has_file_only_flags` says whether the command got a flag of its own that rules this out.
    pub fn open_for_journal(
        &self,
        journal: &Path,
        has_file_only_flags: bool,
    ) -> Result<(Config, Destination)> {
        let has_own_rules = self.rules != Path::new("nyse")
            || self.reading.symbols.is_some()
            || self.fail_closed
            || self.luld
            || self.short_sale_test;
        if has_file_only_flags || has_own_rules {
            bail!(
                "a journal is replayed as it was recorded, with no --rules, --symbols, \
                 --fail-closed, --luld, --short-sale-test, --compare, --keep or --report"
            );
        }
        self.reading.check_for_journal()?;
        let config = self.backend.config();
        // The earlier trade dates and the snapshots are in the same folder.
        for entry in journal.parent().into_iter().flat_map(Path::read_dir).flatten() {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with("journal") || name.starts_with("snapshot") {
                self.check_output_paths(None, Some(&entry.path()))?;
            }
        }
        Ok((config, Destination::open(self.out.as_deref(), self.format)?))
    }

    fn config(&self, mode: ReplayMode) -> Config {
        let mut config = self.backend.config();
        config.policy.fail_closed = self.fail_closed;
        (config.policy.luld, config.policy.short_sale_test) = (self.luld, self.short_sale_test);
        config.policy.listed_only = self.reading.symbols.is_some();
        config.report_best = matches!(mode, ReplayMode::Check { with_bbo: true, .. });
        config
    }
}

impl OpenReplay {
    /// Prints the warnings and what became of the back end, and gives the exit code.
    pub fn finish(mut self) -> Result<ExitCode> {
        self.reading.finish()?;
        if self.expects_bands && !self.reading.feed.has_price_bands() {
            note!("warning: the input has no price bands, so --luld had no effect");
        }
        if self.expects_failover && self.engine.status().failover.is_none() {
            note!("warning: the input ended before --fault took effect, so no failover was tested");
        }
        report_backend_status(&self.engine)
    }
}
