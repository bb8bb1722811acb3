//! A program written against the release of commit 3609e40. It is frozen: when it stops building or
//! prints something else, fix the library and leave the program as it is.
//!
//! `names` uses every public name. `work` does real work, and prints the answers that
//! `transcripts/7-program.txt` holds. It runs in a copy of the release's folder, and writes there.

#![allow(
    deprecated,
    clippy::all,
    clippy::wildcard_enum_match_arm,
    reason = "frozen code cannot follow later lints, or handle variants that are added later"
)]

mod names;
mod work;

fn main() -> work::Result {
    work::engine::run()?;
    work::files::run()?;
    work::venue::run()?;
    work::gateway::run()?;
    work::errors::run()
}
