//! Times, prices and events, drawn near the edges.

use fastrand::Rng;
use pricegate_engine::*;
use pricegate_model::Model;

use super::SYMBOLS;
use crate::rulebooks::pick;

const UNIT_NANOS: i64 = 100_000;
/// Among them are days on which the clocks change or the market closes early, the eves of weekends
/// and holidays, and the first overnight sessions.
const STARTS: [&str; 10] = [
    "2026-03-02 09:30",
    "2026-03-06 15:59",
    "2026-10-30 09:45",
    "2026-11-27 12:59",
    "2026-07-02 15:59",
    "2026-04-02 15:59",
    "2026-12-06 19:59",
    "2026-12-07 19:59",
    "2026-12-22 23:59",
    "2026-12-24 12:59",
];
/// In ten-thousandths of a dollar: where the tick changes, where the floor meets the percentage,
/// the limit of the CPU path's keys, 32 bits, and the highest price.
const EDGES: [i64; 9] =
    [1, 1_500, 10_000, 15_000, 100_500, 1 << 29, (1 << 29) - 2, 1 << 32, 20_000_000_000];

pub(super) struct Generator {
    pub random: Rng,
    rulebook: Rulebook,
    pub model: Model,
    venues: Vec<Venue>,
    now: Timestamp,
    last_sweep: Timestamp,
    /// Each symbol's prices cluster here, in ten-thousandths of a dollar.
    anchors: [i64; SYMBOLS as usize],
    luld_bands: [LuldBands; SYMBOLS as usize],
}

