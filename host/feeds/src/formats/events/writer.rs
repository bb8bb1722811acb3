//! Writes the event file.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use pricegate_rules::{
    Eligibility, Level, Lot, MarketEvent, Order, OrderType, Price, Shares, Tick, TimeInForce,
    Timestamp, unknown_variant,
};

use super::row_kind::RowKind;
use crate::base::{Action, Ticket};

/// The event file's columns. The last is written only where there are several FIX sessions.
const COLUMNS: [&str; 17] = [
    "time",
    "event",
    "symbol",
    "venue",
    "bid",
    "bid_size",
    "ask",
    "ask_size",
    "price",
    "size",
    "side",
    "id",
    "type",
    "tif",
    "flags",
    "display",
    "fix_session",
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
    Session,
}

/// The cells of one row of the event file. Each call fills them anew.
#[derive(Default)]
pub(crate) struct EventRow {
    cells: [String; COLUMNS.len()],
}

impl EventRow {
    pub(crate) fn columns(with_session: bool) -> &'static [&'static str] {
        &COLUMNS[..COLUMNS.len() - usize::from(!with_session)]
    }

    pub(crate) fn cells(&self, with_session: bool) -> &[String] {
        &self.cells[..EventRow::columns(with_session).len()]
    }

    pub(crate) fn market(&mut self, time: Timestamp, symbol: &str, event: &MarketEvent) {
        self.cells.iter_mut().for_each(String::clear);
        match *event {
            MarketEvent::Symbol(info) => {
                self.set(Cell::Venue, info.listing)
                    .set(Cell::Size, info.round_lot)
                    .set(Cell::Price, info.prior_close);
                self.set(Cell::Flags, info.tick.map(Tick::name));
            }
            MarketEvent::Quote(quote) => {
                let price = |level: Level| Some(level.price).filter(|&price| price != Price::ZERO);
                self.set(Cell::Venue, Some(quote.venue))
                    .set(Cell::Bid, price(quote.bid))
                    .set(Cell::BidSize, quote.bid.size);
                self.set(Cell::Ask, price(quote.ask)).set(Cell::AskSize, quote.ask.size);
                self.flags([("manual_bid", quote.bid.manual), ("manual_ask", quote.ask.manual)]);
            }
            MarketEvent::Trade(trade) => {
                self.set(Cell::Price, Some(trade.price)).set(Cell::Size, trade.size);
                self.flags([
                    ("ineligible", trade.eligibility == Eligibility::Ineligible),
                    ("until_round_lot", trade.eligibility == Eligibility::UntilRoundLotSale),
                    ("odd_lot", trade.lot == Lot::Odd),
                    ("round_lot", trade.lot == Lot::Round),
                ]);
            }
            MarketEvent::Close(price) => {
                self.set(Cell::Price, Some(price));
            }
            MarketEvent::Halt | MarketEvent::Resume | MarketEvent::ShortSaleRestriction(_) => {}
            MarketEvent::Sweep(sweep) => {
                self.set(Cell::Side, Some(sweep.side.name()))
                    .set(Cell::Price, Some(sweep.limit))
                    .set(Cell::Venue, sweep.venue);
            }
            MarketEvent::Luld(bands) => {
                self.set(Cell::Bid, bands.lower).set(Cell::Ask, bands.upper);
            }
            other => unknown_variant!(other),
        }
        self.set(Cell::Symbol, Some(symbol)).finish(time, RowKind::of_event(event));
    }

    pub(crate) fn instruction(
        &mut self,
        time: Timestamp,
        symbol: Option<&str>,
        id: impl Display,
        action: Action,
    ) {
        self.cells.iter_mut().for_each(String::clear);
        self.set(Cell::Symbol, symbol).set(Cell::Id, Some(id)).set(Cell::Price, action.price());
        match action {
            Action::New(Order { side, size, order_type, tif, flags, display, .. }) => {
                self.set(Cell::Side, Some(side.name()))
                    .set(Cell::Size, size)
                    .set(Cell::Display, display);
                self.set(Cell::Type, (order_type != OrderType::Limit).then_some(order_type.name()));
                self.set(Cell::Tif, (tif != TimeInForce::Day).then_some(tif.name()));
                self.flags([
                    ("iso", flags.iso),
                    ("alo", flags.alo),
                    ("no_route", flags.no_route),
                    ("dmm", flags.dmm),
                    ("exempt", flags.short_exempt),
                ]);
            }
            Action::Replace { size, order_type, tif, side, .. } => {
                self.set(Cell::Size, size).set(Cell::Side, side.map(|(side, _)| side.name()));
                self.set(Cell::Type, order_type.map(OrderType::name))
                    .set(Cell::Tif, tif.map(TimeInForce::name));
                self.flags([("exempt", side.is_some_and(|(_, is_exempt)| is_exempt))]);
            }
            Action::Cancel => {}
        }
        self.finish(time, RowKind::of_action(&action));
    }

    /// Fills the row with a ticket. `symbol` is the name of its symbol.
    pub(crate) fn ticket(&mut self, ticket: &Ticket, symbol: Option<&str>) {
        self.instruction(ticket.time, symbol, ticket.key.name(), ticket.action);
        if let Some(exact) = &ticket.unusual_price {
            self.cells[Cell::Price as usize] = exact.to_string();
        }
        self.set(Cell::Session, Some(ticket.key.session + 1));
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

    fn finish(&mut self, time: Timestamp, kind: RowKind) {
        self.set(Cell::Time, Some(time)).set(Cell::Event, Some(kind.word()));
    }
}

/// Writes events as rows that a [`Feed`](crate::Feed) reads back unchanged.
pub struct EventWriter<W: Write> {
    csv: csv::Writer<W>,
    row: EventRow,
}

impl<W: Write> EventWriter<W> {
    /// Writes the header.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn new(out: W) -> io::Result<EventWriter<W>> {
        let row = EventRow { cells: COLUMNS.map(String::from) };
        let mut writer = EventWriter { csv: csv::Writer::from_writer(out), row };
        writer.write_row()?;
        Ok(writer)
    }

    /// Writes market data.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn market(&mut self, time: Timestamp, symbol: &str, event: &MarketEvent) -> io::Result<()> {
        self.row.market(time, symbol, event);
        self.write_row()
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
        self.row.instruction(time, Some(symbol), id, Action::New(*order));
        self.write_row()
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
        let replace = Action::Replace { price, size, order_type: None, tif: None, side: None };
        self.row.instruction(time, None, id, replace);
        self.write_row()
    }

    /// Writes a cancel.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn cancel(&mut self, time: Timestamp, id: impl Display) -> io::Result<()> {
        self.row.instruction(time, None, id, Action::Cancel);
        self.write_row()
    }

    /// Writes out what is buffered. Dropping the writer does too, but hides an error.
    ///
    /// # Errors
    ///
    /// Fails if writing to the output fails.
    pub fn flush(&mut self) -> io::Result<()> {
        self.csv.flush()
    }

    fn write_row(&mut self) -> io::Result<()> {
        // The csv crate's own conversion would hide the kind, and callers look for a closed pipe.
        #[expect(
            clippy::wildcard_enum_match_arm,
            reason = "only the csv crate's I/O errors matter"
        )]
        self.csv.write_record(self.row.cells(false)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}
