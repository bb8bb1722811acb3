//! Seeded calls on an exchange, in a narrow band of prices so that orders and quotes keep meeting.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use pricegate_engine::*;
use pricegate_venue::*;

pub(crate) const SYMBOLS: [&str; 3] = ["PENNY", "HALF", "DOLLAR"];
const SECOND_NS: i64 = 1_000_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    Market(SymbolId, MarketEvent),
    Submit(SymbolId, u32, Order),
    Replace(u32, Option<Price>, Option<Shares>),
    Cancel(u32),
    Answer(RouteId, AwayAnswer),
    /// Changes to the default rulebook with these keys.
    Rules(VenueRules),
}

/// Each of the eight settings of the three keys, by the low bits of `number`.
pub(crate) fn venue_rules(number: u64) -> VenueRules {
    let mut rules = VenueRules::default();
    rules.crossing_quotes_fill = number & 1 != 0;
    rules.round_lot_quotes = number & 2 != 0;
    rules.fills_deplete_quotes = number & 4 != 0;
    rules
}

/// The default rulebook, without the keys that are off in `rules`.
pub(crate) fn rulebook_with(rules: VenueRules) -> Rulebook {
    let mut toml = Rulebook::default().toml().to_owned();
    for (key, is_on) in [
        ("crossing_quotes_fill", rules.crossing_quotes_fill),
        ("round_lot_quotes", rules.round_lot_quotes),
        ("fills_deplete_quotes", rules.fills_deplete_quotes),
    ] {
        if !is_on {
            toml = toml.replace(&format!("{key} = true"), "");
        }
    }
    let rulebook = Rulebook::from_toml(&toml).unwrap();
    assert_eq!(rulebook.venue_rules(), rules);
    rulebook
}

/// Whether the default rulebook has a session. The scenarios reach no holiday.
pub(crate) fn is_open(time: Timestamp) -> bool {
    let wall = time.new_york();
    (7..16).contains(&wall.hour()) && wall.weekday().to_monday_one_offset() <= 5
}

/// Away markets that answer at once, late or never, and fill all of a route, part or none.
#[derive(Default)]
pub(crate) struct UnreliableMarkets {
    pub late: Vec<(RouteId, AwayAnswer)>,
}

impl AwayMarkets for UnreliableMarkets {
    fn route(&mut self, route: &Route) -> Option<AwayAnswer> {
        let mut hasher = DefaultHasher::new();
        route.id.hash(&mut hasher);
        let mut rng = Rng::with_seed(hasher.finish());
        let part = Shares::new(rng.i64(0..=shares(route.size)));
        let answer = AwayAnswer::new([route.size, route.size, part, Shares::ZERO][rng.usize(..4)]);
        match rng.u32(..200) {
            0 => {}
            1..50 => self.late.push((route.id, answer)),
            _ => return Some(answer),
        }
        None
    }
}

pub(crate) fn shares(size: Shares) -> i64 {
    size.whole().unwrap_or(0) as i64
}

pub(crate) fn tick_of(symbol: SymbolId) -> Tick {
    if SYMBOLS[symbol.index()] == "HALF" { Tick::HalfPenny } else { Tick::Penny }
}

/// An exchange and its engine.
pub(crate) struct Harness<Away> {
    pub engine: Engine,
    pub exchange: Exchange<u32, Away>,
}

impl<Away: AwayMarkets> Harness<Away> {
    pub(crate) fn new(away_markets: Away) -> Harness<Away> {
        Harness::with_rulebook(away_markets, Rulebook::default())
    }

    pub(crate) fn with_rulebook(away_markets: Away, rulebook: Rulebook) -> Harness<Away> {
        let mut engine = Engine::new(rulebook);
        let mut exchange = Exchange::with_away_markets(away_markets);
        for name in SYMBOLS {
            let (symbol, mut info) = (engine.symbol(name).unwrap(), SymbolInfo::default());
            info.tick = Some(tick_of(symbol));
            exchange.list(&mut engine, symbol, &info).unwrap();
        }
        Harness { engine, exchange }
    }

    /// Says whether the call was accepted.
    pub(crate) fn call(&mut self, time: Timestamp, call: Call) -> bool {
        let Harness { engine, exchange } = self;
        match call {
            Call::Market(symbol, event) => exchange.apply(engine, time, symbol, event).is_ok(),
            Call::Submit(symbol, id, order) => {
                exchange.submit(engine, time, symbol, id, &order).is_ok()
            }
            Call::Replace(id, price, size) => {
                exchange.replace(engine, time, &id, price, size).is_ok()
            }
            Call::Cancel(id) => exchange.cancel(engine, time, &id).is_ok(),
            Call::Answer(route, answer) => exchange.answer(engine, time, route, answer),
            Call::Rules(rules) => {
                // A change of rulebook has no time, so an event first brings each symbol up to now.
                for symbol in (0..3).map(SymbolId::from_index) {
                    exchange.apply(engine, time, symbol, SymbolInfo::default()).unwrap();
                }
                exchange.set_rulebook(engine, rulebook_with(rules)).is_ok()
            }
        }
    }
}

