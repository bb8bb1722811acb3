//! `pricegate generate`: a made-up market to try the other commands on.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use pricegate_feeds::{SyntheticMarket, SyntheticOptions};
use pricegate_frontend::destination::Destination;
use pricegate_frontend::progress::ProgressBar;

/// Write a seeded market as an event file, or as a capture
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate generate --seed 1 --events 100000 --symbols 100 --out market.csv
  pricegate generate --capture market.pcap --out orders.csv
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
    /// Write the market data here, as a pcap capture of the SIP feeds; the event file then has only
    /// the orders and sweeps
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let [events, capture] = [args.out.as_deref().or(Some("-".as_ref())), args.capture.as_deref()];
    ensure!(events != capture, "the capture and the event file cannot go to the same place");
    let written =
        Vec::from_iter(["--out", "--capture"].into_iter().zip(events.into_iter().chain(capture)));
    pricegate_frontend::files::check_output_paths(&written, &[])?;
    let out = Destination::open(events, None)?;
    let capture = capture.map(|path| Destination::open(Some(path), None)).transpose()?;
    let _progress = args.capture.clone().or(args.out.clone()).map(|path| {
        ProgressBar::of_bytes(move || (fs::metadata(&path).map_or(0, |file| file.len()), None))
    });
    let market = SyntheticMarket::new(SyntheticOptions::new(args.seed, args.events, args.symbols));
    match capture {
        Some(capture) => market.write_capture(capture.into_writer()?, out.into_writer()?)?,
        None => market.write_to(out.into_writer()?)?,
    }
    Ok(ExitCode::SUCCESS)
}
