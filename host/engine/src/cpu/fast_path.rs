//! The fast path, which nearly every order takes: a Limit Order with usual terms, in a symbol that
//! is trading, against a quote. Whatever it does not cover goes to the whole table in `verdict.rs`.
//!
//! It has two steps. The reference must be found at the order's place in the stream, before the next
//! quote changes it. The arithmetic can wait, so a batch collects it and does it for many orders at
//! once, in a loop with no branch that the compiler turns into vector instructions.

use std::hint::select_unpredictable;

use pricegate_abi::message::{self, order, status};
use pricegate_abi::parameter::{SESSIONS, TIERS};
use pricegate_abi::{
    Answer, Kind, MAX_PRICE_UNITS, MICROS_PER_UNIT, Message, Outcome, ReferenceSource,
    UNITS_PER_DOLLAR, answer,
};
use pricegate_rules::Threshold;

use super::Checked;
use super::kernel::Kernel;
use super::lanes::Lanes;
use super::parameters::{Parameters, USUAL_TIERS, tier};
use super::status::SymbolStatus;
use super::verdict::contra_side;
use crate::band;

const fn bits_of(fields: &[pricegate_abi::Field]) -> u32 {
    match fields {
        [] => 0,
        [field, rest @ ..] => (field.max() as u32) << (field.offset % 64) | bits_of(rest),
    }
}

const UNUSUAL_TERMS: u32 = bits_of(&[
    order::INSIDE_LIMIT,
    order::MARKET,
    order::REPORT_BEST,
    order::PRESET,
    order::EXEMPT,
]);
const ISO: u32 = bits_of(&[order::ISO]);
const SELL: u32 = bits_of(&[order::SELL]);
const ALO: u32 = bits_of(&[order::ALO]);
const NOT_DAY: u32 = bits_of(&[order::IOC, order::ROUTABLE_IOC]);
/// The upper half of the first word of an order whose price fits the lower half.
const LOW_ORDER: u32 = (Kind::Order as u32) << (message::KIND.offset - 32);
const BATCH: usize = 64;

/// One session's parameters in the units of a quote.
#[derive(Clone, Copy, Debug)]
pub(super) struct FastSession {
    /// The status of a symbol that trades in it, the tick apart.
    status: SymbolStatus,
    /// An order with any of these goes to the whole table.
    unusual_terms: u32,
    accept_at_threshold: bool,
    /// The first choice of reference: a quote.
    source: ReferenceSource,
    /// In millionths of a unit, as a threshold is.
    floor: u64,
    bounds_units: [i32; TIERS],
    /// No more than [`USUAL_TIERS`] are in use.
    has_usual_tiers: bool,
    /// By tier, in millionths.
    buy_rates: [u32; TIERS],
    sell_rates: [u32; TIERS],
}

/// What the band made of an order.
pub(crate) struct Banded {
    pub is_beyond: bool,
    /// The reference is the PBBO's, and not the NBBO's.
    pub is_protected: bool,
    /// In the units of a quote.
    pub reference: u32,
    pub threshold: Option<Threshold>,
}

/// The sessions that have a fast path: those that start from a quote and keep thresholds exact.
#[derive(Clone, Debug, Default)]
pub(super) struct FastSessions([Option<FastSession>; SESSIONS]);

impl FastSessions {
    pub(super) fn new(parameters: &Parameters) -> FastSessions {
        let clamp = |units: u64| i32::try_from(units).unwrap_or(i32::MAX);
        FastSessions(std::array::from_fn(|index| {
            let session = &parameters.sessions[index];
            let [buy_rates, sell_rates] = session.rates;
            (matches!(session.references[0], ReferenceSource::Nbbo | ReferenceSource::Pbbo)
                && !parameters.round_down)
                .then(|| FastSession {
                    status: SymbolStatus::trading_in(index),
                    unusual_terms: UNUSUAL_TERMS | if parameters.iso_exempt { ISO } else { 0 },
                    accept_at_threshold: parameters.accept_at_threshold,
                    source: session.references[0],
                    floor: band::scaled(session.floor_micros) / MICROS_PER_UNIT,
                    bounds_units: std::array::from_fn(|tier| {
                        clamp(parameters.bounds_micros[tier] as u64 / MICROS_PER_UNIT)
                    }),
                    has_usual_tiers: parameters.bounds_micros[USUAL_TIERS - 1] as u64
                        >= MAX_PRICE_UNITS * MICROS_PER_UNIT,
                    buy_rates,
                    sell_rates,
                })
        }))
    }

