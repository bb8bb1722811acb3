//! A made-up market for demonstrations, tests and benchmarks. One seed gives the same events on any
//! machine.

use std::io::{self, Write};

use fastrand::Rng;
use pricegate_rules::{
    Eligibility, Event, Level, MarketEvent, Order, OrderType, Price, Quote, Shares, Side, Sweep,
    SymbolId, SymbolInfo, Tick, TimeInForce, Timestamp, Trade, Venue,
};

use crate::formats::capture::CaptureWriter;
use crate::formats::events::EventWriter;

/// The letters of the venues that quote.
const VENUES: &[u8; 20] = b"NQPZKYJABXCMVUHLDGIF";
/// The letters of the listing markets, each repeated by its share of the symbols.
const LISTINGS: &[u8; 6] = b"NNQQQP";
/// 2026-03-02 09:30 in New York.
const OPEN: Timestamp = Timestamp::from_nanos(1_772_461_800_000_000_000);
/// The length of the Core session, 09:30 to 16:00.
const CORE_NS: u64 = 23_400_000_000_000;
/// How far back a replace or cancel reaches, in orders.
const RECENT_ORDERS: usize = 16;

/// What market to make. Start from [`SyntheticOptions::new`] and set what differs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SyntheticOptions {
    /// Any number. The same seed gives the same market.
    pub seed: u64,
    /// How many events in all.
    pub events: u64,
    /// How many symbols; at least 1.
    pub symbols: u32,
    /// Symbols are equally busy, rather than by Zipf's law as in a real market.
    pub uniform: bool,
    /// Make only quotes and orders, about nine to one.
    pub quotes_and_orders_only: bool,
}

impl SyntheticOptions {
    /// A market with reference data, quotes, trades, sweeps, halts, orders, replaces and cancels.
    pub fn new(seed: u64, events: u64, symbols: u32) -> SyntheticOptions {
        SyntheticOptions { seed, events, symbols, uniform: false, quotes_and_orders_only: false }
    }
}

/// One event. Symbols are indexes for [`SyntheticMarket::symbol_name`]; ids count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SyntheticEvent {
    /// Market data in a symbol.
    Market(u32, MarketEvent),
    /// An order in a symbol, and its id.
    Order(u32, u64, Order),
    /// A new price for the order with this id.
    Replace(u64, Price),
    /// A cancel of the order with this id.
    Cancel(u64),
}

/// One Core session on 20 venues, as an iterator of events in time order.
#[derive(Clone, Debug)]
pub struct SyntheticMarket {
    options: SyntheticOptions,
    random: Rng,
    /// How many events have been made.
    made: u64,
    /// Each symbol's fair price, in nanos.
    fair: Vec<i64>,
    /// Running totals of the symbols' shares of the traffic.
    weights: Vec<u64>,
    halted: Option<u32>,
    orders: u64,
    /// The symbol and side of the latest orders, by id modulo the length.
    recent: [(u32, Side); RECENT_ORDERS],
}

impl SyntheticMarket {
    /// The market before its first event.
    pub fn new(options: SyntheticOptions) -> SyntheticMarket {
        let mut random = Rng::with_seed(options.seed);
        let symbols = u64::from(options.symbols.max(1));
        // From pennies to thousands of dollars, most between $5 and $200.
        let mut price = || {
            let lowest_cents =
                [20, 100, 500, 500, 1_000, 1_000, 2_000, 2_000, 5_000, 5_000, 10_000, 60_000]
                    [random.u32(..12) as usize];
            Price::from_cents(random.i64(lowest_cents..lowest_cents * 3)).nanos()
        };
        let fair = (0..symbols).map(|_| price()).collect();
        let weight = |rank: u64| if options.uniform { 1 } else { (1 << 40) / rank };
        let weights = (1..=symbols).scan(0, |total, rank| {
            *total += weight(rank);
            Some(*total)
        });
        SyntheticMarket {
            options,
            random,
            made: 0,
            fair,
            weights: weights.collect(),
            halted: None,
            orders: 0,
            recent: [(0, Side::Buy); _],
        }
    }

    /// The name of the symbol with this index: `ZAAA`, `ZAAB` and so on.
    pub fn symbol_name(symbol: u32) -> String {
        let digits = (symbol.checked_ilog(26).unwrap_or(0) + 1).max(3);
        let letter = |digit| char::from(b'A' + (symbol / 26_u32.pow(digit) % 26) as u8);
        std::iter::once('Z').chain((0..digits).rev().map(letter)).collect()
    }

