//! All that decides a verdict: the engine, the limits, the open orders and the built-in venue.
//!
//! It has no I/O and no clock, and changes only by the journal's entries. So the running gateway,
//! its recovery and a replay all go through the same states.

mod account;
mod aliases;
mod judge;
mod ledger;
mod request;
mod venue;

use jiff::civil::Date;
use pricegate_engine::{Engine, MarketEvent, Rulebook, SymbolId, Timestamp};
use pricegate_venue::Exchange;
use smol_str::SmolStr;

pub(crate) use self::account::Account;
use self::account::Candidate;
pub(crate) use self::ledger::{Ledger, OpenOrder, Revision, Serial};
pub(crate) use self::request::{
    Action, Ask, Change, Execution, Fill, Hold, Party, Pricing, Request, Ruling, Terms, Update,
};
pub(crate) use self::venue::{News, Notice};
use crate::error::{Doing, Error, Result};
use crate::journal::{Entry, Settings, StoredInfo};

pub(crate) struct Desk {
    pub engine: Engine,
    /// None when there is an upstream.
    venue: Option<Exchange<Serial>>,
    pub ledger: Ledger,
    /// By [`Party`]. The upstream's is not used.
    accounts: Vec<Account>,
    pub is_killed: bool,
    pub settings: Settings,
    pub reference: Option<Vec<(SmolStr, StoredInfo)>>,
    /// By [`SymbolId`].
    is_listed: Vec<bool>,
    /// The latest time seen.
    pub now: Timestamp,
    trade_date: Date,
    /// The trade date holds until this.
    date_due: Timestamp,
    /// What the built-in venue has to tell clients.
    pub notices: Vec<Notice>,
}

impl Desk {
    /// The desk applies the policy itself, since an engine's cannot change and a journal's can.
    pub(crate) fn new(settings: &Settings, config: &pricegate_engine::Config) -> Result<Desk> {
        let mut config = config.clone();
        config.policy = Default::default();
        let mut desk = Desk {
            engine: Engine::with_config(rulebook_of(settings)?, &config).map_err(Error::new)?,
            venue: (!settings.has_upstream).then(Exchange::new),
            ledger: Ledger::default(),
            accounts: vec![Account::default()],
            is_killed: false,
            settings: settings.clone(),
            reference: None,
            is_listed: Vec::new(),
            now: Timestamp::MIN,
            trade_date: Date::MIN,
            date_due: Timestamp::MIN,
            notices: Vec::new(),
        };
        desk.configure(settings)?;
        Ok(desk)
    }

    /// Every client that the journal has named.
    pub(crate) fn clients(&self) -> impl Iterator<Item = (Party, &Account)> {
        (0..).map(Party).zip(&self.accounts).skip(1)
    }

    pub(crate) fn client(&self, name: &str) -> Option<Party> {
        self.clients().find(|(_, account)| account.name == name).map(|(party, _)| party)
    }

    pub(crate) fn account(&self, client: Party) -> &Account {
        &self.accounts[client.index()]
    }

    /// Whether the clock reaching `time` would change anything.
    pub(crate) fn is_due(&self, time: Timestamp) -> bool {
        time >= self.date_due
            || self.venue.as_ref().and_then(Exchange::next_due).is_some_and(|due| time >= due)
    }

    /// An [`Entry::Ruled`] must have been put to [`Desk::judge`] just before. After an error,
    /// nothing has changed but the time.
    pub(crate) fn apply(&mut self, entry: &Entry<'_>) -> Result<()> {
        match entry {
            Entry::Settings(settings) => self.configure(settings)?,
            Entry::Listed(reference) => self.list(reference).map_err(Error::new)?,
            &Entry::Market { time, symbol, event } => self
                .market(Timestamp::from_nanos(time), symbol, event.into())
                .map_err(Error::new)?,
            &Entry::Time(time) => self.pass_time(Timestamp::from_nanos(time)),
            Entry::Ruled(ask, ruling) if ruling.passes() => self.enact(ask, ruling),
            Entry::Updated(update) => self.update(update),
            &Entry::Killed { client: None, is_on } => self.is_killed = is_on,
            &Entry::Killed { client: Some(client), is_on } => {
                self.accounts[client.index()].is_killed = is_on
            }
            _ => {}
        }
        Ok(())
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        if settings.has_upstream != self.settings.has_upstream {
            let kept = if settings.has_upstream { "the built-in venue" } else { "an upstream" };
            return Err(Error::new(format!(
                "this journal's orders went to {kept}; use another folder"
            )));
        }
        let limits = settings.clients.iter().map(|(_, limits)| serde_json::from_str(limits));
        let limits: Vec<_> = limits.collect::<Result<_, _>>().doing("the recorded limits")?;
        if settings.rulebook != self.settings.rulebook {
            let rulebook = rulebook_of(settings)?;
            match &mut self.venue {
                Some(venue) => venue.set_rulebook(&mut self.engine, rulebook),
                None => self.engine.set_rulebook(rulebook),
            }
            .map_err(Error::new)?;
            self.date_due = self.now;
        }
        for ((name, _), limits) in settings.clients.iter().zip(limits) {
            let client = self.client(name).map_or(self.accounts.len(), Party::index);
            if client == self.accounts.len() {
                self.accounts.push(Account::named(name.clone()));
            }
            self.accounts[client].set_limits(limits);
        }
        self.settings = settings.clone();
        Ok(())
    }

