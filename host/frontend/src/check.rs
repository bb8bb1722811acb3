//! `check` on files: its flags, the replay, and a row for each order.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::HumanCount;
use pricegate_engine::{Decision, Engine, Verdict};
use pricegate_feeds::{InputError, InputErrorKind};
use pricegate_replay::{VerdictRow, VerdictStream, check_streamed};
use pricegate_report::{Changes, History};

use crate::backend_status::report_backend_status;
use crate::card_feed::CardFeedArgs;
use crate::columns::{OTHER_DECISION, verdict_columns};
use crate::destination::Destination;
use crate::files::rulebook_label;
use crate::note;
use crate::replay::{ReplayArgs, ReplayMode};
use crate::rows::{RowWriter, Table, TableRows};
use crate::summary::{VerdictTotals, count};

/// Replay market data and orders; one verdict for each order and replace
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate check quotes.csv trades.csv orders.csv
  pricegate check --symbols nasdaqtraded.txt SPLITS_US_ALL_BBO_*_20260401.gz fix.log
  pricegate check --rules nyse-arca XNAS.ITCH.mbp-1.dbn.zst orders.csv --report day.html
  pricegate check --rules nyse-pre2021 --compare nyse-2021 quotes.csv orders.csv
  pricegate check --map Px=price --tz blotter.xlsx:UTC --keep Trader --only reject quotes.parquet blotter.xlsx")]
pub struct Args {
    #[command(flatten)]
    pub replay: ReplayArgs,
    /// Add the columns nbb, nbo, pbb and pbo
    #[arg(long)]
    pub with_bbo: bool,
    /// Print only the orders whose verdict this rulebook changes, with both verdicts
    #[arg(long, value_name = "NAME|FILE")]
    compare: Option<PathBuf>,
    /// Also write a report with totals, rejects, near misses and charts; it needs no network
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Carry this column of the orders, or this FIX tag, to the end of each row. May be repeated
    #[arg(long, value_name = "COLUMN")]
    keep: Vec<String>,
    /// Print only the orders with this verdict; the summary still counts all. May be repeated
    #[arg(long, value_name = "VERDICT", value_delimiter = ',', value_parser = verdict_parser())]
    pub only: Vec<Verdict>,
    #[command(flatten)]
    card_feed: CardFeedArgs,
}

fn verdict_parser() -> impl TypedValueParser<Value = Verdict> {
    const VERDICTS: [Verdict; 3] = [Verdict::Accept, Verdict::Reject, Verdict::Unchecked];
    PossibleValuesParser::new(VERDICTS.map(Verdict::name)).try_map(|name| {
        VERDICTS.into_iter().find(|verdict| verdict.name() == name).ok_or("not a verdict")
    })
}

impl Args {
    pub fn has_card_feed(&self) -> bool {
        self.card_feed.card_feed
    }

    pub fn has_file_only_flags(&self) -> bool {
        self.compare.is_some() || self.report.is_some() || !self.keep.is_empty()
    }

    /// The names of pricegate's own columns, and of those that are kept.
    fn columns(&self) -> (Vec<&'static str>, Vec<String>) {
        let mut own = verdict_columns(self.with_bbo);
        own.extend(OTHER_DECISION.iter().filter(|_| self.compare.is_some()));
        // Two columns with one name would trouble whatever reads the results.
        let kept_name = |name: &String| {
            if own.contains(&name.as_str()) { format!("kept_{name}") } else { name.clone() }
        };
        let kept = self.keep.iter().map(kept_name).collect();
        (own, kept)
    }
}

