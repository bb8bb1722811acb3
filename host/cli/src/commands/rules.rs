//! `pricegate rules`: lists, prints and validates rulebooks.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use pricegate_engine::Rulebook;
use pricegate_frontend::files::load_rulebook;

/// List the rulebooks, or print one as TOML
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate rules
  pricegate rules nyse > mine.toml
  pricegate rules mine.toml")]
pub(crate) struct Args {
    /// A built-in rulebook to print, or a file to validate and print
    name: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let mut out = io::stdout().lock();
    match &args.name {
        Some(name) => out.write_all(load_rulebook(name)?.toml().as_bytes())?,
        None => {
            for rulebook in Rulebook::built_in_names().filter_map(Rulebook::built_in) {
                writeln!(out, "{:15}{}", rulebook.name(), rulebook.description())?;
            }
        }
    }
    Ok(ExitCode::SUCCESS)
}
