//! Answers a ResendRequest. The messages are read back from the journal, a few at a time, as fast
//! as the peer takes them.

use pricegate_engine::Timestamp;
use pricegate_fix::{Header, UtcTimestamp, WriteFields, msg_type, tag};
use smol_str::SmolStr;

use super::SessionManager;
use crate::error::Result;
use crate::journal::{Entry, entries};
use crate::order::SessionId;

/// The length of a *span*: the stretch of the journal that is searched for one message.
const SPAN_BYTES: u64 = 1 << 18;
/// What a resent message adds to its body, with the longest CompIDs.
const MAX_HEADER_BYTES: usize = 256;

/// Where a session's sent messages are in the journal: the first sequence number and the offset of
/// each span that has any.
#[derive(Default)]
pub(super) struct SentIndex(Vec<(u64, u64)>);

impl SentIndex {
    pub(super) fn add(&mut self, seq: u64, offset: u64) {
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
    msg_type: SmolStr,
    pub body: Vec<u8>,
}

impl SessionManager {
    /// Reads the messages from number `first` on, until their span ends or they pass `max_bytes`.
    /// Returns them, and the number from which to go on.
    fn read_span(
        &self,
        wanted: SessionId,
        first: u64,
        max_bytes: usize,
    ) -> Result<(Vec<SentMessage>, u64)> {
        let spans = &self.session(wanted).sent.0;
        let next = spans.partition_point(|&(seq, _)| seq <= first);
        let (mut found, end) = (Vec::new(), spans.get(next).map_or(u64::MAX, |span| span.0));
        let Some(&(_, start)) = spans[..next].last() else { return Ok((found, end)) };
        let (mut reader, mut bytes) = (self.journal.read_from(start), 0);
        while let Some((_, record)) = reader.next()?.filter(|(at, _)| *at <= start + SPAN_BYTES) {
            for entry in entries(record) {
                if let Entry::Sent { session_id, seq, time, msg_type, body } = entry?
                    && session_id == wanted
                    && seq >= first
                    && !msg_type::is_never_resent(msg_type)
                {
                    let time = Timestamp::from_nanos(time);
                    found.push(SentMessage {
                        seq,
                        time,
                        msg_type: msg_type.into(),
                        body: body.to_vec(),
                    });
                    bytes += body.len() + MAX_HEADER_BYTES;
                    if bytes > max_bytes {
                        return Ok((found, seq + 1));
                    }
                }
            }
        }
        Ok((found, end))
    }

    pub(crate) fn sent_message(
        &self,
        session_id: SessionId,
        seq: u64,
    ) -> Result<Option<SentMessage>> {
        Ok(self.read_span(session_id, seq, 0)?.0.into_iter().next().filter(|sent| sent.seq == seq))
    }

    /// Starts to resend from `first` to `last`. As in FIX, a `last` of zero means all.
    pub(super) fn start_resend(
        &mut self,
        key: usize,
        session_id: SessionId,
        first: u64,
        last: u64,
    ) {
        let session = &self.table.0[session_id.index()];
        let end = if last == 0 { u64::MAX } else { last.saturating_add(1) };
        let mut wanted = first.max(1)..end.min(session.next_out);
        log::info!(session = &*session.name, first, last; "asked for a resend");
        let connection = &mut self.connections[key];
        if wanted.is_empty() {
            return;
        }
        // A second request extends the resend. It may cover the held messages, which would then
        // come twice, so they are dropped and resent too.
        if let Some(earlier) = &connection.resending {
            let end = if connection.held.is_empty() {
                earlier.end.max(wanted.end)
            } else {
                session.next_out
            };
            wanted = earlier.start.min(wanted.start)..end;
            connection.held.clear();
        }
        connection.resending = Some(wanted);
    }

    /// Puts the next few messages in an empty buffer, with gap fills for the numbers between them.
    pub(super) fn continue_resend(&mut self, key: usize) -> Result<()> {
        let connection = &self.connections[key];
        let (Some(session_id), Some(wanted), 0) =
            (connection.session_id, connection.resending.clone(), connection.unwritten_bytes())
        else {
            return Ok(());
        };
        // One record can hold more than the backlog may, and the resend must not overflow it.
        let max_bytes = self.config.max_backlog_bytes.get() / 4;
        let (messages, span_end) = self.read_span(session_id, wanted.start, max_bytes)?;
        let (session, connection, now) =
            (&self.table.0[session_id.index()], &mut self.connections[key], &self.now.utc);
        let mut write = |msg_type: &str, seq, first_sent: &UtcTimestamp, body: &[u8]| {
            let header =
                Header { first_sent: Some(first_sent), ..session.header(msg_type, seq, now) };
            header.write(body, &mut connection.outbound);
        };
        let (mut next, end) = (wanted.start, wanted.end.min(span_end));
        for message in messages.iter().take_while(|it| it.seq < end).map(Some).chain([None]) {
            let seq = message.map_or(end, |message| message.seq);
            if seq > next {
                let mut body = Vec::new();
                body.field(tag::GAP_FILL_FLAG, "Y").number(tag::NEW_SEQ_NO, seq);
                write(msg_type::SEQUENCE_RESET, next, now, &body);
            }
            if let Some(message) = message {
                write(&message.msg_type, seq, &UtcTimestamp::new(message.time), &message.body);
            }
            next = seq + 1;
        }
        connection.resending = Some(end..wanted.end);
        if end == wanted.end {
            connection.stop_resending();
        }
        Ok(())
    }
}
