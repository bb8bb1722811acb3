//! Finds the events that last beyond their day: reference data, official closes and halts.

use std::collections::BTreeMap;

use pricegate_engine::{MarketEvent, SymbolInfo, Tick, unknown_variant};
use pricegate_feeds::{FeedOptions, Step};
use pricegate_frontend::reading::ReadingArgs;
use pricegate_frontend::rows::{RowWriter, TableRows};

use crate::results::RowsBuilder;

/// What an event sets. Only the latest that sets each matters to a later day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sets {
    Listing,
    RoundLot,
    PriorClose,
    Tick,
    Close,
    Halt,
}

fn what_lasts(event: &MarketEvent, mut note: impl FnMut(Sets)) {
    match *event {
        MarketEvent::Symbol(SymbolInfo { listing, round_lot, prior_close, tick, .. }) => {
            listing.inspect(|_| note(Sets::Listing));
            round_lot.inspect(|_| note(Sets::RoundLot));
            prior_close.inspect(|_| note(Sets::PriorClose));
            tick.inspect(|_| note(Sets::Tick));
        }
        MarketEvent::Close(price) if price.is_in_range() => note(Sets::Close),
        MarketEvent::Halt | MarketEvent::Resume => note(Sets::Halt),
        MarketEvent::Close(_)
        | MarketEvent::Quote(_)
        | MarketEvent::Trade(_)
        | MarketEvent::Sweep(_)
        | MarketEvent::Luld(_)
        | MarketEvent::ShortSaleRestriction(_) => {}
        other => unknown_variant!(other),
    }
}

/// Gives those events as the rows of an event file.
pub(crate) fn run(args: &ReadingArgs, table: &mut RowsBuilder) -> anyhow::Result<()> {
    let mut options = FeedOptions::default();
    options.market_only = true;
    let (mut reading, mut latest, mut count) = (args.open(options)?, BTreeMap::new(), 0_u64);
    while let Some(step) = reading.feed.next_step()? {
        if let Step::Market(time, symbol, event) = step {
            count += 1;
            what_lasts(&event, |sets| _ = latest.insert((symbol, sets), (time, count, event)));
        }
    }
    let in_order: BTreeMap<_, _> = (latest.into_iter())
        .map(|((symbol, _), (time, count, event))| ((time, count), (symbol, event)))
        .collect();
    let columns = ["time", "event", "symbol", "venue", "price", "size", "flags"];
    let mut rows = TableRows::start(table, &columns, &[]);
    for ((time, _), (symbol, event)) in in_order {
        let mut info = SymbolInfo::default();
        let word = if let MarketEvent::Symbol(given) = event {
            info = given;
            "symbol"
        } else if let MarketEvent::Close(price) = event {
            info.prior_close = Some(price);
            "close"
        } else if event == MarketEvent::Halt {
            "halt"
        } else {
            "resume"
        };
        rows.cell(Some(time)).word(Some(word)).text(Some(reading.feed.symbols().name(symbol)));
        rows.word(info.listing.map(|venue| venue.to_string()).as_deref());
        rows.cell(info.prior_close)
            .cell(info.round_lot)
            .word(info.tick.map(Tick::name))
            .end_row()?;
    }
    rows.finish()?;
    reading.finish()
}