    /// The market data and orders, for an engine that was given the symbols in their order.
    pub fn for_engine(self) -> impl Iterator<Item = (Timestamp, SymbolId, Event)> {
        self.filter_map(|(time, event)| {
            let (symbol, event) = match event {
                SyntheticEvent::Market(symbol, event) => (symbol, Event::Market(event)),
                SyntheticEvent::Order(symbol, _, order) => (symbol, Event::Order(order)),
                SyntheticEvent::Replace(..) | SyntheticEvent::Cancel(_) => return None,
            };
            Some((time, SymbolId::from_index(symbol), event))
        })
    }

    /// Writes what is left of the market as an event file.
    ///
    /// # Errors
    ///
    /// Fails if writing to `out` fails.
    pub fn write_to(self, out: impl Write) -> io::Result<()> {
        self.write_events(out, |_, _, _| Ok(false))
    }

    /// Writes the market data that is left as a pcap capture of the SIP feeds, with both lines of each
    /// channel. What the feeds do not carry, which is orders and sweeps, goes to `rest` as an event
    /// file.
    ///
    /// # Errors
    ///
    /// Fails if writing to either fails.
    pub fn write_capture(self, capture: impl Write, rest: impl Write) -> io::Result<()> {
        let mut writer = CaptureWriter::new(capture)?;
        self.write_events(rest, |time, symbol, event| writer.market(time, symbol, event))?;
        writer.finish()
    }

    /// Writes an event file, without the market data that `takes` has taken.
    fn write_events(
        self,
        out: impl Write,
        mut takes: impl FnMut(Timestamp, (usize, &str), &MarketEvent) -> io::Result<bool>,
    ) -> io::Result<()> {
        let mut writer = EventWriter::new(out)?;
        let names: Vec<String> =
            (0..self.fair.len() as u32).map(SyntheticMarket::symbol_name).collect();
        for (time, event) in self {
            match event {
                SyntheticEvent::Market(symbol, event) => {
                    let name = &names[symbol as usize];
                    if takes(time, (symbol as usize, name), &event)? {
                        continue;
                    }
                    writer.market(time, name, &event)
                }
                SyntheticEvent::Order(symbol, id, order) => {
                    writer.order(time, &names[symbol as usize], format_args!("o{id}"), &order)
                }
                SyntheticEvent::Replace(id, price) => {
                    writer.replace(time, format_args!("o{id}"), Some(price), None)
                }
                SyntheticEvent::Cancel(id) => writer.cancel(time, format_args!("o{id}")),
            }?;
        }
        writer.flush()
    }

    fn event(&mut self) -> SyntheticEvent {
        let plain = self.options.quotes_and_orders_only;
        if !plain && self.made < (self.fair.len() as u64).min(self.options.events / 2) {
            return SyntheticEvent::Market(
                self.made as u32,
                self.symbol_info(self.made as u32).into(),
            );
        }
        let draw = self.random.u64(..self.weights[self.weights.len() - 1]);
        let symbol = self.weights.partition_point(|&total| total <= draw) as u32;
        let side = [Side::Buy, Side::Buy, Side::Sell, Side::Short][self.random.u32(..4) as usize];
        let event = match self.random.u32(..10_000) {
            0..1_000 => return self.order(symbol, side),
            _ if plain => self.quote(symbol).into(),
            1_000..1_100 if self.orders > 0 => return self.amendment(),
            1_100..1_500 => self.trade(symbol).into(),
            1_500..1_530 => Sweep::new(side, self.price(symbol, side, 20), None).into(),
            1_530 if self.halted.is_none() => {
                self.halted = Some(symbol);
                MarketEvent::Halt
            }
            1_531..1_600 if let Some(halted) = self.halted.take() => {
                return SyntheticEvent::Market(halted, MarketEvent::Resume);
            }
            _ => self.quote(symbol).into(),
        };
        SyntheticEvent::Market(symbol, event)
    }

    fn venue(&mut self, letters: &[u8]) -> Venue {
        Venue::from_letter(letters[self.random.u32(..letters.len() as u32) as usize])
            .unwrap_or(Venue::CONSOLIDATED)
    }

    fn size(&mut self) -> Shares {
        Shares::new(100 * self.random.i64(1..=10))
    }

    /// A price on the tick, `basis_points` more aggressive than the fair price for an order on
    /// `side`.
    fn price(&self, symbol: u32, side: Side, basis_points: i64) -> Price {
        let fair = self.fair[symbol as usize];
        let nanos = fair + fair / 10_000 * if side.is_buy() { basis_points } else { -basis_points };
        let tick = Tick::Penny.at(Price::from_nanos(nanos)).nanos();
        Price::from_nanos(
            (if side.is_buy() { nanos } else { nanos + tick - 1 }).max(tick) / tick * tick,
        )
    }

