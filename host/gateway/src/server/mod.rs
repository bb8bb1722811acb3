//! The event loop. One thread handles every order, so the journal's order is the order of events.
//!
//! | File | Holds |
//! |---|---|
//! | `start.rs` | Opening the journal and the sockets |
//! | `state.rs` | What the journal holds besides the risk engine and the sessions, and recovering it |
//! | `checkpoints.rs` | Snapshots, and a new segment at each trade date |
//! | `settings.rs` | Putting the configuration and the rulebook in force |
//! | `market_data.rs` | The feed, whether it is stale, and what of it is recorded |
//! | `sip.rs` | The SIP feeds, and which symbols are stale |
//! | `card_feed.rs` | The card that takes those feeds from its own port, and its failure |
//! | `orders.rs` | The orders, replaces and cancels that clients send |
//! | `cancels.rs` | The gateway's own cancels, bulk cancels, and cancels that must wait |
//! | `replies.rs` | What clients are told, and the copies of that |
//! | `upstream.rs` | The connection to the exchange, and the daily schedule |
//! | `reports.rs` | What the exchange sends |
//! | `resends.rs` | Which requests the exchange gets again when it asks |
//! | `lost_orders.rs` | Orders that the exchange has and the journal does not |
//! | `operator.rs` | Commands, reloads and status |

mod cancels;
mod card_feed;
mod checkpoints;
mod lost_orders;
mod market_data;
mod operator;
mod orders;
mod replies;
mod reports;
mod resends;
mod settings;
mod sip;
mod start;
mod state;
mod upstream;

use std::net::SocketAddr;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use pricegate_engine::{Engine, Rulebook, Timestamp};
use pricegate_fix::Message;
use smol_str::SmolStr;

use self::card_feed::Standby;
use self::market_data::FeedState;
pub(crate) use self::start::Surroundings;
use self::state::ServerState;
use self::upstream::UpstreamConnector;
use crate::config::{Client, Clock, Config};
use crate::control::{ControlSocket, Handle, Query, Reply, Shared};
use crate::error::{Context, Error, ErrorKind, Result};
use crate::journal::{Entry, Snapshots};
use crate::metrics::Metrics;
use crate::order::{GatewayReason, SessionId};
use crate::platform::{Network, Now, SocketEvent};
use crate::risk::RiskEngine;
use crate::session::{Inbound, SessionManager};
use crate::sip::SipState;

/// How often timeouts, heartbeats and the clock are looked at.
const TIMER_INTERVAL: Duration = Duration::from_millis(20);
/// How often a message that waits for the upstream's throttle is looked at.
const WAIT_INTERVAL: Duration = Duration::from_millis(1);
/// How long one connection, or the feed, may keep the others waiting.
const TIME_SLICE: Duration = Duration::from_micros(500);
/// How long clients are kept waiting at the start for a feed socket and for the upstream.
const START_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Clients wait in the listener's queue, so that their first orders meet a gateway that is
    /// ready.
    Starting(Instant),
    Serving,
    Stopping,
}

/// A gateway that has recovered its state and holds its ports.
pub struct Gateway {
    config: Config,
    stage: Stage,
    network: Box<dyn Network>,
    address: SocketAddr,
    next_timers: Instant,
    sessions: SessionManager,
    risk: RiskEngine,
    /// A new rulebook that cannot come into force yet, because it would change the trade date.
    waiting_rulebook: Option<Rulebook>,
    feed: FeedState,
    /// `None` unless the market data comes from the SIP feeds.
    sip: Option<SipState>,
    /// `None` unless a card was set to take them from its port.
    standby: Option<Standby>,
    /// `None` with the built-in venue.
    upstream: Option<UpstreamConnector>,
    state: ServerState,
    snapshots: Snapshots,
    /// When a snapshot is due for the market data's sake.
    next_snapshot: Instant,
    /// What the configuration says of each client, by [`SessionId`].
    clients: Vec<Client>,
    /// The clients that get a copy of every report.
    drop_copies: Vec<SessionId>,
    /// Whether, in this run, the upstream has reported every order that an earlier run sent.
    is_reconciled: bool,
    /// Whose orders the operator has cancelled, in this run or in an earlier one that was never
    /// reconciled. `None` stands for every client.
    swept: Vec<Option<SessionId>>,
    /// The client and the wire id of each lost request that has just been adopted.
    found: Vec<(SessionId, SmolStr)>,
    /// Starts from the number of messages that the journal has sent, so no ExecID is used twice.
    last_exec_id: u64,
    metrics: Metrics,
    metrics_address: Option<SocketAddr>,
    /// When each request of this turn of the loop was read, for the latency metric.
    read_times: Vec<Instant>,
    /// The body of the message that is being written. It is reused, so that no message allocates.
    buffer: Vec<u8>,
    logged_problems: Vec<GatewayReason>,
    has_logged_failover: bool,
    queries: mpsc::Receiver<(Query, mpsc::Sender<Reply>)>,
    /// `None` in a simulation, which has no other thread.
    shared: Option<Arc<Shared>>,
    /// Dropped after `shared`, which its thread waits for.
    _control: Option<ControlSocket>,
    _temporary_journal: Option<tempfile::TempDir>,
}

