//! FIX sessions: logons, sequence numbers, heartbeats and resends, toward clients and upstream alike.
//!
//! Sending only fills a buffer and the journal. [`Switchboard::flush`] alone writes to sockets, and
//! it commits the journal first.

mod connect;
mod inbound;
mod link;
mod logon;
mod resend;

use std::time::{Duration, Instant, SystemTime};

use pricegate_engine::Timestamp;
use slab::Slab;
use smol_str::SmolStr;

pub(crate) use self::connect::FIRST_LINK_TOKEN;
pub(crate) use self::inbound::Delivery;
use self::link::{Link, Phase};
use self::resend::SentIndex;
use crate::config::{COMP_ID, Config, Secret};
use crate::desk::Party;
use crate::error::Result;
use crate::fix::{Fields, Header, UtcTime, Version, kind, tag};
use crate::journal::{Entry, Journal};
use crate::metrics::Trouble;

const STALL_PATIENCE: Duration = Duration::from_secs(1);

/// What outlives a connection, and a restart.
pub(crate) struct Session {
    /// The peer's CompID.
    name: SmolStr,
    own_name: SmolStr,
    pub version: Version,
    pub next_in: u64,
    pub next_out: u64,
    sent: SentIndex,
    link: Option<usize>,
    /// False for a client that the configuration no longer names.
    pub is_named: bool,
    password: Option<Secret>,
}

impl Session {
    fn header<'a>(&'a self, kind: &'a str, seq: u64, time: &'a UtcTime) -> Header<'a> {
        let (version, sender, target) = (self.version, self.own_name.as_str(), self.name.as_str());
        Header { version, kind, sender, target, seq, time, first_sent: None }
    }

    fn reset(&mut self) {
        (self.next_in, self.next_out, self.sent) = (1, 1, SentIndex::default());
    }
}

/// By [`Party`].
#[derive(Default)]
pub(crate) struct Sessions(Vec<Session>);

impl Sessions {
    fn of(&mut self, party: Party) -> &mut Session {
        while self.0.len() <= party.index() {
            self.0.push(Session {
                name: SmolStr::default(),
                own_name: SmolStr::new_static(COMP_ID),
                version: Version::default(),
                next_in: 1,
                next_out: 1,
                sent: SentIndex::default(),
                link: None,
                is_named: false,
                password: None,
            });
        }
        &mut self.0[party.index()]
    }

    /// Follows an entry of the record at `offset`, as it is written or as it is read again.
    pub(crate) fn apply(&mut self, entry: &Entry<'_>, offset: u64) {
        match *entry {
            Entry::LoggedOn { party, version } => self.of(party).version = version,
            Entry::Reset(party) => self.of(party).reset(),
            Entry::Abandoned(party) => self.of(party).sent = SentIndex::default(),
            Entry::Received { party, next_seq, .. } => self.of(party).next_in = next_seq,
            Entry::Sent { party, seq, kind, .. } => {
                let session = self.of(party);
                session.next_out = seq + 1;
                if !kind::is_never_resent(kind) {
                    session.sent.note(seq, offset);
                }
            }
            _ => {}
        }
    }
}

/// Both clocks, read together.
#[derive(Clone, Copy)]
pub(crate) struct Now {
    pub instant: Instant,
    pub wall: Timestamp,
    pub utc: UtcTime,
}

impl Now {
    pub(crate) fn new() -> Now {
        let wall = Now::wall();
        Now { instant: Instant::now(), wall, utc: UtcTime::new(wall) }
    }

    pub(crate) fn update(&mut self) {
        (self.instant, self.wall) = (Instant::now(), Now::wall());
        self.utc.set(self.wall);
    }

    fn wall() -> Timestamp {
        Timestamp::from_nanos(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos() as i64)
    }
}

/// Every session and connection, and the journal that stands between them and their sockets.
pub(crate) struct Switchboard {
    pub journal: Journal,
    pub now: Now,
    sessions: Sessions,
    links: Slab<Link>,
    config: Config,
    trouble: Trouble,
}

impl Switchboard {
    pub(crate) fn new(
        journal: Journal,
        mut sessions: Sessions,
        config: Config,
        trouble: Trouble,
    ) -> Switchboard {
        let upstream = sessions.of(Party::UPSTREAM);
        upstream.name = config.upstream_comp_id.as_str().into();
        upstream.own_name = config.upstream_sender_comp_id.as_str().into();
        upstream.version = config.upstream_fix;
        Switchboard { journal, now: Now::new(), sessions, links: Slab::new(), config, trouble }
    }

