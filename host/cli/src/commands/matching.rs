//! `pricegate match`: plays orders through the venue, where they trade.

use std::collections::BTreeMap;
use std::process::ExitCode;

use anyhow::Result;
use indicatif::HumanCount;
use pricegate_frontend::note;
use pricegate_frontend::replay::{ReplayArgs, ReplayMode};
use pricegate_frontend::rows::RowWriter;
use pricegate_frontend::summary::count;
use pricegate_venue::{Cause, NamedReport, Replay, ReportKind};

const COLUMNS: &str =
    "time,symbol,id,report,price,size,venue,working_price,display_price,reason,nbb,nbo,pbb,pbo";

/// Replay market data and orders through the venue; one row for each report
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate match events.csv
  pricegate match quotes.csv orders.csv --rules nyse-american")]
pub(crate) struct Args {
    #[command(flatten)]
    replay: ReplayArgs,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut run, destination) = args.replay.open(ReplayMode::AllOrders)?;
    if destination.is_terminal() {
        run.reading.progress.stop();
    }
    let mut rows = destination.start(&COLUMNS.split(',').collect::<Vec<_>>())?;
    let mut totals: BTreeMap<(ReportKind, Option<Cause>), u64> = BTreeMap::new();
    let mut replay = Replay::new(&mut run.reading.feed, &mut run.engine)?;
    while let Some(NamedReport { symbol, id, unusual_price, report, .. }) = replay.next_report()? {
        *totals.entry((report.kind, report.cause)).or_default() += 1;
        rows.cell(Some(report.time)).text(symbol).text(Some(id)).word(Some(report.kind.name()));
        match unusual_price {
            Some(_) => rows.cell(unusual_price),
            None => rows.cell(report.price),
        };
        rows.cell(report.size).word(report.venue.map(|it| it.to_string()).as_deref());
        rows.cell(report.working_price).cell(report.display_price);
        rows.word(report.cause.map(Cause::name));
        report.best.prices().into_iter().for_each(|price| _ = rows.cell(price));
        rows.end_row()?;
    }
    let open = count(replay.open_orders() as u64, "order");
    rows.finish()?;
    run.reading.describe_files();

    let market = count(run.reading.feed.market_events(), "market event");
    match totals.values().sum() {
        0 => note!("nothing to match: the input has no orders ({market})"),
        reports => note!("{} against {market}; {open} still open", count(reports, "report")),
    }
    for ((kind, cause), reports) in totals {
        let what = format!("{} {}", kind.name(), cause.map_or("", Cause::name));
        note!("  {what:28}{:>11}", HumanCount(reports).to_string());
    }
    run.finish()
}
