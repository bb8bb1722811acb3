use std::process::ExitCode;

use anyhow::Result;
use rust_decimal::Decimal;

use crate::note;
use crate::run::{ReplayArgs, Wanted};
use crate::summary::{Summary, count};

const COLUMNS: [&str; 14] = [
    "id",
    "time",
    "symbol",
    "side",
    "price",
    "verdict",
    "reason",
    "reference",
    "source",
    "threshold",
    "nbb",
    "nbo",
    "pbb",
    "pbo",
];

/// Replay market data and orders; one verdict for each order and replace
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    replay: ReplayArgs,
    /// Add the columns nbb, nbo, pbb and pbo
    #[arg(long)]
    with_bbo: bool,
}

fn with_cents(mut price: Decimal) -> Decimal {
    price.rescale(price.scale().max(2));
    price
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut run, destination) = args.replay.open(if args.with_bbo {
        Wanted::VerdictsAndBestQuotes
    } else {
        Wanted::Verdicts
    })?;
    let verdicts = pricegate_replay::check(&mut run.feed, &mut run.engine)?;
    run.progress.stop();

    let mut summary = Summary::default();
    let mut rows = destination.start(&COLUMNS[..if args.with_bbo { 14 } else { 10 }])?;
    for checked in verdicts.iter() {
        let (decision, band) = (checked.decision, checked.decision.band);
        summary.add(&decision);
        rows.text(Some(checked.id)).cell(Some(checked.time)).text(checked.symbol);
        rows.cell(checked.order.map(|order| order.side.name())).cell(checked.price.map(with_cents));
        rows.cell(Some(decision.verdict.name())).cell(decision.reason.map(|reason| reason.name()));
        rows.cell(band.map(|band| band.reference)).cell(band.map(|band| band.source.name()));
        rows.cell(band.and_then(|band| band.threshold));
        if args.with_bbo {
            decision.best.prices().into_iter().for_each(|price| _ = rows.cell(price));
        }
        rows.end_row()?;
    }
    rows.finish()?;

    let market = count(run.feed.market_events(), "market event");
    match summary.total() {
        0 => note!("nothing to check: the input has no orders ({market})"),
        orders => note!("{} checked against {market}\n{summary}", count(orders, "order")),
    }
    run.finish()
}
