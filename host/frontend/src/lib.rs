//! What the `pricegate` command and the Python package share: the flags of a replay, `check` itself,
//! the writing of rows, and the messages to the user. It is not meant for other programs.

#![doc(hidden)]

pub mod backend;
pub mod backend_status;
mod card_feed;
pub mod check;
pub mod columns;
pub mod destination;
pub mod errors;
pub mod files;
pub mod progress;
pub mod reading;
pub mod replay;
pub mod rows;
pub mod stderr;
pub mod summary;