/// What each turn of the loop fills and empties. It is kept so that no turn allocates.
#[derive(Default)]
pub(crate) struct TurnBuffers {
    events: Vec<SocketEvent>,
    ready: Vec<usize>,
    replies: Vec<(mpsc::Sender<Reply>, Reply)>,
    message: Message,
    turns: usize,
}

impl Gateway {
    /// Where clients connect.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where metrics are served.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// A handle with which other threads can stop the gateway and send it commands.
    pub fn handle(&self) -> Handle {
        Handle(self.shared.as_ref().map(Arc::downgrade).unwrap_or_default())
    }

    /// Sets the function that reads the configuration and the rulebook for a reload. Only the first
    /// call counts.
    pub fn reload_with(
        &mut self,
        load: impl Fn() -> Result<(Config, Rulebook), Box<dyn std::error::Error>>
        + Send
        + Sync
        + 'static,
    ) {
        let load = move || load().map_err(|cause| Error::new(ErrorKind::Config, cause));
        let _ = self.shared.as_ref().map(|shared| shared.loader.set(Box::new(load)));
    }

    /// The engine, for its status.
    pub fn engine(&self) -> &Engine {
        &self.risk.engine
    }

    /// Serves until [`Handle::stop`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::JournalIo`] if the journal cannot be written, or read back for a resend, and
    /// [`ErrorKind::JournalFormat`] if what is read back is damaged. [`ErrorKind::Feed`] if the
    /// feed is a file that cannot be read at the start. [`ErrorKind::Socket`] if polling fails.
    pub fn run(&mut self) -> Result<(), Error> {
        let mut buffers = TurnBuffers::default();
        while !self.has_stopped() {
            self.turn(&mut buffers)?;
        }
        self.finish()
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.stage == Stage::Stopping && self.sessions.connection_count() == 0
    }

    /// Whether there is something to do that no socket will signal.
    pub(crate) fn has_work(&self) -> bool {
        self.sessions.has_work() || self.feed.has_more || !self.sessions.events.is_empty()
    }

    pub(crate) fn set_simulated_time(&mut self, now: Now) {
        self.sessions.now = now;
    }

    pub(crate) fn risk(&self) -> &RiskEngine {
        &self.risk
    }

    /// One turn of the loop: waits for input, handles it, and writes what came of it.
    pub(crate) fn turn(&mut self, buffers: &mut TurnBuffers) -> Result<()> {
        let TurnBuffers { events, ready, replies, message, turns } = buffers;
        let timeout =
            match (self.has_work(), self.sessions.is_waiting() || self.has_throttled_cancels()) {
                (true, _) => Duration::ZERO,
                (false, true) => WAIT_INTERVAL,
                (false, false) => TIMER_INTERVAL,
            };
        self.network
            .wait(timeout, events)
            .context(ErrorKind::Socket, "cannot wait for the sockets")?;
        self.sessions.now.update();
        self.follow_wall_clock()?;
        self.sessions.end_waits();
        events.drain(..).for_each(|event| self.sessions.handle_socket_event(&event));
        self.handle_session_events();
        while let Ok((query, reply_to)) = self.queries.try_recv() {
            replies.push((reply_to, self.answer(query)));
        }
        self.read_feed()?;
        self.sessions.feed_time = (self.config.clock == Clock::Feed).then_some(self.risk.now);
        ready.extend(self.sessions.readable_connections());
        // Each client in turn goes first, so that none can use up the upstream's throttle.
        *turns = turns.wrapping_add(1);
        let first = turns.checked_rem(ready.len()).unwrap_or(0);
        ready.rotate_left(first);
        for key in ready.drain(..) {
            self.read_messages(key, message)?;
        }
        let timers_are_due = self.sessions.now.instant >= self.next_timers;
        if timers_are_due {
            self.next_timers = self.sessions.now.instant + TIMER_INTERVAL;
            self.run_timers()?;
        }
        self.resend_upstream()?;
        self.send_deferred_cancels();
        self.reconcile();
        self.sessions.flush()?;
        self.observe_latency();
        // Asking a failed card why can take long, so the order that it failed on has gone out first.
        if timers_are_due {
            self.log_changes();
        }
        // Replies wait for the flush too, so an operator is told only what the journal has.
        replies.drain(..).for_each(|(reply_to, reply)| _ = reply_to.send(reply));
        self.accept();
        Ok(())
    }

