//! Takes messages off a connection, in sequence, and answers those of the session itself.

use std::time::{Duration, Instant};

use super::Switchboard;
use super::link::{Link, Phase};
use crate::desk::Party;
use crate::fix::{Fields, Flaw, Frame, Message, Problem, SOH, Version, kind, next_frame, tag};
use crate::journal::Entry;

/// How long a ResendRequest is given before it is made again.
const RESEND_PATIENCE: Duration = Duration::from_secs(2);
/// A report over the bound would be resent for ever, and keep all those behind it from every client.
const LEAST_UPSTREAM_BOUND: usize = 1 << 20;

/// What came of one look at a connection.
pub(crate) enum Delivery {
    /// The message is for the caller. It was read from the socket at this instant.
    Message(Party, Instant),
    /// Something was dealt with here, and there may be more.
    Handled,
    Nothing,
}

impl Switchboard {
    /// A client that does not read its answers is not read either, and TCP slows it down.
    fn may_read(&self, link: &Link) -> bool {
        let is_slow = link.party != Some(Party::UPSTREAM) && self.has_half_its_backlog(link);
        (link.is_readable || link.has_unread)
            && !matches!(link.phase, Phase::Connecting | Phase::Closing)
            && !is_slow
    }

    pub(crate) fn ready_links(&self) -> impl Iterator<Item = usize> {
        self.links.iter().filter(|(_, link)| self.may_read(link)).map(|(key, _)| key)
    }

    /// Whether there is something to do that no socket will signal.
    pub(crate) fn has_work(&self) -> bool {
        let may_resend = |link: &Link| link.resending.is_some() && link.unwritten_bytes() == 0;
        self.links.iter().any(|(_, link)| self.may_read(link) || may_resend(link))
    }

    pub(crate) fn next(&mut self, key: usize, message: &mut Message) -> Delivery {
        if !self.may_read(&self.links[key]) {
            return Delivery::Nothing;
        }
        if let Some(delivery) = self.next_early(key, message) {
            return delivery;
        }
        let link = &mut self.links[key];
        let party = link.party.filter(|_| link.phase != Phase::AwaitingLogon);
        let most = match party {
            Some(Party::UPSTREAM) => self.config.max_message_bytes.get().max(LEAST_UPSTREAM_BOUND),
            _ => self.config.max_message_bytes.get(),
        };
        match (next_frame(link.unread(), most), party) {
            (Frame::Partial, _) if !link.is_readable => link.has_unread = false,
            (Frame::Partial, _) => match link.fill(self.now.instant) {
                Ok(has_read) => link.has_unread = has_read,
                Err(cause) => self.close(key, &cause.to_string()),
            },
            (Frame::Whole(count), _) => {
                message.load(&link.unread()[..count]);
                link.consume(count);
                match party {
                    Some(party) => return self.sequence(key, party, message),
                    None => self.take_logon(key, message),
                }
            }
            (Frame::Garbled(count, cause), Some(party)) => {
                // Its sequence number is not used up, so the next message brings a resend.
                link.consume(count);
                self.trouble.count("garbled_message");
                let session = &*self.session(party).name;
                log::warn!(session, bytes = count, cause; "ignored a garbled message");
            }
            (Frame::TooLarge, Some(party)) => {
                let start = &link.unread()[..link.unread().len().min(most)];
                message.load(&start[..memchr::memrchr(SOH, start).unwrap_or(0)]);
                self.refuse_too_large(party, message, most);
            }
            (Frame::Garbled(..) | Frame::TooLarge, None) => {
                self.trouble.count("refused_logon");
                self.close(key, "what came first is no FIX Logon");
            }
        }
        Delivery::Handled
    }

    /// A client's message uses up its number. Otherwise it would be asked for at each logon, and
    /// keep out every order and cancel behind it.
    fn refuse_too_large(&mut self, party: Party, start: &Message, most_bytes: usize) {
        self.trouble.count("message_too_large");
        let expected = self.session(party).next_in;
        if party != Party::UPSTREAM && start.number(tag::MSG_SEQ_NUM) == Ok(expected) {
            self.note_received(party, expected + 1, &[]);
            self.reject(party, start, Flaw(tag::BODY_LENGTH, Problem::OutOfRange));
        }
        self.expel(party, &format!("a message is over the limit of {most_bytes} bytes"));
    }

