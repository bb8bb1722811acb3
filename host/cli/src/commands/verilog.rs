//! `pricegate verilog`: the card's design, for a synthesis tool.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use pricegate_abi::{Capacity, MAX_LANES};
use pricegate_frontend::note;
use pricegate_hdl::{CARD_MODULE, CORE_MODULE, Card, Pipelining, core_verilog, verilog};

const MAX_SYMBOLS: usize = 65_536;

/// Write the Verilog of the core alone, and of the whole card
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate verilog --out build
  pricegate verilog --out build --symbols 4096 --venues 8")]
pub(crate) struct Args {
    /// The folder to write pricegate_core.v and pricegate_card.v in
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How many symbols it holds: a power of two
    #[arg(long, value_name = "N", default_value_t = Capacity::FULL.symbols, value_parser = symbols)]
    symbols: usize,
    /// How many venues it holds, the rulebook's own among them
    #[arg(long, value_name = "N", default_value_t = MAX_LANES as u8, value_parser = clap::value_parser!(u8).range(1..=MAX_LANES as i64))]
    venues: u8,
    /// In the card, registers on the way to each group of eight venues' tables
    #[arg(long, value_name = "N", default_value_t = Pipelining::U250.group_stages as u8)]
    group_stages: u8,
    /// In the card, registers from there to each table
    #[arg(long, value_name = "N", default_value_t = Pipelining::U250.lane_stages as u8)]
    lane_stages: u8,
    /// In the card, extra registers at each table's output
    #[arg(long, value_name = "N", default_value_t = Pipelining::U250.table_stages as u8)]
    table_stages: u8,
}

fn symbols(text: &str) -> Result<usize, String> {
    let fits = |count: &usize| count.is_power_of_two() && (2..=MAX_SYMBOLS).contains(count);
    text.parse().ok().filter(fits).ok_or(format!("use a power of two from 2 to {MAX_SYMBOLS}"))
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let capacity = Capacity { symbols: args.symbols, lanes: args.venues.into() };
    let mut pipelining = Pipelining::U250;
    [pipelining.group_stages, pipelining.lane_stages, pipelining.table_stages] =
        [args.group_stages, args.lane_stages, args.table_stages].map(usize::from);
    ensure!(
        pipelining.latency_cycles() <= Pipelining::MAX_LATENCY_CYCLES,
        "the three kinds of stages may add up to at most {}",
        Pipelining::MAX_LATENCY_CYCLES - Pipelining::NONE.latency_cycles()
    );
    let card = verilog(Card::pipelined(capacity, pipelining), CARD_MODULE);
    fs::create_dir_all(&args.out).with_context(|| format!("cannot make {}", args.out.display()))?;
    for (module, verilog) in [(CORE_MODULE, core_verilog(capacity)), (CARD_MODULE, card)] {
        let path = args.out.join(module).with_extension("v");
        fs::write(&path, verilog).with_context(|| format!("cannot write {}", path.display()))?;
        note!(
            "wrote {}: {} symbols by {} venues",
            path.display(),
            capacity.symbols,
            capacity.lanes
        );
    }
    Ok(ExitCode::SUCCESS)
}
