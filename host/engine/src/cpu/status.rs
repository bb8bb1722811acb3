//! A symbol's session, halt and tick, in one byte.

use pricegate_abi::message::{self, status};
use pricegate_abi::{Field, Message, UNITS_PER_DOLLAR};
use pricegate_rules::Tick;

/// The operand of the symbol's latest status message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SymbolStatus(pub u8);

impl SymbolStatus {
    pub(super) fn trading_in(session: usize) -> SymbolStatus {
        let message = Message::default()
            .with(status::SESSION, session as u64)
            .with_flag(status::TRADING, true);
        SymbolStatus(message.get(message::OPERAND) as u8)
    }

    #[inline(always)]
    pub(super) fn without_tick(self) -> SymbolStatus {
        SymbolStatus(self.0 & !(1 << (status::HALF_PENNY.offset - message::OPERAND.offset)))
    }

    #[inline(always)]
    pub(super) fn get(self, field: Field) -> usize {
        usize::from(self.0) >> (field.offset - message::OPERAND.offset) & field.max() as usize
    }

    #[inline(always)]
    pub(super) fn flag(self, field: Field) -> bool {
        self.get(field) != 0
    }

    pub(super) fn tick(self) -> Tick {
        if self.flag(status::HALF_PENNY) { Tick::HalfPenny } else { Tick::Penny }
    }

    /// A cent is 100 units, and half a cent is 50.
    #[inline(always)]
    pub(super) fn is_on_tick(self, price: u64) -> bool {
        price < UNITS_PER_DOLLAR || (price << self.get(status::HALF_PENNY)).is_multiple_of(100)
    }
}
