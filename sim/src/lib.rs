//! The pricegate hardware in simulation, so that it can be run and tested with no FPGA.
//!
//! A [`Simulator`] runs either the Rust source, in RustHDL's own simulator, or the emitted Verilog,
//! in Verilator. The design can be driven at three levels:
//!
//! | Type | Simulates | Driven by |
//! |---|---|---|
//! | [`CoreSim`] | The core alone | A test bench, one cycle at a time |
//! | [`RootComplex`] | The whole card ([`CardSim`]), with the host's end of its PCIe link | Register reads and writes |
//! | [`SimBus`] | The same, with host memory of its own | The real driver |
//! | [`RunningCard`] | The same, on a thread of its own | The real driver, as it drives a real card |
//!
//! ```
//! use pricegate_abi::register::{IDENTITY, Register};
//! use pricegate_abi::{Bus, Capacity};
//! use pricegate_sim::{CardSim, LinkTiming, SimBus, Simulator};
//!
//! let card = CardSim::new(Simulator::RustHdl, Capacity { symbols: 4, lanes: 2 }, None);
//! let mut bus = SimBus::new(card, LinkTiming::FAST, 1);
//! assert_eq!(bus.read(Register::Identity), IDENTITY);
//! ```
//!
//! The link's delays, and any injected [`CardFault`], come from a seed, so a run can be repeated.

mod bus;
mod card;
mod core;
mod fault;
mod link_timing;
mod port;
mod root_complex;
mod running_card;
mod rusthdl;
mod shared_link;
mod tlp;
#[cfg(feature = "verilator")]
mod verilator;
mod waveform;
mod xgmii;

pub use crate::bus::SimBus;
pub use crate::card::CardSim;
pub use crate::core::{CoreInputs, CoreOutputs, CoreSim};
pub use crate::fault::CardFault;
pub use crate::link_timing::LinkTiming;
pub use crate::port::SimPort;
pub use crate::root_complex::{HostMemory, RootComplex};
pub use crate::running_card::RunningCard;
pub use crate::shared_link::BusProbe;
pub use crate::waveform::Waveform;
pub use crate::xgmii::{XgmiiSource, multicast_frame, with_fcs};

// Released names, kept for the programs that use them.
#[doc(hidden)]
pub use CardFault as Breakage;

/// Which simulator runs the design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simulator {
    /// RustHDL's simulator, on the Rust source.
    RustHdl,
    /// Verilator, on the emitted Verilog. Its design always has the full capacity.
    #[cfg(feature = "verilator")]
    Verilator,
}
