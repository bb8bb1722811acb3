//! The risk engine: all the state that decides a verdict, and the decision itself.
//!
//! It has no I/O and no clock, and changes only as the journal's entries are applied to it. So the
//! running gateway, its recovery and a replay all go through the same states.
//!
//! | File | Holds |
//! |---|---|
//! | `check.rs` | The checks of a request, in their order |
//! | `account.rs` | One client's kill switch and limits |
//! | `ledger.rs` | The open orders, and the credit that they use |
//! | `ids.rs` | Which request each ClOrdID belongs to |
//! | `trade_date.rs` | The turn of the trade date, and when a change of rulebook leaves it alone |
//! | `venue.rs` | The built-in venue, which takes the orders when there is no upstream |

mod account;
mod check;
mod ids;
mod ledger;
mod trade_date;
mod venue;

use jiff::civil::Date;
use pricegate_engine::risk::{Exposure, Notional, OrderRequest, ReplacedOrder};
use pricegate_engine::{Engine, MarketEvent, Rulebook, SymbolId, Timestamp};
use pricegate_venue::Exchange;
use smol_str::SmolStr;

pub(crate) use self::account::Account;
pub(crate) use self::ledger::{Ledger, OpenOrder, Revision};
pub(crate) use self::venue::{OrderEvent, VenueReport};
use crate::error::{Context, Error, ErrorKind, Result};
use crate::journal::{Entry, Settings, StoredDecision, StoredInfo};
use crate::order::{Action, Change, Request, Serial, SessionId, Terms, Update};

pub(crate) struct RiskEngine {
    /// Applies the exchange's rule.
    pub engine: Engine,
    /// `None` when there is an upstream.
    venue: Option<Exchange<Serial>>,
    pub ledger: Ledger,
    /// Indexed by [`SessionId`]. The upstream's is not used.
    accounts: Vec<Account>,
    /// Whether the kill switch for all clients is on.
    pub is_killed: bool,
    settings: Settings,
    /// With reference data, an order in any other symbol is rejected.
    pub reference_data: Option<Vec<(SmolStr, StoredInfo)>>,
    /// Whether the reference data lists each [`SymbolId`].
    is_listed: Vec<bool>,
    /// The latest time in any entry.
    pub now: Timestamp,
    trade_date: Date,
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
        // An engine's policy is fixed, but a reload can change the gateway's. So each account's
        // chain of checks applies it instead.
        let mut config = config.clone();
        config.policy = Default::default();
        let mut risk = RiskEngine {
            engine: Engine::with_config(rulebook_of(settings)?, &config).map_err(engine_error)?,
            venue: (!settings.has_upstream).then(Exchange::new),
            ledger: Ledger::default(),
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
        };
        risk.apply_settings(settings)?;
        Ok(risk)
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

    /// Whether the clock reaching `time` would change anything.
    pub(crate) fn is_due(&self, time: Timestamp) -> bool {
        time >= self.next_date_check
            || self.venue.as_ref().and_then(Exchange::next_due).is_some_and(|due| time >= due)
    }

