use std::sync::atomic::AtomicU64;

use crate::register::Register;

/// All that the driver needs of a card, real or simulated.
pub trait Bus: Send {
    /// Reads a register. A card that is gone reads all ones.
    fn read(&mut self, register: Register) -> u32;

    /// Writes a register, after every earlier store to [`Bus::memory`]. It does not wait.
    fn write(&mut self, register: Register, value: u32);

    /// [`Bus::MEMORY_BYTES`] that the card can read and write.
    fn memory(&self) -> &[AtomicU64];

    /// Where the card sees that memory, aligned to its size.
    fn memory_address(&self) -> u64;

    /// Called between polls. A simulated card runs a cycle.
    fn pause(&mut self);

    /// A steady clock that makes no system call: the simulated one, for a simulated card.
    fn now_ns(&self) -> u64;

    /// How long a healthy card may take to show progress.
    fn patience_ns(&self) -> u64;

    /// How much memory a bus must give.
    const MEMORY_BYTES: usize = 256 * 1024;
}
