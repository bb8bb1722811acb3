//! The second thread's end of the port.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use foldhash::HashSet;
use pricegate_abi::log::{self, Outcome, packet, quote};
use pricegate_abi::{Field, Wire};
use pricegate_rules::{Quote, Timestamp};
use pricegate_sip::{Channel, Feed, venue_quote};

use super::books::FeedSymbol;
use super::log_reader::{Frame, LogReader};
use super::stream::{CardSequence, Request, Shared, Spelling, Stream};
use crate::{Error, Fault};

/// The card logs no packet with IP options, so every datagram starts here.
const DATAGRAM_AT: usize = 28;
/// A feed that names ever more symbols must not fill the memory.
const MAX_SPELLINGS: usize = 1 << 16;

/// A packet that the card has received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Received {
    /// Its channel's place in [`PortConfig::channels`](super::PortConfig::channels).
    pub channel: usize,
    /// It did not come by the A line.
    pub is_b: bool,
    /// Its frame failed a check, so its datagram is not given.
    pub is_damaged: bool,
}

/// Follows the card's port, on a thread other than the engine's. For as long as the engine lives:
///
/// 1. Give each packet from [`Follower::next_packet`] to its [`Channel`], and call
///    [`Follower::resume`].
/// 2. Translate what the channel delivers. Give the quotes to [`Follower::set_quote`], and the other
///    events to [`Engine::apply`](crate::Engine::apply).
/// 3. Call [`Follower::correct`], and if there are corrections, have the engine's thread call
///    [`Engine::poll`](crate::Engine::poll).
///
/// When the card fails its packets stop. Go on with those of another source, and every quote then
/// reaches the CPU path as a correction. Dropping the follower gives the card up.
pub struct Follower {
    shared: Arc<Shared>,
    /// `None` once the log has proved unsound.
    reader: Option<LogReader>,
    feeds: Vec<Feed>,
    /// The place of the latest record.
    place: u64,
    /// The symbols that the engine has been asked to give the card.
    spellings: HashSet<Spelling>,
    has_new_requests: bool,
    wire: Option<Arc<dyn Wire>>,
}

impl Follower {
    pub(super) fn new(
        shared: Arc<Shared>,
        reader: LogReader,
        feeds: Vec<Feed>,
        place: u64,
        wire: Option<Arc<dyn Wire>>,
    ) -> Follower {
        let (reader, spellings) = (Some(reader), HashSet::default());
        Follower { shared, reader, feeds, place, spellings, has_new_requests: false, wire }
    }

    pub(crate) fn add_channel(&mut self, feed: Feed) {
        self.feeds.push(feed);
    }

    /// The cable into the port, if the card is simulated.
    pub fn wire(&self) -> Option<Arc<dyn Wire>> {
        self.wire.clone()
    }

    /// Whether the card has been given up, or is about to be.
    pub fn has_failed(&self) -> bool {
        let progress = &self.shared.progress;
        progress.has_failed.load(Acquire) || progress.fault.get().is_some()
    }

    /// Gives the card up, because another source has packets that its port does not get.
    pub fn give_up_card(&self) {
        self.shared.progress.fault.get_or_init(|| Fault::Miscabled);
    }

    /// Whether the engine is gone.
    pub fn is_abandoned(&self) -> bool {
        Arc::strong_count(&self.shared) == 1
    }

    /// The next packet of the feeds, whose datagram is put in `datagram`. `None` if there is none yet.
    pub fn next_packet(&mut self, datagram: &mut Vec<u8>) -> Option<Received> {
        loop {
            match self.next_frame(datagram) {
                Ok(Step::Packet(received)) => return Some(received),
                Ok(Step::Other) => {}
                Ok(Step::Early) => return None,
                Ok(Step::Empty) => break,
                Err(fault) => {
                    self.shared.progress.fault.get_or_init(|| fault);
                    self.reader = None;
                }
            }
        }
        let progress = &self.shared.progress;
        // An order that is checked on the CPU has a place which the log may have passed already.
        if !self.has_failed() {
            self.shared.lock().catch_up(self.place, progress);
        }
        progress.empty_polls.add(1);
        None
    }

    /// The number of the symbol with this name.
    ///
    /// # Errors
    /// [`Error::Symbol`] if `name` is no symbol.
    pub fn symbol(&mut self, name: &str) -> Result<FeedSymbol, Error> {
        Ok(self.shared.lock().books.symbol(name)?)
    }

    /// Notes a venue's quote as the feeds give it in sequence. Returns false if the symbol has been
    /// [taken back](crate::Engine::take_back) or a price is too fine. The quote must then be applied
    /// like any other event.
    #[inline]
    #[must_use]
    pub fn set_quote(&mut self, time: Timestamp, symbol: FeedSymbol, quote: &Quote) -> bool {
        self.shared.lock().books.want(time, symbol, quote)
    }

    /// Lets the card go on with a channel, if it stopped at a gap that `sequence` has since filled or
    /// given up. Call it after each packet, and after [`Channel::expire`].
    pub fn resume(&mut self, channel: usize, sequence: &Channel) {
        let Some((session, next)) = sequence.expected() else { return };
        let mut stream = self.shared.lock();
        let card = stream.sequences[channel];
        let restart = card.expected.is_some_and(|it| it != (session, next & packet::NEXT.max()));
        if !card.has_asked
            && if restart { card.has_refused } else { card.is_waiting }
            && stream.requests.push(Request::Resume { channel, restart }).is_ok()
        {
            (stream.sequences[channel].has_asked, self.has_new_requests) = (true, true);
        }
    }

