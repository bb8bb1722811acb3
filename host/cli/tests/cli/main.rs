//! The `pricegate` binary, as a user runs it.

mod cases;
mod commands;
mod input;
mod market_data;
mod matching;
mod sip;
mod support;
