//! The compiled part of the Python package. `pricegate/` has the rest, and the documentation.
//!
//! | File | Holds |
//! |---|---|
//! | `replay.rs` | The calls that read files and frames. They take the command's own flags |
//! | `carry_over.rs` | The events that last beyond their day |
//! | `frame.rs`, `results.rs` | Arrow in, and Arrow out |
//! | `engine.rs`, `arguments.rs`, `decision.rs` | The engine, one call at a time |
//! | `errors.rs` | Exceptions |

mod arguments;
mod carry_over;
mod decision;
mod engine;
mod errors;
mod frame;
mod replay;
mod results;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::decision::{BestQuotes, Decision};
    #[pymodule_export]
    use super::engine::Engine;
    #[pymodule_export]
    use super::errors::InputError;
    #[pymodule_export]
    use super::replay::{carry_over, check};
    #[pymodule_export]
    use super::results::Rows;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
