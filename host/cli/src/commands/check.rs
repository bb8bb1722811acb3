//! `pricegate check`: a verdict for each order in some files, or in a gateway's journal.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use pricegate_frontend::check;
pub(crate) use pricegate_frontend::check::Args;

use super::journal;

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let Some(folder) = journal::find_folder(args.replay.inputs())? else {
        #[cfg(target_os = "linux")]
        crate::huge_pages::turn_on();
        return check::run(args, None);
    };
    ensure!(!args.has_card_feed(), "a journal has no packets, so it takes no --card-feed");
    journal::run(folder, &args.replay, args.has_file_only_flags(), args.with_bbo, &args.only)
}
