//! Opening connections, and what time does to them.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use mio::event::Event;
use mio::net::TcpStream;
use mio::{Interest, Registry, Token};

use super::Switchboard;
use super::link::{Link, Phase};
use crate::desk::Party;
use crate::fix::{Fields, kind, tag};

/// The tokens below are the caller's.
pub(crate) const FIRST_LINK_TOKEN: usize = 2;
const LOGON_TIMEOUT: Duration = Duration::from_secs(10);
const LOGOUT_TIMEOUT: Duration = Duration::from_secs(2);
/// How long a peer may take nothing that is sent to it.
const BLOCKED_TIMEOUT: Duration = Duration::from_secs(30);

impl Switchboard {
    fn add(&mut self, mut link: Link, registry: &Registry) -> io::Result<usize> {
        link.stream.set_nodelay(true)?;
        let token = Token(FIRST_LINK_TOKEN + self.links.vacant_key());
        registry.register(&mut link.stream, token, Interest::READABLE | Interest::WRITABLE)?;
        Ok(self.links.insert(link))
    }

    /// At the bound, the oldest connection that has not logged on makes way, so that strangers
    /// cannot keep clients out.
    pub(crate) fn accept(&mut self, stream: TcpStream, peer: SocketAddr, registry: &Registry) {
        let accepted = self.links.iter().filter(|(_, link)| link.party != Some(Party::UPSTREAM));
        if accepted.clone().count() >= self.config.max_connections.get() {
            self.trouble.count("too_many_connections");
            let strangers = accepted.filter(|(_, link)| link.party.is_none());
            let oldest = strangers.min_by_key(|(_, link)| link.phase_began).map(|(key, _)| key);
            let closed = oldest.map_or(peer, |key| self.links.remove(key).peer);
            log::warn!(peer:% = closed; "closed a connection over max_connections");
            if oldest.is_none() {
                return;
            }
        }
        // Those of one turn must differ in age too.
        self.now.update();
        let link = Link::new(stream, peer, Phase::AwaitingLogon, self.now.instant);
        if let Err(cause) = self.add(link, registry) {
            log::warn!(peer:%, cause:%; "cannot take a connection");
        }
    }

    pub(crate) fn dial_upstream(
        &mut self,
        peer: SocketAddr,
        registry: &Registry,
    ) -> io::Result<()> {
        let mut link =
            Link::new(TcpStream::connect(peer)?, peer, Phase::Connecting, self.now.instant);
        link.party = Some(Party::UPSTREAM);
        self.sessions.of(Party::UPSTREAM).link = Some(self.add(link, registry)?);
        Ok(())
    }

    pub(crate) fn notice(&mut self, event: &Event) {
        let key = event.token().0 - FIRST_LINK_TOKEN;
        let Some(link) = self.links.get_mut(key) else { return };
        link.is_ending |= event.is_read_closed() || event.is_error();
        link.is_readable |= event.is_readable() || link.is_ending;
        if link.phase == Phase::Connecting {
            match link.stream.take_error() {
                Ok(Some(cause)) | Err(cause) => self.close(key, &cause.to_string()),
                Ok(None) if link.stream.peer_addr().is_ok() => self.log_on_upstream(key),
                Ok(None) => {}
            }
        }
    }

    /// Sends heartbeats and test requests, and drops connections that are overdue.
    pub(crate) fn keep_time(&mut self) {
        let now = self.now.instant;
        for key in 0..self.links.capacity() {
            let Some(link) = self.links.get_mut(key) else { continue };
            let (in_phase, silent) = (now - link.phase_began, now - link.last_read);
            // A fifth more than the interval allows for the heartbeat's journey.
            let patience = link.heartbeat * 6 / 5;
            match (link.phase, link.party) {
                (Phase::Connecting | Phase::AwaitingLogon, _) if in_phase > LOGON_TIMEOUT => {
                    self.close(key, "no Logon came")
                }
                (Phase::LoggingOut, _) if in_phase > LOGOUT_TIMEOUT => {
                    self.close(key, "the Logout was not answered")
                }
                _ if link.blocked_since.is_some_and(|since| now - since > BLOCKED_TIMEOUT) => {
                    self.trouble.count("slow_peer");
                    self.close(key, "it has stopped reading");
                }
                (Phase::LoggedOn, Some(party)) if !link.heartbeat.is_zero() => {
                    // While the gateway is behind with its reading, silence proves nothing.
                    let is_overdue = silent > patience && !link.is_readable && !link.has_unread;
                    if is_overdue && !link.awaits_test_reply {
                        (link.awaits_test_reply, link.last_read) = (true, now);
                        let mut body = Vec::new();
                        body.field(tag::TEST_REQ_ID, self.now.utc);
                        self.send(party, kind::TEST_REQUEST, &body);
                    } else if is_overdue {
                        self.expel(party, "the TestRequest was not answered");
                    } else if now - link.last_sent >= link.heartbeat {
                        self.send(party, kind::HEARTBEAT, &[]);
                    }
                }
                _ => {}
            }
        }
    }
}
