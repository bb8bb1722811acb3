//! `pricegate explain`: one order's verdict in words.

use std::io::Write;
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use pricegate_engine::{BestQuotes, Rulebook};
use pricegate_feeds::printable;
use pricegate_frontend::destination::Destination;
use pricegate_frontend::replay::{ReplayArgs, ReplayMode};
use pricegate_frontend::rows::RowWriter;
use pricegate_frontend::summary::count;
use pricegate_replay::Explained;
use pricegate_report::in_words;

/// One order's verdict in words: the quotes, the reference chosen and why, the arithmetic, the rule
#[derive(clap::Args)]
#[command(
    after_help = "Examples:
  pricegate explain a2 quotes.csv trades.csv orders.csv
  pricegate explain a2 --rules nyse-pre2021 --symbols symbols.csv quotes.csv orders.csv",
    mut_arg("format", |format| format.help("csv, jsonl or parquet gives a row for each line [default: text]"))
)]
pub(crate) struct Args {
    /// The order's id, as `check` prints it. Its replaces are explained too
    #[arg(allow_negative_numbers = true)]
    id: String,
    #[command(flatten)]
    replay: ReplayArgs,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut run, destination) = args.replay.open(ReplayMode::AllOrders)?;
    let policy = args.replay.policy();
    let orders =
        pricegate_replay::explain(&mut run.reading.feed, &mut run.engine, policy, &args.id)?;
    run.reading.progress.stop();
    if orders.is_empty() {
        let ids = count(run.reading.feed.ids().count() as u64, "id");
        run.reading.describe_files();
        run.finish()?;
        bail!("no order has the id {:?}; the input has {ids}, which `check` lists", args.id);
    }
    for order in &orders {
        let mut explained = order
            .explanation
            .as_ref()
            .map_or(order.checked.decision, |explanation| explanation.decision);
        explained.best = BestQuotes::default();
        let given = order.checked.decision;
        ensure!(
            given == explained,
            "the back end says {given}, but the reference model {explained}"
        );
    }
    match destination.is_for_programs() {
        true => write_rows(&orders, run.engine.rulebook(), destination)?,
        false => write_text(&orders, run.engine.rulebook(), destination)?,
    }
    run.reading.describe_files();
    run.finish()
}

fn write_text(orders: &[Explained], rulebook: &Rulebook, destination: Destination) -> Result<()> {
    let mut out = destination.into_writer()?;
    for (at, passage) in orders.iter().flat_map(|order| in_words(order, rulebook)).enumerate() {
        writeln!(out, "{}{}", if at == 0 { "" } else { "\n" }, passage.heading)?;
        passage.lines.iter().try_for_each(|line| writeln!(out, "  {}", printable(line)))?;
    }
    Ok(out.flush()?)
}

fn write_rows(orders: &[Explained], rulebook: &Rulebook, destination: Destination) -> Result<()> {
    let mut rows = destination.start(&["id", "time", "part", "text"])?;
    for order in orders {
        for passage in in_words(order, rulebook) {
            for line in &passage.lines {
                rows.text(Some(order.checked.id)).cell(Some(order.checked.time));
                rows.text(Some(passage.heading)).text(Some(line)).end_row()?;
            }
        }
    }
    Ok(rows.finish()?)
}
