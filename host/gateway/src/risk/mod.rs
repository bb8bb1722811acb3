//! The risk engine: all the state that decides a verdict, and the decision itself.
//!
//! It has no I/O and no clock, and changes only as the journal's entries are applied to it. So the
//! running gateway, its recovery and a replay all go through the same states.
//!
//! | File | Holds |
//! |---|---|
//! | `check.rs` | The checks of a request, in their order |
//! | `request.rs` | The order that a request names, and what the request would make of it |
//! | `account.rs` | One client's kill switch and limits |
//! | `ledger/` | The open orders, the credit that they use, and which request each ClOrdID belongs to |
//! | `history.rs` | The store of the day's ids, fills and closed orders |
//! | `market.rs`, `market_data.rs` | Each symbol's market, and which of its events the journal needs |
//! | `card_feed.rs` | The quotes that an order met on a card that has them from its own port |
//! | `saved.rs` | Saving all of this, and restoring it |
//! | `trade_date.rs` | The turn of the trade date, and when a change of rulebook leaves it alone |
//! | `venue.rs` | The built-in venue, which takes the orders when there is no upstream |

mod account;
mod card_feed;
mod check;
mod history;
mod ledger;
mod market;
mod market_data;
mod request;
mod saved;
mod trade_date;
mod venue;

use std::collections::BTreeMap;

use jiff::civil::Date;
use pricegate_engine::{Engine, Price, Quote, Rulebook, SymbolId, Timestamp};
use pricegate_venue::Exchange;
use smol_str::SmolStr;

pub(crate) use self::account::Account;
pub(crate) use self::ledger::{
    CancelState, Delivery, Ledger, OWN_ID_PREFIX, OpenOrder, OrderSummary, PassedRequest, Revision,
};
use self::market::SymbolMarket;
pub(crate) use self::market::{StandingEvent, date_number};
use self::venue::BookLimits;
pub(crate) use self::venue::{OrderEvent, VenueReport};
use crate::error::{Context, Error, ErrorKind, Result};
use crate::journal::{Entry, Options, Settings, StoredInfo};
use crate::order::{Action, Report, Request, Routing, Serial, SessionId};

/// After a power cut, serials and sequence numbers skip this many, since the lost records used some.
pub(crate) const NUMBERS_LOST_AT_MOST: u64 = 1_000_000;

pub(crate) struct RiskEngine {
    /// Applies the exchange's rule.
    pub engine: Engine,
    /// `None` when there is an upstream.
    venue: Option<Exchange<Serial>>,
    /// For each symbol in which the venue has had an order.
    book_limits: foldhash::HashMap<SymbolId, BookLimits>,
    /// Indexed by [`SymbolId`].
    markets: Vec<SymbolMarket>,
    /// During recovery, the events that a snapshot has and the journal lacks.
    set_aside: BTreeMap<SymbolId, Vec<StandingEvent>>,
    /// The quotes that the latest order met on the card. `None` if its port was never opened.
    card_quotes: Option<Vec<Quote>>,
    pub ledger: Ledger,
    /// Indexed by [`SessionId`]. The upstream's is not used.
    accounts: Vec<Account>,
    /// Whether the kill switch for all clients is on.
    pub is_killed: bool,
    settings: Settings,
    options: Options,
    /// The routing of the order that is about to be opened.
    next_routing: Routing,
    /// `None` until the first [`Entry::Started`]. Until then, the first release's checks apply.
    last_serial_of_format_1: Option<Serial>,
    /// With reference data, an order in any other symbol is rejected.
    pub reference_data: Option<Vec<(SmolStr, StoredInfo)>>,
    /// Whether the reference data lists each [`SymbolId`].
    is_listed: Vec<bool>,
    /// The latest time in any entry.
    pub now: Timestamp,
    trade_date: Date,
    /// The trade date that has ended, until a new segment of the journal has been started.
    pub ended_date: Option<Date>,
    /// The earliest time at which the trade date could change.
    pub next_date_check: Timestamp,
    /// When an order or a replace last passed.
    latest_order: Timestamp,
    /// What the built-in venue has yet to tell clients.
    pub venue_reports: Vec<VenueReport>,
}

impl RiskEngine {
    pub(crate) fn new(
        settings: &Settings,
        config: &pricegate_engine::Config,
    ) -> Result<RiskEngine> {
        let mut risk = RiskEngine::with_no_clients(settings, config)?;
        risk.apply_settings(settings)?;
        Ok(risk)
    }

    fn with_no_clients(
        settings: &Settings,
        config: &pricegate_engine::Config,
    ) -> Result<RiskEngine> {
        // An engine's policy is fixed, but a reload can change the gateway's. So each account's
        // chain of checks applies it instead.
        let mut config = config.clone();
        config.policy = Default::default();
        Ok(RiskEngine {
            engine: Engine::with_config(rulebook_of(settings)?, &config).map_err(engine_error)?,
            venue: (!settings.has_upstream).then(Exchange::new),
            book_limits: Default::default(),
            markets: Vec::new(),
            set_aside: BTreeMap::new(),
            card_quotes: None,
            ledger: Ledger::default(),
            options: Options::default(),
            next_routing: Routing::default(),
            last_serial_of_format_1: None,
            ended_date: None,
            accounts: vec![Account::default()],
            is_killed: false,
            settings: settings.clone(),
            reference_data: None,
            is_listed: Vec::new(),
            now: Timestamp::MIN,
            trade_date: Date::MIN,
            next_date_check: Timestamp::MIN,
            latest_order: Timestamp::MIN,
            venue_reports: Vec::new(),
        })
    }

