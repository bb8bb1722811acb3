//! A small synchronous FIFO.

use rust_hdl::prelude::*;

use super::LutRam;

/// A first-word-fall-through FIFO: an entry pushed into an empty one is on `q` in the next cycle.
///
/// It has no full flag. The block that pushes must know that there is room, and keep one row free.
#[derive(LogicBlock, Default)]
pub struct Fifo<T: Synth, const ADDRESS_BITS: usize> {
    /// The only clock.
    pub clock: Signal<In, Clock>,
    /// Empties the FIFO, and ignores `push`.
    pub clear: Signal<In, Bit>,
    /// Adds `d`.
    pub push: Signal<In, Bit>,
    /// What is pushed.
    pub d: Signal<In, T>,
    /// The FIFO is not empty.
    pub valid: Signal<Out, Bit>,
    /// The head.
    pub q: Signal<Out, T>,
    /// Takes the head, if there is one.
    pub pop: Signal<In, Bit>,
    rows: LutRam<T, ADDRESS_BITS>,
    head: DFF<Bits<ADDRESS_BITS>>,
    tail: DFF<Bits<ADDRESS_BITS>>,
    filled: DFF<Bit>,
    after_head: Signal<Local, Bits<ADDRESS_BITS>>,
}

impl<T: Synth, const ADDRESS_BITS: usize> Logic for Fifo<T, ADDRESS_BITS> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, filled);
        clock!(self, clock, rows);
        self.rows.write.next = self.push.val();
        self.rows.write_address.next = self.tail.q.val();
        self.rows.d.next = self.d.val();
        self.rows.read_address.next = self.head.q.val();
        self.q.next = self.rows.q.val();
        self.valid.next = self.filled.q.val();

        self.after_head.next = self.head.q.val() + 1;
        if self.pop.val() & self.filled.q.val() {
            self.head.d.next = self.after_head.val();
            self.filled.d.next = self.after_head.val() != self.tail.q.val();
        }
        if self.push.val() {
            self.tail.d.next = self.tail.q.val() + 1;
            self.filled.d.next = true;
        }
        if self.clear.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.filled.d.next = false;
        }
    }
}
