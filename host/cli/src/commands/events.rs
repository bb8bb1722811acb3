//! `pricegate events`: what was read from any input, as one event file.

use std::process::ExitCode;

use anyhow::Result;
use pricegate_feeds::SortedEvents;
use pricegate_frontend::note;
use pricegate_frontend::replay::ReplayArgs;
use pricegate_frontend::rows::RowWriter;
use pricegate_frontend::summary::count;

/// Print what was read from any input, as an event file that gives the same verdicts
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate events blotter.xlsx
  pricegate events SPLITS_US_ALL_BBO_A_20260401.gz fix.log --format parquet --out day.parquet

The flags that choose the rules and the back end are accepted, and change nothing.")]
pub(crate) struct Args {
    #[command(flatten)]
    replay: ReplayArgs,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut reading, destination) = args.replay.open_without_engine()?;
    let mut events = SortedEvents::new(&mut reading.feed)?;
    reading.progress.stop();
    let columns = events.columns();
    let (mut rows, mut written) = (destination.start(columns)?, 0);
    while let Some(cells) = events.next_row()? {
        for (column, cell) in columns.iter().zip(cells) {
            // Only an id can hold any text at all.
            match *column == "id" {
                true => rows.text(Some(cell)),
                false => rows.word(Some(cell)),
            };
        }
        rows.end_row()?;
        written += 1;
    }
    rows.finish()?;
    reading.describe_files();
    note!("{} written", count(written, "event"));
    reading.finish().map(|()| ExitCode::SUCCESS)
}