    /// The message that a gap held back, once the gap is filled.
    fn next_early(&mut self, key: usize, message: &mut Message) -> Option<Delivery> {
        let link = &mut self.links[key];
        let party = link.party?;
        let expected = self.sessions.0[party.index()].next_in;
        let (seq, bytes) =
            link.early.first_entry().filter(|it| *it.key() <= expected)?.remove_entry();
        link.early_bytes -= early_cost(&bytes);
        if seq == expected && bytes.is_empty() {
            self.note_received(party, seq + 1, &[]);
        } else if seq == expected {
            message.load(&bytes);
            return Some(self.sequence(key, party, message));
        }
        Some(Delivery::Handled)
    }

    fn sequence(&mut self, key: usize, party: Party, message: &Message) -> Delivery {
        let session = self.session(party);
        let (kind, expected) = (message.kind(), session.next_in);
        let seq = message.sequence_number(tag::MSG_SEQ_NUM).ok();
        let Some(seq) = seq.filter(|_| message.version() == Some(session.version)) else {
            self.expel(party, "a message has no MsgSeqNum, or another BeginString");
            return Delivery::Handled;
        };
        if kind == kind::LOGON && message.is_set(tag::RESET_SEQ_NUM_FLAG) {
            self.answer_logon(key, party, session.version, true, seq);
        } else if kind == kind::SEQUENCE_RESET && !message.is_set(tag::GAP_FILL_FLAG) {
            self.skip_ahead(party, message)
                .unwrap_or_else(|flaw| self.reject(party, message, flaw));
        } else if seq < expected {
            if !message.is_set(tag::POSS_DUP_FLAG) {
                self.expel_if_too_low(party, seq);
            }
        } else if seq > expected {
            // If each side waited for its own gap to be filled first, neither would be.
            let is_urgent = matches!(kind, kind::RESEND_REQUEST | kind::LOGOUT);
            if is_urgent {
                self.act(key, party, message)
                    .unwrap_or_else(|flaw| self.reject(party, message, flaw));
            }
            self.keep_early(key, party, seq, if is_urgent { &[] } else { message.bytes() });
        } else {
            return self.take_in_sequence(key, party, seq, message);
        }
        Delivery::Handled
    }

    fn take_in_sequence(
        &mut self,
        key: usize,
        party: Party,
        seq: u64,
        message: &Message,
    ) -> Delivery {
        let kind = message.kind();
        let is_kept = !kind::is_never_resent(kind) && message.get(tag::PASSWORD).is_none();
        self.note_received(party, seq + 1, if is_kept { message.bytes() } else { &[] });
        // A fill is a fact, however it is written, so the upstream is held to less.
        let flaw = if party == Party::UPSTREAM { None } else { self.flaw(party, message) };
        let outcome = match flaw {
            Some(flaw) => Err(flaw),
            None if kind::is_never_resent(kind) => self.act(key, party, message),
            None => return Delivery::Message(party, self.links[key].last_read),
        };
        if let Err(flaw) = outcome {
            self.reject(party, message, flaw);
            if flaw.1 == Problem::WrongCompId {
                self.expel(party, &flaw.to_string());
            }
        }
        Delivery::Handled
    }

    fn flaw(&self, party: Party, message: &Message) -> Option<Flaw> {
        let session = self.session(party);
        let names =
            [(tag::SENDER_COMP_ID, &session.name), (tag::TARGET_COMP_ID, &session.own_name)];
        let wrong =
            names.into_iter().find(|(tag, name)| message.get(*tag) != Some(name.as_bytes()));
        (message.flaw())
            .or(wrong.map(|(tag, _)| Flaw(tag, Problem::WrongCompId)))
            .or(message.kind().is_empty().then_some(Flaw(tag::MSG_TYPE, Problem::Missing)))
    }

