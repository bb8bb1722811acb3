//! The event loop. One thread handles every order, so the journal's order is the order of events.
//!
//! | File | Holds |
//! |---|---|
//! | `start.rs` | Recovery from the journal, and the sockets |
//! | `market.rs` | The feed, and whether it is stale |
//! | `orders.rs` | What clients send |
//! | `upstream.rs` | The connection to the exchange, and what it sends |
//! | `operator.rs` | Commands, reloads and status |

mod market;
mod operator;
mod orders;
mod start;
mod upstream;

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::net::SocketAddr;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use mio::net::TcpListener;
use mio::{Events, Poll, Token};
use pricegate_engine::{Engine, Rulebook};

use self::market::FeedState;
use self::upstream::Dialer;
use crate::control::{ControlSocket, Query, Reply, Shared};
use crate::desk::{Desk, Party, Serial};
use crate::error::{Doing, Result};
use crate::fix::Message;
use crate::journal::Entry;
use crate::metrics::Metrics;
use crate::session::{Delivery, FIRST_LINK_TOKEN, Switchboard};
use crate::{Clock, Config, Error, Handle};

const WAKER: Token = Token(0);
const LISTENER: Token = Token(1);
const TICK: Duration = Duration::from_millis(20);
/// How long one connection, or the feed, may keep the others waiting.
const TIME_SLICE: Duration = Duration::from_micros(500);
/// How long clients are kept waiting at the start for a feed socket and for the upstream.
const START_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Clients wait in the listener's queue, so that their first orders meet a gateway that is ready.
    Starting(Instant),
    Serving,
    Stopping,
}

/// A gateway that has recovered its state and holds its ports.
pub struct Gateway {
    config: Config,
    stage: Stage,
    poll: Poll,
    listener: TcpListener,
    may_accept: bool,
    board: Switchboard,
    desk: Desk,
    feed: FeedState,
    dialer: Option<Dialer>,
    /// The cancels that wait for the upstream, by the order or replace that they name.
    deferred: BTreeMap<Serial, Vec<u8>>,
    /// How many messages the journal has sent, which makes each ExecID different.
    exec_ids: u64,
    metrics: Metrics,
    metrics_address: Option<SocketAddr>,
    /// When each request of this turn was read.
    read_times: Vec<Instant>,
    /// Room for the message that is being written, kept so that none allocates.
    body: Vec<u8>,
    logged_problems: Vec<&'static str>,
    has_logged_failover: bool,
    queries: mpsc::Receiver<(Query, mpsc::Sender<Reply>)>,
    shared: Arc<Shared>,
    /// Dropped after `shared`, which its thread waits for.
    _control: Option<ControlSocket>,
    _temporary_journal: Option<tempfile::TempDir>,
}

impl Gateway {
    /// Where clients connect.
    pub fn address(&self) -> SocketAddr {
        self.listener.local_addr().expect("a bound socket has an address")
    }

    /// Where metrics are served.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// For stopping and commanding it from other threads.
    pub fn handle(&self) -> Handle {
        Handle(Arc::downgrade(&self.shared))
    }

    /// Says what a reload reads. Only the first call counts.
    pub fn reload_with(
        &mut self,
        load: impl Fn() -> Result<(Config, Rulebook), Box<dyn std::error::Error>>
        + Send
        + Sync
        + 'static,
    ) {
        let _ = self.shared.loader.set(Box::new(move || load().map_err(Error::new)));
    }

    /// The engine, for its status.
    pub fn engine(&self) -> &Engine {
        &self.desk.engine
    }