    #[inline(always)]
    pub(super) fn of(&self, status: SymbolStatus) -> Option<&FastSession> {
        self.0[status.get(status::SESSION)].as_ref()
    }
}

impl FastSession {
    /// The reference price, if the message is an order that this session's fast path covers.
    #[inline(always)]
    pub(super) fn reference(
        &self,
        kernel: impl Kernel,
        lanes: &Lanes,
        order: &Message,
        status: SymbolStatus,
    ) -> Option<u32> {
        if self.covers(order, status) { self.best(kernel, lanes, order) } else { None }
    }

    #[inline(always)]
    pub(super) fn covers(&self, order: &Message, status: SymbolStatus) -> bool {
        order.quarter(1) == LOW_ORDER
            && order.quarter(2) & self.unusual_terms == 0
            && status.without_tick() == self.status
    }

    #[inline(always)]
    pub(super) fn best(&self, kernel: impl Kernel, lanes: &Lanes, order: &Message) -> Option<u32> {
        lanes.best_if_low(
            kernel,
            order.symbol(),
            contra_side(*order),
            self.source == ReferenceSource::Pbbo,
        )
    }

    /// Checks one order.
    #[inline(always)]
    pub(super) fn check(&self, order: Message, status: SymbolStatus, reference: u32) -> Checked {
        let halves = order.0.map(|word| word as u32);
        let rates = select_unpredictable(halves[1] & SELL != 0, &self.sell_rates, &self.buy_rates);
        let rate = rates[tier(&self.bounds_units, reference as i32)];
        let (word, threshold) = self.check_at(rate, halves, status, reference);
        checked(word, threshold, halves[1])
    }

    /// As [`FastSession::check`], for an order that the band decides. `None` for any other.
    #[inline(always)]
    pub(super) fn band(&self, order: Message, reference: u32) -> Option<Banded> {
        let (price, terms) = (order.quarter(0) >> message::PRICE.offset, order.quarter(2));
        // A half cent is left to the whole table, which knows the symbol's tick.
        let is_on_tick = (price < UNITS_PER_DOLLAR as u32) | price.is_multiple_of(100);
        let is_valid = is_on_tick & (price != 0) & ((terms & ALO == 0) | (terms & NOT_DAY == 0));
        is_valid.then_some(())?;
        let sell = terms & SELL != 0;
        let rates = select_unpredictable(sell, &self.sell_rates, &self.buy_rates);
        let rate = rates[tier(&self.bounds_units, reference as i32)];
        let threshold = band::threshold(sell, reference.into(), rate, self.floor);
        Some(Banded {
            is_beyond: band::rejects(sell, price.into(), threshold, self.accept_at_threshold),
            is_protected: self.source == ReferenceSource::Pbbo,
            reference,
            threshold: band::shown(sell, threshold * MICROS_PER_UNIT),
        })
    }

    /// The rate that [`FastSession::check`] looks up, in steps that a vector can take.
    #[inline(always)]
    fn rate<const IN_USE: usize>(&self, sell: bool, reference: u32) -> u32 {
        let (mut buy_rate, mut sell_rate) = (self.buy_rates[0], self.sell_rates[0]);
        for (tier, &bound) in self.bounds_units[..IN_USE - 1].iter().enumerate() {
            let is_above = reference as i32 > bound;
            buy_rate = select_unpredictable(is_above, self.buy_rates[tier + 1], buy_rate);
            sell_rate = select_unpredictable(is_above, self.sell_rates[tier + 1], sell_rate);
        }
        select_unpredictable(sell, sell_rate, buy_rate)
    }

