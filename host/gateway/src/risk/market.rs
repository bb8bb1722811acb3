//! Each symbol's market, as the few events that would rebuild it.
//!
//! The engine cannot be asked for its state, and nearly every quote is replaced before any order
//! depends on it. So the events that still stand are kept here: each venue's latest quote, the last
//! sales, and so on. The journal gets those that it lacks just before an order in the symbol, and a
//! snapshot gets them all.

use std::hint::black_box;

use jiff::civil::Date;
use pricegate_engine::{
    Level, Price, Rulebook, Session, Shares, Source, SymbolInfo, Timestamp, Venue,
};
use serde::{Deserialize, Serialize};

use crate::journal::{StoredEvent, StoredInfo, StoredVenue};

/// A sweep's marks end within a second of the latest, so only a storm of sweeps reaches this.
const MAX_SWEEPS: usize = 64;

/// What an event stands for. The next event for the same role takes its place, except for sweeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Role {
    Quote(StoredVenue),
    RoundLotSale,
    CoreSale,
    Bands,
    Restriction,
    Halt,
    Close,
    Sweep,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct StandingEvent {
    role: Role,
    /// Its place among the symbol's events.
    number: u64,
    pub time: i64,
    pub event: StoredEvent,
}

/// A date as the number 20260302.
pub(crate) fn date_number(date: Date) -> i32 {
    i32::from(date.year()) * 10_000 + i32::from(date.month()) * 100 + i32::from(date.day())
}

/// The price of one side of a quote, unless that side is absent.
fn price_of((price, size, _): (i64, Option<i64>, bool)) -> Option<Price> {
    let mut level = Level::at(Price::from_nanos(price));
    level.size = size.map(Shares::from_millionths);
    level.is_present().then_some(level.price)
}

fn slot_of(venue: Venue) -> usize {
    usize::from(venue.code()[0] % 32)
}