    fn symbol_info(&mut self, symbol: u32) -> SymbolInfo {
        let mut info = SymbolInfo::default();
        (info.listing, info.prior_close) =
            (Some(self.venue(LISTINGS)), Some(self.price(symbol, Side::Buy, 0)));
        info
    }

    fn quote(&mut self, symbol: u32) -> Quote {
        let fair = &mut self.fair[symbol as usize];
        *fair = (*fair + *fair / 20_000 * self.random.i64(-1..=1))
            .clamp(10_000_000, 100_000_000_000_000);
        let mut level = |side| {
            let away = self.random.i64(2..60);
            let mut level = Level::new(self.price(symbol, side, -away), self.size());
            level.manual = self.random.u32(..100) == 0;
            if self.random.u32(..50) == 0 { Level::ABSENT } else { level }
        };
        let (bid, ask) = (level(Side::Buy), level(Side::Sell));
        Quote::new(self.venue(VENUES), bid, ask)
    }

    fn trade(&mut self, symbol: u32) -> Trade {
        let size =
            if self.random.bool() { self.size() } else { Shares::new(self.random.i64(1..100)) };
        let mut trade = Trade::new(self.price(symbol, Side::Buy, 0), Some(size));
        if self.random.u32(..20) == 0 {
            trade.eligibility = Eligibility::Ineligible;
        }
        trade
    }

    /// Most orders are near the market; one in eight is out where the bands are.
    fn order_price(&mut self, symbol: u32, side: Side) -> Price {
        let basis_points = if self.random.u32(..8) == 0 {
            self.random.i64(200..1_500)
        } else {
            self.random.i64(-100..50)
        };
        self.price(symbol, side, basis_points)
    }

    fn order(&mut self, symbol: u32, side: Side) -> SyntheticEvent {
        let mut order = Order::limit(side, self.order_price(symbol, side)).with_size(self.size());
        match self.random.u32(..100) {
            0..10 => order.tif = TimeInForce::Ioc,
            10..12 => order.flags.iso = true,
            12..15 => order.flags.alo = true,
            15 => order.order_type = OrderType::InsideLimit,
            16 => order = Order::market(side).with_size(self.size()),
            _ => {}
        }
        self.orders += 1;
        self.recent[self.orders as usize % RECENT_ORDERS] = (symbol, side);
        SyntheticEvent::Order(symbol, self.orders, order)
    }

    fn amendment(&mut self) -> SyntheticEvent {
        let id = self.orders - self.random.u64(..self.orders.min(RECENT_ORDERS as u64));
        let (symbol, side) = self.recent[id as usize % RECENT_ORDERS];
        if self.random.bool() {
            SyntheticEvent::Replace(id, self.order_price(symbol, side))
        } else {
            SyntheticEvent::Cancel(id)
        }
    }
}

impl Iterator for SyntheticMarket {
    type Item = (Timestamp, SyntheticEvent);

    fn next(&mut self) -> Option<(Timestamp, SyntheticEvent)> {
        if self.made == self.options.events {
            return None;
        }
        let elapsed_ns =
            u128::from(CORE_NS) * u128::from(self.made) / u128::from(self.options.events);
        let event = self.event();
        self.made += 1;
        Some((OPEN.plus_nanos(elapsed_ns as i64), event))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use pricegate_rules::unknown_variant;

    use super::*;

    /// A new kind of event fails the lint here, so that someone decides whether to make it.
    #[test]
    fn makes_every_kind_of_market_event_but_bands_and_restrictions() {
        let events = SyntheticMarket::new(SyntheticOptions::new(1, 100_000, 10));
        let kinds: BTreeSet<&str> = events
            .filter_map(|(_, event)| {
                let SyntheticEvent::Market(_, event) = event else { return None };
                Some(match event {
                    MarketEvent::Symbol(_) => "symbol",
                    MarketEvent::Quote(_) => "quote",
                    MarketEvent::Trade(_) => "trade",
                    MarketEvent::Close(_) => "close",
                    MarketEvent::Halt => "halt",
                    MarketEvent::Resume => "resume",
                    MarketEvent::Sweep(_) => "sweep",
                    // To make these would change every seed's events.
                    MarketEvent::Luld(_) => "luld",
                    MarketEvent::ShortSaleRestriction(_) => "short sale restriction",
                    other => unknown_variant!(other),
                })
            })
            .collect();
        assert_eq!(kinds, ["symbol", "quote", "trade", "halt", "resume", "sweep"].into());
    }
}
