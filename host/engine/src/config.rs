use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use pricegate_rules::Policy;

/// What decides the verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A card if there is one, else the CPU.
    #[default]
    Auto,
    /// A card; an error if there is none.
    Fpga,
    /// The CPU path.
    Cpu,
    /// The card's design in RustHDL's simulator.
    Sim,
    /// The card's Verilog in Verilator.
    Verilator,
    /// The reference model: slow, and written to be read.
    Model,
}

impl Backend {
    /// Whether this is a card, real or simulated.
    pub fn is_card(self) -> bool {
        matches!(self, Backend::Fpga | Backend::Sim | Backend::Verilator)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Backend::Auto => "auto",
            Backend::Fpga => "fpga",
            Backend::Cpu => "cpu",
            Backend::Sim => "sim",
            Backend::Verilator => "verilator",
            Backend::Model => "model",
        })
    }
}

/// Whether decisions are compared with the reference model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// [`Verify::Inline`] on a card, real or simulated, else [`Verify::Off`].
    #[default]
    Auto,
    /// They are not.
    Off,
    /// Each is, before it is delivered. Where they differ, the model's is delivered.
    Inline,
    /// Each is, on a second thread, after it was delivered. That keeps the model off the order's
    /// path, but a wrong decision is known only afterwards; the card is then given up.
    /// [`Status::verify_lag`](crate::Status::verify_lag) says how far behind the thread is. At
    /// 65,536 events behind, the engine waits for it.
    Background,
}

/// A way to break a simulated card, in order to test a failover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InjectedFault {
    /// Its DMA stops.
    Stall,
    /// One bit of a result is flipped.
    Corrupt,
    /// It leaves the bus.
    Unplug,
}

/// How an [`Engine`](crate::Engine) is set up. Start from the default and set what differs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// What decides the verdicts.
    pub backend: Backend,
    /// Whether the reference model checks them.
    pub verify: Verify,
    /// What to do with orders that cannot be checked.
    pub policy: Policy,
    /// Fill in [`Decision::best`](pricegate_rules::Decision::best).
    pub report_best: bool,
    /// Have a simulated card write a VCD waveform to this file.
    pub waveform: Option<PathBuf>,
    /// Give a simulated card's link the published delays of a real one, not short ones.
    pub typical_link: bool,
    /// Break a simulated card in this way at this order, counting from 1.
    pub fault: Option<(InjectedFault, u64)>,
    /// The PCI address of the card to use, such as `0000:3b:00.0`. By default, the first that opens.
    pub card: Option<String>,
    /// How long a card may show no progress before it is given up. By default, 10 ms.
    pub card_timeout: Option<Duration>,
    /// The simulated card to use, for tests and benchmarks that have started one themselves.
    #[cfg(feature = "sim")]
    #[doc(hidden)]
    pub running_card: Option<pricegate_sim::RunningCard>,
}
