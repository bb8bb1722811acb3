//! The receiving thread when a card takes the feeds from its own port.
//!
//! The packets then come from the card's log. The host's sockets, if it has any, are a standby: their
//! latest packets are kept, so that none is missed if the card fails. A simulated card has no cable,
//! and is sent those packets too.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{io, iter, thread};

use mio::Events;
use pricegate_engine::port::{Follower, Wire};
use pricegate_sip::Channel;

use super::batch::Batch;
use super::card_quotes::CardQuotes;
use super::outbox::Outbox;
use super::receiver::{GAP_INTERVAL, IDLE_INTERVAL, Line, REQUEST_LINE, Receiver};
use super::socket::{BATCH, Buffers};
use crate::platform::system_time;

/// At the feeds' peak this lasts several times as long as it takes to find that a card has failed.
const STANDBY_BYTES: usize = 32 << 20;
/// What each datagram counts for beyond its bytes.
const STANDBY_OVERHEAD_BYTES: usize = size_of::<(usize, usize)>();

/// If the sockets get packets for this long and the card gets none, its cable or its optics have failed.
const MAX_SILENCE_NS: u64 = 250_000_000;

/// What the thread needs to follow a card.
pub(crate) struct FollowerSetup {
    pub follower: Follower,
    /// No quote may count as later than the system's clock.
    pub follows_wall_clock: bool,
    /// Is set once the card has failed, and all that the sockets had by then has been read.
    pub is_on_sockets: Arc<AtomicBool>,
}

/// The sockets' latest datagrams.
#[derive(Default)]
struct Standby {
    /// The channel and the length of each.
    datagrams: VecDeque<(usize, usize)>,
    bytes: VecDeque<u8>,
}

impl Standby {
    fn push(&mut self, channel: usize, datagram: &[u8]) {
        while self.bytes.len() + STANDBY_OVERHEAD_BYTES * self.datagrams.len() + datagram.len()
            > STANDBY_BYTES
            && let Some((_, len)) = self.datagrams.pop_front()
        {
            self.bytes.drain(..len);
        }
        self.datagrams.push_back((channel, datagram.len()));
        self.bytes.extend(datagram);
    }

    /// Gives them all to their channels, which pass over those that the card has logged.
    fn replay(mut self, now_ns: u64, channels: &mut [Channel], outbox: &mut Outbox) {
        let mut rest = &*self.bytes.make_contiguous();
        for (number, len) in self.datagrams {
            let datagram = rest.split_off(..len).expect("each length has its bytes");
            // A broken one has been counted if the card logged it, and harms nothing.
            let _ =
                channels[number].receive(now_ns, datagram, &mut |it| outbox.deliver(number, it));
        }
    }
}

struct FollowerThread {
    receiver: Receiver,
    channels: Vec<Channel>,
    outbox: Outbox,
    /// `None` once the card has failed.
    standby: Option<Standby>,
    wire: Option<Arc<dyn Wire>>,
    datagram: Vec<u8>,
    now_ns: u64,
    /// When the sockets first had a packet after the card's latest.
    silent_since_ns: Option<u64>,
}

impl Receiver {
    /// As [`Receiver::run`], with a card.
    pub(crate) fn follow_card(
        self,
        FollowerSetup { follower, follows_wall_clock, is_on_sockets }: FollowerSetup,
        send: impl FnMut(Batch) -> bool + 'static,
        is_wanted: impl Fn() -> bool,
    ) -> io::Result<()> {
        let ((channels, mut outbox), wire) = (self.start(send), follower.wire());
        outbox.queue.card = Some(CardQuotes::new(follower));
        let (mut events, mut buffers) =
            (Events::with_capacity(self.lines.len() + 1), Buffers::new());
        let (standby, datagram) = (Some(Standby::default()), Vec::new());
        let mut it = FollowerThread {
            receiver: self,
            channels,
            outbox,
            standby,
            wire,
            datagram,
            now_ns: 0,
            silent_since_ns: None,
        };
        let began = Instant::now();
        let (mut next_idle_work, mut is_idle) = (began, false);
        while !it.outbox.queue.is_closed {
            // Nothing signals a real card's log, and orders wait for it, so this thread spins.
            let may_sleep = is_idle && (it.wire.is_some() || it.standby.is_none());
            if may_sleep || !it.receiver.lines.is_empty() {
                it.receiver
                    .wait(&mut events, if may_sleep { GAP_INTERVAL } else { Duration::ZERO })?;
            }
            if is_idle && !may_sleep {
                thread::yield_now();
            }
            let now = Instant::now();
            (it.outbox.queue.now, it.now_ns) = (now, (now - began).as_nanos() as u64);
            if follows_wall_clock {
                it.card().max_time = system_time();
            }
            let has_failed = it.card().follower.has_failed();
            let has_more = it.read_log();
            if let Some(standby) = it.standby.take_if(|_| has_failed) {
                standby.replay(it.now_ns, &mut it.channels, &mut it.outbox);
            }
            it.read_sockets(&mut buffers);
            it.handle_gaps();
            it.outbox.queue.flush_beside_card();

            is_idle = !has_more && !it.receiver.lines.iter().any(|line| line.is_readable);
            if has_failed && is_idle && !it.receiver.lines.is_empty() {
                is_on_sockets.store(true, Ordering::Release);
            }
            if now >= next_idle_work {
                next_idle_work = now + IDLE_INTERVAL;
                it.receiver.lines.iter_mut().for_each(Line::count_kernel_drops);
                it.outbox.queue.is_closed |= !is_wanted();
            }
        }
        Ok(())
    }
}