/// Checks the files. If there is a `table`, the rows go there in place of standard output.
pub fn run(args: &Args, mut table: Option<&mut (dyn Table + 'static)>) -> Result<ExitCode> {
    // Nothing is written until the replay has ended, so it can start again, unless it has read a pipe.
    let is_pipe = |path: &Path| path == Path::new("-") || path.exists() && !path.is_file();
    let can_start_again = !args.replay.read_paths().chain(args.compare.as_deref()).any(is_pipe);
    let is_overlap = |error: &InputError| error.kind() == InputErrorKind::Overlap;
    match check_files(args, can_start_again, table.as_deref_mut()) {
        Err(error) if error.downcast_ref().is_some_and(is_overlap) => {
            note!("{error}; starting again, to merge the files");
            check_files(args, false, table)
        }
        outcome => outcome,
    }
}

fn check_files(
    args: &Args,
    trust_daily_taq: bool,
    table: Option<&mut (dyn Table + 'static)>,
) -> Result<ExitCode> {
    let Args { replay, with_bbo, compare, report, keep, .. } = args;
    replay.check_output_paths(report.as_deref(), compare.as_deref())?;
    let mut other = compare.as_deref().map(|rules| replay.open_comparison(rules)).transpose()?;
    let report = report.as_deref().map(|path| Destination::open(Some(path), None)).transpose()?;
    let mode = ReplayMode::Check { with_bbo: *with_bbo, keep, trust_daily_taq };
    let (mut run, destination) = replay.open(mode)?;
    let card_feed = args.card_feed.open(&mut run.engine)?;
    let mut history =
        report.is_some().then(|| History::new(run.engine.rulebook().clone())).transpose()?;
    let mut verdicts = match &mut history {
        Some(history) => {
            check_streamed(&mut run.reading.feed, &mut run.engine, other.as_mut(), history)?
        }
        None => check_streamed(&mut run.reading.feed, &mut run.engine, other.as_mut(), &mut ())?,
    };
    run.reading.progress.stop();

    // The report goes first, since a closed pipe ends the run while the rows are being written.
    if let Some((report, history)) = report.zip(history) {
        let page = pricegate_report::html_streamed(
            &mut verdicts,
            history,
            other.as_ref().map(Engine::rulebook),
        )?;
        let mut out = report.into_writer()?;
        out.write_all(page.as_bytes())?;
        out.flush()?;
    }
    let (own, kept) = args.columns();
    let (summary, changes) = match table {
        Some(table) => {
            if destination.is_file() {
                write_rows(&mut verdicts, args, destination.start_with_text(&own, &kept)?)?;
            }
            write_rows(&mut verdicts, args, TableRows::start(table, &own, &kept))?
        }
        None => write_rows(&mut verdicts, args, destination.start_with_text(&own, &kept)?)?,
    };
    run.reading.describe_files();

    let market = count(run.reading.feed.market_events(), "market event");
    match summary.total() {
        0 => note!("nothing to check: the input has no orders ({market})"),
        orders => note!("{} checked against {market}\n{summary}", count(orders, "order")),
    }
    if let Some((other, rules)) = other.as_ref().zip(compare.as_deref()) {
        let changed = count(changes.iter().map(|(.., orders)| orders).sum(), "verdict");
        note!("{} changes {changed}", rulebook_label(other.rulebook(), rules));
        for (from, to, orders) in changes.iter() {
            note!("  {:22}{}", format!("{} to {}", from.name(), to.name()), HumanCount(orders));
        }
        report_backend_status(other)?;
    }
    card_feed.inspect(|card_feed| card_feed.warn(&run.engine));
    run.finish()
}

/// Writes a row for each order that the flags ask for.
fn write_rows(
    verdicts: &mut VerdictStream,
    &Args { with_bbo, ref only, .. }: &Args,
    mut rows: impl RowWriter,
) -> Result<(VerdictTotals, Changes)> {
    let (mut summary, mut changes) = (VerdictTotals::default(), Changes::default());
    verdicts.for_each(|VerdictRow { checked, other, kept, .. }| -> Result<()> {
        summary.add(&checked.decision);
        let is_unchanged =
            other.is_some_and(|other| !changes.add(&checked.decision, &other.decision));
        if is_unchanged || !only.is_empty() && !only.contains(&checked.decision.verdict) {
            return Ok(());
        }
        // A replace may find its order open under only one of the rulebooks.
        let terms = other.filter(|_| checked.order.is_none()).unwrap_or(checked);
        rows.text(Some(checked.id)).cell(Some(checked.time)).text(terms.symbol);
        rows.word(terms.order.map(|order| order.side.name())).cell(terms.price);
        add_decision(&mut rows, &checked.decision);
        if with_bbo {
            checked.decision.best.prices().into_iter().for_each(|price| _ = rows.cell(price));
        }
        if let Some(other) = other {
            add_decision(&mut rows, &other.decision);
        }
        kept.iter().for_each(|cell| _ = rows.text(Some(cell)));
        Ok(rows.end_row()?)
    })?;
    rows.finish()?;
    Ok((summary, changes))
}

fn add_decision(rows: &mut impl RowWriter, &Decision { verdict, reason, band, .. }: &Decision) {
    rows.word(Some(verdict.name())).word(reason.map(|reason| reason.name()));
    rows.cell(band.map(|band| band.reference)).word(band.map(|band| band.source.name()));
    rows.cell(band.and_then(|band| band.threshold));
}
