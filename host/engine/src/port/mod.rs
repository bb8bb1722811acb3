//! The card's Ethernet port, with which the card takes the quote feeds from the wire.
//!
//! The card is a fast path that may decline any packet or message. It also copies every packet to a
//! log in host memory, with the place of each quote among the host's messages. On a second thread, a
//! [`Follower`] reads that log, and so knows two things about each venue's quote in each symbol:
//!
//! - What the card **holds**, from the exact stream that its core saw. The model follows that stream.
//! - What it **should hold**, from the same packets in sequence, decoded in the ordinary way.
//!
//! Where the two differ, the follower queues a correction, which the [`Engine`](crate::Engine) sends as
//! it would send any quote. That one rule covers an unknown symbol, a packet that came out of order,
//! a halt that removes a quote, a new day, and a correction that crossed a newer quote. If the card
//! fails, the CPU path is loaded with what the card should hold.
//!
//! ```text
//! order thread:   Engine ── orders, trades, corrections ──► card ◄── Ethernet
//!                  │  ▲                                      │
//!   what it sent   ▼  │ corrections                          ▼
//! second thread:  Follower ◄──────────────────────────────── log
//! ```

mod books;
mod cuckoo;
mod follower;
mod link;
mod log_reader;
mod stream;
mod tables;

use std::net::SocketAddrV4;

pub use pricegate_abi::Wire;
pub use pricegate_sip::Feed;

pub(crate) use self::books::Correction;
pub use self::books::FeedSymbol;
pub use self::follower::{Follower, Received};
pub(crate) use self::link::PortLink;
pub(crate) use self::stream::{Request, Sent};

/// One channel of a SIP feed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortChannel {
    /// Its feed.
    pub feed: Feed,
    /// The groups of its A line and of any others, which all count as B.
    pub lines: Vec<SocketAddrV4>,
}

impl PortChannel {
    /// A channel from its parts.
    pub fn new(feed: Feed, lines: Vec<SocketAddrV4>) -> PortChannel {
        PortChannel { feed, lines }
    }
}

/// How the port is set up. Start from [`PortConfig::new`] and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PortConfig {
    /// The channels, which are numbered in this order.
    pub channels: Vec<PortChannel>,
    /// How many symbols the card's hash table is sized for. By default, all that the card holds. A
    /// smaller table is quicker to clear, so RustHDL's simulator has at most 512.
    pub symbols: usize,
    /// The size of the log, a power of two from 4 KiB to 128 MiB. The default of 16 MiB lasts 10 ms
    /// at the line's full rate.
    pub log_bytes: usize,
}

impl PortConfig {
    /// The most channels that a card takes.
    pub const MAX_CHANNELS: usize = pricegate_abi::port::MAX_CHANNELS;
    /// The most lines that they can have in all.
    pub const MAX_LINES: usize = 2 * PortConfig::MAX_CHANNELS;

    /// The default set-up for these channels.
    pub fn new(channels: Vec<PortChannel>) -> PortConfig {
        PortConfig { channels, symbols: usize::MAX, log_bytes: 16 << 20 }
    }
}

/// What the port has done, as far as the [`Follower`] has read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortCounts {
    /// Quotes that the card decoded and stored by itself.
    pub decoded_quotes: u64,
    /// Quotes that the host sent it, because it declined them or held something else.
    pub corrections: u64,
    /// Packets of the feeds, with their copies.
    pub packets: u64,
    /// Frames whose checksums or lengths were wrong.
    pub damaged_frames: u64,
    /// Frames of IPv4 to other groups.
    pub other_frames: u64,
}