    /// Queues a correction for each lane that does not hold what it should. Call it between packets.
    ///
    /// Returns whether the engine has anything new to send, or `None` if its queue is full. The
    /// rest are then kept for the next call.
    pub fn correct(&mut self) -> Option<bool> {
        let Stream { books, requests, .. } = &mut *self.shared.lock();
        let is_done = books.correct(|correction| {
            self.has_new_requests = true;
            requests.push(Request::Correct(correction)).is_ok()
        });
        is_done.then(|| std::mem::take(&mut self.has_new_requests))
    }

    fn next_frame(&mut self, datagram: &mut Vec<u8>) -> Result<Step, Fault> {
        let Some(reader) = &mut self.reader else { return Ok(Step::Empty) };
        if !reader.fill()? {
            return Ok(Step::Empty);
        }
        let (frame, progress) = (&reader.frame, &self.shared.progress);
        let get = |field: Field| field.get(&[frame.record]);
        let (outcome, channel) = (frame.outcome(), get(packet::CHANNEL) as usize);
        let feed = self.feeds.get(channel).copied();
        datagram.clear();
        if outcome.is_some_and(Outcome::has_data) {
            datagram.extend(datagram_of(frame).filter(|_| feed.is_some()).ok_or(Fault::Corrupt)?);
        }

        let mut stream = self.shared.lock();
        // Once the card is given up, only its packets still matter.
        if !progress.has_failed.load(Acquire) {
            let start = self.place;
            let place =
                |record: u64| start + (log::PLACE.get(&[record]).wrapping_sub(start) & 0xffff);
            if place(frame.record) > progress.queued_place.0.load(Acquire) {
                return Ok(Step::Early);
            }
            for &record in &frame.quotes {
                stream.catch_up(place(record), progress);
                let message = frame.packet.get(quote::OFFSET.get(&[record]) as usize..);
                let decoded =
                    feed.zip(message).and_then(|(feed, it)| venue_quote::decode(feed, it));
                let fold = quote::FOLD.get(&[record]);
                if !decoded.is_some_and(|(symbol, quote)| stream.take_quote(&symbol, quote, fold)) {
                    // The log itself is sound, so its packets go on.
                    progress.fault.get_or_init(|| Fault::Misdecoded);
                }
            }
            progress.decoded_quotes.add(frame.quotes.len() as u64);
            self.place = place(frame.record);
            stream.catch_up(self.place, progress);
            match feed.zip(outcome) {
                None if outcome.is_none() => progress.idle_place.0.store(self.place, Release),
                Some((feed, outcome)) if outcome.has_data() => {
                    let next = get(packet::NEXT);
                    follow_sequence(&mut stream.sequences[channel], feed, outcome, next, datagram);
                    if outcome != Outcome::Duplicate
                        && frame.quotes.len() < count_of(feed, datagram)
                    {
                        for spelling in venue_quote::symbols(feed, datagram) {
                            if self.spellings.len() < MAX_SPELLINGS
                                && !self.spellings.contains(&spelling)
                                && stream.requests.push(Request::Learn(spelling)).is_ok()
                            {
                                self.has_new_requests = self.spellings.insert(spelling);
                            }
                        }
                    }
                }
                _ => {}
            }
        }
        drop(stream);

        let is_damaged = outcome == Some(Outcome::Damaged);
        let is_ours = outcome.is_some() && get(packet::IS_KNOWN) != 0 && feed.is_some();
        let received = Received { channel, is_b: get(packet::IS_B) != 0, is_damaged };
        match outcome {
            None => {}
            Some(_) if is_damaged => progress.damaged_frames.add(1),
            Some(_) if is_ours => progress.packets.add(1),
            Some(_) => progress.other_frames.add(1),
        }
        reader.consume();
        Ok(if is_ours { Step::Packet(received) } else { Step::Other })
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.shared.progress.fault.get_or_init(|| Fault::FellBehind);
    }
}

enum Step {
    Packet(Received),
    /// A record that is no packet of the feeds.
    Other,
    /// The engine has yet to say what it sent before the next record.
    Early,
    Empty,
}

fn datagram_of(frame: &Frame) -> Option<&[u8]> {
    let length = u16::from_be_bytes(*frame.packet.get(2..)?.first_chunk()?);
    frame.packet.get(DATAGRAM_AT..length.into())
}

/// How many messages a packet of quotes claims to have.
fn count_of(feed: Feed, datagram: &[u8]) -> usize {
    if feed.has_quotes() { venue_quote::claimed_messages(feed, datagram) } else { 0 }
}

fn follow_sequence(
    card: &mut CardSequence,
    feed: Feed,
    outcome: Outcome,
    next: u64,
    datagram: &[u8],
) {
    if matches!(outcome, Outcome::Taken | Outcome::Gap | Outcome::Waiting) {
        let session = datagram.first_chunk().copied().filter(|_| feed.is_utp());
        card.expected = Some((session.unwrap_or_default(), next));
        card.is_waiting = outcome != Outcome::Taken;
    }
    card.has_refused = matches!(outcome, Outcome::Duplicate | Outcome::OtherSession);
}
