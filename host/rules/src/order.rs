use crate::{Price, Shares};

/// Which way an order trades.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// Checked against offers.
    Buy,
    /// Checked against bids.
    Sell,
    /// A short sale, checked as any other sell.
    Short,
}

impl Side {
    /// Whether this is a buy; every other side is a sell.
    #[inline]
    pub const fn is_buy(self) -> bool {
        matches!(self, Side::Buy)
    }

    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            Side::Buy => "buy",
            Side::Sell => "sell",
            Side::Short => "short",
        }
    }
}

/// How an order is priced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OrderType {
    /// A Limit Order, Rule 7.31(a)(2).
    #[default]
    Limit,
    /// A Limit Order that trades at one best price at a time, Rule 7.31(a)(3).
    InsideLimit,
    /// A Market Order. Its price is ignored.
    Market,
    /// An order whose price follows the quote. It may have a limit, and is checked only if it has.
    Peg,
    /// Becomes a Market Order once the stock trades at its stop price. Its price is ignored.
    Stop,
    /// Becomes a Limit Order once the stock trades at its stop price. Its price is that limit.
    StopLimit,
}

impl OrderType {
    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            OrderType::Limit => "limit",
            OrderType::InsideLimit => "inside_limit",
            OrderType::Market => "market",
            OrderType::Peg => "peg",
            OrderType::Stop => "stop",
            OrderType::StopLimit => "stop_limit",
        }
    }
}

/// How long an order lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeInForce {
    /// Until it is filled or cancelled, or the trade date ends.
    #[default]
    Day,
    /// Trades on the exchange's own book at once, or is cancelled.
    Ioc,
    /// As `Ioc`, but it may be routed to other venues.
    RoutableIoc,
    /// Fill or kill: it trades at once and in full, or not at all. It is checked as `Ioc` is.
    Fok,
    /// Good till cancelled. This and the three below are checked as `Day` is.
    Gtc,
    /// Good till a date.
    Gtd,
    /// For the opening auction only.
    OnOpen,
    /// For the closing auction only.
    OnClose,
}

impl TimeInForce {
    /// The name used in files.
    pub const fn name(self) -> &'static str {
        match self {
            TimeInForce::Day => "day",
            TimeInForce::Ioc => "ioc",
            TimeInForce::RoutableIoc => "routable_ioc",
            TimeInForce::Fok => "fok",
            TimeInForce::Gtc => "gtc",
            TimeInForce::Gtd => "gtd",
            TimeInForce::OnOpen => "on_open",
            TimeInForce::OnClose => "on_close",
        }
    }

    /// Whether the order is done on arrival, and so is never open.
    #[inline]
    pub const fn is_immediate(self) -> bool {
        use TimeInForce::*;
        match self {
            Ioc | RoutableIoc | Fok => true,
            Day | Gtc | Gtd | OnOpen | OnClose => false,
        }
    }
}

/// An order's modifiers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flags {
    /// Intermarket Sweep Order.
    pub iso: bool,
    /// Add liquidity only.
    pub alo: bool,
    /// Never routed to another venue.
    pub no_route: bool,
    /// Entered by a Designated Market Maker unit.
    pub dmm: bool,
    /// A short sale that is marked exempt from the short sale restriction.
    pub short_exempt: bool,
}

/// The terms of an order. Its id and symbol travel beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Order {
    /// Buy or sell.
    pub side: Side,
    /// The limit price.
    pub price: Option<Price>,
    /// The size. A price check needs none.
    pub size: Option<Shares>,
    /// Limit unless set.
    pub order_type: OrderType,
    /// Day unless set.
    pub tif: TimeInForce,
    /// None unless set.
    pub flags: Flags,
    /// The displayed size of a Reserve Order.
    pub display: Option<Shares>,
}

impl Order {
    /// A Day Limit Order with no modifiers.
    #[inline]
    pub fn limit(side: Side, price: Price) -> Order {
        Order { price: Some(price), order_type: OrderType::Limit, ..Order::market(side) }
    }

    /// A Day Market Order with no modifiers.
    #[inline]
    pub fn market(side: Side) -> Order {
        Order {
            side,
            price: None,
            size: None,
            order_type: OrderType::Market,
            tif: TimeInForce::Day,
            flags: Flags::default(),
            display: None,
        }
    }

    /// The limit price. A Market Order or a stop order has none, whatever its `price` holds.
    #[inline]
    pub fn limit_price(&self) -> Option<Price> {
        match self.order_type {
            OrderType::Limit | OrderType::InsideLimit | OrderType::Peg | OrderType::StopLimit => {
                self.price
            }
            OrderType::Market | OrderType::Stop => None,
        }
    }

    /// The same order with a size.
    #[inline]
    #[must_use]
    pub fn with_size(self, size: Shares) -> Order {
        Order { size: Some(size), ..self }
    }
}
