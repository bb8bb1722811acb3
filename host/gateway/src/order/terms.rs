//! An order's terms, as the client wrote them and the journal stores them.

use pricegate_engine::{Order, OrderType, Price, Shares, Side, TimeInForce, unknown_variant};
use pricegate_fix::order::{self, Instructions, OrderFields};
use serde::{Deserialize, Serialize};
use smol_str::{SmolStr, format_smolstr};

/// The journal's copy of [`OrderType`], whose variants are free to move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StoredOrderType {
    Limit,
    InsideLimit,
    Market,
}

impl From<OrderType> for StoredOrderType {
    fn from(order_type: OrderType) -> StoredOrderType {
        match order_type {
            OrderType::Limit => StoredOrderType::Limit,
            OrderType::InsideLimit => StoredOrderType::InsideLimit,
            OrderType::Market => StoredOrderType::Market,
            other => unknown_variant!(other),
        }
    }
}

impl From<StoredOrderType> for OrderType {
    fn from(stored: StoredOrderType) -> OrderType {
        match stored {
            StoredOrderType::Limit => OrderType::Limit,
            StoredOrderType::InsideLimit => OrderType::InsideLimit,
            StoredOrderType::Market => OrderType::Market,
        }
    }
}

/// The terms in a new order or a replace. A replace may leave any of them out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Terms {
    pub symbol: SmolStr,
    pub suffix: SmolStr,
    pub account: SmolStr,
    /// The code in Side(54), which reports repeat exactly.
    pub side_code: Option<u8>,
    pub order_type: Option<StoredOrderType>,
    /// In billionths of a dollar.
    pub price: Option<i64>,
    /// In millionths of a share.
    pub size: Option<i64>,
    /// The displayed size, in millionths of a share.
    pub display: Option<i64>,
    /// The time in force, as [`Terms::store_time_in_force`] gives it.
    pub ioc: Option<bool>,
    // These four are the fields of `Instructions`.
    pub iso: bool,
    pub alo: bool,
    pub routable: bool,
    pub no_route: bool,
}

impl Terms {
    /// The journal's form of a time in force: whether it is immediate-or-cancel (IOC).
    pub(crate) fn store_time_in_force(time_in_force: TimeInForce) -> bool {
        match time_in_force {
            TimeInForce::Day => false,
            TimeInForce::Ioc | TimeInForce::RoutableIoc => true,
            other => unknown_variant!(other),
        }
    }

    pub(crate) fn is_ioc(&self) -> bool {
        self.ioc == Some(true)
    }

    /// The symbol with its suffix, such as `BRK B`.
    pub(crate) fn full_symbol(&self) -> SmolStr {
        match self.suffix.as_str() {
            "" => self.symbol.clone(),
            suffix => format_smolstr!("{} {suffix}", self.symbol),
        }
    }

    /// `None` if the side was left out, or is not supported.
    pub(crate) fn side(&self) -> Option<Side> {
        order::side(&[self.side_code?])
    }

    fn order_type_or_default(&self) -> OrderType {
        self.order_type.map(OrderType::from).unwrap_or_default()
    }

    /// The limit price. A market order has none, even if the client wrote a price.
    pub(crate) fn limit(&self) -> Option<Price> {
        let has_limit = order::has_limit_price(self.order_type_or_default());
        self.price.filter(|_| has_limit).map(Price::from_nanos)
    }

    /// The size in whole shares, or zero if it is missing, fractional or negative.
    pub(crate) fn shares(&self) -> u64 {
        self.size.and_then(|size| Shares::from_millionths(size).whole()).unwrap_or(0)
    }

    /// The order to check. `is_dmm` says that the client is a Designated Market Maker unit.
    pub(crate) fn to_order(&self, is_dmm: bool) -> Order {
        let Terms { iso, alo, routable, no_route, .. } = *self;
        let fields = OrderFields {
            side: self.side().unwrap_or(Side::Buy),
            order_type: self.order_type_or_default(),
            time_in_force: if self.is_ioc() { TimeInForce::Ioc } else { TimeInForce::Day },
            price: self.price.map(Price::from_nanos),
            // The price check allows an order with no size, but a live order needs one. A size of
            // zero gets it rejected as `bad_size`.
            order_qty: Some(Shares::from_millionths(self.size.unwrap_or(0))),
            max_floor: self.display.map(Shares::from_millionths),
            instructions: Instructions { iso, alo, routable, no_route },
        };
        let mut order = fields.to_order();
        order.flags.dmm = is_dmm;
        order
    }

    /// These terms after a replace, which may change the price, the size, and whether a sell is
    /// marked short.
    pub(crate) fn amended(&self, new: &Terms) -> Terms {
        Terms {
            side_code: new.side_code.or(self.side_code),
            price: new.price.or(self.price),
            size: new.size.or(self.size),
            ..self.clone()
        }
    }

    /// Names the first term that a replace changes and may not. The caller compares the symbols,
    /// since one symbol has several spellings.
    pub(crate) fn forbidden_change(&self, new: &Terms) -> Option<&'static str> {
        let is_buy = |terms: &Terms| terms.side().map(Side::is_buy);
        let modifiers = |terms: &Terms| [terms.iso, terms.alo, terms.no_route];
        let adds_modifier =
            modifiers(new).iter().zip(modifiers(self)).any(|(&new, old)| new && !old);
        [
            (is_buy(new).is_some() && is_buy(new) != is_buy(self), "side"),
            (new.order_type.is_some() && new.order_type != self.order_type, "type"),
            (new.is_ioc(), "time in force"),
            (adds_modifier, "modifiers"),
        ]
        .into_iter()
        .find_map(|(has_changed, term)| has_changed.then_some(term))
    }
}
