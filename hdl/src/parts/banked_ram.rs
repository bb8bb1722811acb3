//! A wide memory of many block RAMs.

use rust_hdl::prelude::*;

use super::{BlockRam, Stages};

const BANKS: usize = 4;

/// A [`BlockRam`] of 104 bits with a register on each input, so `q` takes two cycles. It is cut into
/// banks with their own copies of the addresses, so that no register drives more than a few blocks.
#[derive(LogicBlock)]
pub(crate) struct BankedRam<const ADDRESS_BITS: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub d: Signal<In, Bits<104>>,
    pub read_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub q: Signal<Out, Bits<104>>,
    banks: [BlockRam<Bits<26>, ADDRESS_BITS>; BANKS],
    writes: [Stages<Bit>; BANKS],
    write_addresses: [Stages<Bits<ADDRESS_BITS>>; BANKS],
    read_addresses: [Stages<Bits<ADDRESS_BITS>>; BANKS],
    written: Stages<Bits<104>>,
    part: Signal<Local, Bits<26>>,
    joined: Signal<Local, Bits<104>>,
}

impl<const ADDRESS_BITS: usize> Default for BankedRam<ADDRESS_BITS> {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            write_address: Signal::default(),
            d: Signal::default(),
            read_address: Signal::default(),
            q: Signal::default(),
            banks: Default::default(),
            writes: std::array::from_fn(|_| Stages::new(1)),
            write_addresses: std::array::from_fn(|_| Stages::new(1)),
            read_addresses: std::array::from_fn(|_| Stages::new(1)),
            written: Stages::new(1),
            part: Signal::default(),
            joined: Signal::default(),
        }
    }
}

impl<const ADDRESS_BITS: usize> Logic for BankedRam<ADDRESS_BITS> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, written);
        self.written.d.next = self.d.val();
        self.joined.next = 0.into();
        for i in 0..self.banks.len() {
            self.writes[i].clock.next = self.clock.val();
            self.writes[i].d.next = self.write.val();
            self.write_addresses[i].clock.next = self.clock.val();
            self.write_addresses[i].d.next = self.write_address.val();
            self.read_addresses[i].clock.next = self.clock.val();
            self.read_addresses[i].d.next = self.read_address.val();
            self.banks[i].clock.next = self.clock.val();
            self.banks[i].write.next = self.writes[i].q.val();
            self.banks[i].write_address.next = self.write_addresses[i].q.val();
            self.banks[i].read_address.next = self.read_addresses[i].q.val();
            self.banks[i].d.next = self.written.q.val().get_bits::<26>(26 * i);
            self.part.next = self.banks[i].q.val();
            self.joined.next =
                (self.joined.val() >> 26) | (bit_cast::<104, 26>(self.part.val()) << 78);
        }
        self.q.next = self.joined.val();
    }
}