/// The bid and the offer of an event, if it is a quote.
pub(super) fn quoted_prices(event: &StoredEvent) -> Option<[Option<Price>; 2]> {
    if let StoredEvent::Quote(_, bid, ask) = *event { Some([bid, ask].map(price_of)) } else { None }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct SymbolMarket {
    pub info: StoredInfo,
    standing: Vec<StandingEvent>,
    last_number: u64,
    /// The journal has the events up to this number.
    recorded_number: u64,
    /// The symbol's own clock, which never goes back.
    pub clock: i64,
    /// The next two hold until this time.
    due: i64,
    trade_date: i32,
    is_core: bool,
    /// By a venue's letter, where in `standing` its quote last was. A search would read most of
    /// that list for each quote.
    #[serde(skip)]
    quote_places: [u8; 32],
}

impl Default for SymbolMarket {
    fn default() -> SymbolMarket {
        SymbolMarket {
            info: StoredInfo::default(),
            standing: Vec::new(),
            last_number: 0,
            recorded_number: 0,
            clock: Timestamp::MIN.nanos(),
            due: i64::MIN,
            trade_date: 0,
            is_core: false,
            quote_places: [0; _],
        }
    }
}

impl SymbolMarket {
    /// Moves the clock on. As in the engine, a new trade date keeps only a halt and the close.
    #[inline]
    pub(super) fn advance(&mut self, time: Timestamp, rulebook: &Rulebook) {
        self.clock = self.clock.max(time.nanos());
        if self.clock >= self.due {
            let (calendar, now) = (rulebook.calendar(), Timestamp::from_nanos(self.clock));
            self.due = calendar.next_boundary(now).nanos();
            self.is_core = calendar.session_at(now) == Some(Session::Core);
            let date = date_number(calendar.trade_date(now));
            if std::mem::replace(&mut self.trade_date, date) != date {
                let mut info = SymbolInfo::default();
                info.prior_close = self.price_in(Role::Close);
                self.describe(info);
                self.standing.retain(|it| it.role == Role::Halt);
            }
        }
    }

    /// Makes the symbol look at the calendar again, since the rulebook has changed.
    pub(super) fn forget_calendar(&mut self) {
        self.due = i64::MIN;
    }

    /// Drops what no order can meet any more, if the symbol's day is not `today`.
    pub(super) fn forget_earlier_day(&mut self, today: Date) {
        if self.trade_date < date_number(today) {
            self.standing.retain(|it| matches!(it.role, Role::Halt | Role::Close));
        }
    }

    pub(super) fn describe(&mut self, new: SymbolInfo) {
        let mut info = SymbolInfo::from(self.info);
        info.listing = new.listing.or(info.listing);
        info.round_lot = new.round_lot.or(info.round_lot);
        info.prior_close = new.prior_close.filter(|it| it.is_in_range()).or(info.prior_close);
        info.tick = new.tick.or(info.tick);
        self.info = info.into();
    }

    /// Takes an event that the engine has taken, at the symbol's clock.
    #[inline]
    pub(super) fn apply(&mut self, event: StoredEvent, rulebook: &Rulebook) {
        match event {
            StoredEvent::Quote(venue, ..) => self.set_quote(venue, event),
            StoredEvent::Trade { price, size, eligible, round } => {
                let is_eligible =
                    eligible.unwrap_or_else(|| self.price_in(Role::RoundLotSale).is_none());
                if is_eligible
                    && Price::from_nanos(price).is_in_range()
                    && size.is_none_or(|it| it > 0)
                {
                    let lot =
                        SymbolInfo::from(self.info).round_lot.unwrap_or(Shares::DEFAULT_ROUND_LOT);
                    self.set_sale(
                        price,
                        round.unwrap_or(size.is_none_or(|it| it >= lot.millionths())),
                    );
                }
            }
            StoredEvent::Symbol(info) => self.describe(info.into()),
            StoredEvent::Close(price) if !Price::from_nanos(price).is_in_range() => {}
            StoredEvent::Close(_) => self.set(Role::Close, event),
            StoredEvent::Halt | StoredEvent::Resume => self.set(Role::Halt, event),
            StoredEvent::Luld { .. } => self.set(Role::Bands, event),
            StoredEvent::ShortSaleRestriction(_) => self.set(Role::Restriction, event),
            StoredEvent::Sweep { .. } => self.add_sweep(event, rulebook),
        }
    }

    /// Each sale is kept in a form that does not depend on the trades before it.
    fn set_sale(&mut self, price: i64, is_round_lot: bool) {
        let sale = |round| StoredEvent::Trade { price, size: None, eligible: Some(true), round };
        if is_round_lot {
            self.set(Role::RoundLotSale, sale(Some(true)));
        }
        if self.is_core {
            self.set(Role::CoreSale, sale(Some(false)));
        }
    }

    fn add_sweep(&mut self, event: StoredEvent, rulebook: &Rulebook) {
        let sweeps = self.standing.iter().filter(|it| it.role == Role::Sweep);
        let lifetime_ns = rulebook.feedback_lifetime().as_nanos() as i64;
        let have_ended = sweeps.clone().all(|it| it.time.saturating_add(lifetime_ns) <= self.clock);
        let oldest =
            sweeps.clone().map(|it| it.number).min().filter(|_| sweeps.count() >= MAX_SWEEPS);
        self.standing
            .retain(|it| it.role != Role::Sweep || !have_ended && Some(it.number) != oldest);
        let sweep = self.numbered(Role::Sweep, event);
        self.standing.push(sweep);
    }

    fn numbered(&mut self, role: Role, event: StoredEvent) -> StandingEvent {
        self.last_number += 1;
        StandingEvent { role, number: self.last_number, time: self.clock, event }
    }

    #[inline]
    fn set(&mut self, role: Role, event: StoredEvent) {
        let new = self.numbered(role, event);
        match self.standing.iter_mut().find(|it| it.role == role) {
            Some(old) => *old = new,
            None => self.standing.push(new),
        }
    }

    #[inline]
    fn set_quote(&mut self, venue: StoredVenue, event: StoredEvent) {
        let (role, slot) = (Role::Quote(venue), slot_of(venue.0));
        let place = usize::from(self.quote_places[slot]);
        if self.standing.get(place).is_some_and(|it| it.role == role) {
            self.standing[place] = self.numbered(role, event);
            return;
        }
        self.set(role, event);
        let place = self.standing.iter().position(|it| it.role == role);
        self.quote_places[slot] = place.unwrap_or(0) as u8;
    }

    pub(super) fn prefetch(&self) {
        black_box((self.standing.len(), self.clock, self.quote_places));
    }

    pub(super) fn prefetch_quote(&self, venue: Venue) {
        black_box(self.standing.get(usize::from(self.quote_places[slot_of(venue)])).copied());
    }

    fn price_in(&self, role: Role) -> Option<Price> {
        let event = self.standing.iter().find(|it| it.role == role)?.event;
        let (StoredEvent::Trade { price, .. } | StoredEvent::Close(price)) = event else {
            return None;
        };
        Some(Price::from_nanos(price))
    }

    pub(super) fn has_standing(&self, event: &StoredEvent) -> bool {
        self.standing.iter().any(|it| it.event == *event)
    }

    /// Each venue's bid and offer.
    pub(super) fn quotes(&self) -> impl Iterator<Item = [Option<Price>; 2]> {
        self.standing.iter().filter_map(|it| quoted_prices(&it.event))
    }

    /// The best that is known of the price that an order on this side would meet.
    pub(super) fn best_known(&self, is_buy: bool) -> Option<(Price, Source)> {
        let best = |is_offer: bool| {
            let prices = self.quotes().filter_map(|quote| quote[usize::from(is_offer)]);
            Some((if is_offer { prices.min()? } else { prices.max()? }, Source::Nbbo))
        };
        let sale = || self.price_in(Role::RoundLotSale).or_else(|| self.price_in(Role::CoreSale));
        best(is_buy)
            .or_else(|| Some((sale()?, Source::LastSale)))
            .or_else(|| Some((SymbolInfo::from(self.info).prior_close?, Source::PriorClose)))
            .or_else(|| best(!is_buy))
    }

    /// Drops every quote, and returns the venues that had one.
    pub(super) fn drop_quotes(&mut self) -> Vec<StoredVenue> {
        let venue_of =
            |it: &StandingEvent| if let Role::Quote(venue) = it.role { Some(venue) } else { None };
        let mut venues: Vec<_> = self.standing.iter().filter_map(venue_of).collect();
        self.standing.retain(|it| venue_of(it).is_none());
        venues.sort_unstable_by_key(|venue| venue.0.code());
        venues
    }

    pub(super) fn has_unrecorded(&self) -> bool {
        self.recorded_number < self.last_number
    }

    pub(super) fn mark_recorded(&mut self) {
        self.recorded_number = self.last_number;
    }

    /// Adds the events that the journal has, or those that it lacks, to `out` in their order.
    pub(super) fn list_events(&self, are_recorded: bool, out: &mut Vec<StandingEvent>) {
        let is_wanted = |it: &&StandingEvent| (it.number <= self.recorded_number) == are_recorded;
        out.extend(self.standing.iter().filter(is_wanted));
        out.sort_unstable_by_key(|it| it.number);
    }

    /// Takes out the events that the journal lacks, and sets the clock back to before them.
    pub(super) fn take_unrecorded(&mut self) -> Vec<StandingEvent> {
        let mut taken = Vec::new();
        self.list_events(false, &mut taken);
        self.standing.retain(|it| it.number <= self.recorded_number);
        self.mark_recorded();
        if let Some(first) = taken.first() {
            (self.clock, self.due) = (first.time, i64::MIN);
        }
        taken
    }
}