    /// Does what a message of the session itself asks.
    fn act(&mut self, key: usize, party: Party, message: &Message) -> Result<(), Flaw> {
        match message.kind() {
            kind::TEST_REQUEST => {
                let id = message
                    .get(tag::TEST_REQ_ID)
                    .ok_or(Flaw(tag::TEST_REQ_ID, Problem::Missing))?;
                self.send(party, kind::HEARTBEAT, Vec::new().field(tag::TEST_REQ_ID, id));
            }
            kind::RESEND_REQUEST => {
                let first = message.number(tag::BEGIN_SEQ_NO)?;
                self.start_resend(key, party, first, message.number(tag::END_SEQ_NO)?);
            }
            kind::SEQUENCE_RESET => self.skip_ahead(party, message)?,
            kind::LOGOUT => {
                if self.links[key].phase == Phase::LoggedOn {
                    self.send(party, kind::LOGOUT, &[]);
                }
                match party {
                    Party::UPSTREAM => {
                        self.close(key, &format!("logged out: {}", self.upstream_text(message)))
                    }
                    _ => self.close(key, "logged out"),
                }
            }
            kind::LOGON => return Err(Flaw(tag::MSG_TYPE, Problem::OutOfRange)),
            _ => {}
        }
        Ok(())
    }

    fn skip_ahead(&mut self, party: Party, reset: &Message) -> Result<(), Flaw> {
        let next_seq = reset.sequence_number(tag::NEW_SEQ_NO)?;
        if next_seq < self.session(party).next_in {
            return Err(Flaw(tag::NEW_SEQ_NO, Problem::OutOfRange));
        }
        self.note_received(party, next_seq, &[]);
        Ok(())
    }

    pub(super) fn note_received(&mut self, party: Party, next_seq: u64, bytes: &[u8]) {
        self.record(&Entry::Received { party, next_seq, time: self.now.wall.nanos(), bytes });
    }

    /// A number that has been used means that one side has lost its state. Says whether it was.
    pub(super) fn expel_if_too_low(&mut self, party: Party, seq: u64) -> bool {
        let expected = self.session(party).next_in;
        if seq < expected {
            self.trouble.count("sequence_too_low");
            self.expel(
                party,
                &format!("MsgSeqNum too low, expecting {expected} but received {seq}"),
            );
        }
        seq < expected
    }

    /// Asks for what is missing. What cannot be kept meanwhile comes again with the rest.
    pub(super) fn keep_early(&mut self, key: usize, party: Party, seq: u64, bytes: &[u8]) {
        let (expected, now) = (self.session(party).next_in, self.now.instant);
        let link = &mut self.links[key];
        let has_room = link.early_bytes < self.config.max_backlog_bytes.get() / 4;
        if has_room && !link.early.contains_key(&seq) {
            link.early_bytes += early_cost(bytes);
            link.early.insert(seq, bytes.to_vec());
        }
        let has_asked =
            link.asked.is_some_and(|(from, at)| from == expected && now - at < RESEND_PATIENCE);
        if !has_asked && link.phase != Phase::Closing {
            link.asked = Some((expected, now));
            self.trouble.count("sequence_gap");
            let mut body = Vec::new();
            body.number(tag::BEGIN_SEQ_NO, expected).number(tag::END_SEQ_NO, 0);
            self.send(party, kind::RESEND_REQUEST, &body);
        }
    }

    /// Refuses one message. The session goes on.
    pub(crate) fn reject(&mut self, party: Party, message: &Message, flaw: Flaw) {
        self.trouble.count("rejected_message");
        let session = self.session(party);
        log::warn!(session = &*session.name, cause:% = flaw; "rejected a message");
        let mut body = Vec::new();
        body.number(tag::REF_SEQ_NUM, message.number(tag::MSG_SEQ_NUM).unwrap_or(0));
        if flaw.0 != 0 {
            body.number(tag::REF_TAG_ID, flaw.0.into());
        }
        body.unless_empty(tag::REF_MSG_TYPE, message.kind());
        // FIX 4.2 has no code for a repeated tag.
        if flaw.1 != Problem::Repeated || session.version != Version::Fix42 {
            body.number(tag::SESSION_REJECT_REASON, flaw.1 as u64);
        }
        body.shown(tag::TEXT, flaw);
        self.send(party, kind::REJECT, &body);
    }
}

/// With an allowance for its place in the map, so that empty ones are bounded too.
fn early_cost(bytes: &[u8]) -> usize {
    bytes.len() + 64
}
