//! `pricegate check DIR`: checks the orders in a gateway's journal again, and compares each verdict
//! with the one on record.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail};
use indicatif::HumanCount;
use pricegate_frontend::backend_status::report_backend_status;
use pricegate_frontend::columns::verdict_columns;
use pricegate_frontend::note;
use pricegate_frontend::replay::ReplayArgs;
use pricegate_frontend::rows::RowWriter;
use pricegate_frontend::summary::count;
use pricegate_gateway::JournalReplay;

const FILE_NAME: &str = JournalReplay::FILE_NAME;

/// The journal's folder, if that is the only input. A journal's file in its place is an error.
pub(super) fn find_folder(inputs: &[PathBuf]) -> Result<Option<&Path>> {
    if let [folder] = inputs
        && folder.join(FILE_NAME).is_file()
    {
        return Ok(Some(folder));
    }
    let is_journal_file =
        |path: &&PathBuf| *path != Path::new("-") && JournalReplay::is_journal_file(path);
    let Some(file) = inputs.iter().find(is_journal_file) else { return Ok(None) };
    let fix = if file.file_name() == Some(OsStr::new(FILE_NAME)) {
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new(".")).display();
        format!("give its folder alone, as in `pricegate check {folder}`")
    } else {
        format!("put it in a folder, name it `{FILE_NAME}`, and give that folder alone")
    };
    bail!("{} is a gateway's journal; {fix}", file.display())
}

pub(super) fn run(
    folder: &Path,
    args: &ReplayArgs,
    has_file_only_flags: bool,
    with_bbo: bool,
    only: &[pricegate_engine::Verdict],
) -> Result<ExitCode> {
    let (mut config, destination) =
        args.open_for_journal(&folder.join(FILE_NAME), has_file_only_flags)?;
    config.report_best = with_bbo;
    let mut replay = JournalReplay::open(folder, &config)?;
    let (status, rulebook) = (replay.engine().status(), replay.engine().rulebook().name());
    note!("rulebook {rulebook}, as recorded; back end {} ({})", status.backend, status.detail);

    let mut rows = destination.start(&verdict_columns(with_bbo))?;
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
        if !only.is_empty() && !only.contains(&order.verdict) {
            return Ok(());
        }
        rows.text(Some(order.id)).cell(Some(order.time)).text(order.symbol);
        rows.word(order.side.map(|side| side.name())).word(order.price.as_deref());
        rows.word(Some(order.verdict.name())).word(order.reason);
        rows.cell(order.reference).word(order.source).cell(order.threshold);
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
    report_backend_status(replay.engine())
}
