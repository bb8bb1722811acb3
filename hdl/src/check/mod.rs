//! The core: messages in, answers out.
//!
//! The pipeline never stops, so "cycle N" always means N cycles after a message was accepted.
//!
//! | Cycle | What is in the registers |
//! |---|---|
//! | 1 | The message, decoded. The tables are written or read |
//! | 3 | The symbol's row: every lane, its status and its sales |
//! | 4 to 8 | The five levels of the best-price trees |
//! | 8 | Which price is the reference |
//! | 10 | The reference, in millionths of a dollar |
//! | 11 to 15 | The tier, its factor and the products |
//! | 16 | The answer, in the queue |

mod band;
mod figures;
mod hundredfold;
mod intake;
mod lane;
mod pipeline;
mod quotes;
mod screen;
mod select;
mod signals;
mod symbols;
mod tick;
mod tree;
mod verdict;

pub use pipeline::Core;

/// Cycles from accepting an order to offering its answer, when no earlier answer is waiting.
pub const LATENCY_CYCLES: usize = 16;
/// Cycles for which a sweep holds the input: it reads a row, compares, and writes marks back.
pub const SWEEP_STALL_CYCLES: usize = 3;
