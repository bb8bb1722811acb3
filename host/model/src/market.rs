//! One symbol's day: its clock, last sales, close, halts, price bands and short sale restriction.

use jiff::civil::Date;
use pricegate_rules::{
    Eligibility, Lot, LuldBands, MarketEvent, Reference, Rulebook, Session, SessionRule, Shares,
    Side, SymbolInfo, Tick, Timestamp, Trade, Venue, unknown_variant,
};
use rust_decimal::Decimal;

use crate::quotes::Quotes;
use crate::{to_price, usable};

#[derive(Clone, Copy, Debug)]
struct Sale {
    price: Decimal,
    time: Timestamp,
}

#[derive(Clone, Copy, Debug)]
struct Clock {
    trade_date: Date,
    first_event: Timestamp,
    now: Timestamp,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Market {
    pub listed: bool,
    pub tick: Tick,
    pub halted: bool,
    pub lower_band: Option<Decimal>,
    pub upper_band: Option<Decimal>,
    pub short_sale_restricted: bool,
    pub quotes: Quotes,
    pub listing: Option<Venue>,
    round_lot: Option<Shares>,
    clock: Option<Clock>,
    round_lot_sale: Option<Sale>,
    any_lot_sale: Option<Sale>,
    todays_close: Option<Decimal>,
    prior_close: Option<Decimal>,
}

impl Market {
    /// The price that `reference` names for an order on `side`, if it exists.
    pub(crate) fn price(&self, reference: Reference, side: Side) -> Option<Decimal> {
        match reference {
            Reference::Nbbo => self.quotes.national_contra(side),
            Reference::Pbbo => self.quotes.protected_contra(side),
            Reference::RoundLotSale => self.round_lot_sale.map(|sale| sale.price),
            Reference::AnyLotSale => self.any_lot_sale.map(|sale| sale.price),
            Reference::PriorClose => self.prior_close,
            other => unknown_variant!(other),
        }
    }

    /// The rule of the session that this symbol trades in now, if it trades at all.
    ///
    /// NYSE's Early session is only for securities listed elsewhere (Rule 7.34(a)(1)).
    /// Assumed: a symbol of unknown listing is one of those.
    pub(crate) fn session_rule<'a>(&self, rulebook: &'a Rulebook) -> Option<&'a SessionRule> {
        let rule = rulebook.session_rule(rulebook.calendar().session_at(self.now())?)?;
        (rule.own_listings || self.listing != Some(rulebook.own_venue())).then_some(rule)
    }

    pub(crate) fn advance_to(&mut self, time: Timestamp, rulebook: &Rulebook) {
        let now = time.max(self.now());
        let trade_date = rulebook.calendar().trade_date(now);
        let today = self.clock.filter(|clock| clock.trade_date == trade_date);
        if self.clock.is_some() && today.is_none() {
            self.start_new_day();
        }
        let first_event = today.map_or(now, |clock| clock.first_event);
        self.clock = Some(Clock { trade_date, first_event, now });
        self.quotes.expire_sweeps(now, rulebook.feedback_lifetime());
    }

    pub(crate) fn apply(&mut self, event: &MarketEvent, rulebook: &Rulebook) {
        match event {
            MarketEvent::Symbol(info) => self.describe(info),
            MarketEvent::Quote(quote) => self.quotes.replace(quote),
            MarketEvent::Trade(trade) => self.record_sale(trade, rulebook),
            MarketEvent::Close(price) => self.todays_close = usable(*price).or(self.todays_close),
            MarketEvent::Halt => self.halted = true,
            MarketEvent::Resume => self.halted = false,
            MarketEvent::Sweep(sweep) => self.quotes.sweep(sweep, rulebook.own_venue(), self.now()),
            MarketEvent::Luld(bands) => {
                self.lower_band = bands.lower.and_then(usable);
                self.upper_band = bands.upper.and_then(usable);
            }
            MarketEvent::ShortSaleRestriction(is_on) => self.short_sale_restricted = *is_on,
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn describe(&mut self, info: &SymbolInfo) {
        self.listing = info.listing.or(self.listing);
        self.round_lot = info.round_lot.or(self.round_lot);
        self.prior_close = info.prior_close.and_then(usable).or(self.prior_close);
        self.tick = info.tick.unwrap_or(self.tick);
    }

    pub(crate) fn luld_bands(&self) -> LuldBands {
        LuldBands::new(self.lower_band.map(to_price), self.upper_band.map(to_price))
    }

    pub(crate) fn now(&self) -> Timestamp {
        self.clock.map_or(Timestamp::MIN, |clock| clock.now)
    }

    /// Assumed: with no new official close the old prior close stays, and a halt goes on.
    fn start_new_day(&mut self) {
        self.quotes = Quotes::default();
        self.round_lot_sale = None;
        self.any_lot_sale = None;
        (self.lower_band, self.upper_band) = (None, None);
        self.short_sale_restricted = false;
        self.prior_close = self.todays_close.take().or(self.prior_close);
    }

    /// NYSE uses the day's last round-lot price; MIAX Pearl the last sale in regular hours, odd
    /// lots included (SR-NYSE-2024-09, footnote 6).
    fn record_sale(&mut self, trade: &Trade, rulebook: &Rulebook) {
        let eligible = match trade.eligibility {
            Eligibility::Eligible => true,
            Eligibility::UntilRoundLotSale => self.round_lot_sale.is_none(),
            Eligibility::Ineligible => false,
            other => unknown_variant!(other),
        };
        // Assumed: a trade at no price or of no shares is no sale.
        let has_shares = trade.size.is_none_or(|size| size > Shares::ZERO);
        let Some(price) = usable(trade.price).filter(|_| eligible && has_shares) else { return };
        let sale = Some(Sale { price, time: self.now() });

        let round_lot = self.round_lot.unwrap_or(Shares::new(100));
        let is_round_lot = match trade.lot {
            // Assumed: a trade of unknown size is a round lot.
            Lot::BySize => trade.size.is_none_or(|size| size >= round_lot),
            Lot::Round => true,
            Lot::Odd => false,
            other => unknown_variant!(other),
        };
        if is_round_lot {
            self.round_lot_sale = sale;
        }
        if rulebook.calendar().session_at(self.now()) == Some(Session::Core) {
            self.any_lot_sale = sale;
        }
    }

    pub(crate) fn snapshot(&self) -> Vec<(Timestamp, MarketEvent)> {
        let Some(Clock { first_event, .. }) = self.clock else { return Vec::new() };
        let mut info = SymbolInfo::default();
        (info.listing, info.round_lot, info.tick) = (self.listing, self.round_lot, Some(self.tick));
        info.prior_close = self.prior_close.map(to_price);

        let mut events = vec![(first_event, info.into())];
        events.extend(self.halted.then_some((first_event, MarketEvent::Halt)));
        events.extend(
            self.todays_close.map(|close| (first_event, MarketEvent::Close(to_price(close)))),
        );
        if self.luld_bands() != LuldBands::default() {
            events.push((first_event, self.luld_bands().into()));
        }
        if self.short_sale_restricted {
            events.push((first_event, MarketEvent::ShortSaleRestriction(true)));
        }
        let odd_lot = Some(Shares::from_millionths(1));
        for (sale, size) in [(self.round_lot_sale, None), (self.any_lot_sale, odd_lot)] {
            events.extend(
                sale.map(|sale| (sale.time, Trade::new(to_price(sale.price), size).into())),
            );
        }
        events.extend(self.quotes.snapshot(first_event));
        events.sort_by_key(|&(time, _)| time);
        events
    }
}
