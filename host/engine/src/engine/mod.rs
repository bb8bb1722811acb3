//! [`Engine`], which ties the encoder, a back end, the risk checks and verification together.

mod batch;
mod checks;
mod decide;
mod events;
mod port;
mod port_gateway;
mod port_replay;
mod queue;

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use pricegate_abi::message::order::REPORT_BEST;
use pricegate_abi::{CYCLE_NS, MAX_SYMBOLS};
use pricegate_model::Model;
use pricegate_rules::{
    BestQuotes, Decision, Event, MarketEvent, Order, Rulebook, SymbolId, SymbolInfo, SymbolTable,
    Timestamp, unknown_variant,
};
use pricegate_sip::Channel;

use self::decide::Decide;
use self::events::ChunkBuffers;
use crate::card::{self, OpenBackend, Supervisor};
use crate::encode::Encoder;
use crate::port::{Follower, PortLink, Wire};
use crate::risk::{Restrictions, RiskChain};
use crate::verify::{Input, Request, Verification};
use crate::{Backend, Config, Error, Failover, Status, Verify};

/// Checks orders against the market. Give it market data with [`Engine::apply`] and orders with
/// [`Engine::check`], or both at once with [`Engine::run`] or [`Engine::run_batch`].
///
/// Each symbol has its own clock, which never runs backwards: an event with an earlier time than
/// the one before it counts as simultaneous with that one. A [`SymbolId`] from another engine
/// names another symbol here, or panics.
pub struct Engine {
    symbols: SymbolTable,
    encoder: Encoder,
    /// The checks that the policy turns on.
    risk: RiskChain,
    has_policy_checks: bool,
    supervisor: Supervisor,
    /// Set when the model is itself the back end.
    model: Option<Box<Model>>,
    verification: Option<Box<Verification>>,
    /// Only the CPU path is at work, so calls need no queue.
    direct: bool,
    report_best: bool,
    chunk: ChunkBuffers,
    in_flight: VecDeque<(Request, Restrictions)>,
    decided: VecDeque<Decision>,
    opened: OpenBackend,
    /// Set once the card's Ethernet port has been opened.
    port: Option<Box<PortState>>,
}

struct PortState {
    link: PortLink,
    pinged: Instant,
    /// No quote of the follower's is applied at a later time than this.
    time: Timestamp,
    replay: Option<Replay>,
    /// In a replay, the follower has seen all that the card has.
    is_settled: bool,
}

/// What a replay has in place of a second thread.
struct Replay {
    follower: Follower,
    channels: Vec<Channel>,
    datagram: Vec<u8>,
    wire: Arc<dyn Wire>,
    /// How many packets have been sent over it.
    packets: u64,
    /// A message has been sent that the next frame must not overtake.
    needs_drain: bool,
}

impl Engine {
    /// An engine on the CPU path, with the default policy.
    pub fn new(rulebook: Rulebook) -> Engine {
        Engine::start(rulebook, &Config::default(), OpenBackend::new(Backend::Cpu, None))
    }

    /// An engine on any back end.
    ///
    /// # Errors
    /// [`Error::Unavailable`] if that back end cannot be used. [`Backend::Auto`] falls back on the CPU
    /// instead.
    pub fn with_config(rulebook: Rulebook, config: &Config) -> Result<Engine, Error> {
        Ok(Engine::start(rulebook, config, card::open(config)?))
    }

    /// An engine on any bus, for tests that set a simulated one up themselves.
    #[doc(hidden)]
    pub fn with_bus(
        rulebook: Rulebook,
        config: &Config,
        bus: impl pricegate_abi::Bus + 'static,
    ) -> Result<Engine, Error> {
        let backend = config.backend;
        let link = card::start_driver(bus, config).map_err(|error| error.of_backend(backend))?;
        Ok(Engine::start(rulebook, config, OpenBackend::new(backend, Some(link))))
    }

