//! The card's identity and its registers: 32 bits each, at the start of BAR 0.

/// The PCI vendor: AMD's id for FPGA designs.
pub const PCI_VENDOR: u16 = 0x10ee;
/// The PCI device: "pg".
pub const PCI_DEVICE: u16 = 0x7067;
/// The size of BAR 0.
pub const BAR_BYTES: usize = 4_096;
/// What [`Register::Identity`] reads: "PGAT".
pub const IDENTITY: u32 = 0x5047_4154;
/// Changes with any change to the messages, the rings or the registers.
pub const INTERFACE_VERSION: u32 = 2;

macro_rules! registers {
    ($($(#[doc = $doc:literal])+ $name:ident: $access:literal,)+) => {
        /// A register. Its offset is four times its code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Register { $($(#[doc = $doc])+ $name),+ }

        impl Register {
            /// Every register, with its access and its description.
            pub const ALL: &[(Register, &str, &str)] = &[$((Register::$name, $access, concat!($($doc),+))),+];
        }
    };
}

registers! {
    /// `0x50474154`, "PGAT".
    Identity: "read",
    /// The interface version.
    Version: "read",
    /// How many symbols the card holds.
    Symbols: "read",
    /// How many venues it holds.
    Lanes: "read",
    /// 1 runs the card. 0 stops its DMA and zeroes its positions and counters.
    Run: "read, write",
    /// 1 when no DMA is under way.
    Idle: "read",
    /// Sticky error bits. Writing a 1 clears that bit.
    Errors: "read, clear",
    /// Holds what is written, for tests of the bus.
    Scratch: "read, write",
    /// The message ring's address, aligned to its size.
    MessageRingLow: "read, write",
    /// Its upper half.
    MessageRingHigh: "read, write",
    /// Its entries less one. It has a power of two of them, from 256 to 32,768.
    MessageRingMask: "read, write",
    /// The result ring's address, aligned to its size.
    ResultRingLow: "read, write",
    /// Its upper half.
    ResultRingHigh: "read, write",
    /// Its entries less one. It has a power of two of them, from 2 to 32,768.
    ResultRingMask: "read, write",
    /// Where the card writes its position, aligned to 8 bytes.
    PositionLow: "read, write",
    /// Its upper half.
    PositionHigh: "read, write",
    /// The doorbell: messages that the host has written, modulo 65,536.
    MessagesSent: "read, write",
    /// Results that the host has read, modulo 65,536.
    ResultsTaken: "read, write",
    /// Counts messages that the core has accepted.
    MessagesConsumed: "read",
    /// Counts results written.
    ResultsWritten: "read",
    /// Counts DMA reads.
    ReadsIssued: "read",
    /// Counts clock cycles.
    Cycles: "read",
}

impl Register {
    /// Its place in BAR 0, in bytes.
    pub const fn offset(self) -> usize {
        4 * self as usize
    }
}

/// The bits of [`Register::Errors`].
pub mod errors {
    /// A DMA read failed, timed out or came back poisoned.
    pub const FAILED_READ: u32 = 1;
    /// The doorbell claims more messages than the ring holds.
    pub const BAD_DOORBELL: u32 = 2;
    /// Bus mastering was off while the card ran.
    pub const NOT_BUS_MASTER: u32 = 4;
    /// The host made a request that the card does not support. The card goes on.
    pub const UNSUPPORTED_REQUEST: u32 = 8;
    /// The errors after which the card takes no more messages.
    pub const FATAL: u32 = FAILED_READ | BAD_DOORBELL | NOT_BUS_MASTER;
}
