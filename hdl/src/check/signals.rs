//! The bundles that travel down the pipeline. Those that cross the wire follow `pricegate_abi`.

use pricegate_abi::{self as abi, Field, MICRO_BITS, QUOTE_BITS, message};
use rust_hdl::prelude::*;

use crate::parts::wire_enum;

pub(crate) const SYMBOL_BITS: usize = message::SYMBOL.width;

/// Ten-thousandths of a dollar. Zero is no price.
pub(crate) type Units = Bits<QUOTE_BITS>;
/// Millionths of a dollar. Zero is no price.
pub(crate) type Micros = Bits<MICRO_BITS>;
/// One bit for each lane.
pub(crate) type Lanes = Bits<{ abi::MAX_LANES }>;
/// A session's list of references.
pub(crate) type PickList = Bits<{ 3 * abi::figure::PICKS }>;

wire_enum!(Kind, 4: Nothing, Quote, Order, Sale, Status, Sweep, Lapse, Clear, Figure);
wire_enum!(Pick, 3: None, Nbbo, Pbbo, RoundLotSale, AnyLotSale, PriorClose);
wire_enum!(Outcome, 4: Accept, UnknownSymbol, BadSize, BadPrice, BadTick, BadCombination, NotPermitted,
    NotTrading, Halted, NoContra, MarketOrder, NoReference, PriceProtection, Query);

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Message {
    pub manual_bid: Bit,
    pub spare_1: Bits<2>,
    pub price: Micros,
    pub spare_44: Bits<16>,
    pub kind: Kind,
    pub manual_ask: Bit,
    pub spare_65: Bits<2>,
    pub operand: Units,
    pub lane: Bits<5>,
    pub symbol: Bits<SYMBOL_BITS>,
}

/// An order's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Terms {
    pub sell: Bit,
    pub inside_limit: Bit,
    pub market: Bit,
    pub ioc: Bit,
    pub routable_ioc: Bit,
    pub iso: Bit,
    pub alo: Bit,
    pub no_route: Bit,
    pub dmm: Bit,
    pub report_best: Bit,
    pub preset: Outcome,
}

/// A status message's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Status {
    pub session: Bits<2>,
    pub trading: Bit,
    pub halted: Bit,
    pub half_penny: Bit,
}

/// A sale message's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SaleTargets {
    pub round_lot: Bit,
    pub any_lot: Bit,
    pub prior_close: Bit,
}

/// A sweep's or a lapse's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SweepTerms {
    pub sell: Bit,
    pub one_lane: Bit,
}