    fn start(rulebook: Rulebook, config: &Config, mut opened: OpenBackend) -> Engine {
        let new_model = || Model::new(rulebook.clone(), config.policy);
        let is_model = opened.backend == Backend::Model;
        let verification = match config.verify {
            _ if is_model => None,
            Verify::Off => None,
            Verify::Auto if !opened.backend.is_card() => None,
            Verify::Auto | Verify::Inline => Some(Verification::inline(new_model())),
            Verify::Background => Some(Verification::in_background(new_model())),
        };
        let is_verified_inline = verification.as_ref().is_some_and(Verification::is_inline);
        let risk = RiskChain::new(config.policy);
        let mut engine = Engine {
            symbols: SymbolTable::default(),
            has_policy_checks: !risk.is_empty(),
            risk,
            model: is_model.then(|| Box::new(new_model())),
            direct: opened.backend == Backend::Cpu && verification.is_none(),
            verification: verification.map(Box::new),
            supervisor: Supervisor::new(opened.link.take(), is_verified_inline),
            encoder: Encoder::new(rulebook, config.policy),
            report_best: config.report_best,
            chunk: ChunkBuffers::new(),
            in_flight: VecDeque::with_capacity(Supervisor::MAX_IN_FLIGHT),
            decided: VecDeque::with_capacity(Supervisor::MAX_IN_FLIGHT),
            opened,
            port: None,
        };
        engine.send_parameters();
        engine
    }

    /// The rulebook in force.
    pub fn rulebook(&self) -> &Rulebook {
        self.encoder.rulebook()
    }

    /// Changes the rulebook for the orders after this call. Quotes, sales and halts are kept.
    ///
    /// # Errors
    /// [`Error::TooManyVenues`] if there is no room for the new rulebook's own venue. The old
    /// rulebook then stays.
    pub fn set_rulebook(&mut self, rulebook: Rulebook) -> Result<(), Error> {
        self.flush();
        self.encoder.set_rulebook(rulebook.clone())?;
        self.send_parameters();
        self.port.iter_mut().for_each(|port| port.link.set_rulebook(&rulebook));
        self.send_to_model(Input::Rulebook(Box::new(rulebook)));
        Ok(())
    }

    /// The id of a symbol, which is added if it is new. Adding one allocates; on the CPU path,
    /// events and orders never do.
    ///
    /// # Errors
    /// [`Error::Symbol`] if `name` is no symbol, and [`Error::TooManySymbols`] if the table is full.
    pub fn symbol(&mut self, name: &str) -> Result<SymbolId, Error> {
        if self.symbols.len() == MAX_SYMBOLS {
            return self.symbols.get(name).ok_or(Error::TooManySymbols);
        }
        let id = self.symbols.add(name)?;
        self.encoder.reserve_symbols(self.symbols.len());
        self.supervisor.cpu.reserve_symbols(self.symbols.len());
        Ok(id)
    }

    /// The symbols added so far.
    pub fn symbols(&self) -> &SymbolTable {
        &self.symbols
    }

    /// Enters a symbol's row of the reference data, which
    /// [`Policy::listed_only`](pricegate_rules::Policy::listed_only) asks for.
    ///
    /// # Errors
    /// [`Error::SaleDecimals`] if the prior close is too fine.
    pub fn list(&mut self, symbol: SymbolId, info: &SymbolInfo) -> Result<(), Error> {
        self.make_room();
        self.encoder.list(symbol, info, &mut |message| self.supervisor.push(message))?;
        self.send_to_model(Input::List(symbol, *info));
        Ok(())
    }

    /// Applies market data.
    ///
    /// # Errors
    /// [`Error::QuoteDecimals`] or [`Error::SaleDecimals`] if a price is too fine, and
    /// [`Error::TooManyVenues`] for a quote from a 33rd venue. The event then changes nothing.
    #[inline(always)]
    pub fn apply(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: impl Into<MarketEvent>,
    ) -> Result<(), Error> {
        let event = event.into();
        // Inlined, a quote's fields are read where the caller has them, with no copy.
        if let MarketEvent::Quote(quote) = event
            && self.direct
        {
            // Orders tend to follow quotes, so the whole row is fetched.
            self.prefetch_symbol(symbol);
            let cpu = &mut self.supervisor.cpu;
            let apply = &mut std::convert::identity(
                #[inline(always)]
                |message| cpu.apply(message),
            );
            return self.encoder.quote(time, symbol, &quote, apply);
        }
        self.apply_other(time, symbol, &{ event })
    }