    /// Every client that the journal has named.
    pub(crate) fn clients(&self) -> impl Iterator<Item = (SessionId, &Account)> {
        (0..).map(SessionId).zip(&self.accounts).skip(1)
    }

    pub(crate) fn find_client(&self, name: &str) -> Option<SessionId> {
        self.clients().find(|(_, account)| account.name == name).map(|(client, _)| client)
    }

    pub(crate) fn account(&self, client: SessionId) -> &Account {
        &self.accounts[client.index()]
    }

    /// Whether a kill switch stops the client.
    pub(crate) fn is_stopped(&self, client: SessionId) -> bool {
        self.is_killed || self.account(client).is_killed
    }

    /// Whether every entry so far was written by the first release.
    pub(crate) fn is_in_format_1(&self) -> bool {
        self.last_serial_of_format_1.is_none()
    }

    /// Whether the first release passed this request on.
    pub(crate) fn is_from_format_1(&self, request: &PassedRequest) -> bool {
        self.last_serial_of_format_1.is_none_or(|last| request.serial <= last)
    }

    /// Refuses an entry from a journal that names a client which its settings never did.
    pub(crate) fn validate(&self, entry: &Entry<'_>) -> Result<()> {
        match entry.session_id().filter(|session_id| session_id.index() >= self.accounts.len()) {
            Some(SessionId(number)) => {
                let message =
                    format!("an entry names client {number}, which the journal does not have");
                Err(Error::new(ErrorKind::JournalFormat, message))
            }
            None => Ok(()),
        }
    }

    /// Whether the clock reaching `time` would change anything.
    pub(crate) fn is_due(&self, time: Timestamp) -> bool {
        time >= self.next_date_check
            || self.venue.as_ref().and_then(Exchange::next_due).is_some_and(|due| time >= due)
    }

