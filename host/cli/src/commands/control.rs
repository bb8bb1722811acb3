//! `pricegate control`: sends a command to a running gateway.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use pricegate_gateway::{Command, send_command};

/// Command a running gateway through its Unix socket
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate control journal status
  pricegate control /run/pricegate/control.sock kill CLIENT1 --cancel")]
pub(crate) struct Args {
    /// The control socket, or the journal's folder that holds it
    #[arg(value_name = "SOCKET|DIR")]
    socket: PathBuf,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print the state of the gateway and of each client, as JSON
    Status,
    /// Read the clients, limits and rulebook again; a bad file leaves the old ones in force
    Reload,
    /// Reject orders and replaces until resumed, across restarts too; cancels still go through
    Kill {
        /// [default: all clients]
        client: Option<String>,
        /// Also cancel the open orders
        #[arg(long)]
        cancel: bool,
    },
    /// Turn a kill switch off
    Resume {
        /// [default: the switch for all clients]
        client: Option<String>,
    },
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let command = match args.action {
        Action::Status => Command::Status,
        Action::Reload => Command::Reload,
        Action::Kill { client, cancel: false } => Command::Kill(client),
        Action::Kill { client, cancel: true } => Command::KillAndCancel(client),
        Action::Resume { client } => Command::Resume(client),
    };
    writeln!(io::stdout(), "{}", send_command(&args.socket, &command)?)?;
    Ok(ExitCode::SUCCESS)
}