    /// Has the waits for a symbol's cache lines overlap, and not come one after another. This also
    /// serves the C library, and is no part of the API.
    #[doc(hidden)]
    #[inline(always)]
    pub fn prefetch_symbol(&self, symbol: SymbolId) {
        self.encoder.prefetch_symbol(symbol.index());
        self.supervisor.cpu.prefetch_symbol(symbol.index());
    }

    #[inline(never)]
    fn apply_other(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        event: &MarketEvent,
    ) -> Result<(), Error> {
        if !self.direct {
            return self.apply_queued(time, symbol, *event);
        }
        let cpu = &mut self.supervisor.cpu;
        self.encoder.market(time, symbol, event, &mut |message| cpu.apply(message))
    }

    /// Checks one order, and waits for the decision. Orders never change the market.
    #[inline]
    pub fn check(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) -> Decision {
        if !self.direct || self.has_policy_checks {
            // With a copy here, the caller's order need not be in memory on the usual path.
            return self.check_with_policy(time, symbol, &{ *order });
        }
        self.check_on_cpu(time, symbol, order)
    }

    #[inline(always)]
    fn check_on_cpu(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) -> Decision {
        self.prefetch_symbol(symbol);
        let cpu = &mut self.supervisor.cpu;
        let message = self.encoder.order(time, symbol, order, &mut |message| cpu.apply(message));
        cpu.kernel().run(Decide(cpu, message.with_flag(REPORT_BEST, self.report_best)))
    }

    /// As [`Engine::check`], for any back end and any policy.
    #[inline(never)]
    fn check_with_policy(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) -> Decision {
        if !self.direct || self.risk.needs_restrictions() {
            self.submit(time, symbol, order);
            return self.latest_decision();
        }
        let decision = self.check_on_cpu(time, symbol, order);
        self.apply_policy((time, symbol, *order), Restrictions::default(), decision)
    }

    /// Runs a batch in order, and adds a decision to `decisions` for each of its orders. A card
    /// works on all of them at once.
    ///
    /// # Errors
    /// As [`Engine::apply`]. The events before the refused one have run, and their decisions have
    /// been added.
    pub fn run(
        &mut self,
        events: &[(Timestamp, SymbolId, Event)],
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        // A batch keeps no record of the restrictions at each of its orders.
        if self.direct && events.len() >= events::MIN_EVENTS && !self.risk.needs_restrictions() {
            return self.run_on_cpu(events, decisions);
        }
        self.run_in_turn(events.iter().copied(), decisions)
    }

    /// Runs events one at a time.
    fn run_in_turn(
        &mut self,
        mut events: impl Iterator<Item = (Timestamp, SymbolId, Event)>,
        decisions: &mut Vec<Decision>,
    ) -> Result<(), Error> {
        self.flush();
        let earlier = self.decided.len();
        let outcome = events.try_for_each(|(time, symbol, event)| match &event {
            Event::Order(order) if self.direct => {
                decisions.push(self.check(time, symbol, order));
                Ok(())
            }
            Event::Order(order) => {
                self.submit(time, symbol, order);
                Ok(())
            }
            Event::Market(event) => self.apply(time, symbol, *event),
            other => unknown_variant!(other),
        });
        self.flush();
        decisions.extend(self.decided.drain(earlier..));
        outcome
    }

    /// The NBBO and PBBO at `time`, from the back end.
    pub fn best_quotes(&mut self, time: Timestamp, symbol: SymbolId) -> BestQuotes {
        self.submit_query(time, symbol);
        self.latest_decision().best
    }

    /// Sends an order without waiting. Decisions come from [`Engine::take`] in the order sent.
    pub fn submit(&mut self, time: Timestamp, symbol: SymbolId, order: &Order) {
        if self.direct && !self.risk.needs_restrictions() {
            let decision = self.check(time, symbol, order);
            return self.decided.push_back(decision);
        }
        self.make_room_for_request(symbol);
        let message =
            self.encoder.order(time, symbol, order, &mut |message| self.supervisor.push(message));
        let restrictions = match self.risk.needs_restrictions() {
            true => self.encoder.restrictions(symbol),
            false => Restrictions::default(),
        };
        let needs_best = self.report_best || self.risk.needs_best(order, restrictions);
        let request = Request { time, symbol, order: Some(*order), report_best: self.report_best };
        self.send_request(request, restrictions, message.with_flag(REPORT_BEST, needs_best));
    }