impl FollowerThread {
    fn card(&mut self) -> &mut CardQuotes {
        self.outbox.queue.card.as_mut().expect("the thread began by setting it")
    }

    /// Reads one batch of packets from the card's log, and says whether there may be more.
    fn read_log(&mut self) -> bool {
        for _ in 0..BATCH {
            let mut datagram = std::mem::take(&mut self.datagram);
            let packet = self.card().follower.next_packet(&mut datagram);
            self.datagram = datagram;
            let Some(packet) = packet else { return false };
            let lines = &self.receiver.groups[packet.channel];
            let (_, source) = &lines[usize::from(packet.is_b).min(lines.len() - 1)];
            if packet.is_damaged {
                source.skip_broken(&"its frame failed a check at the card", &mut self.outbox);
                continue;
            }
            self.silent_since_ns = None;
            let channel = &mut self.channels[packet.channel];
            source.receive(self.now_ns, iter::once(&*self.datagram), channel, &mut self.outbox);
            self.resume(packet.channel);
        }
        true
    }

    /// Reads one batch from each socket that has any.
    fn read_sockets(&mut self, buffers: &mut Buffers) {
        let mut has_sent = false;
        for at in 0..self.receiver.lines.len() {
            let line = &mut self.receiver.lines[at];
            let Some(datagrams) = line.is_readable.then(|| line.read(buffers, &mut self.outbox))
            else {
                continue;
            };
            let Some(datagrams) = datagrams else { continue };
            let (channel, index) = (line.source.channel, line.source.index);
            if self.standby.is_none() || index == REQUEST_LINE {
                let sequence = &mut self.channels[channel];
                line.source.receive(self.now_ns, datagrams, sequence, &mut self.outbox);
                self.resume(channel);
                continue;
            }
            let has_packets = datagrams.len() > 0;
            for datagram in datagrams {
                self.standby.iter_mut().for_each(|standby| standby.push(channel, datagram));
                if let Some(wire) = &self.wire {
                    wire.send(self.receiver.groups[channel][index].0, datagram);
                    has_sent = true;
                    self.read_log();
                }
            }
            // An order may be waiting for the log.
            self.read_log();
            if has_packets && self.wire.is_none() {
                self.watch_for_silence();
            }
        }
        if let Some(wire) = self.wire.as_ref().filter(|_| has_sent) {
            wire.drain();
            self.read_log();
        }
    }

    /// Call it when a socket has had a packet. A feed that has merely gone quiet fails no card.
    fn watch_for_silence(&mut self) {
        if self.now_ns - *self.silent_since_ns.get_or_insert(self.now_ns) > MAX_SILENCE_NS {
            self.card().follower.give_up_card();
        }
    }

    fn handle_gaps(&mut self) {
        if self.channels.iter().any(|channel| channel.deadline().is_some()) {
            self.receiver.handle_gaps(self.now_ns, &mut self.channels, &mut self.outbox);
            (0..self.channels.len()).for_each(|channel| self.resume(channel));
        }
    }

    fn resume(&mut self, channel: usize) {
        if let Some(card) = &mut self.outbox.queue.card {
            card.follower.resume(channel, &self.channels[channel]);
        }
    }
}
