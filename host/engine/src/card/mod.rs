//! Cards, real and simulated: opening one, driving it, and failing over to the CPU when it breaks.

mod driver;
mod host;
mod open;
mod supervisor;
#[cfg(all(feature = "vfio", target_os = "linux"))]
mod vfio;

use std::io;

use pricegate_abi::{Answer, Capacity, Message, PortAccess};

pub use self::host::{CardInfo, Finding, HostReport, inspect_host};
pub(crate) use self::open::{OpenBackend, open, start_driver};
pub(crate) use self::supervisor::Supervisor;

/// Why a card was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It stopped making progress, or a result never came.
    #[error("the card stalled")]
    Stalled,
    /// A result, a position or a line of the port's log failed its check, or came out of sequence.
    #[error("the card's result was corrupt")]
    Corrupt,
    /// It reported an error of its own, such as a failed DMA read.
    #[error("the card reported a DMA error")]
    DmaFailed,
    /// Its registers read all ones.
    #[error("the card vanished from the bus")]
    Vanished,
    /// It was found stopped.
    #[error("the card was reset")]
    Reset,
    /// A decision was not the reference model's, or contradicted its own threshold.
    #[error("the card disagreed with the reference model")]
    Disagreed,
    /// It made something else of a quote from its port than the host does.
    #[error("the card decoded a quote wrongly")]
    Misdecoded,
    /// The thread that follows its port was too slow, or has ended.
    #[error("the host fell behind the card's port")]
    FellBehind,
    /// The link took the port's log too slowly, and the card's own queues filled.
    #[error("the card's port overflowed")]
    Overflowed,
    /// Its port did not get the packets of a replay, or those that the host's own sockets got.
    #[error("the card's port did not get the packets that were sent to it")]
    Miscabled,
}

/// What a card's registers say of why it failed.
pub(crate) struct Diagnosis {
    pub fault: Fault,
    pub cause: Option<String>,
}

/// The driver, whatever its bus.
pub(crate) trait CardLink: Send {
    fn capacity(&self) -> Capacity;
    /// How many more messages [`CardLink::send`] can take.
    fn room(&self) -> usize;
    fn send(&mut self, message: Message);
    /// Lets the card make progress, and returns the next answer if it is there.
    fn receive(&mut self) -> Result<Option<Answer>, Fault>;
    /// The bus's clock, which is simulated if the card is.
    fn now_ns(&self) -> u64;
    /// How long the card may show no progress.
    fn timeout_ns(&self) -> u64;
    /// Whether the card has consumed every message.
    fn is_drained(&self) -> bool;
    /// Lets a moment go by. A simulated card runs a cycle.
    fn pause(&mut self);
    fn open_port(&mut self, log_bytes: usize) -> io::Result<PortAccess>;
    /// Tells the card to stop, without waiting.
    fn stop(&mut self);
    /// Asks a stopped card what lay behind the fault that [`CardLink::receive`] gave. Reading a
    /// register of a dead card can take tens of milliseconds, so no order may wait for this.
    fn diagnose(&mut self, symptom: Fault) -> Diagnosis;
}
