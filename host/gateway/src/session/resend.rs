//! Resends, which are read back from the journal as fast as the peer takes them.

use pricegate_engine::Timestamp;
use smol_str::SmolStr;

use super::Switchboard;
use crate::desk::Party;
use crate::error::Result;
use crate::fix::{Fields, Header, UtcTime, kind, tag};
use crate::journal::{Entry, entries};

/// The most of the journal that is searched for one message.
const SPAN_BYTES: u64 = 1 << 18;
/// What a resent message adds to its body, with the longest CompIDs.
const MOST_HEADER_BYTES: usize = 256;

/// Where a session's messages are: the first sequence number and offset of each span that has any.
#[derive(Default)]
pub(super) struct SentIndex(Vec<(u64, u64)>);

impl SentIndex {
    pub(super) fn note(&mut self, seq: u64, offset: u64) {
        if self.0.last().is_none_or(|&(_, start)| offset > start + SPAN_BYTES) {
            self.0.push((seq, offset));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

pub(crate) struct SentMessage {
    seq: u64,
    time: Timestamp,
    kind: SmolStr,
    pub body: Vec<u8>,
}

impl Switchboard {
    /// The messages from `first` on, to the end of their span or until they pass `most_bytes`, and
    /// the number from which to go on.
    fn read_span(
        &self,
        of: Party,
        first: u64,
        most_bytes: usize,
    ) -> Result<(Vec<SentMessage>, u64)> {
        let spans = &self.session(of).sent.0;
        let next = spans.partition_point(|&(seq, _)| seq <= first);
        let (mut found, end) = (Vec::new(), spans.get(next).map_or(u64::MAX, |span| span.0));
        let Some(&(_, start)) = spans[..next].last() else { return Ok((found, end)) };
        let (mut reader, mut bytes) = (self.journal.read_from(start), 0);
        while let Some((_, record)) = reader.next()?.filter(|(at, _)| *at <= start + SPAN_BYTES) {
            for entry in entries(record) {
                if let Entry::Sent { party, seq, time, kind, body } = entry?
                    && party == of
                    && seq >= first
                    && !kind::is_never_resent(kind)
                {
                    let time = Timestamp::from_nanos(time);
                    found.push(SentMessage { seq, time, kind: kind.into(), body: body.to_vec() });
                    bytes += body.len() + MOST_HEADER_BYTES;
                    if bytes > most_bytes {
                        return Ok((found, seq + 1));
                    }
                }
            }
        }
        Ok((found, end))
    }

    pub(crate) fn sent_message(&self, party: Party, seq: u64) -> Result<Option<SentMessage>> {
        Ok(self.read_span(party, seq, 0)?.0.into_iter().next().filter(|sent| sent.seq == seq))
    }

    /// A `last` of zero is everything so far.
    pub(super) fn start_resend(&mut self, key: usize, party: Party, first: u64, last: u64) {
        let session = &self.sessions.0[party.index()];
        let end = if last == 0 { u64::MAX } else { last.saturating_add(1) };
        let mut wanted = first.max(1)..end.min(session.next_out);
        log::info!(session = &*session.name, first, last; "asked for a resend");
        let link = &mut self.links[key];
        if wanted.is_empty() {
            return;
        }
        // Held messages then come twice, and the second time they must not look new.
        if let Some(earlier) = &link.resending {
            let end =
                if link.held.is_empty() { earlier.end.max(wanted.end) } else { session.next_out };
            wanted = earlier.start.min(wanted.start)..end;
            link.held.clear();
        }
        link.resending = Some(wanted);
    }

    /// Puts the next few messages in an empty buffer, with gap fills for the numbers between them.
    pub(super) fn continue_resend(&mut self, key: usize) -> Result<()> {
        let link = &self.links[key];
        let (Some(party), Some(wanted), 0) =
            (link.party, link.resending.clone(), link.unwritten_bytes())
        else {
            return Ok(());
        };
        // One record can hold more than the backlog may, and the resend must not overflow it.
        let most_bytes = self.config.max_backlog_bytes.get() / 4;
        let (messages, span_end) = self.read_span(party, wanted.start, most_bytes)?;
        let (session, link, now) =
            (&self.sessions.0[party.index()], &mut self.links[key], &self.now.utc);
        let mut write = |kind: &str, seq, first_sent: &UtcTime, body: &[u8]| {
            let header = Header { first_sent: Some(first_sent), ..session.header(kind, seq, now) };
            header.write(body, &mut link.outbound);
        };
        let (mut next, end) = (wanted.start, wanted.end.min(span_end));
        for message in messages.iter().take_while(|it| it.seq < end).map(Some).chain([None]) {
            let seq = message.map_or(end, |message| message.seq);
            if seq > next {
                let mut body = Vec::new();
                body.field(tag::GAP_FILL_FLAG, "Y").number(tag::NEW_SEQ_NO, seq);
                write(kind::SEQUENCE_RESET, next, now, &body);
            }
            if let Some(message) = message {
                write(&message.kind, seq, &UtcTime::new(message.time), &message.body);
            }
            next = seq + 1;
        }
        link.resending = Some(end..wanted.end);
        if end == wanted.end {
            link.stop_resending();
        }
        Ok(())
    }
}