impl Generator {
    pub(super) fn new(mut random: Rng, rulebook: &Rulebook, policy: Policy) -> Generator {
        let mut venues = vec![rulebook.own_venue(), Venue::CONSOLIDATED];
        venues.extend(
            (0..pick(&mut random, &[1, 3, 6, 18, 30]))
                .map(|mic| format!("XA{mic:02}").parse::<Venue>().unwrap()),
        );
        venues[2] = Venue::from_letter(b'K').unwrap();
        let mut generator = Generator {
            model: Model::new(rulebook.clone(), policy),
            rulebook: rulebook.clone(),
            venues,
            now: pick(&mut random, &STARTS).parse().unwrap(),
            last_sweep: Timestamp::MIN,
            anchors: [0; _],
            luld_bands: Default::default(),
            random,
        };
        generator.anchors = [(); _].map(|()| generator.edge());
        generator
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn edge(&mut self) -> i64 {
        let bounds: Vec<i64> = self
            .rulebook
            .tiers()
            .iter()
            .filter_map(|tier| Some(tier.up_to?.nanos() / UNIT_NANOS))
            .collect();
        match self.random.u8(..3) {
            0 if !bounds.is_empty() => pick(&mut self.random, &bounds),
            1 => self.random.i64(1..20_000_000_000) >> self.random.u8(..24),
            _ => pick(&mut self.random, &EDGES),
        }
    }

    /// Mostly the same instant or just after; else at a session's edge or a sweep's end.
    pub(super) fn time(&mut self) -> Timestamp {
        let near = self.random.i64(-1..=1);
        let calendar = self.rulebook.calendar();
        let is_closed = calendar.session_at(self.now).is_none();
        let next = match self.random.u32(..400) {
            0..3 => calendar.next_boundary(self.now).plus_nanos(near),
            3..40 if is_closed => calendar.next_boundary(self.now).plus_nanos(near),
            // A weekend has many boundaries, and would otherwise take most of a scenario.
            60..160 if !calendar.is_open_on(calendar.trade_date(self.now)) => {
                calendar.next_boundary(self.now)
            }
            40..52 => self
                .last_sweep
                .plus_nanos(self.rulebook.feedback_lifetime().as_nanos() as i64 + near),
            52..60 => return self.now.plus_nanos(-self.random.i64(0..1_000_000)),
            _ => self.now.plus_nanos(pick(&mut self.random, &[0, 0, 1, 1_000_000])),
        };
        self.now = self.now.max(next);
        self.now
    }

    fn quote_price(&mut self, symbol: SymbolId) -> Price {
        let units = match self.random.u32(..40) {
            0 => self.edge(),
            1..20 => self.anchors[symbol.index()] + self.random.i64(-2..=2),
            _ => self.anchors[symbol.index()] + 100 * self.random.i64(-3..=3),
        };
        Price::from_nanos(units * UNIT_NANOS)
    }

    fn sale_price(&mut self, symbol: SymbolId) -> Price {
        Price::from_nanos(
            self.quote_price(symbol).nanos() + 1_000 * pick(&mut self.random, &[0, 0, 1, -1, 50]),
        )
    }

    fn side(&mut self) -> Side {
        pick(&mut self.random, &[Side::Buy, Side::Buy, Side::Sell, Side::Short])
    }

    fn venue(&mut self) -> Venue {
        pick(&mut self.random, &self.venues)
    }

    pub(super) fn info(&mut self, symbol: SymbolId) -> SymbolInfo {
        let mut info = SymbolInfo::default();
        info.listing = pick(&mut self.random, &[None, Some(self.venues[0]), Some(Venue::NASDAQ)]);
        info.round_lot = pick(&mut self.random, &[None, Some(1), Some(40)]).map(Shares::new);
        info.prior_close = self.random.bool().then(|| self.sale_price(symbol));
        info.tick = pick(&mut self.random, &[None, Some(Tick::Penny), Some(Tick::HalfPenny)]);
        info
    }

    fn level(&mut self, symbol: SymbolId) -> Level {
        // Some symbols are seldom quoted, so that the fallbacks get their turn.
        let is_absent = self.random.u32(..8) < [1, 4, 7, 2][symbol.index()];
        let mut level = Level::at(if is_absent { Price::ZERO } else { self.quote_price(symbol) });
        level.size = pick(&mut self.random, &[None, None, Some(100), Some(100), Some(1), Some(0)])
            .map(Shares::new);
        level.manual = self.one_in(5);
        level
    }

    pub(super) fn market(&mut self, symbol: SymbolId) -> MarketEvent {
        match self.random.u32(..200) {
            0..3 => self.info(symbol).into(),
            3..6 => MarketEvent::Close(self.sale_price(symbol)),
            6 => MarketEvent::Halt,
            7..16 => MarketEvent::Resume,
            16..36 => {
                self.last_sweep = self.now;
                let venue = self.one_in(3).then(|| self.venue());
                Sweep::new(self.side(), self.sale_price(symbol), venue).into()
            }
            36..66 => {
                let size =
                    pick(&mut self.random, &["0", "0.5", "1", "39", "40", "99.9", "100", ""])
                        .parse()
                        .ok();
                let mut trade = Trade::new(self.sale_price(symbol), size);
                trade.lot =
                    pick(&mut self.random, &[Lot::BySize, Lot::BySize, Lot::Round, Lot::Odd]);
                use Eligibility::*;
                trade.eligibility =
                    pick(&mut self.random, &[Eligible, Eligible, UntilRoundLotSale, Ineligible]);
                trade.into()
            }
            66..74 => {
                let mut band = || (!self.one_in(6)).then(|| self.quote_price(symbol));
                let bands = LuldBands::new(band(), band());
                self.luld_bands[symbol.index()] = bands;
                bands.into()
            }
            74..82 => MarketEvent::ShortSaleRestriction(!self.one_in(4)),
            roll => {
                if roll == 82 {
                    self.anchors[symbol.index()] = self.edge();
                }
                Quote::new(self.venue(), self.level(symbol), self.level(symbol)).into()
            }
        }
    }

    /// Mostly a plain order within a tick of the threshold, which the model is asked for. Some are as
    /// near to a price band or to the best bid.
    pub(super) fn order(&mut self, time: Timestamp, symbol: SymbolId) -> Order {
        let mut order = Order::limit(self.side(), Price::ONE_DOLLAR);
        let decision = self.model.check(time, symbol, &order);
        let threshold = decision.band.and_then(|band| band.threshold);
        let bands = self.luld_bands[symbol.index()];
        let aim = match self.random.u8(..8) {
            0 if order.side.is_buy() => bands.upper,
            0 => bands.lower,
            1..4 if order.side == Side::Short => decision.best.nbb,
            _ => threshold.map(|threshold| Price::from_nanos((threshold.picos() / 1_000) as i64)),
        };
        let aim = aim.unwrap_or_else(|| self.quote_price(symbol));
        let tick = if self.one_in(6) { Tick::HalfPenny } else { Tick::Penny }.at(aim).nanos();
        order.price = match self.random.u32(..40) {
            0 => None,
            1 => Some(pick(
                &mut self.random,
                &[
                    0,
                    -1,
                    1,
                    i64::MAX,
                    i64::MIN,
                    Price::HIGHEST.nanos(),
                    Price::HIGHEST.nanos() + tick,
                ],
            )),
            2 => Some(self.random.i64(1..20_000_000_000) * UNIT_NANOS),
            3 => Some(self.random.i64(1..800_000_000) * 25 * UNIT_NANOS),
            _ => Some((aim.nanos() / tick + self.random.i64(-1..=1)) * tick),
        }
        .map(Price::from_nanos);
        if self.one_in(3) {
            use {OrderType::*, TimeInForce::*};
            let types = [
                Limit,
                Limit,
                InsideLimit,
                InsideLimit,
                Market,
                Market,
                Market,
                Peg,
                Peg,
                Stop,
                StopLimit,
            ];
            order.order_type = pick(&mut self.random, &types);
            let times = [Day, Day, Day, Ioc, RoutableIoc, Fok, Gtc, Gtd, OnOpen, OnClose];
            order.tif = pick(&mut self.random, &times);
            if order.order_type == Peg && self.random.bool() {
                order.price = None;
            }
            order.size = pick(
                &mut self.random,
                &["", "", "1", "100", "100", "100", "100", "0", "-1", "1.5"],
            )
            .parse()
            .ok();
            let flags = &mut order.flags;
            [flags.iso, flags.alo, flags.no_route, flags.dmm] =
                [6, 6, 6, 2].map(|odds| self.random.u32(..odds) == 0);
        } else {
            order.flags.iso = self.one_in(12);
        }
        order.flags.short_exempt = order.side == Side::Short && self.one_in(4);
        order
    }
}
