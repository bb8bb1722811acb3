//! The wide multiplier of the band check.

use rust_hdl::prelude::*;

/// Multiplies 41 bits by 24 in three cycles. The product must fit in 64 bits.
///
/// RustHDL multiplies only 16 bits by 16, so this sums six such products, each of which fits a DSP
/// block.
#[derive(LogicBlock, Default)]
pub(crate) struct Multiplier {
    pub clock: Signal<In, Clock>,
    pub wide: Signal<In, Bits<41>>,
    pub narrow: Signal<In, Bits<24>>,
    pub product: Signal<Out, Bits<64>>,
    wide_parts: [Signal<Local, Bits<16>>; 3],
    narrow_parts: [Signal<Local, Bits<16>>; 2],
    /// Part `i` of `wide` times part `j` of `narrow` is at `3 * j + i`.
    partials: [DFF<Bits<32>>; 6],
    low: Signal<Local, Bits<32>>,
    middle: Signal<Local, Bits<32>>,
    high: Signal<Local, Bits<32>>,
    /// `wide` times each part of `narrow`.
    rows: [DFF<Bits<57>>; 2],
    total: DFF<Bits<64>>,
}

impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide_parts[0].next = self.wide.val().get_bits::<16>(0);
        self.wide_parts[1].next = self.wide.val().get_bits::<16>(16);
        self.wide_parts[2].next = bit_cast::<16, 9>(self.wide.val().get_bits::<9>(32));
        self.narrow_parts[0].next = self.narrow.val().get_bits::<16>(0);
        self.narrow_parts[1].next = bit_cast::<16, 8>(self.narrow.val().get_bits::<8>(16));
        for j in 0..2 {
            for i in 0..3 {
                self.partials[3 * j + i].clock.next = self.clock.val();
                self.partials[3 * j + i].d.next =
                    self.wide_parts[i].val() * self.narrow_parts[j].val();
            }
            self.low.next = self.partials[3 * j].q.val();
            self.middle.next = self.partials[3 * j + 1].q.val();
            self.high.next = self.partials[3 * j + 2].q.val();
            // The outer two do not overlap, so a row needs one adder.
            self.rows[j].clock.next = self.clock.val();
            self.rows[j].d.next = (bit_cast::<57, 32>(self.low.val())
                | (bit_cast::<57, 32>(self.high.val()) << 32))
                + (bit_cast::<57, 32>(self.middle.val()) << 16);
        }
        clock!(self, clock, total);
        self.total.d.next = bit_cast::<64, 57>(self.rows[0].q.val())
            + (bit_cast::<64, 57>(self.rows[1].q.val()) << 16);
        self.product.next = self.total.q.val();
    }
}