    /// Applies one entry of the journal. The request in an [`Entry::Decided`] must have gone
    /// through [`RiskEngine::check`] just before. After an error, nothing has changed but the time.
    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "the sessions and the server apply the rest"
    )]
    pub(crate) fn apply(&mut self, entry: &Entry<'_>) -> Result<()> {
        match entry {
            Entry::Settings(settings) => self.apply_settings(settings)?,
            Entry::ReferenceData(rows) => self.apply_reference_data(rows).map_err(engine_error)?,
            &Entry::Market { time, symbol, event } => {
                self.advance_clock(Timestamp::from_nanos(time));
                let symbol = self.engine.symbol(symbol).map_err(engine_error)?;
                self.set_aside.remove(&symbol);
                self.apply_market_event(Timestamp::from_nanos(time), symbol, event, true)
                    .map_err(engine_error)?;
            }
            Entry::FeedBreak => self.drop_quotes().map_err(engine_error)?,
            &Entry::Time(time) => self.advance_clock(Timestamp::from_nanos(time)),
            Entry::Decided(request, decision) if decision.passes() => {
                let wire_id = decision.new_wire_id.as_ref().unwrap_or(&request.body.id);
                self.apply_request(request, wire_id, decision.share_value)
            }
            &Entry::Adopted { ref request, ref wire_id, share_value, filled_shares } => {
                self.adopt(request, wire_id, share_value, filled_shares)?
            }
            &Entry::Valued { order, price } => self.ledger.value(order, Price::from_nanos(price)),
            Entry::Routed(routing) => self.next_routing = routing.clone(),
            Entry::Updated(update) => self.apply_report(&update.into()),
            Entry::Reported(report) => self.apply_report(report),
            Entry::Options(json) => self.apply_options(json)?,
            &Entry::Started { has_lost_power, .. } => {
                self.last_serial_of_format_1.get_or_insert(self.ledger.last_serial());
                self.ledger.take_serials(if has_lost_power { NUMBERS_LOST_AT_MOST } else { 0 });
            }
            &Entry::KillSwitch { client: None, is_on } => self.is_killed = is_on,
            &Entry::KillSwitch { client: Some(client), is_on } => {
                self.accounts[client.index()].is_killed = is_on
            }
            _ => {}
        }
        Ok(())
    }

    fn apply_settings(&mut self, settings: &Settings) -> Result<()> {
        if settings.has_upstream != self.settings.has_upstream {
            let used = if settings.has_upstream { "the built-in venue" } else { "an upstream" };
            let message = format!("this journal's orders went to {used}; use another folder");
            return Err(Error::new(ErrorKind::Config, message));
        }
        let limits = settings.clients.iter().map(|(_, limits)| serde_json::from_str(limits));
        let limits: Vec<_> = (limits.collect::<Result<_, _>>())
            .context(ErrorKind::JournalFormat, "the recorded limits")?;
        if settings.rulebook != self.settings.rulebook {
            let rulebook = rulebook_of(settings)?;
            match &mut self.venue {
                Some(venue) => venue.set_rulebook(&mut self.engine, rulebook),
                None => self.engine.set_rulebook(rulebook),
            }
            .map_err(engine_error)?;
            self.next_date_check = self.now;
            self.markets.iter_mut().for_each(SymbolMarket::forget_calendar);
        }
        for ((name, _), limits) in settings.clients.iter().zip(&limits) {
            let index = self.find_client(name).map_or(self.accounts.len(), SessionId::index);
            if index == self.accounts.len() {
                self.accounts.push(Account::named(name.clone()));
            }
            self.accounts[index].set_limits(limits).map_err(engine_error)?;
        }
        self.accounts
            .iter_mut()
            .for_each(|account| account.chain.set_policy(settings.policy.into()));
        self.settings = settings.clone();
        Ok(())
    }

    fn apply_options(&mut self, json: &str) -> Result<()> {
        self.options =
            serde_json::from_str(json).context(ErrorKind::JournalFormat, "the recorded options")?;
        Ok(())
    }

    /// Counts a request that passed against the limits, enters it in the ledger, and gives it to
    /// the built-in venue.
    fn apply_request(&mut self, request: &Request, wire_id: &SmolStr, share_value: u64) {
        let (client, body) = (request.client, &request.body);
        let target = self.target(request).map(|(serial, _)| serial);
        let (symbol, terms) = (self.symbol_of(request), self.terms_of(request));
        if let Some(symbol) = symbol.filter(|_| body.action.has_terms()) {
            let passed = self.order_request(request, symbol, &terms);
            self.accounts[client.index()].record(&passed);
            self.latest_order = self.now;
        }
        let serial = self.ledger.take_serials(1);
        if self.options.is_pillar && body.action.names_an_order() {
            self.ledger.await_answer(serial, wire_id.clone());
        }
        let revision = Revision {
            id: body.id.clone(),
            wire_id: wire_id.clone(),
            terms,
            share_value,
            serial,
            time_ns: request.time_ns,
            wall_ns: request.wall_ns,
            cancel: CancelState::NotAsked,
        };
        // The symbol or the target can be missing only in a journal from a release that decided
        // differently.
        match body.action {
            Action::New => {
                let Some(symbol) = symbol else { return };
                if self.venue.is_some() && !self.ledger.has_open_orders_in(symbol) {
                    self.book_limits.remove(&symbol);
                }
                // Format 1 does not say which orders the upstream acknowledged.
                let is_acknowledged = self.venue.is_some() || self.is_in_format_1();
                let routing = std::mem::take(&mut self.next_routing);
                self.ledger.open(client, symbol, revision, routing, is_acknowledged);
            }
            Action::Replace => {
                let Some(target) = target else { return };
                self.ledger.add_replace(client, target, revision);
            }
            Action::Cancel => {
                self.ledger.add_cancel(client, target.zip(self.target_revision(request)), &revision)
            }
        }
        self.submit_to_venue(body, target.unwrap_or(serial));
    }

    /// Gives the order that was opened last its routing.
    pub(crate) fn route_last_order(&mut self, routing: Routing) {
        self.ledger.modify(self.ledger.last_serial(), |order| order.routing = routing);
    }

    fn adopt(
        &mut self,
        request: &Request,
        wire_id: &SmolStr,
        share_value: u64,
        filled_shares: u64,
    ) -> Result<()> {
        if request.body.action == Action::New {
            self.engine.symbol(&request.body.terms.full_symbol()).map_err(engine_error)?;
        }
        let (target, terms) = (self.target(request).map(|it| it.0), self.terms_of(request));
        self.apply_request(request, wire_id, share_value);
        let (serial, is_buy) = (self.ledger.last_serial(), terms.is_buy());
        let market = self.symbol_of(request).and_then(|it| self.market_price(it, is_buy));
        if market.is_none() && !(is_buy && terms.limit().is_some()) {
            self.ledger.await_price(target.unwrap_or(serial), serial);
        }
        self.ledger.modify(serial, |order| {
            (order.filled_shares, order.is_acknowledged) = (filled_shares, true);
            order.leaves = order.leaves_after(&order.current.terms);
        });
        Ok(())
    }

    fn apply_report(&mut self, report: &Report) {
        // Only an upstream sends these. The built-in venue's orders follow its own reports alone.
        if let Some(passed) =
            self.ledger.by_wire_id(&report.wire_id).filter(|_| self.venue.is_none())
        {
            self.ledger.apply_report(&passed, report);
        }
    }
}

fn rulebook_of(settings: &Settings) -> Result<Rulebook> {
    Rulebook::from_toml(&settings.rulebook)
        .context(ErrorKind::JournalFormat, "the recorded rulebook")
}

fn engine_error(source: pricegate_engine::Error) -> Error {
    Error::wrap(ErrorKind::Engine, source)
}
