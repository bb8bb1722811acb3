//! `pricegate check DIR`: a gateway's journal, judged again.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, bail};
use indicatif::HumanCount;
use pricegate_engine::Config;
use pricegate_gateway::JournalReplay;

use crate::conclusion::conclude;
use crate::note;
use crate::output::Destination;
use crate::summary::count;

pub(crate) fn run(
    folder: &Path,
    mut config: Config,
    with_bbo: bool,
    destination: Destination,
) -> Result<ExitCode> {
    config.report_best = with_bbo;
    let mut replay = JournalReplay::open(folder, &config)?;
    let (status, rulebook) = (replay.engine().status(), replay.engine().rulebook().name());
    note!("rulebook {rulebook}, as recorded; back end {} ({})", status.backend, status.detail);

    let mut rows = destination.start(&super::check::columns(with_bbo))?;
    let (mut totals, mut changed) = (BTreeMap::<_, u64>::new(), 0);
    let outcome = replay.run(|order| -> Result<()> {
        *totals.entry((order.verdict, order.reason.map(String::from))).or_default() += 1;
        if !order.is_as_recorded {
            changed += 1;
            note!(
                "warning: {} of {} was given another verdict at the time",
                order.id,
                order.client
            );
        }
        rows.text(Some(order.id)).cell(Some(order.time)).text(order.symbol);
        rows.cell(order.side.map(|side| side.name())).cell(order.price.as_ref());
        rows.cell(Some(order.verdict.name())).cell(order.reason);
        rows.cell(order.reference).cell(order.source).cell(order.threshold);
        if with_bbo {
            order.best.prices().into_iter().for_each(|price| _ = rows.cell(price));
        }
        Ok(rows.end_row()?)
    });
    // The orders before any damage are still worth having.
    rows.finish()?;
    outcome?;

    note!("{} replayed from the journal", count(totals.values().sum(), "order"));
    for ((verdict, reason), orders) in totals {
        note!("  {:11}{:18}{}", verdict.name(), reason.unwrap_or_default(), HumanCount(orders));
    }
    if let torn_bytes @ 1.. = replay.torn_bytes() {
        note!("warning: a torn last record of {} was left out", count(torn_bytes, "byte"));
    }
    if changed > 0 {
        bail!("the replay differs from the record in {}", count(changed, "verdict"));
    }
    conclude(replay.engine())
}