    fn list(
        &mut self,
        reference: &Option<Vec<(SmolStr, StoredInfo)>>,
    ) -> Result<(), pricegate_engine::Error> {
        self.is_listed.clear();
        for (name, info) in reference.iter().flatten() {
            let (symbol, info) = (self.engine.symbol(name)?, (*info).into());
            match &mut self.venue {
                Some(venue) => venue.list(&mut self.engine, symbol, &info)?,
                None => self.engine.list(symbol, &info)?,
            }
            self.is_listed.resize(self.engine.symbols().len(), false);
            self.is_listed[symbol.index()] = true;
        }
        self.reference = reference.clone();
        Ok(())
    }

    fn market(
        &mut self,
        time: Timestamp,
        symbol: &str,
        event: MarketEvent,
    ) -> Result<(), pricegate_engine::Error> {
        self.pass_time(time);
        let symbol = self.engine.symbol(symbol)?;
        let Some(venue) = &mut self.venue else { return self.engine.apply(time, symbol, event) };
        let outcome = venue.apply(&mut self.engine, time, symbol, event);
        self.take_reports(None);
        outcome
    }

    fn pass_time(&mut self, time: Timestamp) {
        self.now = self.now.max(time);
        if let Some(venue) = &mut self.venue {
            venue.advance(&mut self.engine, self.now);
            self.take_reports(None);
        }
        if self.now >= self.date_due {
            let calendar = self.engine.rulebook().calendar();
            self.date_due = calendar.next_boundary(self.now);
            let date = calendar.trade_date(self.now);
            if std::mem::replace(&mut self.trade_date, date) != date {
                self.ledger.start_day();
            }
        }
    }

    fn enact(&mut self, ask: &Ask, ruling: &Ruling) {
        let (client, request) = (ask.client, &ask.request);
        let order = self.target(ask).map(|(order, _)| order);
        let (symbol, terms) = (self.symbol_of(ask), self.terms_of(ask));
        let Ruling { share_value, renamed, .. } = ruling;
        if let Some(symbol) = symbol.filter(|_| request.action != Action::Cancel) {
            let replaces = order.and_then(|order| self.ledger.order(order));
            let passed = Candidate {
                wall: ask.wall,
                symbol,
                terms: &terms,
                share_value: *share_value,
                replaces,
            };
            self.accounts[client.index()].note_passed(&passed);
        }
        let revision = Revision {
            id: request.id.clone(),
            wire_id: renamed.as_ref().unwrap_or(&request.id).clone(),
            terms,
            share_value: *share_value,
            serial: self.ledger.next_serial(),
        };
        let serial = revision.serial;
        match (request.action, order, symbol) {
            (Action::New, _, Some(symbol)) => self.ledger.open(client, symbol, revision),
            (Action::Replace, Some(order), _) => self.ledger.propose(client, order, revision),
            (Action::Cancel, ..) => self.ledger.note_cancel(client, order, revision),
            // Only a journal from a release that ruled otherwise can come here.
            _ => return,
        }
        self.work(request, order.unwrap_or(serial));
    }

    /// The open order that a replace or a cancel names.
    pub(crate) fn target(&self, ask: &Ask) -> Option<(Serial, &OpenOrder)> {
        let names_one = ask.request.action != Action::New;
        names_one.then(|| self.ledger.find(ask.client, &ask.request.original)).flatten()
    }

    /// Which of that order's requests it names: the first, or one of its replaces.
    pub(crate) fn named_request(&self, ask: &Ask) -> Option<Serial> {
        self.target(ask)?;
        self.ledger.request(ask.client, &ask.request.original).map(|alias| alias.serial)
    }

    /// The terms that the order would have.
    pub(crate) fn terms_of(&self, ask: &Ask) -> Terms {
        let new = &ask.request.terms;
        self.target(ask).map_or_else(|| new.clone(), |(_, old)| old.latest().terms.amended(new))
    }

    pub(crate) fn symbol_of(&self, ask: &Ask) -> Option<SymbolId> {
        let named = || self.engine.symbols().get(&ask.request.terms.full_symbol());
        self.target(ask).map(|(_, order)| order.symbol).or_else(named)
    }

    fn update(&mut self, update: &Update) {
        let Some(alias) = self.ledger.alias(&update.wire_id) else { return };
        let (client, order, action) = (alias.client, alias.order, alias.action);
        if let Some(execution) = update.fill {
            self.ledger.fill(client, order, execution);
        }
        match (order, update.change, action) {
            (Some(order), Some(Change::Replaced), _) => self.ledger.confirm(order, &update.wire_id),
            (Some(order), Some(Change::Refused), Action::Replace) => {
                self.ledger.withdraw(order, &update.wire_id)
            }
            (Some(order), Some(Change::Refused), Action::New)
            | (Some(order), Some(Change::Closed), _) => self.ledger.close(order),
            _ => {}
        }
    }
}

fn rulebook_of(settings: &Settings) -> Result<Rulebook> {
    Rulebook::from_toml(&settings.rulebook).doing("the recorded rulebook")
}
