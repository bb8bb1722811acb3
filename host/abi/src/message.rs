//! The 16-byte message, host to back end.
//!
//! The layout suits the CPU path. The low half of each word is a price above its flags, ready to
//! be stored as it is, and the lane and symbol together are the index to store it at.

use bytemuck::{Pod, Zeroable};

use crate::{Field, MICRO_BITS, QUOTE_BITS};

/// Quote: the bid is manual.
pub const MANUAL_BID: Field = Field::at(0, 1);
/// The bid, the limit of an order or sweep, a sale or a parameter. Zero is no price.
pub const PRICE: Field = Field::at(3, MICRO_BITS);
/// A [`Kind`]. A back end ignores the codes that are not one.
pub const KIND: Field = Field::at(60, 4);
/// Quote: the offer is manual.
pub const MANUAL_ASK: Field = Field::at(64, 1);
/// Quote: the offer, or zero. Other kinds keep the fields of their own module here.
pub const OPERAND: Field = Field::at(67, QUOTE_BITS);
/// The venue's lane.
pub const LANE: Field = OPERAND.then(5);
/// The symbol; for a parameter, its address.
pub const SYMBOL: Field = LANE.then(21);

const FIRST_BIT: Field = Field::at(OPERAND.offset, 1);

/// Fields of a [`Kind::Order`].
pub mod order {
    use super::{FIRST_BIT, Field};

    /// A sell or short sale.
    pub const SELL: Field = FIRST_BIT;
    /// An Inside Limit Order.
    pub const INSIDE_LIMIT: Field = SELL.then(1);
    /// A Market Order. Its price must be zero.
    pub const MARKET: Field = INSIDE_LIMIT.then(1);
    /// Time in force `ioc` or `fok`.
    pub const IOC: Field = MARKET.then(1);
    /// Time in force `routable_ioc`.
    pub const ROUTABLE_IOC: Field = IOC.then(1);
    /// Intermarket Sweep Order.
    pub const ISO: Field = ROUTABLE_IOC.then(1);
    /// Add liquidity only.
    pub const ALO: Field = ISO.then(1);
    /// Never routed.
    pub const NO_ROUTE: Field = ALO.then(1);
    /// From a DMM unit.
    pub const DMM: Field = NO_ROUTE.then(1);
    /// The answer is to carry the NBBO and PBBO.
    pub const REPORT_BEST: Field = DMM.then(1);
    /// Unless zero, the [`Outcome`](crate::Outcome) to give: the order has an error that a message
    /// cannot carry, or is only a query.
    pub const PRESET: Field = REPORT_BEST.then(4);
    /// The band does not apply to this type of order, which needs no price.
    pub const EXEMPT: Field = PRESET.then(1);
}

/// Fields of a [`Kind::Status`].
pub mod status {
    use super::{FIRST_BIT, Field};

    /// Which session's parameters apply.
    pub const SESSION: Field = Field::at(FIRST_BIT.offset, 2);
    /// The symbol trades in that session.
    pub const TRADING: Field = SESSION.then(1);
    /// The symbol is halted.
    pub const HALTED: Field = TRADING.then(1);
    /// Its tick from $1.00 up is $0.005.
    pub const HALF_PENNY: Field = HALTED.then(1);
}

/// Fields of a [`Kind::Sale`]: which of the three stored prices it sets.
pub mod sale {
    use super::{FIRST_BIT, Field};

    /// The round-lot sale.
    pub const ROUND_LOT: Field = FIRST_BIT;
    /// The any-lot sale.
    pub const ANY_LOT: Field = ROUND_LOT.then(1);
    /// The prior close.
    pub const PRIOR_CLOSE: Field = ANY_LOT.then(1);
}

/// Fields of a [`Kind::Sweep`] or [`Kind::Lapse`].
pub mod sweep {
    use super::{FIRST_BIT, Field};

    /// The sweep was a sell, so it concerns bids.
    pub const SELL: Field = FIRST_BIT;
    /// Only the lane that the message names is swept.
    pub const ONE_LANE: Field = SELL.then(1);
}