pub(crate) struct Scenario {
    pub rng: Rng,
    pub now: Timestamp,
    /// Few ids keep the books small, and are often duplicates.
    ids: u32,
    symbols_of_ids: Vec<SymbolId>,
}

impl Scenario {
    pub(crate) fn new(seed: u64) -> Scenario {
        let ids = [12, 40, 120][seed as usize % 3];
        Scenario {
            rng: Rng::with_seed(seed),
            now: "2026-03-05 15:55:00".parse().unwrap(),
            ids,
            symbols_of_ids: vec![SymbolId::from_index(0); ids as usize],
        }
    }

    /// Steps of 50 ms often land on the very instant of a lapse.
    pub(crate) fn pass_time(&mut self) -> Timestamp {
        self.now = self.now.plus_nanos(match self.rng.u32(..2_000) {
            0 => 3 * 3_600 * SECOND_NS,
            1..100 if !is_open(self.now) => 3 * 3_600 * SECOND_NS,
            _ => self.rng.i64(0..3) * SECOND_NS / 20,
        });
        self.now
    }

    pub(crate) fn call(&mut self) -> Call {
        let (symbol, id) = (SymbolId::from_index(self.rng.u32(..3)), self.rng.u32(..self.ids));
        match self.rng.u32(..1_000) {
            0 => Call::Market(symbol, MarketEvent::Halt),
            1..30 => Call::Market(symbol, MarketEvent::Resume),
            30..45 => {
                let venue = self.rng.bool().then(|| self.venue());
                let sweep = Sweep::new(self.side(), self.price(symbol, -4..=4), venue);
                Call::Market(symbol, sweep.into())
            }
            45..50 => {
                let mut info = SymbolInfo::default();
                info.round_lot = Some(Shares::new([1, 40, 100, 100, 500][self.rng.usize(..5)]));
                Call::Market(symbol, info.into())
            }
            50..450 => {
                let (bid, ask) = (self.level(symbol, -6..=1), self.level(symbol, -1..=6));
                Call::Market(symbol, Quote::new(self.venue(), bid, ask).into())
            }
            450..550 => Call::Cancel(id),
            550..650 => {
                let symbol = self.symbols_of_ids[id as usize];
                let price = self.rng.bool().then(|| self.price(symbol, -5..=5));
                Call::Replace(id, price, (price.is_none() || self.rng.bool()).then(|| self.size()))
            }
            _ => {
                self.symbols_of_ids[id as usize] = symbol;
                Call::Submit(symbol, id, self.order(symbol))
            }
        }
    }

    fn order(&mut self, symbol: SymbolId) -> Order {
        let side = self.side();
        let price = self.price(symbol, if side.is_buy() { -6..=3 } else { -3..=6 });
        let mut order = Order::limit(side, price).with_size(self.size());
        match self.rng.u32(..12) {
            0 => order = Order::market(side).with_size(self.size()),
            1 | 2 => order.order_type = OrderType::InsideLimit,
            3 | 4 => order.flags.no_route = true,
            5 | 6 => order.flags.alo = true,
            7 => order.flags.iso = true,
            8 => (order.flags.iso, order.flags.alo) = (true, true),
            _ => {}
        }
        order.tif = match self.rng.u32(..12) {
            0 => TimeInForce::Ioc,
            1 => TimeInForce::RoutableIoc,
            _ => TimeInForce::Day,
        };
        order.display = (self.rng.u32(..5) == 0).then_some(Shares::new(100));
        order
    }

    fn level(&mut self, symbol: SymbolId, ticks: std::ops::RangeInclusive<i64>) -> Level {
        let mut level = Level::at(self.price(symbol, ticks));
        level.size = (self.rng.u32(..8) > 0).then(|| Shares::new(self.rng.i64(1..4) * 100));
        level.manual = self.rng.u32(..10) == 0;
        if self.rng.u32(..5) == 0 { Level::ABSENT } else { level }
    }

    /// DOLLAR straddles $1.00, where the tick changes.
    fn price(&mut self, symbol: SymbolId, ticks: std::ops::RangeInclusive<i64>) -> Price {
        let ticks = self.rng.i64(ticks);
        Price::from_micros(match SYMBOLS[symbol.index()] {
            "PENNY" => 10_000_000 + ticks * 10_000,
            "HALF" => 10_000_000 + ticks * 5_000,
            _ => 1_000_000 + ticks * if ticks < 0 { 100 } else { 10_000 },
        })
    }

    fn size(&mut self) -> Shares {
        let step = if self.rng.u32(..4) == 0 { 7 } else { 50 };
        Shares::new(self.rng.i64(1..12) * step)
    }

    fn side(&mut self) -> Side {
        [Side::Buy, Side::Buy, Side::Sell, Side::Short][self.rng.usize(..4)]
    }

    fn venue(&mut self) -> Venue {
        Venue::from_letter(b"PKZN"[self.rng.usize(..4)]).unwrap()
    }
}