    /// Applies one entry of the journal. The request in an [`Entry::Decided`] must have gone
    /// through [`RiskEngine::check`] just before. After an error, nothing has changed but the time.
    pub(crate) fn apply(&mut self, entry: &Entry<'_>) -> Result<()> {
        match entry {
            Entry::Settings(settings) => self.apply_settings(settings)?,
            Entry::ReferenceData(rows) => self.apply_reference_data(rows).map_err(engine_error)?,
            &Entry::Market { time, symbol, event } => self
                .apply_market_event(Timestamp::from_nanos(time), symbol, event.into())
                .map_err(engine_error)?,
            &Entry::Time(time) => self.advance_clock(Timestamp::from_nanos(time)),
            Entry::Decided(request, decision) => self.apply_request(request, decision),
            Entry::Updated(update) => self.apply_update(update),
            &Entry::KillSwitch { client: None, is_on } => self.is_killed = is_on,
            &Entry::KillSwitch { client: Some(client), is_on } => {
                self.accounts[client.index()].is_killed = is_on
            }
            Entry::FeedRead(_)
            | Entry::Filled(_)
            | Entry::LoggedOn { .. }
            | Entry::Reset(_)
            | Entry::Received { .. }
            | Entry::Sent { .. }
            | Entry::Deferred { .. }
            | Entry::Released
            | Entry::Abandoned(_) => {}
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

    fn apply_reference_data(
        &mut self,
        rows: &Option<Vec<(SmolStr, StoredInfo)>>,
    ) -> Result<(), pricegate_engine::Error> {
        self.is_listed.clear();
        for (name, info) in rows.iter().flatten() {
            let (symbol, info) = (self.engine.symbol(name)?, (*info).into());
            match &mut self.venue {
                Some(venue) => venue.list(&mut self.engine, symbol, &info)?,
                None => self.engine.list(symbol, &info)?,
            }
            self.is_listed.resize(self.engine.symbols().len(), false);
            self.is_listed[symbol.index()] = true;
        }
        self.reference_data = rows.clone();
        Ok(())
    }

    fn apply_market_event(
        &mut self,
        time: Timestamp,
        symbol: &str,
        event: MarketEvent,
    ) -> Result<(), pricegate_engine::Error> {
        self.advance_clock(time);
        let symbol = self.engine.symbol(symbol)?;
        let Some(venue) = &mut self.venue else { return self.engine.apply(time, symbol, event) };
        let result = venue.apply(&mut self.engine, time, symbol, event);
        self.collect_venue_reports(None);
        result
    }

    /// If the request passed, counts it against the limits, enters it in the ledger, and gives it
    /// to the built-in venue.
    fn apply_request(&mut self, request: &Request, decision: &StoredDecision) {
        if !decision.passes() {
            return;
        }
        let (client, body) = (request.client, &request.body);
        let target = self.target(request).map(|(serial, _)| serial);
        let (symbol, terms) = (self.symbol_of(request), self.terms_of(request));
        if let Some(symbol) = symbol.filter(|_| body.action.has_terms()) {
            let passed = self.order_request(request, symbol, &terms);
            self.accounts[client.index()].chain.record(&passed);
            self.latest_order = self.now;
        }
        let serial = self.ledger.next_serial();
        let revision = Revision {
            id: body.id.clone(),
            wire_id: decision.new_wire_id.as_ref().unwrap_or(&body.id).clone(),
            terms,
            share_value: decision.share_value,
            serial,
        };
        // The symbol or the target can be missing only in a journal from a release that decided
        // differently.
        match body.action {
            Action::New => {
                let Some(symbol) = symbol else { return };
                self.ledger.open(client, symbol, revision);
            }
            Action::Replace => {
                let Some(target) = target else { return };
                self.ledger.add_replace(client, target, revision);
            }
            Action::Cancel => self.ledger.add_cancel(client, target, revision),
        }
        self.submit_to_venue(body, target.unwrap_or(serial));
    }

    fn apply_update(&mut self, update: &Update) {
        // Only an upstream sends updates. The built-in venue's orders follow its own reports alone.
        let known = self.ledger.by_wire_id(&update.wire_id).filter(|_| self.venue.is_none());
        let Some(passed) = known else { return };
        let (client, order, action) = (passed.client, passed.order, passed.action);
        if let Some(execution) = update.fill {
            self.ledger.fill(client, order, execution);
        }
        let (Some(order), Some(change)) = (order, update.change) else { return };
        match (change, action) {
            (Change::Replaced, _) => self.ledger.confirm_replace(order, &update.wire_id),
            (Change::Refused, Action::Replace) => self.ledger.drop_replace(order, &update.wire_id),
            (Change::Refused, Action::New) | (Change::Closed, _) => self.ledger.close(order),
            (Change::Refused, Action::Cancel) => {}
            (Change::DoneForDay, _) => self.ledger.end_day_of(order),
        }
    }

    /// The open order that a replace or a cancel names.
    pub(crate) fn target(&self, request: &Request) -> Option<(Serial, &OpenOrder)> {
        let find = || self.ledger.find_open(request.client, &request.body.original_id);
        request.body.action.names_an_order().then(find).flatten()
    }

    /// Which revision of that order the request names: the first, or one of its replaces.
    pub(crate) fn target_revision(&self, request: &Request) -> Option<Serial> {
        self.target(request)?;
        let passed = self.ledger.by_client_id(request.client, &request.body.original_id)?;
        Some(passed.serial)
    }

    /// The terms that the order would have after the request.
    pub(crate) fn terms_of(&self, request: &Request) -> Terms {
        let new = &request.body.terms;
        self.target(request).map_or_else(|| new.clone(), |(_, old)| old.latest().terms.amended(new))
    }

    /// The symbol of the request's order, if the engine knows it.
    pub(crate) fn symbol_of(&self, request: &Request) -> Option<SymbolId> {
        let named = || self.engine.symbols().get(&request.body.terms.full_symbol());
        self.target(request).map(|(_, order)| order.symbol).or_else(named)
    }

    /// An order or a replace as the library's checks take it, with the client's totals.
    fn order_request(&self, request: &Request, symbol: SymbolId, terms: &Terms) -> OrderRequest {
        let order = terms.to_order(self.account(request.client).is_dmm);
        let totals = self.ledger.totals(request.client);
        let mut checked = OrderRequest::new(self.now, symbol, order);
        checked.stop_price = terms.stop_price();
        checked.received = Timestamp::from_nanos(request.wall_ns);
        checked.exposure = Exposure::new(totals.open_orders, Notional::from_nanos(totals.gross()));
        checked.replaces = self.target(request).map(|(_, old)| {
            ReplacedOrder::new(old.filled_shares, Notional::from_nanos(old.open_value()))
        });
        checked
    }
}

fn rulebook_of(settings: &Settings) -> Result<Rulebook> {
    Rulebook::from_toml(&settings.rulebook)
        .context(ErrorKind::JournalFormat, "the recorded rulebook")
}

fn engine_error(source: pricegate_engine::Error) -> Error {
    Error::wrap(ErrorKind::Engine, source)
}