    /// The last step of a clean stop.
    pub(crate) fn finish(&mut self) -> Result<()> {
        self.record_whole_market();
        self.record(&Entry::Stopped);
        self.sessions.journal.sync()?;
        self.write_last_snapshot()?;
        self.risk.engine.finish_verifying();
        self.risk.ledger.debug_assert_totals();
        log::info!("stopped");
        Ok(())
    }

    fn read_messages(&mut self, key: usize, message: &mut Message) -> Result<()> {
        let until = self.sessions.now.instant + TIME_SLICE;
        while self.sessions.now.instant < until {
            self.follow_wall_clock()?;
            let (gate, risk) = (self.gate(), &self.risk);
            let inbound = self.sessions.next_message(key, message, |session_id, message| {
                gate.holds_back(risk, session_id, message)
            });
            match inbound {
                Inbound::Nothing => break,
                Inbound::Handled => {}
                Inbound::Message(SessionId::UPSTREAM, _) => {
                    self.handle_upstream_message(message)?
                }
                Inbound::Message(client, read_at) => {
                    self.handle_client_message(client, message, read_at)
                }
            }
            self.handle_session_events();
            self.send_deferred_cancels();
            self.sessions.journal.end_record();
            self.sessions.now.update();
        }
        Ok(())
    }

    fn observe_latency(&mut self) {
        if !self.read_times.is_empty() {
            self.sessions.now.update();
            let now = self.sessions.now.instant;
            for read_at in self.read_times.drain(..) {
                self.metrics.latency.observe((now - read_at).as_secs_f64());
            }
        }
    }

    fn accept(&mut self) {
        if let Stage::Starting(began) = self.stage {
            let is_late = self.sessions.now.instant - began > START_TIMEOUT;
            let has_upstream = self.has_tried_upstream() || is_late;
            if !(self.feed.is_ready(is_late) && has_upstream) {
                return;
            }
            self.stage = Stage::Serving;
            log::info!(address:% = self.address(); "ready");
        }
        // Only a few each turn, so that a flood of connections cannot hold up orders.
        for _ in 0..16 {
            if self.stage == Stage::Stopping || !self.sessions.accept(&mut *self.network) {
                return;
            }
        }
    }

    fn run_timers(&mut self) -> Result<()> {
        self.sessions.journal.maintain(self.sessions.now.instant)?;
        self.sessions.run_timers();
        self.risk.engine.poll();
        self.follow_wall_clock()?;
        self.follow_schedule();
        if self.stage == Stage::Stopping {
            self.wind_down("the gateway is stopping");
        } else if self.sessions.is_closed {
            self.wind_down("the day's session has ended");
        } else {
            self.connect_upstream();
        }
        self.checkpoint_if_due()
    }

    #[inline]
    fn follow_wall_clock(&mut self) -> Result<()> {
        match self.config.clock {
            Clock::Wall => self.advance_to(self.sessions.now.wall),
            Clock::Feed => Ok(()),
        }
    }

    /// Does what has come due by `time`. Call it only between records, since it may start a segment.
    #[inline]
    fn advance_to(&mut self, time: Timestamp) -> Result<()> {
        if !self.risk.is_due(time) {
            return Ok(());
        }
        // The built-in venue moves each symbol's clock on by itself, past any event that waits.
        if self.upstream.is_none() && time >= self.risk.next_date_check {
            self.record_whole_market();
        }
        self.apply_waiting_rulebook(time);
        self.record(&Entry::Time(time.nanos()));
        self.start_segment_if_due()
    }

    /// Journals an entry that the risk engine cannot refuse, applies it, and sends any reports.
    fn record(&mut self, entry: &Entry<'_>) {
        self.sessions.record(entry);
        self.state.apply(entry);
        self.risk.apply(entry).expect("only settings and market data can be refused");
        self.send_venue_reports();
    }
}
