//! What the fields of an order mean, with the codes and private tags of NYSE Pillar.
//!
//! A caller looks up each code with [`side`], [`order_type`] and [`time_in_force`], reads the
//! numbers in its own way, and hands all of them to [`OrderFields::to_order`]. A look-up gives
//! `None` for a code that no rule covers: the gateway then rejects the order as `unsupported`, and
//! the log reader reports a bad row.
//!
//! FIX 4.2 has two order types that also give a time in force. See [`on_close_type`].
//!
//! To support another code, add it to its table here, and to the sentence beside that table.
//!
//! ```
//! use pricegate_fix::order::{self, Instructions, OrderFields};
//! use pricegate_fix::tag;
//! use pricegate_rules::{Price, TimeInForce};
//!
//! let fields = OrderFields {
//!     side: order::side(b"1").unwrap(),
//!     short_exempt: false,
//!     order_type: order::order_type(b"2").unwrap(),
//!     time_in_force: order::time_in_force(b"3").unwrap(),
//!     price: Some(Price::from_cents(1_000)),
//!     order_qty: None,
//!     max_floor: None,
//!     instructions: Instructions::read(|tag| if tag == tag::ROUTING_INST { b"R" } else { b"" }),
//! };
//! assert_eq!(fields.to_order().tif, TimeInForce::RoutableIoc);
//! ```

use pricegate_rules::{Order, OrderType, Price, Shares, Side, TimeInForce, unknown_variant};

use crate::tag;

/// The code in Side(54) of a short sale that is exempt from the short sale restriction.
const SHORT_EXEMPT: u8 = b'6';

/// The codes of Side(54).
const SIDES: &[(u8, Side)] =
    &[(b'1', Side::Buy), (b'2', Side::Sell), (b'5', Side::Short), (SHORT_EXEMPT, Side::Short)];

/// The codes of OrdType(40). 7 has this meaning only at Pillar.
///
/// ExecInst(18) says what a pegged order follows, and that changes no verdict. So an order that has
/// such an instruction with another type, as a midpoint order may, keeps that type.
const ORDER_TYPES: &[(u8, OrderType)] = &[
    (b'1', OrderType::Market),
    (b'2', OrderType::Limit),
    (b'3', OrderType::Stop),
    (b'4', OrderType::StopLimit),
    (b'7', OrderType::InsideLimit),
    (b'P', OrderType::Peg),
];

/// FIX 4.2's codes of OrdType(40) for the closing auction. It has a third, `A`, which does not say
/// whether the order has a limit.
const ON_CLOSE_TYPES: &[(u8, OrderType)] = &[(b'5', OrderType::Market), (b'B', OrderType::Limit)];

/// What to tell a user whose OrdType(40) is in neither table.
pub const UNSUPPORTED_ORDER_TYPE: &str = "only market (1), limit (2), stop (3), stop limit (4), \
    market on close (5), inside limit (7), limit on close (B) and pegged (P) are checked";

/// The codes of TimeInForce(59). A routable IOC order has no code: see [`Instructions::routable`].
/// FIX 4.2 lacks 7, but Pillar uses it in that version too.
const TIMES_IN_FORCE: &[(u8, TimeInForce)] = &[
    (b'0', TimeInForce::Day),
    (b'1', TimeInForce::Gtc),
    (b'2', TimeInForce::OnOpen),
    (b'3', TimeInForce::Ioc),
    (b'4', TimeInForce::Fok),
    (b'6', TimeInForce::Gtd),
    (b'7', TimeInForce::OnClose),
];

/// What to tell a user whose TimeInForce(59) is not in the table.
pub const UNSUPPORTED_TIME_IN_FORCE: &str = "only day (0), GTC (1), on open (2), IOC (3), \
    FOK (4), GTD (6) and on close (7) are checked";

/// What to tell a user whose TimeInForce(59) contradicts an [`on_close_type`].
pub const NOT_FOR_AUCTION: &str =
    "the order's type is for an auction, so use day (0) or that auction";

/// The tags whose values make up an [`OrderFields`].
pub const TAGS: [u32; 9] = [
    tag::SIDE,
    tag::PRICE,
    tag::ORDER_QTY,
    tag::ORD_TYPE,
    tag::TIME_IN_FORCE,
    tag::EXEC_INST,
    tag::MAX_FLOOR,
    tag::ROUTING_INST,
    tag::EXTENDED_EXEC_INST,
];

#[inline]
fn look_up<T: Copy>(table: &[(u8, T)], value: &[u8]) -> Option<T> {
    table.iter().find(|(code, _)| value == [*code]).map(|&(_, meaning)| meaning)
}

#[inline]
fn code_of<T: PartialEq>(table: &[(u8, T)], wanted: T) -> Option<u8> {
    table.iter().find(|(_, meaning)| *meaning == wanted).map(|&(code, _)| code)
}