    /// The first word of the answer, and the threshold in millionths of a unit. `halves` are the
    /// lower halves of the order's two words.
    #[inline(always)]
    fn check_at(
        &self,
        rate: u32,
        halves: [u32; 2],
        status: SymbolStatus,
        reference: u32,
    ) -> (u64, u64) {
        // In 32 bits wherever it can be, which spares the vectors a conversion.
        let has = |bits: u32| halves[1] & bits != 0;
        let (price, sell) = (halves[0] >> message::PRICE.offset, has(SELL));
        let threshold = band::threshold(sell, reference.into(), rate, self.floor);
        let beyond = band::rejects(sell, price.into(), threshold, self.accept_at_threshold);

        let banded = Answer::default()
            .with(
                answer::OUTCOME,
                select_unpredictable(
                    beyond,
                    Outcome::PriceProtection as u64,
                    Outcome::Accept as u64,
                ),
            )
            .with(answer::SOURCE, self.source as u64)
            .with(answer::REFERENCE, u64::from(reference) * MICROS_PER_UNIT);
        let in_cents = select_unpredictable(status.flag(status::HALF_PENNY), 2 * price, price);
        let off_tick = (price >= UNITS_PER_DOLLAR as u32) & !in_cents.is_multiple_of(100);
        // From the lowest row of the verdict table to the highest, so that the highest wins.
        let mut invalid =
            select_unpredictable(has(ALO) & has(NOT_DAY), Outcome::BadCombination as u32, 0);
        invalid = select_unpredictable(off_tick, Outcome::BadTick as u32, invalid);
        invalid = select_unpredictable(price == 0, Outcome::BadPrice as u32, invalid);
        (select_unpredictable(invalid == 0, banded.0[0], invalid.into()), threshold)
    }
}

#[inline(always)]
fn checked(first_word: u64, threshold: u64, terms: u32) -> Checked {
    let threshold = band::shown(terms & SELL != 0, threshold * MICROS_PER_UNIT);
    Checked { answer: Answer([first_word, 0, 0]), threshold }
}

/// Orders of one session whose references are known and whose arithmetic is still to do.
pub(super) struct PendingOrders {
    count: usize,
    prices: [u32; BATCH],
    terms: [u32; BATCH],
    statuses: [u32; BATCH],
    references: [u32; BATCH],
}

impl PendingOrders {
    pub(super) const EMPTY: PendingOrders = PendingOrders {
        count: 0,
        prices: [0; _],
        terms: [0; _],
        statuses: [0; _],
        references: [0; _],
    };

    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Adds an order, and says whether there is room for another.
    #[inline(always)]
    pub(super) fn push(&mut self, order: &Message, status: SymbolStatus, reference: u32) -> bool {
        self.set(self.count % BATCH, order, status, reference);
        self.count += 1;
        self.count < BATCH
    }

    /// Starts afresh, and adds orders while there is room and `find` has their status and
    /// reference. Returns how many.
    #[inline(always)]
    pub(super) fn fill(
        &mut self,
        orders: &[Message],
        mut find: impl FnMut(&Message) -> Option<(SymbolStatus, u32)>,
    ) -> usize {
        let mut count = 0;
        while let Some(order) = orders.get(count).filter(|_| count < BATCH) {
            let Some((status, reference)) = find(order) else { break };
            self.set(count, order, status, reference);
            count += 1;
        }
        self.count = count;
        count
    }

    #[inline(always)]
    fn set(&mut self, at: usize, order: &Message, status: SymbolStatus, reference: u32) {
        (self.prices[at], self.terms[at]) = (order.quarter(0), order.quarter(2));
        (self.statuses[at], self.references[at]) = (status.0.into(), reference);
    }

    /// Answers every pending order.
    #[inline(always)]
    pub(super) fn check<T: From<Checked>>(&mut self, session: &FastSession, answers: &mut Vec<T>) {
        let count = std::mem::take(&mut self.count).min(BATCH);
        let (mut words, mut thresholds) = ([0; BATCH], [0; BATCH]);
        // Whole vectors only: the spare elements cost nothing, and a scalar tail would.
        let padded = count.next_multiple_of(8);
        let results = words[..padded].iter_mut().zip(&mut thresholds[..padded]);
        match session.has_usual_tiers {
            true => self.check_in::<USUAL_TIERS>(session, results),
            false => self.check_in::<TIERS>(session, results),
        }
        answers
            .extend((0..count).map(|at| checked(words[at], thresholds[at], self.terms[at]).into()));
    }

    #[inline(always)]
    fn check_in<'a, const IN_USE: usize>(
        &self,
        session: &FastSession,
        results: impl Iterator<Item = (&'a mut u64, &'a mut u64)>,
    ) {
        for (at, (word, threshold)) in results.enumerate() {
            let (terms, reference) = (self.terms[at], self.references[at]);
            let rate = session.rate::<IN_USE>(terms & SELL != 0, reference);
            let status = SymbolStatus(self.statuses[at] as u8);
            (*word, *threshold) =
                session.check_at(rate, [self.prices[at], terms], status, reference);
        }
    }
}
