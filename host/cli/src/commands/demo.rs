//! `pricegate demo`: a first run that needs no input.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use pricegate_engine::{
    Backend, Config, Decision, Engine, Reason, Rulebook, Source, Verify, unknown_variant,
};
use pricegate_feeds::{Feed, FeedOptions, SyntheticMarket, SyntheticOptions};
use pricegate_frontend::backend_status::report_backend_status;
use pricegate_frontend::progress::ProgressBar;
use pricegate_frontend::summary::{VerdictTotals, count};
use pricegate_replay::CheckedOrder;

const EVENTS: u64 = 10_000;
const SYMBOLS: u32 = 50;
const REJECTS_EXPLAINED: usize = 3;

/// Check a seeded market on the CPU and the simulated card, verify both, and explain a few rejects
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate demo
  pricegate demo --seed 7")]
pub(crate) struct Args {
    /// Another seed gives another market
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let mut out = io::stdout();
    let market = tempfile::NamedTempFile::new()?;
    SyntheticMarket::new(SyntheticOptions::new(args.seed, EVENTS, SYMBOLS))
        .write_to(market.as_file())?;
    let (events, symbols) = (count(EVENTS, "event"), count(SYMBOLS.into(), "symbol"));
    writeln!(
        out,
        "A made-up market (seed {}): {events} in {symbols} on 20 venues, under NYSE's rule.\n",
        args.seed
    )?;

    let mut runs = Vec::new();
    for backend in [Backend::Cpu, Backend::Sim] {
        let (engine, decisions, rejects) = check(market.path(), backend)?;
        let status = engine.status();
        if status.disagreement.is_some() || status.failover.is_some() {
            return report_backend_status(&engine);
        }
        writeln!(out, "  {backend} ({}): every result matches the reference model", status.detail)?;
        runs.push((decisions, rejects));
    }
    ensure!(runs[0] == runs[1], "the CPU and the simulated card gave different verdicts");

    let (decisions, rejects) = &runs[0];
    let mut summary = VerdictTotals::default();
    decisions.iter().for_each(|decision| summary.add(decision));
    writeln!(
        out,
        "\nBoth agree on all {}:\n\n{summary}\n\nSome of the rejects:\n",
        count(summary.total(), "order")
    )?;
    rejects.iter().try_for_each(|reject| writeln!(out, "{reject}\n"))?;
    writeln!(
        out,
        "The card was simulated; no FPGA took part. Next, try `pricegate check --help`."
    )?;
    Ok(ExitCode::SUCCESS)
}

/// The engine after the run, every decision, and a few rejects in words.
fn check(market: &Path, backend: Backend) -> Result<(Engine, Vec<Decision>, Vec<String>)> {
    let mut config = Config::default();
    (config.backend, config.verify) = (backend, Verify::Inline);
    let mut engine = Engine::with_config(Rulebook::default(), &config)?;
    let options = FeedOptions::default();
    let _progress = ProgressBar::watch(options.progress.clone());
    let mut feed = Feed::open(&[market], options)?;
    let verdicts = pricegate_replay::check(&mut feed, &mut engine)?;

    let mut rejects: Vec<_> = verdicts
        .iter()
        .filter(|order| order.decision.reason == Some(Reason::PriceProtection))
        .collect();
    // Neighbours that differ in side or source make better examples.
    rejects.dedup_by_key(|reject| {
        (
            reject.order.map(|order| order.side.is_buy()),
            reject.decision.band.map(|band| band.source),
        )
    });
    let rejects = rejects.iter().filter_map(in_words).take(REJECTS_EXPLAINED).collect();
    Ok((engine, verdicts.iter().map(|order| order.decision).collect(), rejects))
}

fn in_words(reject: &CheckedOrder) -> Option<String> {
    let (order, band) = (reject.order?, reject.decision.band?);
    let (contra, beyond) = if order.side.is_buy() { ("offer", "above") } else { ("bid", "below") };
    let reference = match band.source {
        Source::LastSale => format!("There was no {contra}, so the reference was the last sale"),
        Source::PriorClose => {
            format!("There was no {contra} and no sale, so the reference was the prior close")
        }
        Source::Nbbo => format!("The reference was the national best {contra}"),
        Source::Pbbo => format!("The reference was the protected best {contra}"),
        other => unknown_variant!(other),
    };
    Some(format!(
        "  {}: {} {} at {}. {reference}, {}.\n      Rule 7.31(a)(2)(B) rejects it at or {beyond} {}.",
        reject.id,
        order.side.name(),
        reject.symbol?,
        order.price?,
        band.reference,
        band.threshold?
    ))
}
