//! The `pricegate` command.
//!
//! Each subcommand is a module in `commands`, with its flags and a `run` function. What several
//! of them share is in `pricegate-frontend`. The work itself is done by the library crates.

mod commands;
#[cfg(target_os = "linux")]
mod huge_pages;
mod measure;
mod self_test;

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use pricegate_frontend::errors::full_message;
use pricegate_frontend::note;

/// Exact pre-trade price checks for US equities: NYSE Rule 7.31(a)(2)(B) and similar rules.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  pricegate demo
  pricegate check quotes.csv.gz trades.csv.gz orders.csv
  pricegate explain a2 quotes.csv.gz trades.csv.gz orders.csv

Exit codes: 0 done, rejects or not; 1 bad input or another failure; 2 usage;\n\
    3 the card failed or disagreed, and the run finished correctly on the CPU."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(commands::demo::Args),
    Check(commands::check::Args),
    Explain(commands::explain::Args),
    Bbo(commands::bbo::Args),
    Match(commands::matching::Args),
    Events(commands::events::Args),
    Serve(Box<commands::serve::Args>),
    Control(commands::control::Args),
    Generate(commands::generate::Args),
    Rules(commands::rules::Args),
    Layouts(commands::layouts::Args),
    Card(commands::card::Args),
    Verilog(commands::verilog::Args),
    Bench(commands::bench::Args),
    Completions(commands::completions::Args),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Demo(args) => commands::demo::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Explain(args) => commands::explain::run(&args),
        Command::Bbo(args) => commands::bbo::run(&args),
        Command::Match(args) => commands::matching::run(&args),
        Command::Events(args) => commands::events::run(&args),
        Command::Serve(args) => commands::serve::run(*args),
        Command::Control(args) => commands::control::run(args),
        Command::Generate(args) => commands::generate::run(&args),
        Command::Rules(args) => commands::rules::run(&args),
        Command::Layouts(args) => commands::layouts::run(&args),
        Command::Card(args) => commands::card::run(&args),
        Command::Verilog(args) => commands::verilog::run(&args),
        Command::Bench(args) => commands::bench::run(&args),
        Command::Completions(args) => commands::completions::run(&args),
    };
    outcome.unwrap_or_else(|error| {
        // A closed pipe is not a failure: its reader, such as `head`, has all that it wants.
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        let is_one_row = error
            .downcast_ref::<pricegate_feeds::InputError>()
            .is_some_and(|error| error.is_one_row());
        let hint = if is_one_row { " (--skip-bad goes on past such rows)" } else { "" };
        note!("error: {}{hint}", full_message(&error));
        ExitCode::FAILURE
    })
}
