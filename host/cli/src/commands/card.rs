//! `pricegate card`: whether this machine and its cards are ready to use.

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use pricegate_engine::{Backend, Config, Finding, inspect_host};
use pricegate_frontend::errors::full_message;

use crate::self_test::{self, Extent};

/// List cards, say what each lacks and how to fix it, and self-test those that are ready
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate card")]
pub(crate) struct Args {
    /// Run a brief self-test on the simulated card too
    #[arg(long)]
    simulated: bool,
    /// Fail the self-test after this long with no progress [default: 10]
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..))]
    card_timeout_ms: Option<u64>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let (mut out, report) = (io::stdout(), inspect_host());
    writeln!(out, "This machine")?;
    print_findings(&mut out, &report.findings, "missing")?;
    if report.cards.is_empty() {
        writeln!(out, "\nNo card was found, so `--backend auto` runs on the CPU.")?;
    }
    let mut all_work = true;
    for card in &report.cards {
        writeln!(out, "\nCard {}", card.address)?;
        let mut config = Config::default();
        (config.backend, config.card) = (Backend::Fpga, Some(card.address.clone()));
        config.card_timeout = args.card_timeout_ms.map(Duration::from_millis);
        let is_ready = print_findings(&mut out, &card.findings, "missing")?;
        print_findings(&mut out, &card.advice, "slow")?;
        all_work &= is_ready && print_self_test(&mut out, config, Extent::FULL)?;
    }
    if args.simulated {
        writeln!(out, "\nThe simulated card")?;
        let mut config = Config::default();
        config.backend = Backend::Sim;
        all_work &= print_self_test(&mut out, config, Extent::BRIEF)?;
    }
    Ok(if all_work { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints each finding, and returns whether none of them needs a fix.
fn print_findings(out: &mut impl Write, findings: &[Finding], if_bad: &str) -> io::Result<bool> {
    for finding in findings {
        writeln!(out, "  {:8}{finding}", if finding.fix().is_some() { if_bad } else { "ok" })?;
    }
    Ok(findings.iter().all(|finding| finding.fix().is_none()))
}

fn print_self_test(out: &mut impl Write, config: Config, extent: Extent) -> io::Result<bool> {
    let outcome = self_test::run(config, extent);
    match &outcome {
        Ok(passed) => writeln!(out, "  ok      self-test: {passed}")?,
        Err(error) => writeln!(out, "  FAILED  self-test: {}", full_message(error))?,
    }
    Ok(outcome.is_ok())
}
