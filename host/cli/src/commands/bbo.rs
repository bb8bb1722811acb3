//! `pricegate bbo`: each change of the best bid and offer.

use std::process::ExitCode;

use anyhow::Result;
use pricegate_frontend::note;
use pricegate_frontend::replay::{ReplayArgs, ReplayMode};
use pricegate_frontend::rows::RowWriter;
use pricegate_frontend::summary::count;
use pricegate_replay::BboChanges;

/// Print the NBBO and PBBO whenever one of their four prices changes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate bbo quotes.csv
  pricegate bbo XNAS.ITCH.mbp-1.dbn.zst --format jsonl --out bbo.jsonl")]
pub(crate) struct Args {
    #[command(flatten)]
    replay: ReplayArgs,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut run, destination) = args.replay.open(ReplayMode::MarketOnly)?;
    if destination.is_terminal() {
        run.reading.progress.stop();
    }
    let mut rows = destination.start(&["time", "symbol", "nbb", "nbo", "pbb", "pbo"])?;
    let mut changes = BboChanges::new(&mut run.reading.feed, &mut run.engine)?;
    let mut written = 0;
    while let Some(change) = changes.next_change()? {
        rows.cell(Some(change.time)).text(Some(change.symbol));
        change.best.prices().into_iter().for_each(|price| _ = rows.cell(price));
        rows.end_row()?;
        written += 1;
    }
    rows.finish()?;
    run.reading.describe_files();

    let market = count(run.reading.feed.market_events(), "market event");
    match written {
        0 => note!("nothing to show: the input has no quotes ({market})"),
        _ => note!("{} of the best quotes in {market}", count(written, "change")),
    }
    run.finish()
}
