//! What the host remembers of a symbol in order to turn time into messages.

use jiff::civil::Date;
use pricegate_abi::message::{self, sale, status, sweep};
use pricegate_abi::{Kind, Message};
use pricegate_rules::{Price, Rulebook, Session, Shares, SymbolInfo, Tick, Timestamp, Venue};

use super::parameters::session_index;
use crate::risk::Restrictions;

#[derive(Clone, Debug)]
pub(super) struct SymbolState {
    pub listed: bool,
    pub halted: bool,
    pub restrictions: Restrictions,
    pub has_round_lot_sale: bool,
    pub tick: Tick,
    pub session: Option<Session>,
    pub round_lot: Shares,
    pub todays_close: Option<Price>,
    /// The latest buy sweep, and sell sweep, that have not expired.
    pub latest_sweeps: [Option<Timestamp>; 2],
    /// The session and the trade date hold until this.
    pub calendar_due: Timestamp,
    listing: Option<Venue>,
    prior_close: Option<Price>,
    /// `None` until the first event. Until then the back end's row is undefined.
    trade_date: Option<Date>,
}

impl Default for SymbolState {
    fn default() -> SymbolState {
        SymbolState {
            listed: false,
            halted: false,
            restrictions: Restrictions::default(),
            has_round_lot_sale: false,
            tick: Tick::Penny,
            session: None,
            round_lot: Shares::DEFAULT_ROUND_LOT,
            todays_close: None,
            latest_sweeps: [None; 2],
            listing: None,
            prior_close: None,
            trade_date: None,
            calendar_due: Timestamp::MIN,
        }
    }
}

/// A sale message that names none of the three stored prices yet.
pub(super) fn set_sales(symbol: usize, price: Option<Price>) -> Message {
    let micros = price.map_or(0, |price| price.nanos() / 1_000);
    Message::new(Kind::Sale, symbol).with(message::PRICE, micros as u64)
}

pub(super) fn expiry_time(swept: Timestamp, rulebook: &Rulebook) -> Timestamp {
    swept.plus_nanos(rulebook.feedback_lifetime().as_nanos() as i64)
}

impl SymbolState {
    /// Sends what has come due by `now`, and returns when something next may.
    #[cold]
    pub(super) fn catch_up(
        &mut self,
        symbol: usize,
        now: Timestamp,
        rulebook: &Rulebook,
        send: &mut impl FnMut(Message),
    ) -> Timestamp {
        if now >= self.calendar_due {
            let calendar = rulebook.calendar();
            let trade_date = Some(calendar.trade_date(now));
            if trade_date != self.trade_date {
                self.trade_date = trade_date;
                self.start_day(symbol, send);
            }
            self.session = calendar.session_at(now);
            self.calendar_due = calendar.next_boundary(now);
            send(self.status(symbol, rulebook));
        }
        for (sell, latest) in [false, true].into_iter().zip(&mut self.latest_sweeps) {
            if latest.take_if(|swept| now >= expiry_time(*swept, rulebook)).is_some() {
                send(Message::new(Kind::Lapse, symbol).with_flag(sweep::SELL, sell));
            }
        }
        self.latest_sweeps
            .into_iter()
            .flatten()
            .map(|swept| expiry_time(swept, rulebook))
            .fold(self.calendar_due, Timestamp::min)
    }

    pub(super) fn describe(
        &mut self,
        symbol: usize,
        info: &SymbolInfo,
        rulebook: &Rulebook,
        send: &mut impl FnMut(Message),
    ) {
        self.listing = info.listing.or(self.listing);
        self.round_lot = info.round_lot.unwrap_or(self.round_lot);
        self.prior_close =
            info.prior_close.filter(|close| close.is_in_range()).or(self.prior_close);
        self.tick = info.tick.unwrap_or(self.tick);
        if self.trade_date.is_some() {
            send(self.prior_close_message(symbol));
            send(self.status(symbol, rulebook));
        }
    }

    pub(super) fn status(&self, symbol: usize, rulebook: &Rulebook) -> Message {
        let rule = self.session.and_then(|session| rulebook.session_rule(session));
        let trading = rule
            .is_some_and(|rule| rule.own_listings || self.listing != Some(rulebook.own_venue()));
        Message::new(Kind::Status, symbol)
            .with(status::SESSION, self.session.map_or(0, session_index) as u64)
            .with_flag(status::TRADING, trading)
            .with_flag(status::HALTED, self.halted)
            .with_flag(status::HALF_PENNY, self.tick == Tick::HalfPenny)
    }

    fn start_day(&mut self, symbol: usize, send: &mut impl FnMut(Message)) {
        self.prior_close = self.todays_close.take().or(self.prior_close);
        self.has_round_lot_sale = false;
        self.restrictions = Restrictions::default();
        self.latest_sweeps = [None; 2];
        send(Message::new(Kind::Clear, symbol));
        send(
            set_sales(symbol, None).with_flag(sale::ROUND_LOT, true).with_flag(sale::ANY_LOT, true),
        );
        send(self.prior_close_message(symbol));
    }

    fn prior_close_message(&self, symbol: usize) -> Message {
        set_sales(symbol, self.prior_close).with_flag(sale::PRIOR_CLOSE, true)
    }
}
