//! The datagrams of the captures that are being streamed, kept for a card's Ethernet port.

use std::collections::VecDeque;
use std::net::SocketAddrV4;

/// One datagram of a SIP feed.
#[derive(Debug)]
#[non_exhaustive]
pub struct CapturedDatagram {
    /// The number of its frame, counted through all the captures.
    pub frame: u64,
    /// Its feed.
    pub feed: pricegate_sip::Feed,
    /// The port, and for SIAC's own groups whether it is of Network B. All lines of one channel share it.
    pub channel: (u16, bool),
    /// Where it was sent.
    pub line: SocketAddrV4,
    /// Its bytes.
    pub payload: Box<[u8]>,
}

#[derive(Default)]
pub(crate) struct Tap {
    /// The name of the capture that is being read.
    pub file: String,
    /// What its frames' numbers are counted from.
    pub first_frame: u64,
    pub latest_frame: u64,
    pub datagrams: VecDeque<CapturedDatagram>,
}
