//! The engine's part while the card takes the quotes from its [port](crate::port).

use std::thread;
use std::time::{Duration, Instant};

use pricegate_abi::{MAX_LANES, Message};
use pricegate_rules::{Decision, MarketEvent, Quote, SymbolId, Timestamp};

use super::{Engine, PortState};
use crate::error::OpenError;
use crate::port::{Correction, Follower, PortConfig, PortLink, Request, Sent};
use crate::risk::Restrictions;
use crate::verify::{self, Input, Verification};
use crate::{Backend, Error, Fault, UnavailableKind};

/// How often an idle card is asked for a sign of life. Each costs a simulated one hundreds of cycles.
const PING_INTERVAL: Duration = Duration::from_millis(10);
const SIMULATED_PING_INTERVAL: Duration = Duration::from_secs(1);
/// RustHDL's simulator would take many seconds to clear a hash table for more symbols than this.
const RUSTHDL_SYMBOLS: usize = 512;
/// A wait for the follower spins this often, and then sleeps a millisecond at a time. Sleeps are
/// counted, so a process that was suspended does not take that for a follower that is stuck.
const SPINS: u64 = 20_000;
const MAX_SLEEPS: u64 = 2_000;
/// At a failover, the follower gets this many to read the packets that are still in the log.
const MAX_SLEEPS_AT_FAILOVER: u32 = 20;

impl Engine {
    /// Has the card take the quotes of these channels from its Ethernet port. The [`Follower`] must
    /// then be run on another thread, and [`Engine::poll`] be called at least every few milliseconds.
    ///
    /// From here on, [`Engine::submit`] waits for the card's answer.
    ///
    /// # Errors
    /// [`Error::Unavailable`] if the back end is no card or has failed, if the port is open already,
    /// if `config` is more than the card takes, or if the log's memory cannot be had.
    pub fn open_port(&mut self, config: &PortConfig) -> Result<Follower, Error> {
        let backend = self.opened.backend;
        let refuse =
            |cause: &str| OpenError::new(UnavailableKind::InvalidConfig, cause).of_backend(backend);
        if self.port.is_some() {
            return Err(refuse("its port is open already"));
        }
        self.finish_verifying();
        match self.supervisor.card_capacity() {
            None => return Err(refuse("only a card can take the quotes from the network")),
            Some(capacity) if capacity.lanes < MAX_LANES => {
                return Err(refuse("its port needs a bitstream with a lane for every venue"));
            }
            Some(_) => {}
        }
        let most = if backend == Backend::Sim { RUSTHDL_SYMBOLS } else { usize::MAX };
        let config = &PortConfig { symbols: config.symbols.min(most), ..config.clone() };
        let (groups, mut messages) = PortLink::groups(config).map_err(|cause| refuse(&cause))?;
        let access = self.supervisor.open_port(config.log_bytes).map_err(|cause| {
            let kib = config.log_bytes / 1_024;
            let doing = format!("cannot map its port's log; `ulimit -l` must allow {kib} KiB more");
            OpenError::io(&doing, cause).of_backend(backend)
        })?;
        let model =
            (self.rulebook().clone(), self.verification.as_deref_mut().map(Verification::lend));
        let (link, follower) =
            PortLink::new(config, (access, groups), model, self.supervisor.sent, &mut messages);
        self.supervisor.latest_clear = None;
        let (pinged, time, replay) = (Instant::now(), Timestamp::MAX, None);
        self.port = Some(Box::new(PortState { link, pinged, time, replay, is_settled: false }));
        self.send_settings(messages);
        self.tell(Sent::Ping);
        // A simulated card would otherwise miss the first frames.
        self.wait_until_consumed();
        Ok(follower)
    }

    /// Takes a symbol off the card's port for good, so that its quotes reach the engine only through
    /// [`Engine::apply`]. Returns its quotes as they stand, which have been applied.
    ///
    /// This is for a caller that must see each of a symbol's quotes before any order does. A sweep
    /// takes its symbol back by itself. With no port open, or the second time, nothing happens.
    pub fn take_back(&mut self, symbol: SymbolId) -> Vec<(Timestamp, Quote)> {
        let Some(port) = self.port.as_mut().filter(|port| !port.link.is_taken_back(symbol)) else {
            return Vec::new();
        };
        let messages = port.link.forget(symbol);
        self.send_settings(messages);
        self.wait_until_idle();
        let Some(port) = &mut self.port else { return Vec::new() };
        port.link.follow_symbols(&self.symbols);
        let now = if port.time == Timestamp::MAX { self.encoder.now(symbol) } else { port.time };
        let (time, quotes) = port.link.take_back(symbol, now);
        let time = time.min(port.time);
        let applied = quotes.into_iter().filter(|&quote| self.apply(time, symbol, quote).is_ok());
        applied.map(|quote| (time, quote)).collect()
    }