/// What a message does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Replaces one lane's bid and offer, and ends its marks.
    Quote = 1,
    /// Asks for an answer.
    Order = 2,
    /// Sets a last sale or the prior close, in millionths of a dollar.
    Sale = 3,
    /// Sets a symbol's session, halt and tick.
    Status = 4,
    /// Marks away quotes at or better than the limit.
    Sweep = 5,
    /// Ends every mark on one side.
    Lapse = 6,
    /// Empties every lane of a symbol. A symbol must get this, a status and all three sale
    /// prices before its first order or sweep, since memory starts undefined.
    Clear = 7,
    /// Sets one of the rulebook's [parameters](crate::parameter).
    Parameter = 8,
}

impl Kind {
    /// The released name of [`Kind::Parameter`].
    #[doc(hidden)]
    #[expect(non_upper_case_globals, reason = "it stands in for a variant")]
    pub const Figure: Kind = Kind::Parameter;

    /// The kind with this code.
    #[inline]
    pub const fn from_code(code: u64) -> Option<Kind> {
        Some(match code {
            1 => Kind::Quote,
            2 => Kind::Order,
            3 => Kind::Sale,
            4 => Kind::Status,
            5 => Kind::Sweep,
            6 => Kind::Lapse,
            7 => Kind::Clear,
            8 => Kind::Parameter,
            _ => return None,
        })
    }
}

/// One message. Bits that its kind does not use must be zero; all zeros does nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Message(pub [u64; 2]);

// Programs get their messages from the encoder, and need not look inside.
#[doc(hidden)]
impl Message {
    /// A message whose other fields are zero.
    #[inline(always)]
    pub const fn new(kind: Kind, symbol: usize) -> Message {
        Message([0; 2]).with(KIND, kind as u64).with(SYMBOL, symbol as u64)
    }

    /// Sets a field that is zero so far.
    #[inline(always)]
    #[must_use]
    pub const fn with(mut self, field: Field, value: u64) -> Message {
        field.put(&mut self.0, value);
        self
    }

    /// Sets a one-bit field that is zero so far.
    #[inline(always)]
    #[must_use]
    pub const fn with_flag(self, field: Field, set: bool) -> Message {
        self.with(field, set as u64)
    }

    /// Reads a field.
    #[inline(always)]
    pub const fn get(self, field: Field) -> u64 {
        field.get(&self.0)
    }

    /// Reads a one-bit field.
    #[inline(always)]
    pub const fn flag(self, field: Field) -> bool {
        self.get(field) != 0
    }

    /// Bits `32 * index` and up. Read in place, this is one 32-bit load.
    #[inline(always)]
    pub fn quarter(&self, index: usize) -> u32 {
        bytemuck::cast_ref::<Message, [u32; 4]>(self)
            [index ^ usize::from(cfg!(target_endian = "big"))]
    }

    /// Whether it is of this kind.
    #[inline(always)]
    pub const fn is(self, kind: Kind) -> bool {
        self.get(KIND) == kind as u64
    }

    /// The symbol, or a parameter's address.
    #[inline(always)]
    pub const fn symbol(self) -> usize {
        self.get(SYMBOL) as usize
    }

    /// The venue's lane.
    #[inline(always)]
    pub const fn lane(self) -> usize {
        self.get(LANE) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_is_pinned() {
        assert_eq!((size_of::<Message>(), align_of::<Message>()), (16, 16));
        let quote = Message::new(Kind::Quote, 0x1f_0001)
            .with(PRICE, 0x4_0000_0003)
            .with(OPERAND, 0x4_0000_0005)
            .with(LANE, 17)
            .with_flag(MANUAL_ASK, true);
        assert_eq!(quote.0, [0x1000_0020_0000_0018, 0xf800_0c60_0000_0029]);
        let offsets =
            [order::SELL, order::DMM, order::PRESET, status::HALF_PENNY, sale::PRIOR_CLOSE];
        assert_eq!(offsets.map(|field| field.offset), [67, 75, 77, 71, 69]);
    }
}