/// The meaning of a value of Side(54).
#[inline]
pub fn side(value: &[u8]) -> Option<Side> {
    look_up(SIDES, value)
}

/// Whether a value of Side(54) marks a short sale as exempt from the short sale restriction.
#[inline]
pub fn is_short_exempt(value: &[u8]) -> bool {
    value == [SHORT_EXEMPT]
}

/// The meaning of a value of OrdType(40), unless it is an [`on_close_type`].
#[inline]
pub fn order_type(value: &[u8]) -> Option<OrderType> {
    look_up(ORDER_TYPES, value)
}

/// The code to write in OrdType(40), if the type has one.
#[inline]
pub fn order_type_code(order_type: OrderType) -> Option<u8> {
    code_of(ORDER_TYPES, order_type)
}

/// The meaning of a value of OrdType(40) that also says that the order is for the closing auction.
/// See [`auction_time_in_force`].
#[inline]
pub fn on_close_type(value: &[u8]) -> Option<OrderType> {
    look_up(ON_CLOSE_TYPES, value)
}

/// The code in OrdType(40) by which FIX 4.2 sends this type to the closing auction, if it has one.
#[inline]
pub fn on_close_type_code(order_type: OrderType) -> Option<u8> {
    code_of(ON_CLOSE_TYPES, order_type)
}

/// The time in force of an order whose type sends it to `auction`, given the one in its
/// TimeInForce(59). `None` if the two contradict each other.
#[inline]
pub fn auction_time_in_force(auction: TimeInForce, written: TimeInForce) -> Option<TimeInForce> {
    [TimeInForce::Day, auction].contains(&written).then_some(auction)
}

/// The meaning of a value of TimeInForce(59).
#[inline]
pub fn time_in_force(value: &[u8]) -> Option<TimeInForce> {
    look_up(TIMES_IN_FORCE, value)
}

/// The code to write in TimeInForce(59), if the time in force has one.
#[inline]
pub fn time_in_force_code(time_in_force: TimeInForce) -> Option<u8> {
    code_of(TIMES_IN_FORCE, time_in_force)
}

/// Whether Price(44) counts for an order of this type. Where it does not, it need not be read.
#[inline]
pub fn has_limit_price(order_type: OrderType) -> bool {
    match order_type {
        OrderType::Limit | OrderType::InsideLimit | OrderType::Peg | OrderType::StopLimit => true,
        OrderType::Market | OrderType::Stop => false,
        other => unknown_variant!(other),
    }
}

/// The instructions that modify an order. Other values of their tags have no effect on a check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instructions {
    /// An Intermarket Sweep Order: `f` among the values of ExecInst(18).
    pub iso: bool,
    /// Add liquidity only: `A` in ExtendedExecInst(9416).
    pub alo: bool,
    /// An IOC order may be routed to other venues: `R` in RoutingInst(9303).
    pub routable: bool,
    /// The order is never routed: `N` in RoutingInst(9303).
    pub no_route: bool,
}

impl Instructions {
    /// Reads them from a message. `value_of` gives a tag's value, or nothing if it is absent.
    #[inline]
    pub fn read<'a>(value_of: impl Fn(u32) -> &'a [u8]) -> Instructions {
        let routing = value_of(tag::ROUTING_INST);
        Instructions {
            iso: value_of(tag::EXEC_INST).contains(&b'f'),
            alo: value_of(tag::EXTENDED_EXEC_INST) == b"A",
            routable: routing == b"R",
            no_route: routing == b"N",
        }
    }
}

/// The fields of an order, each read on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OrderFields {
    /// Side(54).
    pub side: Side,
    /// Whether Side(54) [marks the order exempt](is_short_exempt).
    pub short_exempt: bool,
    /// OrdType(40).
    pub order_type: OrderType,
    /// TimeInForce(59), which is day if the message has none.
    pub time_in_force: TimeInForce,
    /// Price(44).
    pub price: Option<Price>,
    /// OrderQty(38).
    pub order_qty: Option<Shares>,
    /// MaxFloor(111), the displayed size of a Reserve Order.
    pub max_floor: Option<Shares>,
    /// ExecInst(18), RoutingInst(9303) and ExtendedExecInst(9416).
    pub instructions: Instructions,
}

impl OrderFields {
    /// The order that the fields describe together.
    #[inline]
    pub fn to_order(self) -> Order {
        let Instructions { iso, alo, routable, no_route } = self.instructions;
        let mut order = Order::market(self.side);
        order.order_type = self.order_type;
        let is_routable_ioc = routable && self.time_in_force == TimeInForce::Ioc;
        order.tif = if is_routable_ioc { TimeInForce::RoutableIoc } else { self.time_in_force };
        order.price = self.price.filter(|_| has_limit_price(self.order_type));
        order.size = self.order_qty;
        order.display = self.max_floor;
        (order.flags.iso, order.flags.alo, order.flags.no_route) = (iso, alo, no_route);
        order.flags.short_exempt = self.short_exempt;
        order
    }
}
