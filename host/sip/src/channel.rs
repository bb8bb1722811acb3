//! Puts one channel's packets in sequence, whichever of its lines they come by.
//!
//! The first copy of each message wins. A packet that comes early is held until those before it
//! arrive, or until the wait is over and they count as lost.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use pricegate_rules::Timestamp;

use crate::header::mold;
use crate::packet::Role;
use crate::{Error, Feed, Messages, Packet};

/// Once this much is held, the wait ends early.
const MAX_HELD_BYTES: usize = 16 << 20;
/// What holding a packet costs beyond its bytes.
const HELD_OVERHEAD_BYTES: usize = 64;
/// A jump beyond this is believed only if the old sequence stopped. MoldUDP64 has no checksum, and
/// one damaged number must not make every later packet a duplicate.
const MAX_PLAUSIBLE_JUMP: u64 = 1 << 16;
/// A used number with a time this much later than the latest message's shows a new sequence.
const RESTART_AFTER_NS: i64 = 1_000_000_000;
/// How often a request is sent within one wait, if nothing answers it.
const REQUESTS_PER_WAIT: u64 = 4;
/// After a late start, more than this many missed messages are not asked for.
const MAX_REQUESTED_AT_START: u64 = 1_024;

/// Messages that a channel has missed for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// No line brought `count` messages, from number `first` on.
    Gap {
        /// The first number that is missing.
        first: u64,
        /// How many are.
        count: u64,
        /// The SIP's time of the last message before the gap.
        after: Option<Timestamp>,
    },
    /// The first message to arrive had this number, so the day was already under way.
    LateStart(u64),
    /// The numbers began again with no reset, or a new MoldUDP64 session began before the old one
    /// was seen to end. The last of the old messages may be missing.
    Restart,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Loss::Gap { first, count, after } => {
                let unit = if count == 1 { "message" } else { "messages" };
                write!(f, "a gap of {count} {unit} from number {first}")?;
                after.map_or(Ok(()), |time| write!(f, ", after {time}"))
            }
            Loss::LateStart(first) => write!(f, "a start at message {first}"),
            Loss::Restart => f.write_str("a new sequence of numbers"),
        }
    }
}

/// What a channel gives, in sequence.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Delivery<'a> {
    /// The next messages.
    Messages(Messages<'a>),
    /// The channel is alive and complete, as of this time if the heartbeat has one.
    Heartbeat(Option<Timestamp>),
    /// Messages are missing here.
    Loss(Loss),
    /// What follows is from a packet that was held, and that arrived at this `now`.
    Held(u64),
}

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// It was next in sequence.
    InSequence,
    /// It came early, and is held.
    Early,
    /// It brought nothing new.
    Duplicate,
}

struct Held {
    /// When the messages before it were first known to be missing.
    missing_since: u64,
    datagram: Box<[u8]>,
    arrived: u64,
    /// The channel's next number when it arrived.
    expected: u64,
}

/// Sorts held packets by number. A reset comes before any other packet with its number.
fn key(packet: &Packet<'_>) -> (u64, bool, u64) {
    (packet.first, packet.role != Role::Reset, packet.end)
}

/// The sequence of one channel.
///
/// It has no clock: `now` is the caller's, in any unit, and must not go back. Only an early packet
/// is copied.
pub struct Channel {
    feed: Feed,
    wait: u64,
    /// The number of the next message. `None` before the first.
    next: Option<u64>,
    session: Option<[u8; 10]>,
    previous_session: Option<[u8; 10]>,
    /// Whether the session has ended, with every message delivered or reported.
    has_ended: bool,
    /// The SIP's time of the latest message.
    latest: Option<Timestamp>,
    /// Packets from before this time are of an earlier sequence.
    began: Timestamp,
    /// The number and time of the latest reset.
    reset: Option<(u64, Option<[Timestamp; 2]>)>,
    /// Whether that reset is the latest message.
    follows_reset: bool,
    last_gap: Range<u64>,
    /// By [`key`].
    held: BTreeMap<(u64, bool, u64), Held>,
    held_bytes: usize,
    /// The first number and the time of the latest request.
    requested: Option<(u64, u64)>,
    implausible: u64,
}

impl Channel {
    /// A channel of `feed`, whose early packets are held for at most `wait`.
    pub fn new(feed: Feed, wait: u64) -> Channel {
        Channel {
            feed,
            wait,
            next: None,
            session: None,
            previous_session: None,
            has_ended: false,
            latest: None,
            began: Timestamp::MIN,
            reset: None,
            follows_reset: false,
            last_gap: 0..0,
            held: BTreeMap::new(),
            held_bytes: 0,
            requested: None,
            implausible: 0,
        }
    }

