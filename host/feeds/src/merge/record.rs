//! Packs a row of market data into 64 bytes for the spool, and unpacks it again.
//!
//! An event is split into its venue, up to four numbers, and its [`Shape`], which is all the rest.
//! Few shapes exist, so they stay in memory and a record holds only an index. That way no enum
//! needs a table of codes here. The spool ends with the process, so the layout has no version.

use bytemuck::{Pod, Zeroable};
use pricegate_rules::{
    Eligibility, Level, Lot, LuldBands, MarketEvent, Price, Quote, Shares, Side, Sweep, SymbolId,
    SymbolInfo, Tick, Timestamp, Trade, Venue, unknown_variant,
};

use crate::base::MarketRow;
use crate::base::sip::{Codes, Role, Tape};

pub(super) const RECORD_BYTES: usize = size_of::<Record>();
const _: () = assert!(RECORD_BYTES == 64, "the manual gives the spool's size for each row");

/// Stands for a missing price or size. No format gives a negative one.
const NO_NUMBER: i64 = -1;
/// Stands for a missing venue. It is the code of none.
const NO_VENUE: [u8; 4] = [0xff; 4];

/// One row in the spool. Its symbol is that of the chain which holds it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    time_ns: i64,
    line: u64,
    numbers: [i64; 4],
    venue: [u8; 4],
    conditions: [u8; 4],
    /// An index into [`Codec::shapes`].
    shape: u32,
    has_conditions: u8,
    outside_luld: [u8; 2],
    sizes_in_lots: u8,
}

impl Record {
    pub(super) fn time_and_line(&self) -> (Timestamp, u64) {
        (Timestamp::from_nanos(self.time_ns), self.line)
    }
}

/// An event without its venue and numbers. Its fields must have few values: enums and flags.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Symbol(Option<Tick>),
    Quote { manual_bid: bool, manual_ask: bool },
    Trade(Eligibility, Lot),
    Close,
    Halt,
    Resume,
    Sweep(Side),
    Luld,
    ShortSaleRestriction(bool),
}

/// Turns rows into records, and its own records back into rows.
#[derive(Default)]
pub(super) struct Codec {
    /// Each shape, tape and role that has been seen.
    shapes: Vec<(Shape, Option<Tape>, Role)>,
}

impl Codec {
    pub(super) fn encode(&mut self, row: &MarketRow) -> Record {
        let Codes { conditions, tape, outside_luld, sizes_in_lots, reporter, role } = row.codes;
        let (shape, venue, numbers) = split(row.event);
        let index =
            self.shapes.iter().position(|&seen| seen == (shape, tape, role)).unwrap_or_else(|| {
                self.shapes.push((shape, tape, role));
                self.shapes.len() - 1
            });
        let record = Record {
            time_ns: row.time.nanos(),
            line: row.line,
            numbers,
            // An event with a reporter has no venue of its own.
            venue: venue.or(reporter).map_or(NO_VENUE, Venue::code),
            conditions: conditions.unwrap_or_default(),
            shape: index as u32,
            has_conditions: conditions.is_some().into(),
            outside_luld: outside_luld.map(u8::from),
            sizes_in_lots: sizes_in_lots.into(),
        };
        // The compiler cannot see a field that was added to an event and is not stored here.
        debug_assert_eq!(self.decode(&record, row.symbol), *row, "the spool would change a row");
        record
    }

    pub(super) fn decode(&self, record: &Record, symbol: SymbolId) -> MarketRow {
        let (shape, tape, role) = self.shapes[record.shape as usize];
        let venue = Venue::from_code(record.venue);
        let codes = Codes {
            conditions: (record.has_conditions != 0).then_some(record.conditions),
            tape,
            outside_luld: record.outside_luld.map(|outside| outside != 0),
            sizes_in_lots: record.sizes_in_lots != 0,
            reporter: venue
                .filter(|_| matches!(shape, Shape::Trade(..) | Shape::Halt | Shape::Resume)),
            role,
        };
        let (time, line) = record.time_and_line();
        MarketRow { time, line, symbol, event: join(shape, venue, record.numbers), codes }
    }
}

fn split(event: MarketEvent) -> (Shape, Option<Venue>, [i64; 4]) {
    let price = |price: Option<Price>| price.map_or(NO_NUMBER, Price::nanos);
    let size = |size: Option<Shares>| size.map_or(NO_NUMBER, Shares::millionths);
    match event {
        MarketEvent::Symbol(info) => (
            Shape::Symbol(info.tick),
            info.listing,
            [price(info.prior_close), size(info.round_lot), 0, 0],
        ),
        MarketEvent::Quote(Quote { venue, bid, ask, .. }) => (
            Shape::Quote { manual_bid: bid.manual, manual_ask: ask.manual },
            Some(venue),
            [bid.price.nanos(), size(bid.size), ask.price.nanos(), size(ask.size)],
        ),
        MarketEvent::Trade(trade) => (
            Shape::Trade(trade.eligibility, trade.lot),
            None,
            [trade.price.nanos(), size(trade.size), 0, 0],
        ),
        MarketEvent::Close(close) => (Shape::Close, None, [close.nanos(), 0, 0, 0]),
        MarketEvent::Halt => (Shape::Halt, None, [0; 4]),
        MarketEvent::Resume => (Shape::Resume, None, [0; 4]),
        MarketEvent::Sweep(sweep) => {
            (Shape::Sweep(sweep.side), sweep.venue, [sweep.limit.nanos(), 0, 0, 0])
        }
        MarketEvent::Luld(bands) => {
            (Shape::Luld, None, [price(bands.lower), price(bands.upper), 0, 0])
        }
        MarketEvent::ShortSaleRestriction(is_on) => {
            (Shape::ShortSaleRestriction(is_on), None, [0; 4])
        }
        other => unknown_variant!(other),
    }
}

/// The inverse of [`split`].
fn join(shape: Shape, venue: Option<Venue>, numbers: [i64; 4]) -> MarketEvent {
    let number = |index: usize| Some(numbers[index]).filter(|&number| number != NO_NUMBER);
    let price = |index: usize| Price::from_nanos(numbers[index]);
    let size = |index| number(index).map(Shares::from_millionths);
    match shape {
        Shape::Symbol(tick) => {
            let mut info = SymbolInfo::default();
            (info.listing, info.round_lot, info.tick) = (venue, size(1), tick);
            info.prior_close = number(0).map(Price::from_nanos);
            info.into()
        }
        Shape::Quote { manual_bid, manual_ask } => {
            let level = |index, manual| {
                let mut level = Level::at(price(index));
                (level.size, level.manual) = (size(index + 1), manual);
                level
            };
            let venue = venue.unwrap_or(Venue::CONSOLIDATED);
            Quote::new(venue, level(0, manual_bid), level(2, manual_ask)).into()
        }
        Shape::Trade(eligibility, lot) => {
            let mut trade = Trade::new(price(0), size(1));
            (trade.eligibility, trade.lot) = (eligibility, lot);
            trade.into()
        }
        Shape::Close => MarketEvent::Close(price(0)),
        Shape::Halt => MarketEvent::Halt,
        Shape::Resume => MarketEvent::Resume,
        Shape::Sweep(side) => Sweep::new(side, price(0), venue).into(),
        Shape::Luld => {
            let band = |index| number(index).map(Price::from_nanos);
            LuldBands::new(band(0), band(1)).into()
        }
        Shape::ShortSaleRestriction(is_on) => MarketEvent::ShortSaleRestriction(is_on),
    }
}