/// The figure at `abi::figure::OPTIONS`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Options {
    pub own_lane: Bits<5>,
    pub round_down: Bit,
    pub bar_dmm: Bit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Best {
    pub nbb: Units,
    pub nbo: Units,
    pub pbb: Units,
    pub pbo: Units,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Answer {
    pub outcome: Outcome,
    pub pick: Pick,
    pub reference: Micros,
    pub best: Best,
}

/// Which of the best quotes exist.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Quoted {
    pub nbb: Bit,
    pub nbo: Bit,
    pub pbb: Bit,
    pub pbo: Bit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Sales {
    pub round_lot: Micros,
    pub any_lot: Micros,
    pub prior_close: Micros,
}

// In Verilog a bundle is its bits, so `.into()` is a wire there. These do the same for the Rust
// simulation, at the offsets that the host uses.

/// Reads fields out of the bits of a record that start at `base`.
struct Reader<const N: usize> {
    bits: Bits<N>,
    base: usize,
}

impl<const N: usize> Reader<N> {
    fn operand(bits: Bits<N>) -> Self {
        Reader { bits, base: message::OPERAND.offset }
    }

    fn flag(&self, field: Field) -> bool {
        self.bits.get_bit(field.offset - self.base)
    }

    fn value<const WIDTH: usize>(&self, field: Field) -> Bits<WIDTH> {
        self.bits.get_bits(field.offset - self.base)
    }
}

impl From<Bits<128>> for Message {
    fn from(bits: Bits<128>) -> Message {
        let read = Reader { bits, base: 0 };
        Message {
            manual_bid: read.flag(message::MANUAL_BID),
            price: read.value(message::PRICE),
            symbol: read.value(message::SYMBOL),
            manual_ask: read.flag(message::MANUAL_ASK),
            operand: read.value(message::OPERAND),
            lane: read.value(message::LANE),
            kind: read.value(message::KIND).into(),
            ..Message::default()
        }
    }
}

impl From<Units> for Terms {
    fn from(operand: Units) -> Terms {
        use message::order;
        let read = Reader::operand(operand);
        Terms {
            sell: read.flag(order::SELL),
            inside_limit: read.flag(order::INSIDE_LIMIT),
            market: read.flag(order::MARKET),
            ioc: read.flag(order::IOC),
            routable_ioc: read.flag(order::ROUTABLE_IOC),
            iso: read.flag(order::ISO),
            alo: read.flag(order::ALO),
            no_route: read.flag(order::NO_ROUTE),
            dmm: read.flag(order::DMM),
            report_best: read.flag(order::REPORT_BEST),
            preset: read.value(order::PRESET).into(),
        }
    }
}

impl From<Units> for Status {
    fn from(operand: Units) -> Status {
        use message::status;
        let read = Reader::operand(operand);
        Status {
            session: read.value(status::SESSION),
            trading: read.flag(status::TRADING),
            halted: read.flag(status::HALTED),
            half_penny: read.flag(status::HALF_PENNY),
        }
    }
}

impl From<Units> for SaleTargets {
    fn from(operand: Units) -> SaleTargets {
        use message::sale;
        let read = Reader::operand(operand);
        SaleTargets {
            round_lot: read.flag(sale::ROUND_LOT),
            any_lot: read.flag(sale::ANY_LOT),
            prior_close: read.flag(sale::PRIOR_CLOSE),
        }
    }
}

impl From<Units> for SweepTerms {
    fn from(operand: Units) -> SweepTerms {
        let read = Reader::operand(operand);
        SweepTerms {
            sell: read.flag(message::sweep::SELL),
            one_lane: read.flag(message::sweep::ONE_LANE),
        }
    }
}

impl From<Micros> for Options {
    fn from(bits: Micros) -> Options {
        use abi::figure;
        let read = Reader { bits, base: 0 };
        Options {
            own_lane: read.value(figure::OWN_LANE),
            round_down: read.flag(figure::ROUND_DOWN),
            bar_dmm: read.flag(figure::BAR_DMM),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Packing uses the order of declaration, as Verilog does; unpacking uses the host's offsets.
    fn assert_same_layout<T, const IN: usize, const OUT: usize>(used: impl Fn(usize) -> bool)
    where
        T: From<Bits<IN>> + Into<Bits<OUT>>,
    {
        for bit in (0..OUT).filter(|&bit| used(bit)) {
            let bits = Bits::<IN>::default().replace_bit(bit, true);
            assert_eq!(T::from(bits).into(), bit_cast::<OUT, IN>(bits), "bit {bit}");
        }
    }

    #[test]
    fn bundles_have_the_layout_of_the_wire() {
        assert_same_layout::<Message, 128, 128>(|bit| !matches!(bit, 1 | 2 | 44..60 | 65 | 66));
        assert_same_layout::<Terms, QUOTE_BITS, 14>(|_| true);
        assert_same_layout::<Status, QUOTE_BITS, 5>(|_| true);
        assert_same_layout::<SaleTargets, QUOTE_BITS, 3>(|_| true);
        assert_same_layout::<SweepTerms, QUOTE_BITS, 2>(|_| true);
        assert_same_layout::<Options, MICRO_BITS, 7>(|_| true);
        assert_eq!(Answer::BITS, abi::answer::BITS);
    }

    #[test]
    fn codes_are_those_of_the_wire() {
        for outcome in abi::Outcome::ALL {
            assert_eq!(
                format!("{:?}", Outcome::from(bits(outcome as u64))),
                format!("{outcome:?}")
            );
        }
        for pick in abi::Pick::ALL {
            assert_eq!(format!("{:?}", Pick::from(bits(pick as u64))), format!("{pick:?}"));
        }
        for kind in (0..16).filter_map(abi::Kind::from_code) {
            assert_eq!(format!("{:?}", Kind::from(bits(kind as u64))), format!("{kind:?}"));
        }
    }
}
