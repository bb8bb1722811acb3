//! `pricegate card`: whether this machine and its cards are ready to use.

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use pricegate_engine::{Backend, Config, Engine, Finding, Rulebook, Verify, inspect_host};
use pricegate_feeds::{Feed, FeedOptions, SyntheticMarket, SyntheticOptions};

use crate::errors::full_message;
use crate::summary::count;

/// Enough events for the message ring to wrap around.
const SELF_TEST_EVENTS: u64 = 5_000;

/// List cards, say what each lacks and how to fix it, and self-test those that are ready
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate card")]
pub(crate) struct Args {
    /// Run the self-test on the simulated card too
    #[arg(long)]
    simulated: bool,
    /// Fail the self-test after this long with no progress [default: 10]
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..))]
    card_timeout_ms: Option<u64>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut out, report) = (io::stdout(), inspect_host());
    writeln!(out, "This machine")?;
    print_findings(&mut out, &report.findings)?;
    if report.cards.is_empty() {
        writeln!(out, "\nNo card was found, so `--backend auto` runs on the CPU.")?;
    }
    let mut all_work = true;
    for card in &report.cards {
        writeln!(out, "\nCard {}", card.address)?;
        let mut config = Config::default();
        (config.backend, config.card) = (Backend::Fpga, Some(card.address.clone()));
        config.card_timeout = args.card_timeout_ms.map(Duration::from_millis);
        all_work &= print_findings(&mut out, &card.findings)? && print_self_test(&mut out, config)?;
    }
    if args.simulated {
        writeln!(out, "\nThe simulated card")?;
        let mut config = Config::default();
        config.backend = Backend::Sim;
        all_work &= print_self_test(&mut out, config)?;
    }
    Ok(if all_work { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints each finding, and returns whether none of them needs a fix.
fn print_findings(out: &mut impl Write, findings: &[Finding]) -> io::Result<bool> {
    for finding in findings {
        writeln!(out, "  {:8}{finding}", if finding.fix().is_some() { "missing" } else { "ok" })?;
    }
    Ok(findings.iter().all(|finding| finding.fix().is_none()))
}

fn print_self_test(out: &mut impl Write, config: Config) -> io::Result<bool> {
    let outcome = self_test(config);
    match &outcome {
        Ok(results) => writeln!(
            out,
            "  ok      self-test: {} equal to the reference model's",
            count(*results, "result")
        )?,
        Err(error) => writeln!(out, "  FAILED  self-test: {}", full_message(error))?,
    }
    Ok(outcome.is_ok())
}

/// Checks a made-up market on the card against the reference model. Returns how many results the
/// card gave.
fn self_test(mut config: Config) -> Result<u64> {
    (config.verify, config.report_best) = (Verify::Inline, true);
    let mut engine = Engine::with_config(Rulebook::default(), &config)?;
    let market = tempfile::NamedTempFile::new()?;
    SyntheticMarket::new(SyntheticOptions::new(1, SELF_TEST_EVENTS, 50))
        .write_to(market.as_file())?;
    pricegate_replay::check(
        &mut Feed::open(&[market.path()], FeedOptions::default())?,
        &mut engine,
    )?;
    let status = engine.status();
    if let Some(failover) = status.failover {
        bail!("{} after {}", failover.fault, count(status.decided_by_card, "result"));
    }
    ensure!(status.decided_by_card > 0, "the card is too small for any symbol of the test");
    Ok(status.decided_by_card)
}
