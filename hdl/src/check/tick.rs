//! The hard half of the validator's test that a price is on the tick. It runs in cycles 1 to 4.

use rust_hdl::prelude::*;

use super::signals::Units;

/// Tests whether a price is a multiple of 25 units, in three cycles and with no division.
///
/// A cent is 100 units and half a cent is 50, so the validator needs only this and the price's two
/// low bits.
#[derive(LogicBlock, Default)]
pub(super) struct MultipleOf25 {
    pub clock: Signal<In, Clock>,
    pub price: Signal<In, Units>,
    pub is_multiple: Signal<Out, Bit>,
    folded: DFF<Bits<12>>,
    scaled: DFF<Bits<32>>,
    in_range: DFF<Bit>,
    inverse: Signal<Local, Bits<16>>,
}

impl Logic for MultipleOf25 {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, folded, scaled, in_range);
        // Fold the price into 12 bits that have the same remainder. 1,024 is -1 modulo 25, so the
        // ten-bit digits add with alternating signs. 1,075 is a multiple of 25 that keeps the
        // sum positive.
        self.folded.d.next = bit_cast::<12, 10>(self.price.val().get_bits::<10>(0))
            + bit_cast::<12, 10>(self.price.val().get_bits::<10>(20))
            + 1075
            - bit_cast::<12, 10>(self.price.val().get_bits::<10>(10))
            - bit_cast::<12, 5>(self.price.val().get_bits::<5>(30));
        // 3,113 is the inverse of 25 modulo 4,096. Multiplying by it maps the multiples of 25 to
        // 0..=163, and every other value to something larger.
        self.inverse.next = 3113.into();
        self.scaled.d.next = bit_cast::<16, 12>(self.folded.q.val()) * self.inverse.val();
        self.in_range.d.next = self.scaled.q.val().get_bits::<12>(0) <= 163;
        self.is_multiple.next = self.in_range.q.val();
    }
}