    /// As [`Engine::submit`], for a decision of which only [`Decision::best`] has a meaning.
    pub fn submit_query(&mut self, time: Timestamp, symbol: SymbolId) {
        self.make_room_for_request(symbol);
        let message =
            self.encoder.query(time, symbol, &mut |message| self.supervisor.push(message));
        let request = Request { time, symbol, order: None, report_best: true };
        self.send_request(request, Restrictions::default(), message);
    }

    /// The oldest submitted decision, if it has been collected by [`Engine::poll`],
    /// [`Engine::flush`] or any call that needed room.
    #[inline]
    pub fn take(&mut self) -> Option<Decision> {
        self.decided.pop_front()
    }

    /// Collects the decisions that are ready, without waiting. With a [port](crate::port) open, it
    /// also sends the corrections that are queued, and finds out whether an idle card has failed.
    pub fn poll(&mut self) {
        if self.port.is_some() {
            self.poll_port();
        }
        while self.collect_one() {}
    }

    /// Waits until every submitted order is decided.
    pub fn flush(&mut self) {
        while !self.in_flight.is_empty() {
            self.collect_one();
        }
    }

    /// Waits until every submitted order is decided and [`Verify::Background`] has caught up.
    pub fn finish_verifying(&mut self) {
        self.flush();
        self.wait_for_follower(PortLink::is_followed);
        self.fail_over_if_due();
        if let Some(verification) = &self.verification {
            verification.catch_up();
        }
        self.drop_card_if_wrong();
    }

    /// When time alone may next change a symbol: a sweep expires, or a session or day ends.
    /// `None` before its first event.
    pub fn next_change(&self, symbol: SymbolId) -> Option<Timestamp> {
        self.encoder.next_due(symbol)
    }

    /// The back end in use, and what has gone wrong so far.
    ///
    /// The first call after a card has failed reads its registers to learn why. If the card is gone,
    /// that can take tens of milliseconds, so deliver any waiting decisions first.
    pub fn status(&self) -> Status {
        let diagnosis = self.supervisor.diagnosis();
        let failover =
            diagnosis.map(|found| Failover { from: self.opened.backend, fault: found.fault });
        let backend = if failover.is_some() { Backend::Cpu } else { self.opened.backend };
        let what = match backend {
            Backend::Cpu => self.supervisor.cpu.kernel_name(),
            Backend::Sim => "RustHDL's simulator",
            Backend::Verilator => "the emitted Verilog, simulated",
            Backend::Model => "the reference model",
            Backend::Fpga | Backend::Auto => "a PCIe card",
        };
        let why = failover.map(|failover| failover.fault.to_string()).or(self.opened.note.clone());
        let counts = self.verification.as_deref().map(Verification::counts).unwrap_or_default();
        Status {
            backend,
            detail: why.map_or(what.to_owned(), |why| format!("{what}; {why}")),
            failover,
            fault_cause: diagnosis.and_then(|found| found.cause.clone()),
            card_capacity: self.supervisor.card_capacity(),
            port: self.port.as_ref().map(|port| port.link.counts()),
            decided_by_card: self.supervisor.orders_by_card,
            simulated_cycles: self
                .supervisor
                .card_clock_ns()
                .filter(|_| backend != Backend::Fpga)
                .map(|nanos| nanos / CYCLE_NS),
            waveform_failure: self.opened.waveform_failure(),
            verified: counts.verified,
            verify_lag: counts.lag + self.port.as_ref().map_or(0, |port| port.link.lag()),
            delivered_wrong: counts.delivered_wrong,
            cpu_disagreements: counts.cpu_disagreements,
            disagreement: counts.first,
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("rulebook", &self.rulebook().name())
            .field("status", &self.status())
            .finish()
    }
}
