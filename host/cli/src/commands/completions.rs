//! `pricegate completions`: a completion script for a shell.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

/// Print a script that makes a shell complete commands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate completions bash > ~/.local/share/bash-completion/completions/pricegate
  pricegate completions zsh > ~/.zfunc/_pricegate
  pricegate completions fish > ~/.config/fish/completions/pricegate.fish")]
pub(crate) struct Args {
    /// The shell that the script is for
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    // The generator panics if a write fails, as it does when a pipe is closed.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "pricegate", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
