//! The pricegate design in simulation: by RustHDL's own simulator, or as Verilog in Verilator.

mod core;
mod stepper;
#[cfg(feature = "verilator")]
mod verilator;

pub use crate::core::{CoreInputs, CoreOutputs, CoreSim};

/// What runs the design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// RustHDL's simulator, on the Rust source.
    RustHdl,
    /// Verilator, on the emitted Verilog. Always the full size.
    #[cfg(feature = "verilator")]
    Verilator,
}