    /// The link to the follower, while that has the model and follows a card.
    #[inline]
    pub(super) fn live_port(&mut self) -> Option<&mut PortLink> {
        self.port.as_mut().map(|port| &mut port.link).filter(|link| !link.has_failed())
    }

    /// Tells the follower of what was just sent, and of a new day or a new lane that came with it.
    pub(super) fn tell(&mut self, sent: Sent) {
        self.tell_of_clear();
        let Some(port) = self.port.as_mut().filter(|port| !port.link.has_failed()) else { return };
        port.link.tell(self.supervisor.sent, sent);
        port.link.publish(self.supervisor.sent);
        port.is_settled = false;
        let messages = port.link.follow_lanes(self.encoder.lanes());
        self.send_settings(messages);
    }

    /// The follower keeps the quotes after a failover too, so it must still learn of each new day.
    pub(super) fn tell_of_clear(&mut self) {
        let Some(port) = &mut self.port else { return };
        port.link.follow_symbols(&self.symbols);
        let Some((place, symbol)) = self.supervisor.latest_clear.take() else { return };
        match port.link.has_failed() {
            true => port.link.clear(self.encoder.now(symbol), symbol),
            false => port.link.tell(place, Sent::Clear(self.encoder.now(symbol), symbol)),
        }
    }

    /// Sends messages for the port, which the CPU path does not need.
    pub(super) fn send_settings(&mut self, messages: impl IntoIterator<Item = Message>) {
        for message in messages {
            self.make_card_room();
            self.supervisor.send_setting(message);
            let place = self.supervisor.sent;
            self.live_port().into_iter().for_each(|link| link.publish(place));
        }
    }

    /// Makes room for one more event on its way to the follower, or else fails over.
    pub(super) fn make_port_room(&mut self) {
        if self.live_port().is_some_and(|link| !link.has_room()) {
            self.wait_for_follower(PortLink::has_room);
        }
        self.fail_over_if_due();
    }

    /// Sends what the follower has asked for so far.
    pub(super) fn serve_follower(&mut self) {
        self.fail_over_if_due();
        let count = self.port.as_ref().map_or(0, |port| port.link.requests.slots());
        for _ in 0..count {
            // A failover empties the queue, so no request may be in hand when one happens.
            self.make_room();
            match self.port.as_mut().and_then(|port| port.link.next_request(port.time)) {
                Some(Request::Correct(correction)) => self.correct(correction),
                Some(Request::Learn(spelling)) => self.learn(spelling),
                Some(Request::Resume { channel, restart }) => {
                    self.supervisor.send_setting(PortLink::resume_message(channel, restart));
                    self.tell(Sent::Resume { channel, restart });
                }
                None => break,
            }
        }
    }

    /// Sends a quote for which there is room. One that the engine refuses is lost, as it would be from
    /// any feed.
    pub(super) fn correct(&mut self, Correction { symbol, time, quote }: Correction) {
        let Ok(symbol) = symbol.or_else(|name| self.symbol(&name)) else { return };
        let Some(port) = self.port.as_mut().filter(|it| !it.link.is_taken_back(symbol)) else {
            return;
        };
        // The day of a quote can end while it is queued. With a card, the follower undoes it.
        let (calendar, now) = (self.encoder.rulebook().calendar(), self.encoder.now(symbol));
        if port.link.has_failed()
            && time < now
            && calendar.trade_date(time) < calendar.trade_date(now)
        {
            return;
        }
        let (supervisor, time) = (&mut self.supervisor, time.min(port.time));
        if self.encoder.quote(time, symbol, &quote, &mut |it| supervisor.push(it)).is_err() {
            return;
        } else if port.link.has_failed() {
            return self.send_to_model(Input::Market(time, symbol, MarketEvent::Quote(quote)));
        }
        port.link.corrections += 1;
        self.tell(Sent::Correction(time, symbol, quote));
    }

    /// Puts a symbol of the feeds in the card's hash table, if the card has a row for it.
    pub(super) fn learn(&mut self, spelling: [u8; 11]) {
        let name = str::from_utf8(spelling.trim_ascii_end()).unwrap_or_default();
        let rows = self.supervisor.card_capacity().map_or(0, |capacity| capacity.symbols);
        if let Some(symbol) = self.symbol(name).ok().filter(|symbol| symbol.index() < rows)
            && let Some(port) = &mut self.port
        {
            port.link.follow_symbols(&self.symbols);
            let messages = port.link.learn(spelling, symbol);
            self.send_settings(messages);
        }
    }

    /// The port's part of [`Engine::poll`].
    pub(super) fn poll_port(&mut self) {
        let before = self.supervisor.sent;
        self.serve_follower();
        let Some(port) = self.port.as_mut().filter(|port| !port.link.has_failed()) else { return };
        let wire = port.link.wire.clone();
        let interval = if wire.is_some() { SIMULATED_PING_INTERVAL } else { PING_INTERVAL };
        if port.pinged.elapsed() >= interval {
            port.pinged = Instant::now();
            self.ping();
        }
        // A simulated card runs only when it is waited for.
        if let Some(wire) = wire.filter(|_| self.supervisor.sent != before) {
            self.wait_until_consumed();
            wire.drain();
        }
        self.watch_port();
        self.fail_over_if_due();
    }

