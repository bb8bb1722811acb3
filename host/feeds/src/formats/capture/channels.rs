//! Sorts a capture's datagrams into channels.
//!
//! A line is one group and port, and its first packet shows its feed. The lines of one feed with one
//! port are one channel. UQDF and UTDF look alike until the first quote or trade, so the packets
//! before that wait for it; if it is long in coming, they go by their port alone.

use std::net::SocketAddrV4;

use foldhash::HashMap;
use pricegate_sip::{Channel, Feed, Packet};

use super::output::Output;
use super::warnings::Source;
use crate::base::tap::{CapturedDatagram, Tap};
use crate::base::{Context, InputError, InputErrorKind};

/// The four feeds have about 60 in all.
const MAX_CHANNELS: usize = 4_096;

/// The port of a line, and for SIAC's own groups whether it is of Network B.
type Key = (u16, bool);

/// SIAC gives the twelve channels of Network A (NYSE's listings) the same ports as those of Network
/// B, and their retransmissions ports that are 1,000 higher. Its table of groups is in appendices 4
/// and 5 of the Common IP Multicast Distribution Network specification.
fn key_of(line: SocketAddrV4) -> Key {
    match (line.ip().octets(), line.port()) {
        ([224, 0, 202 | 203, host], port @ (45_001..=45_012 | 46_001..=46_012))
            if u16::from(host % 32).abs_diff(port % 1_000) <= 1 =>
        {
            (45_000 + port % 1_000, host & 32 != 0)
        }
        (_, port) => (port, false),
    }
}

struct Entry {
    key: Key,
    /// `None` while it could be either of UTP's.
    feed: Option<Feed>,
    /// The output's number for it.
    number: usize,
    channel: Channel,
}

#[derive(Clone, Copy)]
struct Line {
    /// Its channel's place in [`Channels::entries`].
    entry: usize,
    is_feed_known: bool,
}

/// The packets of a line whose feed has not shown yet.
struct Undecided {
    line: SocketAddrV4,
    since: u64,
    datagrams: Vec<(Now, Box<[u8]>)>,
}

/// A moment of the reading: the clock by which packets wait, and the number of the frame.
#[derive(Clone, Copy)]
pub(super) struct Now {
    pub clock: u64,
    pub frame: u64,
}

pub(super) struct Channels {
    /// How long an early packet waits, and how long an undecided line does.
    waits: [u64; 2],
    lines: HashMap<(u32, u16), Line>,
    entries: Vec<Entry>,
    undecided: Vec<Undecided>,
    /// How many channels wait for missing messages.
    waiting: usize,
    /// No wait ends before this.
    pub deadline: u64,
    /// How many datagrams have gone to a channel.
    pub datagrams: u64,
    pub output: Output,
}

fn id(line: SocketAddrV4) -> (u32, u16) {
    (line.ip().to_bits(), line.port())
}

