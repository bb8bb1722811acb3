//! Sends a feed's captures in at a card's Ethernet port, in step with the replay.
//!
//! The captures are read in the ordinary way too, which says what each lane should hold at an order.
//! A packet is sent as late as it can be, so that few of its quotes are still to come in the replay.

use std::io;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::sync::OnceLock;

use foldhash::HashMap;
use pricegate_engine::port::{self, Wire};
use pricegate_engine::{Engine, SymbolId};
use pricegate_feeds::{CapturedDatagram, Feed};

#[derive(Default)]
pub(crate) struct CardFeed {
    /// The card's number for each channel, if it had room for it.
    channels: HashMap<(port::Feed, (u16, bool)), Option<usize>>,
    /// The feed that the card has been told of for each line, if it had room for it.
    lines: HashMap<SocketAddrV4, Option<port::Feed>>,
    /// By the feed's id, the latest frame with an event in each symbol.
    latest_frames: Vec<u64>,
}

impl CardFeed {
    /// `None` unless the engine's port is open for a replay.
    pub(crate) fn new(feed: &mut Feed, engine: &Engine) -> Option<Box<CardFeed>> {
        engine.is_replaying_to_port().then(|| {
            feed.tap_captures();
            Box::default()
        })
    }

    /// Sends the frames before that of the feed's latest step, which is market data.
    pub(crate) fn send_before_event(&mut self, feed: &mut Feed, engine: &mut Engine, of: SymbolId) {
        let Some(frame) = feed.captured_frame() else { return };
        self.latest_frames.resize(feed.symbols().len(), 0);
        self.latest_frames[of.index()] = self.latest_frames[of.index()].max(frame);
        self.send_up_to(frame - 1, feed, engine);
    }

    /// Sends the frames that an order in this symbol comes after.
    pub(crate) fn send_before_order(&mut self, feed: &mut Feed, engine: &mut Engine, of: SymbolId) {
        self.send_up_to(self.latest_frames.get(of.index()).copied().unwrap_or(0), feed, engine);
    }

    /// Sends the rest, so that the card's counts are complete.
    pub(crate) fn finish(&mut self, feed: &mut Feed, engine: &mut Engine) {
        self.send_up_to(u64::MAX, feed, engine);
        engine.settle_port();
    }

    fn send_up_to(&mut self, frame: u64, from: &mut Feed, engine: &mut Engine) {
        while let Some(CapturedDatagram { feed, channel, line, payload, .. }) =
            from.next_datagram(frame)
        {
            let known = self.lines.entry(line).or_insert_with(|| {
                // A retransmission to one host would not reach the card's port.
                let entry =
                    line.ip().is_multicast().then(|| self.channels.entry((feed, channel)))?;
                let number = (*entry.or_insert_with(|| engine.add_port_channel(feed)))?;
                engine.add_port_line(number, feed, line).then_some(feed)
            });
            if *known == Some(feed) {
                engine.send_to_port(feed, line, &payload);
            }
        }
    }
}

/// A network interface of this host that is cabled to a real card's port.
#[derive(Debug)]
pub struct InterfaceWire {
    socket: UdpSocket,
    error: OnceLock<io::Error>,
}

impl InterfaceWire {
    /// Sends from the interface that has this address, with a time to live of 1.
    ///
    /// # Errors
    ///
    /// Fails if no interface has that address.
    pub fn open(address: Ipv4Addr) -> io::Result<InterfaceWire> {
        if address.is_unspecified() || address.is_multicast() || address.is_broadcast() {
            return Err(io::ErrorKind::AddrNotAvailable.into());
        }
        // Linux sends a bound socket's multicast by the interface that has its address.
        let socket = UdpSocket::bind((address, 0))?;
        socket.set_multicast_ttl_v4(1)?;
        // This host's own programs must not take the capture for the live feeds.
        socket.set_multicast_loop_v4(false)?;
        Ok(InterfaceWire { socket, error: OnceLock::new() })
    }

    /// The first error in sending, if there was one.
    pub fn error(&self) -> Option<&io::Error> {
        self.error.get()
    }
}

impl Wire for InterfaceWire {
    fn send(&self, group: SocketAddrV4, datagram: &[u8]) {
        if let Err(error) = self.socket.send_to(datagram, group) {
            self.error.get_or_init(|| error);
        }
    }

    fn flush(&self) {}

    fn drain(&self) {}
}
