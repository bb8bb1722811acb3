use rust_hdl::prelude::*;

use super::signals::Units;

/// Whether a price is a multiple of 25 units, three cycles later and with no division. A cent is
/// 4 times 25 units and half a cent 2 times 25, so the low bits tell the rest.
#[derive(LogicBlock, Default)]
pub(super) struct MultipleOf25 {
    pub clock: Signal<In, Clock>,
    pub price: Signal<In, Units>,
    pub holds: Signal<Out, Bit>,
    folded: DFF<Bits<12>>,
    scaled: DFF<Bits<32>>,
    in_range: DFF<Bit>,
    inverse: Signal<Local, Bits<16>>,
}

impl Logic for MultipleOf25 {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, folded, scaled, in_range);
        // 1,024 leaves -1 when divided by 25, so ten-bit digits add with alternating signs.
        // 1,075 is a multiple of 25 that keeps the sum positive.
        self.folded.d.next = bit_cast::<12, 10>(self.price.val().get_bits::<10>(0))
            + bit_cast::<12, 10>(self.price.val().get_bits::<10>(20))
            + 1075
            - bit_cast::<12, 10>(self.price.val().get_bits::<10>(10))
            - bit_cast::<12, 5>(self.price.val().get_bits::<5>(30));
        // 3,113 is the inverse of 25 modulo 4,096, so it takes just the multiples to 0..=163.
        self.inverse.next = 3113.into();
        self.scaled.d.next = bit_cast::<16, 12>(self.folded.q.val()) * self.inverse.val();
        self.in_range.d.next = self.scaled.q.val().get_bits::<12>(0) <= 163;
        self.holds.next = self.in_range.q.val();
    }
}