impl Channels {
    pub(super) fn new(waits: [u64; 2], output: Output) -> Channels {
        let (lines, entries, undecided) = Default::default();
        Channels {
            waits,
            lines,
            entries,
            undecided,
            waiting: 0,
            deadline: u64::MAX,
            datagrams: 0,
            output,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.entries.len()
    }

    /// Whether any packets are being held.
    #[inline]
    pub(super) fn is_waiting(&self) -> bool {
        self.waiting > 0 || !self.undecided.is_empty()
    }

    /// Takes a datagram that was sent to `line`. One that is of no feed is passed over.
    #[inline(always)]
    pub(super) fn receive(
        &mut self,
        now: Now,
        line: SocketAddrV4,
        datagram: &[u8],
        context: &mut Context,
    ) -> Result<(), InputError> {
        match self.lines.get(&id(line)) {
            Some(&Line { entry, is_feed_known: true }) => self.pass(now, entry, datagram, context),
            _ => self.identify(now, line, datagram, context)?,
        }
        Ok(())
    }

    /// Keeps a datagram that has been received, if its line's feed is known.
    #[cold]
    pub(super) fn copy_to(&self, tap: &mut Tap, frame: u64, line: SocketAddrV4, datagram: &[u8]) {
        tap.latest_frame = tap.first_frame + frame;
        if let Some(&Line { entry, is_feed_known: true }) = self.lines.get(&id(line)) {
            let (frame, feed, payload) = (tap.latest_frame, self.feed_of(entry), datagram.into());
            let channel = key_of(line);
            tap.datagrams.push_back(CapturedDatagram { frame, feed, channel, line, payload });
        }
    }

    #[inline(always)]
    fn pass(&mut self, now: Now, entry: usize, datagram: &[u8], context: &mut Context) {
        let Entry { number, channel, .. } = &mut self.entries[entry];
        let (mut source, output) =
            (Source { channel: *number, frame: now.frame }, &mut self.output);
        self.datagrams += 1;
        self.waiting -= usize::from(channel.deadline().is_some());
        let received = channel
            .receive(now.clock, datagram, &mut |it| output.deliver(&mut source, it, context));
        if let Err(cause) = received {
            output.warner.broken(source, format_args!("{cause}"), context);
        }
        if let Some(deadline) = channel.deadline() {
            (self.waiting, self.deadline) = (self.waiting + 1, self.deadline.min(deadline));
        }
    }

    #[cold]
    fn identify(
        &mut self,
        now: Now,
        line: SocketAddrV4,
        datagram: &[u8],
        context: &mut Context,
    ) -> Result<(), InputError> {
        let waiting = self.undecided.iter().position(|it| it.line == line);
        let entry = match (Packet::possible_feeds(datagram), self.lines.get(&id(line)), waiting) {
            (&[feed], ..) if Packet::parse(feed, datagram).is_ok() => {
                let datagrams = waiting.map(|at| self.undecided.remove(at).datagrams);
                self.settle(now, line, Some(feed), &datagrams.unwrap_or_default(), context)?
            }
            (_, Some(known), _) => known.entry,
            (_, None, Some(at)) => {
                self.undecided[at].datagrams.push((now, datagram.into()));
                return Ok(());
            }
            ([_, _], None, None) if self.undecided.len() < MAX_CHANNELS => {
                let datagrams = vec![(now, datagram.into())];
                self.undecided.push(Undecided { line, since: now.clock, datagrams });
                self.deadline = self.deadline.min(now.clock.saturating_add(self.waits[1]));
                return Ok(());
            }
            // A damaged packet says nothing sure of its line, unless its twin has been seen.
            _ => match self.entries.iter().position(|entry| entry.key == key_of(line)) {
                Some(entry) if Packet::parse(self.feed_of(entry), datagram).is_err() => entry,
                _ => return Ok(()),
            },
        };
        self.pass(now, entry, datagram, context);
        Ok(())
    }

    /// A channel that could be either of UTP's is read as UTDF, where nothing touches a quote.
    fn feed_of(&self, entry: usize) -> Feed {
        self.entries[entry].feed.unwrap_or(Feed::Utdf)
    }

    /// Gives a line its channel, and that channel the line's packets so far.
    fn settle(
        &mut self,
        now: Now,
        line: SocketAddrV4,
        feed: Option<Feed>,
        datagrams: &[(Now, Box<[u8]>)],
        context: &mut Context,
    ) -> Result<usize, InputError> {
        let (key, read_as) = (key_of(line), feed.unwrap_or(Feed::Utdf));
        let find = |is_it: &dyn Fn(Option<Feed>) -> bool| {
            self.entries.iter().position(|entry| entry.key == key && is_it(entry.feed))
        };
        let found = find(&|other| other == feed).or_else(|| match feed {
            Some(feed) => find(&|other| other.is_none() && feed.is_utp()),
            None => find(&|other| other.is_some_and(Feed::is_utp)),
        });
        let name = format!("{} on {line}", feed.map_or("utp", Feed::name));
        let entry = found.unwrap_or(self.entries.len());
        if entry == MAX_CHANNELS {
            let cause = "the capture has more than 4,096 channels; filter it to the SIP feeds";
            return Err(InputError::new(InputErrorKind::Corrupt, cause).at_line(now.frame));
        } else if found.is_none() {
            let number = self.output.add_channel(read_as, name, None);
            let channel = Channel::new(read_as, self.waits[0]);
            self.entries.push(Entry { key, feed, number, channel });
        } else if self.entries[entry].feed.is_none() && feed.is_some() {
            let known = &mut self.entries[entry];
            known.feed = feed;
            if read_as == Feed::Utdf {
                self.output.warner.channel_names[known.number] = name;
            } else {
                let old = Source { channel: known.number, frame: now.frame };
                known.number = self.output.add_channel(read_as, name, Some(old));
            }
        }
        self.lines.insert(id(line), Line { entry, is_feed_known: feed.is_some() });
        for (then, datagram) in datagrams {
            self.pass(Now { frame: then.frame, ..now }, entry, datagram, context);
        }
        Ok(entry)
    }

    /// Ends the waits that are over.
    #[cold]
    pub(super) fn expire(&mut self, now: Now, context: &mut Context) -> Result<(), InputError> {
        let wait = self.waits[1];
        while self.undecided.first().is_some_and(|it| it.since.saturating_add(wait) <= now.clock) {
            let Undecided { line, datagrams, .. } = self.undecided.remove(0);
            self.settle(now, line, None, &datagrams, context)?;
        }
        self.deadline = self.undecided.first().map_or(u64::MAX, |it| it.since.saturating_add(wait));
        self.waiting = 0;
        for Entry { number, channel, .. } in &mut self.entries {
            let mut source = Source { channel: *number, frame: now.frame };
            let dropped = channel.implausible_packets();
            channel.expire(now.clock, &mut |it| self.output.deliver(&mut source, it, context));
            for _ in dropped..channel.implausible_packets() {
                let cause = format_args!("its number is far ahead of its channel's");
                self.output.warner.broken(source, cause, context);
            }
            if let Some(deadline) = channel.deadline() {
                (self.waiting, self.deadline) = (self.waiting + 1, self.deadline.min(deadline));
            }
        }
        Ok(())
    }
}
