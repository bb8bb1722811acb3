//! `pricegate layouts`: the vendors' layouts that are built in.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use pricegate_feeds::Layout;
use pricegate_frontend::files::load_layout;

/// List the vendors' file layouts, or print one as TOML
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate layouts
  pricegate layouts polygon > mine.toml")]
pub(crate) struct Args {
    /// A built-in layout to print, or a file to check and print
    #[arg(value_name = "NAME|FILE")]
    name: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let mut out = io::stdout().lock();
    if let Some(name) = &args.name {
        out.write_all(load_layout(name)?.to_toml().as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    }
    for layout in Layout::built_in() {
        let doubt = if layout.is_confirmed() { "" } else { " (unconfirmed)" };
        writeln!(out, "{:18}{}{doubt}", layout.name(), layout.description())?;
    }
    Ok(ExitCode::SUCCESS)
}