    /// Serves until [`Handle::stop`]. It fails when the journal cannot be written, or the feed's
    /// file cannot be read at the start.
    pub fn run(&mut self) -> Result<(), Error> {
        let (mut events, mut message) = (Events::with_capacity(256), Message::default());
        let (mut ready, mut replies, mut next_tick) = (Vec::new(), Vec::new(), Instant::now());
        while self.stage != Stage::Stopping || self.board.connections() > 0 {
            let has_work = self.board.has_work() || self.feed.has_more;
            match self.poll.poll(&mut events, Some(if has_work { Duration::ZERO } else { TICK })) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => outcome.doing("cannot wait for the sockets")?,
            }
            self.board.now.update();
            for event in &events {
                match event.token() {
                    LISTENER => self.may_accept = true,
                    Token(FIRST_LINK_TOKEN..) => self.board.notice(event),
                    _ => {}
                }
            }
            while let Ok((query, asker)) = self.queries.try_recv() {
                replies.push((asker, self.answer(query)));
            }
            self.take_feed()?;
            ready.extend(self.board.ready_links());
            for key in ready.drain(..) {
                self.take_messages(key, &mut message)?;
            }
            if self.board.now.instant >= next_tick {
                next_tick = self.board.now.instant + TICK;
                self.tick()?;
            }
            self.board.flush()?;
            self.observe_latency();
            // An operator too is told only what the journal has.
            replies.drain(..).for_each(|(asker, reply)| _ = asker.send(reply));
            self.accept();
        }
        self.board.journal.sync()?;
        self.desk.engine.finish_verifying();
        log::info!("stopped");
        Ok(())
    }

    fn take_messages(&mut self, key: usize, message: &mut Message) -> Result<()> {
        let until = self.board.now.instant + TIME_SLICE;
        while self.board.now.instant < until {
            let delivery = self.board.next(key, message);
            match delivery {
                Delivery::Nothing => break,
                Delivery::Handled => {}
                Delivery::Message(Party::UPSTREAM, _) => self.take_from_upstream(message)?,
                Delivery::Message(client, read_at) => {
                    self.take_from_client(client, message, read_at)
                }
            }
            self.release_deferred();
            self.board.journal.end_record();
            self.board.now.update();
        }
        Ok(())
    }

    fn observe_latency(&mut self) {
        if !self.read_times.is_empty() {
            let now = Instant::now();
            for read_at in self.read_times.drain(..) {
                self.metrics.latency.observe((now - read_at).as_secs_f64());
            }
        }
    }

    fn accept(&mut self) {
        if let Stage::Starting(began) = self.stage {
            let is_late = self.board.now.instant - began > START_PATIENCE;
            let has_upstream = self.has_tried_upstream() || is_late;
            if !(self.feed.is_ready(is_late) && has_upstream) {
                return;
            }
            self.stage = Stage::Serving;
            log::info!(address:% = self.address(); "ready");
        }
        // A flood of connections gets a few each turn. After an error the next turn tries again.
        for _ in 0..16 {
            match self.may_accept.then(|| self.listener.accept()) {
                Some(Ok(_)) if self.stage == Stage::Stopping => {}
                Some(Ok((stream, peer))) => self.board.accept(stream, peer, self.poll.registry()),
                Some(Err(error)) if error.kind() == ErrorKind::WouldBlock => {
                    self.may_accept = false
                }
                _ => return,
            }
        }
    }

    fn tick(&mut self) -> Result<()> {
        self.board.journal.tend()?;
        self.board.keep_time();
        self.desk.engine.poll();
        let wall = self.board.now.wall;
        if self.config.clock == Clock::Wall && self.desk.is_due(wall) {
            self.record(&Entry::Time(wall.nanos()));
        }
        if self.stage != Stage::Stopping {
            self.dial_upstream();
        } else if self.board.is_connected(Party::UPSTREAM) {
            // The upstream goes first, so that its last reports still reach the clients.
            self.board.log_out(Party::UPSTREAM, "the gateway is stopping");
        } else {
            self.board.log_out_all("the gateway is stopping");
        }
        self.log_changes();
        Ok(())
    }

    /// Journals an entry that the desk cannot refuse, applies it, and sends what comes of it.
    fn record(&mut self, entry: &Entry<'_>) {
        self.board.journal.add(entry);
        self.desk.apply(entry).expect("only settings and market data can be refused");
        self.send_notices();
    }
}