    fn ping(&mut self) {
        self.make_room();
        self.supervisor.send_setting(Message::default());
        self.tell(Sent::Ping);
    }

    pub(super) fn wait_until_consumed(&mut self) {
        while !self.supervisor.is_drained() {
            self.collect_one();
        }
    }

    /// Waits until every frame that has begun, and all that was sent, has reached the follower.
    pub(super) fn wait_until_idle(&mut self) {
        self.ping();
        let place = self.supervisor.sent;
        self.wait_for_follower(|link| link.was_idle_since(place));
        self.fail_over_if_due();
    }

    /// Lets the card make progress, and gives it up if it or its log has gone wrong.
    fn watch_port(&mut self) {
        self.collect_one();
        let clock = self.supervisor.card_clock_ns().zip(self.supervisor.card_timeout_ns());
        if let Some((now_ns, timeout_ns)) = clock
            && let Some(link) = self.live_port()
            && let Some(fault) = link
                .fault()
                .or_else(|| link.is_silent(now_ns, timeout_ns).then_some(Fault::Stalled))
        {
            self.supervisor.give_up_card(fault);
        }
    }

    /// Waits until `is_done`, or until the card has been given up.
    pub(super) fn wait_for_follower(&mut self, is_done: impl Fn(&PortLink) -> bool) {
        self.wait_or_give_up(Fault::FellBehind, is_done);
    }

    /// The same, and says what has gone wrong if the wait is in vain.
    pub(super) fn wait_or_give_up(&mut self, fault: Fault, is_done: impl Fn(&PortLink) -> bool) {
        let timeout_ms = self.supervisor.card_timeout_ns().unwrap_or(0) / 1_000_000;
        for turn in 0..SPINS + MAX_SLEEPS.max(timeout_ms) {
            self.follow_replay();
            if !self.supervisor.has_card() || self.live_port().is_none_or(|link| is_done(link)) {
                return;
            }
            self.watch_port();
            self.supervisor.pause();
            if turn >= SPINS {
                thread::sleep(Duration::from_millis(1));
            }
        }
        self.supervisor.give_up_card(fault);
    }

    /// Gives the card up if the follower has found it wrong. Once it is given up for any cause, loads
    /// the CPU path with the quotes, and takes the model back.
    pub(super) fn fail_over_if_due(&mut self) {
        let Some(link) = self.live_port() else { return };
        if let Some(fault) = link.fault() {
            self.supervisor.give_up_card(fault);
        }
        self.drop_card_if_wrong();
        if !self.supervisor.has_card() {
            self.fail_over();
        }
    }

    #[cold]
    fn fail_over(&mut self) {
        let Some(port) = &mut self.port else { return };
        port.link.note_failure();
        port.link.follow_symbols(&self.symbols);
        // By its second empty poll, the follower has dealt with every packet that the card logged.
        let polls = port.link.empty_polls() + 2;
        for _ in 0..MAX_SLEEPS_AT_FAILOVER {
            if port.replay.is_none() && port.link.empty_polls() < polls {
                thread::sleep(Duration::from_millis(1));
            }
        }
        let (quotes, verifier) = port.link.take_over();
        if let Some((verification, verifier)) = self.verification.as_mut().zip(verifier) {
            verification.restore(verifier);
        }
        quotes.into_iter().for_each(|quote| self.correct(quote));
    }

    /// Has the card answer a request, and the follower verify it. `None` if the card failed first. The
    /// CPU path has then taken over, and the request must be sent again.
    pub(super) fn decide_at_port(
        &mut self,
        request: verify::Request,
        restrictions: Restrictions,
        message: Message,
    ) -> Option<Decision> {
        self.tell_of_clear();
        self.supervisor.push(message);
        let answered = loop {
            if let Some(answered) = self.supervisor.next_answer() {
                break answered;
            }
        };
        let mut decision = self.decision_of(answered.checked, &request, restrictions);
        if self.supervisor.has_card() {
            let by_card = answered.by_card;
            let disagreements = self.verification.as_deref().map(Verification::disagreements);
            self.tell(Sent::Decided { request, decision, by_card });
            if self.verification.as_deref().is_some_and(Verification::is_inline) {
                self.wait_for_follower(PortLink::is_followed);
                if self.verification.as_deref().map(Verification::disagreements) != disagreements {
                    decision =
                        self.live_port().and_then(|link| link.expected()).unwrap_or(decision);
                }
            }
        }
        // An answer that came of a failure is from a CPU path that lacked the card's quotes.
        self.fail_over_if_due();
        self.supervisor.has_card().then_some(decision)
    }
}
