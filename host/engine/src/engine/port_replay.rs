//! Replays a capture through a card's port.
//!
//! The caller has read the capture in the ordinary way, and says what each lane should hold. An order
//! waits until the port is idle and its symbol's lanes are right, so its verdict is the one that it would get
//! with no port. The follower runs on the caller's thread, which makes a run repeatable.

use std::net::SocketAddrV4;
use std::sync::Arc;

use pricegate_abi::Kind;
use pricegate_rules::{Quote, SymbolId, SymbolInfo, Timestamp};
use pricegate_sip::{Channel, Feed, venue_quote};

use super::{Engine, PortState, Replay};
use crate::error::OpenError;
use crate::port::{PortConfig, Sent, Wire};
use crate::verify::Input;
use crate::{Error, Fault, UnavailableKind};

/// What fits an Ethernet frame. The feeds send no more.
const MAX_DATAGRAM_BYTES: usize = 1_472;
/// Few enough for any network interface to queue.
const MAX_PACKETS_UNDER_WAY: u64 = 32;

/// These serve `pricegate-replay`, and are no part of the API.
#[doc(hidden)]
impl Engine {
    /// As [`Engine::open_port`], with no channels yet. A real card needs the `wire` to its port.
    pub fn open_port_for_replay(&mut self, wire: Option<Arc<dyn Wire>>) -> Result<(), Error> {
        let follower = self.open_port(&PortConfig::new(Vec::new()))?;
        let Some(wire) = follower.wire().or(wire) else {
            let cause = "name the interface that is cabled to its port; give --card-feed-interface";
            let error = OpenError::new(UnavailableKind::InvalidConfig, cause);
            return Err(error.of_backend(self.opened.backend));
        };
        let (channels, datagram) = Default::default();
        let replay = Replay { follower, channels, datagram, wire, packets: 0, needs_drain: false };
        self.port.as_mut().expect("it was just opened").replay = Some(replay);
        Ok(())
    }

    /// Whether [`Engine::open_port_for_replay`] has been called.
    pub fn is_replaying_to_port(&self) -> bool {
        self.port.as_ref().is_some_and(|port| port.replay.is_some())
    }

    /// Adds a channel, and gives its number. `None` if the card has no room for it.
    pub fn add_port_channel(&mut self, feed: Feed) -> Option<usize> {
        let replay = self.replay().filter(|it| it.channels.len() < PortConfig::MAX_CHANNELS)?;
        replay.follower.add_channel(feed);
        // This only says when the card may go on after a gap, so it waits for nothing.
        replay.channels.push(Channel::new(feed, 0));
        Some(replay.channels.len() - 1)
    }

    /// Adds a line to a channel, and says whether the card had room for it.
    pub fn add_port_line(&mut self, channel: usize, feed: Feed, group: SocketAddrV4) -> bool {
        let mut messages = Vec::new();
        let has_room = (self.live_port())
            .is_some_and(|link| link.add_line(channel, feed, group, &mut messages));
        self.send_settings(messages);
        self.wait_until_consumed();
        has_room
    }

    /// As [`Engine::apply`], for a quote that may come through the port, before this call or after.
    pub fn expect_quote(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        quote: &Quote,
    ) -> Result<(), Error> {
        if self.live_port().is_some_and(|link| link.is_taken_back(symbol)) {
            self.give_back_after_sweep(time, symbol)?;
        }
        self.make_room();
        if self.live_port().is_none_or(|link| link.is_taken_back(symbol))
            || quote.venue.letter().is_none()
        {
            self.live_port().into_iter().for_each(|link| link.corrections += 1);
            return self.apply(time, symbol, *quote);
        }
        // All is sent that the quote would bring with it: its venue's lane, a new day or a new session.
        let before = self.supervisor.sent;
        self.encoder.quote(time, symbol, quote, &mut |message| {
            if !message.is(Kind::Quote) {
                self.supervisor.push(message);
            }
        })?;
        let now = self.encoder.now(symbol);
        if let Some(port) = &mut self.port {
            port.link.follow_symbols(&self.symbols);
            port.link.set_quote(now, symbol, quote);
            port.replay.iter_mut().for_each(|it| it.needs_drain |= self.supervisor.sent != before);
        }
        self.tell(Sent::Input(Input::Market(time, symbol, SymbolInfo::default().into())));
        Ok(())
    }

