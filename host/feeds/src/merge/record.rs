//! A row of market data as 64 bytes in the spool. The spool dies with the process, so the layout
//! has no version.

use pricegate_rules::{
    Eligibility, Level, Lot, MarketEvent, Price, Quote, Shares, Side, Sweep, SymbolId, SymbolInfo,
    Tick, Timestamp, Trade, Venue,
};

use crate::reader::MarketRow;
use crate::sip::{Codes, Tape};

pub(super) const RECORD_BYTES: usize = 64;
/// No reader gives a negative price or size.
const NONE: i64 = -1;

const TAPES: [Option<Tape>; 3] = [None, Some(Tape::Cta), Some(Tape::Utp)];
const TICKS: [Option<Tick>; 3] = [None, Some(Tick::Penny), Some(Tick::HalfPenny)];
const SIDES: [Side; 3] = [Side::Buy, Side::Sell, Side::Short];
const LOTS: [Lot; 3] = [Lot::BySize, Lot::Round, Lot::Odd];
const ELIGIBILITIES: [Eligibility; 3] =
    [Eligibility::Eligible, Eligibility::UntilRoundLotSale, Eligibility::Ineligible];

fn index<T: PartialEq>(all: [T; 3], one: T) -> u8 {
    all.iter().position(|known| *known == one).expect("the table lists every value") as u8
}

pub(super) fn encode(row: &MarketRow) -> [u8; RECORD_BYTES] {
    let price = |price: Option<Price>| price.map_or(NONE, Price::nanos);
    let size = |size: Option<Shares>| size.map_or(NONE, Shares::millionths);
    let (kind, venue, numbers, details) = match row.event {
        MarketEvent::Quote(Quote { venue, bid, ask, .. }) => (
            0,
            Some(venue),
            [bid.price.nanos(), size(bid.size), ask.price.nanos(), size(ask.size)],
            [bid.manual, ask.manual].map(u8::from),
        ),
        MarketEvent::Trade(trade) => (
            1,
            row.codes.reporter,
            [trade.price.nanos(), size(trade.size), 0, 0],
            [index(ELIGIBILITIES, trade.eligibility), index(LOTS, trade.lot)],
        ),
        MarketEvent::Symbol(info) => (
            2,
            info.listing,
            [price(info.prior_close), size(info.round_lot), 0, 0],
            [index(TICKS, info.tick), 0],
        ),
        MarketEvent::Sweep(sweep) => {
            (3, sweep.venue, [sweep.limit.nanos(), 0, 0, 0], [index(SIDES, sweep.side), 0])
        }
        MarketEvent::Close(close) => (4, None, [close.nanos(), 0, 0, 0], [0; 2]),
        MarketEvent::Halt => (5, None, [0; 4], [0; 2]),
        MarketEvent::Resume => (6, None, [0; 4], [0; 2]),
        other => unreachable!("the spool has no record for {other:?}"),
    };
    let Codes { conditions, tape, outside_luld: [bid_outside, ask_outside], sizes_in_lots, .. } =
        row.codes;
    let [venue, conditions] = [venue.map_or([0xff; 4], Venue::code), conditions.unwrap_or([0; 4])];
    let small = [
        kind,
        details[0],
        details[1],
        index(TAPES, tape),
        bid_outside.into(),
        ask_outside.into(),
        sizes_in_lots.into(),
        row.codes.conditions.is_some().into(),
    ];
    let mut record = [0; RECORD_BYTES];
    let (words, _) = record.as_chunks_mut::<8>();
    for (word, number) in
        words.iter_mut().zip([row.time.nanos(), row.line as i64].into_iter().chain(numbers))
    {
        *word = number.to_le_bytes();
    }
    words[6].copy_from_slice([venue, conditions].as_flattened());
    words[7] = small;
    record
}

fn number(record: &[u8; RECORD_BYTES], word: usize) -> i64 {
    i64::from_le_bytes(record.as_chunks().0[word])
}

pub(super) fn time_and_line(record: [u8; RECORD_BYTES]) -> (Timestamp, u64) {
    (Timestamp::from_nanos(number(&record, 0)), number(&record, 1) as u64)
}

pub(super) fn decode(record: [u8; RECORD_BYTES], symbol: SymbolId) -> MarketRow {
    let price = |word| Price::from_nanos(number(&record, word));
    let size = |word| {
        Some(number(&record, word)).filter(|&size| size != NONE).map(Shares::from_millionths)
    };
    let (venue, conditions) =
        (Venue::from_code(record.as_chunks().0[12]), record.as_chunks().0[13]);
    let [kind, first, second, tape, bid_outside, ask_outside, in_lots, has_conditions] =
        record.as_chunks().0[7].map(usize::from);
    let level = |word, manual| {
        let mut level = Level::at(price(word));
        (level.size, level.manual) = (size(word + 1), manual != 0);
        level
    };
    let event = match kind {
        0 => Quote::new(venue.unwrap_or(Venue::CONSOLIDATED), level(2, first), level(4, second))
            .into(),
        1 => {
            let mut trade = Trade::new(price(2), size(3));
            (trade.eligibility, trade.lot) = (ELIGIBILITIES[first], LOTS[second]);
            trade.into()
        }
        2 => {
            let mut info = SymbolInfo::default();
            (info.listing, info.round_lot, info.tick) = (venue, size(3), TICKS[first]);
            info.prior_close = Some(price(2)).filter(|close| close.nanos() != NONE);
            info.into()
        }
        3 => Sweep::new(SIDES[first], price(2), venue).into(),
        4 => MarketEvent::Close(price(2)),
        5 => MarketEvent::Halt,
        _ => MarketEvent::Resume,
    };
    let codes = Codes {
        conditions: (has_conditions != 0).then_some(conditions),
        tape: TAPES[tape],
        outside_luld: [bid_outside != 0, ask_outside != 0],
        sizes_in_lots: in_lots != 0,
        reporter: venue.filter(|_| kind == 1),
    };
    let (time, line) = time_and_line(record);
    MarketRow { time, line, symbol, event, codes }
}