    /// Takes a datagram from any of the channel's lines, and delivers what is now in sequence.
    ///
    /// # Errors
    ///
    /// [`Error::BadPacket`] if the datagram is damaged. Nothing has then changed.
    #[inline]
    pub fn receive(
        &mut self,
        now: u64,
        datagram: &[u8],
        deliver: &mut impl FnMut(Delivery<'_>),
    ) -> Result<Arrival, Error> {
        let packet = Packet::parse(self.feed, datagram)?;
        let is_usual = packet.role == Role::Data
            && self.next == Some(packet.first)
            && self.session == Some(packet.session)
            && packet.times.is_some_and(|[time, _]| time >= self.began);
        if !is_usual && let Some(arrival) = self.sort_out(now, &packet, datagram, deliver) {
            return Ok(arrival);
        }
        self.accept(&packet, deliver);
        if !self.held.is_empty() {
            self.release(deliver);
        }
        Ok(Arrival::InSequence)
    }

    /// When the wait for missing messages ends. `None` if none are missing.
    #[inline]
    pub fn deadline(&self) -> Option<u64> {
        self.held.first_key_value().map(|(_, held)| held.missing_since.saturating_add(self.wait))
    }

    /// The session and the number of the next message, unless some are missing or none has come. CTA's
    /// session is zeros.
    #[inline]
    pub fn expected(&self) -> Option<([u8; 10], u64)> {
        self.session.zip(self.next).filter(|_| self.held.is_empty())
    }

    /// Gives up the messages whose wait is over, and delivers what was held behind them. At the end
    /// of the input, call it with `u64::MAX`.
    pub fn expire(&mut self, now: u64, deliver: &mut impl FnMut(Delivery<'_>)) {
        while self.deadline().is_some_and(|deadline| deadline <= now) {
            self.skip_gap(deliver);
        }
    }

    /// A MoldUDP64 request for the missing messages, if one is due. An answer holds only what fits
    /// one packet, so the next request is due as soon as it has been received.
    pub fn request(&mut self, now: u64) -> Option<[u8; 20]> {
        let &(end, ..) = self.held.first_key_value().filter(|_| self.feed.is_utp())?.0;
        let first = self.next.or((end <= MAX_REQUESTED_AT_START).then_some(1))?;
        let pause = self.wait / REQUESTS_PER_WAIT;
        if self.requested.is_some_and(|(asked, at)| asked == first && now - at < pause) {
            return None;
        }
        self.requested = Some((first, now));
        let mut request = [0; mold::LEN];
        mold::SESSION.put_text(&mut request, &self.session?);
        mold::SEQUENCE.put_number(&mut request, first);
        mold::COUNT.put_number(&mut request, (end - first).min(mold::END_OF_SESSION - 1));
        Some(request)
    }

    /// How many held packets were dropped, because their numbers were far ahead of a sequence that
    /// went on without them.
    pub fn implausible_packets(&self) -> u64 {
        self.implausible
    }

    /// Deals with a packet that is not plainly the next. `None` if it is to be accepted after all.
    fn sort_out(
        &mut self,
        now: u64,
        packet: &Packet<'_>,
        datagram: &[u8],
        deliver: &mut impl FnMut(Delivery<'_>),
    ) -> Option<Arrival> {
        if packet.times.is_some_and(|[time, _]| time < self.began) {
            return Some(Arrival::Duplicate);
        } else if self.starts_new_sequence(packet) {
            self.restart(packet, deliver);
        }
        // Other firms' retransmissions share the lines, so one may only fill a gap that is open.
        let is_wanted = !packet.is_retransmitted || self.next.is_some() && !self.held.is_empty();
        if !is_wanted || *self.session.get_or_insert(packet.session) != packet.session {
            return Some(Arrival::Duplicate);
        }
        let next = self.next.unwrap_or(1);
        let is_news = self.next.is_none()
            || packet.end > next
            || self.repeats_reset(packet)
            || packet.role == Role::Heartbeat && packet.end == next;
        let key = key(packet);
        if !is_news || packet.first > next && self.held.contains_key(&key) {
            return Some(Arrival::Duplicate);
        } else if packet.first <= next {
            return None;
        }
        self.held_bytes += datagram.len() + HELD_OVERHEAD_BYTES;
        let missing_since =
            self.held.range(key..).next().map_or(now, |(_, later)| later.missing_since);
        self.held.insert(
            key,
            Held { missing_since, datagram: datagram.into(), arrived: now, expected: next },
        );
        while self.held_bytes > MAX_HELD_BYTES {
            self.skip_gap(deliver);
        }
        Some(Arrival::Early)
    }

    /// The specifications leave open whether the message after a reset has the reset's own number or
    /// the next, so both are taken.
    #[inline]
    fn repeats_reset(&self, packet: &Packet<'_>) -> bool {
        self.follows_reset && packet.role == Role::Data && self.next == Some(packet.first + 1)
    }

    fn starts_new_sequence(&self, packet: &Packet<'_>) -> bool {
        let time = packet.times.map(|[time, _]| time);
        let is_later_by = |nanos| {
            time.zip(self.latest).is_some_and(|(time, latest)| time > latest.plus_nanos(nanos))
        };
        if self.session.is_some_and(|session| session != packet.session) {
            return packet.first <= 1 && self.previous_session != Some(packet.session)
                || is_later_by(RESTART_AFTER_NS);
        } else if packet.is_retransmitted || self.next.is_none_or(|next| packet.first >= next) {
            return false;
        }
        match packet.role {
            Role::StartOfDay => self.latest.is_none() || is_later_by(0),
            Role::Reset => time >= self.latest && self.reset != Some((packet.first, packet.times)),
            Role::Data if self.follows_reset => false,
            Role::Data if self.last_gap.contains(&packet.first) => is_later_by(0),
            Role::Data => self.next >= Some(packet.end) && is_later_by(RESTART_AFTER_NS),
            Role::Heartbeat => packet.first == 1 && is_later_by(RESTART_AFTER_NS),
        }
    }

    #[cold]
    fn restart(&mut self, packet: &Packet<'_>, deliver: &mut impl FnMut(Delivery<'_>)) {
        self.expire(u64::MAX, deliver);
        if !std::mem::take(&mut self.has_ended)
            && !matches!(packet.role, Role::StartOfDay | Role::Reset)
        {
            deliver(Delivery::Loss(Loss::Restart));
        }
        if self.session != Some(packet.session) {
            self.previous_session = self.session.replace(packet.session);
        }
        self.began = self.latest.unwrap_or(Timestamp::MIN);
        if packet.times.is_some_and(|[time, _]| time > self.began) && self.latest.is_some() {
            self.began = self.began.plus_nanos(1);
        }
        self.next = (packet.role == Role::Reset).then_some(packet.first);
        (self.reset, self.follows_reset, self.last_gap) = (None, false, 0..0);
    }

    /// Delivers what is new in a packet that does not start after the next number.
    #[inline]
    fn accept(&mut self, packet: &Packet<'_>, deliver: &mut impl FnMut(Delivery<'_>)) {
        let next = self.next.filter(|_| !self.repeats_reset(packet));
        let seen = next.map_or(0, |next| next.saturating_sub(packet.first));
        self.next = Some(packet.end.max(1));
        let last_time = packet.times.map(|[_, last]| last);
        if packet.role == Role::Heartbeat {
            self.has_ended |= packet.ends_session;
            return deliver(Delivery::Heartbeat(last_time));
        }
        self.follows_reset = packet.role == Role::Reset;
        if self.follows_reset {
            self.reset = Some((packet.first, packet.times));
        }
        self.latest = last_time;
        let mut messages = packet.messages;
        (0..seen).for_each(|_| _ = messages.next());
        deliver(Delivery::Messages(messages));
    }

    /// Delivers the held packets that are now in sequence.
    fn release(&mut self, deliver: &mut impl FnMut(Delivery<'_>)) {
        while let Some(next) = self.next
            && self.held.first_key_value().is_some_and(|(&(first, ..), _)| first <= next)
            && let Some(held) = self.take_first()
        {
            if let Ok(packet) = Packet::parse(self.feed, &held.datagram)
                && (packet.end > next || packet.ends_session || self.repeats_reset(&packet))
            {
                deliver(Delivery::Held(held.arrived));
                self.accept(&packet, deliver);
            }
        }
    }

    fn take_first(&mut self) -> Option<Held> {
        let (_, held) = self.held.pop_first()?;
        self.held_bytes -= held.datagram.len() + HELD_OVERHEAD_BYTES;
        Some(held)
    }

    /// Goes on from the first held packet.
    #[cold]
    fn skip_gap(&mut self, deliver: &mut impl FnMut(Delivery<'_>)) {
        let Some(held) = self.take_first() else { return };
        let Ok(packet) = Packet::parse(self.feed, &held.datagram) else { return };
        deliver(Delivery::Held(held.arrived));
        match self.next {
            None => deliver(Delivery::Loss(Loss::LateStart(packet.first))),
            Some(_) if packet.role == Role::Reset => {}
            Some(next) if packet.first - next > MAX_PLAUSIBLE_JUMP && next != held.expected => {
                self.implausible += 1;
                return;
            }
            Some(first) => {
                self.last_gap = first..packet.first;
                let count = packet.first - first;
                deliver(Delivery::Loss(Loss::Gap { first, count, after: self.latest }));
            }
        }
        self.accept(&packet, deliver);
        self.release(deliver);
    }
}
