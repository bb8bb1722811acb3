//! The pricegate design in simulation: by RustHDL's own simulator, or as Verilog in Verilator.

mod bus;
mod card;
mod core;
mod fault;
mod root_complex;
mod stepper;
mod tlp;
#[cfg(feature = "verilator")]
mod verilator;
mod waveform;

pub use crate::bus::{BusProbe, SimBus};
pub use crate::card::CardSim;
pub use crate::core::{CoreInputs, CoreOutputs, CoreSim};
pub use crate::fault::Breakage;
pub use crate::root_complex::{HostMemory, LinkTiming, RootComplex};
pub use crate::waveform::Waveform;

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
