//! The `pricegate` binary, as a user runs it.

mod cases;
mod commands;
mod databento;
mod doubts;
mod explain;
mod fix_log;
mod forms;
mod help;
mod input;
mod market_data;
mod matching;
mod outputs;
mod report;
mod sip;
mod support;
mod taq;