    /// Sends a datagram to a line that has been added. The card is first given the symbols of its quotes,
    /// as a live one would have been at some earlier time.
    pub fn send_to_port(&mut self, feed: Feed, group: SocketAddrV4, datagram: &[u8]) {
        if datagram.len() > MAX_DATAGRAM_BYTES || !self.has_card_feed() {
            return;
        }
        self.wait_for_packets(MAX_PACKETS_UNDER_WAY);
        let before = self.supervisor.sent;
        self.serve_follower();
        venue_quote::symbols(feed, datagram).for_each(|spelling| self.learn(spelling));
        let needs_drain = self.replay().is_some_and(|it| std::mem::take(&mut it.needs_drain));
        if needs_drain || self.supervisor.sent != before {
            self.wait_until_consumed();
        }
        if let Some(PortState { replay: Some(replay), is_settled, .. }) = self.port.as_deref_mut() {
            (replay.packets, *is_settled) = (replay.packets + 1, false);
            replay.wire.send(group, datagram);
        }
    }

    /// Waits until the follower has seen all that was sent to the port.
    pub fn settle_port(&mut self) {
        let is_due = self.has_card_feed() && self.port.as_ref().is_some_and(|it| !it.is_settled);
        let Some(replay) = self.replay().filter(|_| is_due) else { return };
        replay.wire.flush();
        self.wait_until_idle();
        self.wait_for_packets(0);
        self.port.iter_mut().for_each(|port| port.is_settled = true);
    }
}

impl Engine {
    fn replay(&mut self) -> Option<&mut Replay> {
        self.port.as_mut()?.replay.as_mut()
    }

    /// Lets the card have a symbol's quotes again, if the sweep that took it back has ended by `time`.
    fn give_back_after_sweep(&mut self, time: Timestamp, symbol: SymbolId) -> Result<(), Error> {
        // This changes nothing but the symbol's clock.
        self.apply(time, symbol, SymbolInfo::default())?;
        if !self.encoder.has_sweep(symbol) {
            self.wait_until_idle();
            self.live_port().into_iter().for_each(|link| link.give_back(symbol));
        }
        Ok(())
    }

    /// Waits until no more than `under_way` packets have yet to reach the follower. One that came late,
    /// or from another sender, could change a lane just before an order, so the card is then given up.
    fn wait_for_packets(&mut self, under_way: u64) {
        let sent = self.replay().map_or(0, |replay| replay.packets);
        self.wait_or_give_up(Fault::Miscabled, |link| link.counts().packets + under_way >= sent);
        if self.live_port().is_some_and(|link| link.counts().packets > sent) {
            self.supervisor.give_up_card(Fault::Miscabled);
        }
        self.fail_over_if_due();
    }

    /// In a replay, makes a symbol's lanes right for an order. The others can wait for orders of their
    /// own, since their quotes may be in a packet that is still to be sent.
    pub(super) fn settle_symbol(&mut self, symbol: SymbolId) {
        if !self.is_replaying_to_port() {
            return;
        }
        self.settle_port();
        self.make_room();
        let Some(port) = self.port.as_mut().filter(|port| !port.link.has_failed()) else { return };
        port.link.follow_symbols(&self.symbols);
        for correction in port.link.corrections_in(symbol) {
            self.make_room();
            self.correct(correction);
        }
    }

    /// Does the second thread's work, if this is a replay.
    pub(super) fn follow_replay(&mut self) {
        let Some(Replay { follower, channels, datagram, .. }) = self.replay() else { return };
        while let Some(received) = follower.next_packet(datagram) {
            let channel = &mut channels[received.channel];
            if channel.receive(0, datagram, &mut |_| ()).is_ok() {
                channel.expire(u64::MAX, &mut |_| ());
                follower.resume(received.channel, channel);
            }
        }
    }
}