    /// Lets on only the clients that the configuration names.
    pub(crate) fn admit<'a>(
        &mut self,
        known: impl Iterator<Item = (Party, &'a str)>,
        config: &Config,
    ) {
        let mut named = config.all_clients();
        for (party, name) in known {
            let (session, client) = (self.sessions.of(party), named.remove(name));
            (session.name, session.is_named) = (name.into(), client.is_some());
            session.password = client.and_then(|client| client.password);
            if !session.is_named {
                self.expel(party, "this client is no longer named in the configuration");
            }
        }
    }

    pub(crate) fn session(&self, party: Party) -> &Session {
        &self.sessions.0[party.index()]
    }

    fn link_of(&self, party: Party) -> Option<&Link> {
        self.links.get(self.session(party).link?)
    }

    pub(crate) fn is_connected(&self, party: Party) -> bool {
        self.link_of(party).is_some()
    }

    pub(crate) fn is_logged_on(&self, party: Party) -> bool {
        self.link_of(party).is_some_and(|link| link.phase == Phase::LoggedOn)
    }

    /// Whether what is sent to the party now would only wait, though it is still connected.
    pub(crate) fn is_stalled(&self, party: Party) -> bool {
        self.link_of(party).is_some_and(|link| {
            let is_overdue = |since: Instant| self.now.instant - since > STALL_PATIENCE;
            self.has_half_its_backlog(link) || link.stalled_since().is_some_and(is_overdue)
        })
    }

    fn has_half_its_backlog(&self, link: &Link) -> bool {
        link.backlog_bytes() > self.config.max_backlog_bytes.get() / 2
    }

    pub(crate) fn connections(&self) -> usize {
        self.links.len()
    }

    fn record(&mut self, entry: &Entry<'_>) {
        let offset = self.journal.add(entry);
        self.sessions.apply(entry, offset);
    }

    /// Gives the message its sequence number. A party that is away gets it by asking for a resend.
    pub(crate) fn send(&mut self, party: Party, kind: &str, body: &[u8]) {
        let (seq, time) = (self.session(party).next_out, self.now.wall.nanos());
        let kept = if kind::is_never_resent(kind) { &[] } else { body };
        self.record(&Entry::Sent { party, seq, time, kind, body: kept });
        let session = &self.sessions.0[party.index()];
        let link = session.link.map(|key| &mut self.links[key]);
        if let Some(link) = link.filter(|link| link.phase != Phase::Closing) {
            let out = if link.resending.is_some() { &mut link.held } else { &mut link.outbound };
            session.header(kind, seq, &self.now.utc).write(body, out);
            link.last_sent = self.now.instant;
        }
    }

    /// Starts a logout, which the party may answer after its last messages.
    pub(crate) fn log_out(&mut self, party: Party, why: &str) {
        if let Some(key) = self.session(party).link {
            self.wind_down(key, why);
        }
    }

    pub(crate) fn log_out_all(&mut self, why: &str) {
        let keys: Vec<_> = self.links.iter().map(|(key, _)| key).collect();
        keys.into_iter().for_each(|key| self.wind_down(key, why));
    }

    fn wind_down(&mut self, key: usize, why: &str) {
        match (self.links[key].phase, self.links[key].party) {
            (Phase::LoggedOn, Some(party)) => {
                self.send(party, kind::LOGOUT, Vec::new().field(tag::TEXT, why));
                self.links[key].enter(Phase::LoggingOut, self.now.instant);
            }
            (Phase::LoggingOut, _) => {}
            _ => self.close(key, why),
        }
    }

    /// Sends a Logout, and waits for no answer.
    pub(crate) fn expel(&mut self, party: Party, why: &str) {
        if let Some(key) = self.session(party).link {
            self.send(party, kind::LOGOUT, Vec::new().field(tag::TEXT, why));
            self.close(key, why);
        }
    }

    fn close(&mut self, key: usize, why: &str) {
        let link = &mut self.links[key];
        if link.phase != Phase::Closing {
            let session = link.party.map_or("", |party| &self.sessions.0[party.index()].name);
            log::info!(session, peer:% = link.peer, cause = why; "disconnected");
            link.enter(Phase::Closing, self.now.instant);
            link.stop_resending();
        }
    }

    /// Commits the journal, and only then writes to the sockets.
    pub(crate) fn flush(&mut self) -> Result<()> {
        self.journal.commit()?;
        for key in 0..self.links.capacity() {
            if !self.links.contains(key) {
                continue;
            }
            self.continue_resend(key)?;
            let link = &mut self.links[key];
            if let Err(cause) = link.drain(self.now.instant) {
                self.close(key, &cause.to_string());
            } else if link.backlog_bytes() > self.config.max_backlog_bytes.get() {
                self.trouble.count("slow_peer");
                self.close(key, "its backlog is over max_backlog_bytes");
            }
            if self.links[key].phase == Phase::Closing
                && let Some(party) = self.links.remove(key).party
            {
                self.sessions.of(party).link = None;
            }
        }
        Ok(())
    }
}
