//! The price check as hardware, in RustHDL.
//!
//! RustHDL's simulator and the Verilog that it emits can disagree on operator precedence and on
//! the width of intermediate values. So every operation here is in parentheses and lands in a
//! signal of its own width, and the tests run both.
//!
//! A block assigns each bit of its outputs once. In an event-driven simulator a second assignment
//! is a glitch, which wakes the parent block, and the two can go on waking each other for ever.

mod check;
mod parts;
mod pcie;
mod verilog;

pub use check::{Core, LATENCY_CYCLES, SWEEP_STALL_CYCLES};
pub use parts::Fifo;
pub use pcie::Card;
pub use verilog::{CARD_MODULE, CORE_MODULE, card_verilog, core_verilog, verilog};
