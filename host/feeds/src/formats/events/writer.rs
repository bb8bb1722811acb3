//! Writes the event file.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use pricegate_rules::{
    Eligibility, Level, Lot, MarketEvent, Order, OrderType, Price, Shares, Tick, TimeInForce,
    Timestamp, unknown_variant,
};

use super::row_kind::RowKind;

const COLUMNS: [&str; 16] = [
    "time", "event", "symbol", "venue", "bid", "bid_size", "ask", "ask_size", "price", "size",
    "side", "id", "type", "tif", "flags", "display",
];

/// A cell of a row, in the order of [`COLUMNS`].
#[derive(Clone, Copy)]
enum Cell {
    Time,
    Event,
    Symbol,
    Venue,
    Bid,
    BidSize,
    Ask,
    AskSize,
    Price,
    Size,
    Side,
    Id,
    Type,
    Tif,
    Flags,
    Display,
}

/// Writes events as rows that a [`Feed`](crate::Feed) reads back unchanged.
pub struct EventWriter<W: Write> {
    csv: csv::Writer<W>,
    cells: [String; COLUMNS.len()],
}

impl<W: Write> EventWriter<W> {
    /// Writes the header.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn new(out: W) -> io::Result<EventWriter<W>> {
        let mut writer =
            EventWriter { csv: csv::Writer::from_writer(out), cells: COLUMNS.map(String::from) };
        writer.end_row()?;
        Ok(writer)
    }

    /// Writes market data.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails. It also fails, with [`io::ErrorKind::InvalidInput`],
    /// for a trade that only the tape's codes can describe: one that is marked as a round or odd
    /// lot, or is eligible only until a round-lot sale.
    pub fn market(&mut self, time: Timestamp, symbol: &str, event: &MarketEvent) -> io::Result<()> {
        let kind = match *event {
            MarketEvent::Symbol(info) => {
                self.set(Cell::Venue, info.listing)
                    .set(Cell::Size, info.round_lot)
                    .set(Cell::Price, info.prior_close);
                let is_half_penny = info.tick.is_some_and(|tick| match tick {
                    Tick::Penny => false,
                    Tick::HalfPenny => true,
                    other => unknown_variant!(other),
                });
                self.flags([("half_penny", is_half_penny)]);
                RowKind::Symbol
            }
            MarketEvent::Quote(quote) => {
                let price = |level: Level| Some(level.price).filter(|&price| price != Price::ZERO);
                self.set(Cell::Venue, Some(quote.venue))
                    .set(Cell::Bid, price(quote.bid))
                    .set(Cell::BidSize, quote.bid.size);
                self.set(Cell::Ask, price(quote.ask)).set(Cell::AskSize, quote.ask.size);
                self.flags([("manual_bid", quote.bid.manual), ("manual_ask", quote.ask.manual)]);
                RowKind::Quote
            }
            MarketEvent::Trade(trade) => {
                let is_ineligible = match trade.eligibility {
                    Eligibility::Eligible => false,
                    Eligibility::Ineligible => true,
                    Eligibility::UntilRoundLotSale => return Err(no_row_for(event)),
                    other => unknown_variant!(other),
                };
                if trade.lot != Lot::BySize {
                    return Err(no_row_for(event));
                }
                self.set(Cell::Price, Some(trade.price)).set(Cell::Size, trade.size);
                self.flags([("ineligible", is_ineligible)]);
                RowKind::Trade
            }
            MarketEvent::Close(price) => {
                self.set(Cell::Price, Some(price));
                RowKind::Close
            }
            MarketEvent::Halt => RowKind::Halt,
            MarketEvent::Resume => RowKind::Resume,
            MarketEvent::Sweep(sweep) => {
                self.set(Cell::Side, Some(sweep.side.name()))
                    .set(Cell::Price, Some(sweep.limit))
                    .set(Cell::Venue, sweep.venue);
                RowKind::Sweep
            }
            MarketEvent::Luld(bands) => {
                self.set(Cell::Bid, bands.lower).set(Cell::Ask, bands.upper);
                RowKind::Luld
            }
            MarketEvent::ShortSaleRestriction(is_on) => match is_on {
                true => RowKind::SsrOn,
                false => RowKind::SsrOff,
            },
            other => unknown_variant!(other),
        };
        self.set(Cell::Symbol, Some(symbol)).finish(time, kind)
    }

    /// Writes an order.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn order(
        &mut self,
        time: Timestamp,
        symbol: &str,
        id: impl Display,
        order: &Order,
    ) -> io::Result<()> {
        let Order { side, price, size, order_type, tif, flags, display, .. } = *order;
        self.set(Cell::Symbol, Some(symbol))
            .set(Cell::Id, Some(id))
            .set(Cell::Side, Some(side.name()));
        self.set(Cell::Price, price).set(Cell::Size, size).set(Cell::Display, display);
        self.set(Cell::Type, (order_type != OrderType::Limit).then_some(order_type.name()));
        self.set(Cell::Tif, (tif != TimeInForce::Day).then_some(tif.name()));
        self.flags([
            ("iso", flags.iso),
            ("alo", flags.alo),
            ("no_route", flags.no_route),
            ("dmm", flags.dmm),
            ("exempt", flags.short_exempt),
        ]);
        self.finish(time, RowKind::Order)
    }

    /// Writes a replace.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn replace(
        &mut self,
        time: Timestamp,
        id: impl Display,
        price: Option<Price>,
        size: Option<Shares>,
    ) -> io::Result<()> {
        self.set(Cell::Id, Some(id))
            .set(Cell::Price, price)
            .set(Cell::Size, size)
            .finish(time, RowKind::Replace)
    }

    /// Writes a cancel.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn cancel(&mut self, time: Timestamp, id: impl Display) -> io::Result<()> {
        self.set(Cell::Id, Some(id)).finish(time, RowKind::Cancel)
    }

    /// Writes out what is buffered. Dropping the writer does too, but hides an error.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn flush(&mut self) -> io::Result<()> {
        self.csv.flush()
    }

    fn set(&mut self, cell: Cell, value: Option<impl Display>) -> &mut Self {
        if let Some(value) = value {
            write!(self.cells[cell as usize], "{value}").expect("a String takes any text");
        }
        self
    }

    fn flags<const N: usize>(&mut self, flags: [(&str, bool); N]) {
        let cell = &mut self.cells[Cell::Flags as usize];
        for (flag, _) in flags.into_iter().filter(|&(_, set)| set) {
            cell.extend([if cell.is_empty() { "" } else { " " }, flag]);
        }
    }

    fn finish(&mut self, time: Timestamp, kind: RowKind) -> io::Result<()> {
        self.set(Cell::Time, Some(time)).set(Cell::Event, Some(kind.word())).end_row()
    }

    fn end_row(&mut self) -> io::Result<()> {
        let written = self.csv.write_record(&self.cells);
        self.cells.iter_mut().for_each(String::clear);
        // The csv crate's own conversion would hide the kind, and callers look for a closed pipe.
        #[expect(
            clippy::wildcard_enum_match_arm,
            reason = "only the csv crate's I/O errors matter"
        )]
        written.map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

fn no_row_for(event: &MarketEvent) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, format!("the event file has no row for {event:?}"))
}
