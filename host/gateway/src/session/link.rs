//! One TCP connection, and its bounded buffers.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, Read, Write};
use std::net::SocketAddr;
use std::ops::Range;
use std::time::{Duration, Instant};

use mio::net::TcpStream;

use crate::desk::Party;

const READ_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Only toward the upstream.
    Connecting,
    AwaitingLogon,
    LoggedOn,
    /// A Logout has been sent, and the answer is awaited.
    LoggingOut,
    /// To be closed once what is in its buffer has been offered to the socket.
    Closing,
}

pub(super) struct Link {
    pub stream: TcpStream,
    pub peer: SocketAddr,
    pub party: Option<Party>,
    pub phase: Phase,
    pub phase_began: Instant,
    /// Zero for none.
    pub heartbeat: Duration,
    pub last_read: Instant,
    pub last_sent: Instant,
    pub awaits_test_reply: bool,
    /// The socket may have bytes, or its end.
    pub is_readable: bool,
    /// The peer's end has been signalled, and will not be again.
    pub is_ending: bool,
    /// The buffers may hold another whole message.
    pub has_unread: bool,
    inbound: Vec<u8>,
    unread: Range<usize>,
    /// Messages beyond a gap, by sequence number. One that has been acted on is empty.
    pub early: BTreeMap<u64, Vec<u8>>,
    pub early_bytes: usize,
    /// The first number of the last ResendRequest, and when it was sent.
    pub asked: Option<(u64, Instant)>,
    pub outbound: Vec<u8>,
    written: usize,
    /// Since when the socket has taken nothing.
    pub blocked_since: Option<Instant>,
    /// What is left of a resend.
    pub resending: Option<Range<u64>>,
    /// New messages, which wait for that.
    pub held: Vec<u8>,
}

impl Link {
    pub(super) fn new(stream: TcpStream, peer: SocketAddr, phase: Phase, now: Instant) -> Link {
        Link {
            stream,
            peer,
            party: None,
            phase,
            phase_began: now,
            heartbeat: Duration::ZERO,
            last_read: now,
            last_sent: now,
            awaits_test_reply: false,
            is_readable: false,
            is_ending: false,
            has_unread: false,
            inbound: Vec::new(),
            unread: 0..0,
            early: BTreeMap::new(),
            early_bytes: 0,
            asked: None,
            outbound: Vec::new(),
            written: 0,
            blocked_since: None,
            resending: None,
            held: Vec::new(),
        }
    }

    pub(super) fn enter(&mut self, phase: Phase, now: Instant) {
        (self.phase, self.phase_began) = (phase, now);
    }

    /// Since when the peer has taken no bytes, or has owed an answer to a TestRequest.
    pub(super) fn stalled_since(&self) -> Option<Instant> {
        self.blocked_since.into_iter().chain(self.awaits_test_reply.then_some(self.last_read)).min()
    }

    pub(super) fn unread(&self) -> &[u8] {
        &self.inbound[self.unread.clone()]
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }

    /// Reads once, and says whether anything came.
    pub(super) fn fill(&mut self, now: Instant) -> io::Result<bool> {
        self.inbound.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        self.inbound.resize(self.inbound.len().max(self.unread.end + READ_BYTES), 0);
        let room = &mut self.inbound[self.unread.end..];
        match self.stream.read(room) {
            Ok(0) => Err(io::Error::other("the peer closed the connection")),
            Ok(count) => {
                // A short read has emptied the socket, which saves a call to find that out.
                self.is_readable = count == room.len() || self.is_ending;
                self.unread.end += count;
                (self.last_read, self.awaits_test_reply) = (now, false);
                Ok(true)
            }
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                self.is_readable = error.kind() == ErrorKind::Interrupted;
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    pub(super) fn stop_resending(&mut self) {
        self.resending = None;
        self.outbound.append(&mut self.held);
    }

    pub(super) fn unwritten_bytes(&self) -> usize {
        self.outbound.len() - self.written
    }

    pub(super) fn backlog_bytes(&self) -> usize {
        self.unwritten_bytes() + self.held.len()
    }

    /// Writes what the socket will take.
    pub(super) fn drain(&mut self, now: Instant) -> io::Result<()> {
        while self.unwritten_bytes() > 0 {
            match self.stream.write(&self.outbound[self.written..]) {
                Ok(count) => (self.written, self.blocked_since) = (self.written + count, None),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.blocked_since.get_or_insert(now);
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        if self.written >= self.unwritten_bytes() {
            self.outbound.drain(..std::mem::take(&mut self.written));
        }
        Ok(())
    }
}
