//! The types of the signals that pass between the core's blocks.
//!
//! A struct is a bundle of wires, with its first field in the lowest bits. Those that are part of a
//! message or an answer have the layout that `pricegate_abi` defines, where each field is
//! described.

use pricegate_abi::{self as abi, Field, MICRO_BITS, QUOTE_BITS, message};
use rust_hdl::prelude::*;

use crate::parts::wire_enum;

pub(crate) const SYMBOL_BITS: usize = message::SYMBOL.width;

/// Ten-thousandths of a dollar. Zero is no price.
pub(crate) type Units = Bits<QUOTE_BITS>;
/// Millionths of a dollar. Zero is no price.
pub(crate) type Micros = Bits<MICRO_BITS>;
/// One bit for each lane.
pub(crate) type LaneMask = Bits<{ abi::MAX_LANES }>;
/// A session's reference sources, three bits each, with the first choice lowest.
pub(crate) type SourceList = Bits<{ 3 * abi::parameter::MAX_REFERENCES }>;

wire_enum!(Kind, 4: Nothing, Quote, Order, Sale, Status, Sweep, Lapse, Clear, Parameter);
wire_enum!(ReferenceSource, 3: None, Nbbo, Pbbo, RoundLotSale, AnyLotSale, PriorClose);
wire_enum!(Outcome, 4: Accept, UnknownSymbol, BadSize, BadPrice, BadTick, BadCombination, NotPermitted,
    NotTrading, Halted, NoContra, MarketOrder, NoReference, PriceProtection, Query, Exempt);

// A code that is added to `pricegate_abi` fails the build here until the hardware knows it too.
const _: () = {
    assert!(abi::Kind::from_code(Kind::COUNT as u64).is_none());
    assert!(ReferenceSource::COUNT == abi::ReferenceSource::ALL.len());
    assert!(Outcome::COUNT == abi::Outcome::ALL.len());
};

/// A message from the host. Its kind says what `operand` holds. An unused field is named after its
/// bit offset.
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
pub(crate) struct OrderFlags {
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
    pub exempt: Bit,
}

/// A status message's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SymbolStatus {
    pub session: Bits<2>,
    pub trading: Bit,
    pub halted: Bit,
    pub half_penny: Bit,
}

/// A sale message's operand: one bit for each of the prices in [`Sales`].
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SaleFlags {
    pub round_lot: Bit,
    pub any_lot: Bit,
    pub prior_close: Bit,
}

/// A sweep's or a lapse's operand.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct SweepFlags {
    pub sell: Bit,
    pub one_lane: Bit,
}

/// The parameter at `abi::parameter::OPTIONS`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Options {
    pub own_lane: Bits<5>,
    pub round_down: Bit,
    pub no_dmm_inside_limit: Bit,
    pub accept_at_threshold: Bit,
    pub iso_exempt: Bit,
}

/// A symbol's national and protected best bid and offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct BestPrices {
    pub nbb: Units,
    pub nbo: Units,
    pub pbb: Units,
    pub pbo: Units,
}

/// The answer to an order.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Answer {
    pub outcome: Outcome,
    pub source: ReferenceSource,
    pub reference: Micros,
    pub best: BestPrices,
}

/// Which of the [`BestPrices`] exist.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct BestValid {
    pub nbb: Bit,
    pub nbo: Bit,
    pub pbb: Bit,
    pub pbo: Bit,
}

/// The prices other than quotes that can be a symbol's reference.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Sales {
    pub round_lot: Micros,
    pub any_lot: Micros,
    pub prior_close: Micros,
}

// In Verilog a bundle is just its bits, so `.into()` emits no logic. The Rust simulation needs real
// conversions, which follow. They use the host's offsets, and a test checks that the two agree.

/// Reads fields out of the bits of a record that start at `base`.
struct FieldReader<const N: usize> {
    bits: Bits<N>,
    base: usize,
}

impl<const N: usize> FieldReader<N> {
    fn operand(bits: Bits<N>) -> Self {
        FieldReader { bits, base: message::OPERAND.offset }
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
        let read = FieldReader { bits, base: 0 };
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

impl From<Units> for OrderFlags {
    fn from(operand: Units) -> OrderFlags {
        use message::order;
        let read = FieldReader::operand(operand);
        OrderFlags {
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
            exempt: read.flag(order::EXEMPT),
        }
    }
}

impl From<Units> for SymbolStatus {
    fn from(operand: Units) -> SymbolStatus {
        use message::status;
        let read = FieldReader::operand(operand);
        SymbolStatus {
            session: read.value(status::SESSION),
            trading: read.flag(status::TRADING),
            halted: read.flag(status::HALTED),
            half_penny: read.flag(status::HALF_PENNY),
        }
    }
}

impl From<Units> for SaleFlags {
    fn from(operand: Units) -> SaleFlags {
        use message::sale;
        let read = FieldReader::operand(operand);
        SaleFlags {
            round_lot: read.flag(sale::ROUND_LOT),
            any_lot: read.flag(sale::ANY_LOT),
            prior_close: read.flag(sale::PRIOR_CLOSE),
        }
    }
}

impl From<Units> for SweepFlags {
    fn from(operand: Units) -> SweepFlags {
        let read = FieldReader::operand(operand);
        SweepFlags {
            sell: read.flag(message::sweep::SELL),
            one_lane: read.flag(message::sweep::ONE_LANE),
        }
    }
}

impl From<Micros> for Options {
    fn from(bits: Micros) -> Options {
        use abi::parameter;
        let read = FieldReader { bits, base: 0 };
        Options {
            own_lane: read.value(parameter::OWN_LANE),
            round_down: read.flag(parameter::ROUND_DOWN),
            no_dmm_inside_limit: read.flag(parameter::NO_DMM_INSIDE_LIMIT),
            accept_at_threshold: read.flag(parameter::ACCEPT_AT_THRESHOLD),
            iso_exempt: read.flag(parameter::ISO_EXEMPT),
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
        assert_same_layout::<OrderFlags, QUOTE_BITS, 15>(|_| true);
        assert_same_layout::<SymbolStatus, QUOTE_BITS, 5>(|_| true);
        assert_same_layout::<SaleFlags, QUOTE_BITS, 3>(|_| true);
        assert_same_layout::<SweepFlags, QUOTE_BITS, 2>(|_| true);
        assert_same_layout::<Options, MICRO_BITS, 9>(|_| true);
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
        for source in abi::ReferenceSource::ALL {
            assert_eq!(
                format!("{:?}", ReferenceSource::from(bits(source as u64))),
                format!("{source:?}")
            );
        }
        for kind in (0..16).filter_map(abi::Kind::from_code) {
            assert_eq!(format!("{:?}", Kind::from(bits(kind as u64))), format!("{kind:?}"));
        }
    }
}
