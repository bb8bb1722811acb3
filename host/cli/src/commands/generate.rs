//! `pricegate generate`: a made-up market to try the other commands on.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use pricegate_feeds::{SyntheticMarket, SyntheticOptions};

use crate::destination::Destination;
use crate::progress::ProgressBar;

/// Write a seeded market as an event file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate generate --seed 1 --events 100000 --symbols 100 --out market.csv
  pricegate generate | pricegate check -")]
pub(crate) struct Args {
    /// The same seed always gives the same file
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many rows; about one in ten is an order
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    events: u64,
    /// How many symbols
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=2_000_000))]
    symbols: u32,
    /// Write here, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let out = Destination::open(args.out.as_deref(), None)?.into_writer()?;
    let _progress = args.out.clone().map(|path| {
        ProgressBar::of_bytes(move || (fs::metadata(&path).map_or(0, |file| file.len()), None))
    });
    SyntheticMarket::new(SyntheticOptions::new(args.seed, args.events, args.symbols))
        .write_to(out)?;
    Ok(ExitCode::SUCCESS)
}
