//! The journal's forms of an order's type, time in force and prices.
//!
//! The library's own enums are free to change, and these are not. Postcard writes `false` and
//! `None` as it writes an enum's first variant, and `true` and `Some` as its second. So a field that
//! began as a `bool` or an `Option` can become an enum, and still read what was stored before.

use pricegate_engine::{OrderType, TimeInForce, unknown_variant};
use pricegate_fix::order;
use serde::{Deserialize, Serialize};

/// An OrdType(40). FIX 4.2's on-close types are kept apart, so that reports can repeat them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StoredOrderType {
    Limit,
    InsideLimit,
    Market,
    Peg,
    Stop,
    StopLimit,
    MarketOnClose,
    LimitOnClose,
}

impl StoredOrderType {
    /// The meaning of a value of OrdType(40).
    pub(crate) fn from_code(value: &[u8]) -> Option<StoredOrderType> {
        let on_close = |order_type| match order::has_limit_price(order_type) {
            true => StoredOrderType::LimitOnClose,
            false => StoredOrderType::MarketOnClose,
        };
        (order::order_type(value).map(StoredOrderType::from))
            .or_else(|| order::on_close_type(value).map(on_close))
    }

    /// The code to write in OrdType(40).
    pub(crate) fn code(self) -> Option<u8> {
        match self.is_on_close() {
            true => order::on_close_type_code(self.into()),
            false => order::order_type_code(self.into()),
        }
    }

    /// Whether the type itself sends the order to the closing auction.
    pub(crate) const fn is_on_close(self) -> bool {
        use StoredOrderType::*;
        match self {
            MarketOnClose | LimitOnClose => true,
            Limit | InsideLimit | Market | Peg | Stop | StopLimit => false,
        }
    }

    /// Whether StopPx(99) counts for an order of this type.
    pub(crate) const fn has_stop_price(self) -> bool {
        use StoredOrderType::*;
        match self {
            Stop | StopLimit => true,
            Limit | InsideLimit | Market | Peg | MarketOnClose | LimitOnClose => false,
        }
    }
}

impl From<OrderType> for StoredOrderType {
    fn from(order_type: OrderType) -> StoredOrderType {
        match order_type {
            OrderType::Limit => StoredOrderType::Limit,
            OrderType::InsideLimit => StoredOrderType::InsideLimit,
            OrderType::Market => StoredOrderType::Market,
            OrderType::Peg => StoredOrderType::Peg,
            OrderType::Stop => StoredOrderType::Stop,
            OrderType::StopLimit => StoredOrderType::StopLimit,
            other => unknown_variant!(other),
        }
    }
}

impl From<StoredOrderType> for OrderType {
    fn from(stored: StoredOrderType) -> OrderType {
        match stored {
            StoredOrderType::Limit | StoredOrderType::LimitOnClose => OrderType::Limit,
            StoredOrderType::InsideLimit => OrderType::InsideLimit,
            StoredOrderType::Market | StoredOrderType::MarketOnClose => OrderType::Market,
            StoredOrderType::Peg => OrderType::Peg,
            StoredOrderType::Stop => OrderType::Stop,
            StoredOrderType::StopLimit => OrderType::StopLimit,
        }
    }
}

/// A TimeInForce(59). Its first two variants are also the `false` and `true` of "is IOC".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StoredTimeInForce {
    Day,
    /// Whether it may be routed is stored with the other instructions.
    Ioc,
    Fok,
    Gtc,
    Gtd,
    OnOpen,
    OnClose,
}

impl From<TimeInForce> for StoredTimeInForce {
    fn from(time_in_force: TimeInForce) -> StoredTimeInForce {
        match time_in_force {
            TimeInForce::Day => StoredTimeInForce::Day,
            TimeInForce::Ioc | TimeInForce::RoutableIoc => StoredTimeInForce::Ioc,
            TimeInForce::Fok => StoredTimeInForce::Fok,
            TimeInForce::Gtc => StoredTimeInForce::Gtc,
            TimeInForce::Gtd => StoredTimeInForce::Gtd,
            TimeInForce::OnOpen => StoredTimeInForce::OnOpen,
            TimeInForce::OnClose => StoredTimeInForce::OnClose,
            other => unknown_variant!(other),
        }
    }
}

impl From<StoredTimeInForce> for TimeInForce {
    fn from(stored: StoredTimeInForce) -> TimeInForce {
        match stored {
            StoredTimeInForce::Day => TimeInForce::Day,
            StoredTimeInForce::Ioc => TimeInForce::Ioc,
            StoredTimeInForce::Fok => TimeInForce::Fok,
            StoredTimeInForce::Gtc => TimeInForce::Gtc,
            StoredTimeInForce::Gtd => TimeInForce::Gtd,
            StoredTimeInForce::OnOpen => TimeInForce::OnOpen,
            StoredTimeInForce::OnClose => TimeInForce::OnClose,
        }
    }
}

/// Price(44) and StopPx(99), in billionths of a dollar. The first two variants are also the `None`
/// and `Some` of a limit price alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StoredPrices {
    #[default]
    Neither,
    Limit(i64),
    WithStop {
        limit: Option<i64>,
        stop: i64,
    },
}

impl StoredPrices {
    pub(crate) const fn new(limit: Option<i64>, stop: Option<i64>) -> StoredPrices {
        match (limit, stop) {
            (None, None) => StoredPrices::Neither,
            (Some(limit), None) => StoredPrices::Limit(limit),
            (limit, Some(stop)) => StoredPrices::WithStop { limit, stop },
        }
    }

    pub(super) const fn limit(self) -> Option<i64> {
        match self {
            StoredPrices::Neither => None,
            StoredPrices::Limit(limit) => Some(limit),
            StoredPrices::WithStop { limit, .. } => limit,
        }
    }

    pub(super) const fn stop(self) -> Option<i64> {
        match self {
            StoredPrices::Neither | StoredPrices::Limit(_) => None,
            StoredPrices::WithStop { stop, .. } => Some(stop),
        }
    }
}
