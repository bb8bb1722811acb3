//! Distributed RAM, for small tables and FIFOs.

use rust_hdl::prelude::*;

/// A memory with a clocked write and a combinational read, which an FPGA builds from its look-up
/// tables (LUTs).
#[derive(LogicBlock)]
pub(crate) struct LutRam<T: Synth, const ADDRESS_BITS: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub d: Signal<In, T>,
    pub read_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub q: Signal<Out, T>,
    _rows: Vec<T>,
}

impl<T: Synth, const ADDRESS_BITS: usize> Default for LutRam<T, ADDRESS_BITS> {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            write_address: Signal::default(),
            d: Signal::default(),
            read_address: Signal::default(),
            q: Signal::default(),
            _rows: vec![T::default(); 1 << ADDRESS_BITS],
        }
    }
}

impl<T: Synth, const ADDRESS_BITS: usize> Logic for LutRam<T, ADDRESS_BITS> {
    fn update(&mut self) {
        if self.clock.pos_edge() && self.write.val() {
            self._rows[self.write_address.val().index()] = self.d.val();
        }
        self.q.next = self._rows[self.read_address.val().index()];
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (top_bit, last_row) = (T::BITS - 1, self._rows.len() - 1);
        Verilog::Custom(format!(
            "(* ram_style = \"distributed\" *) reg [{top_bit}:0] rows [0:{last_row}];
wire [{top_bit}:0] row = rows[read_address];
always @(posedge clock) if (write) rows[write_address] <= d;
always @(*) q = row;"
        ))
    }
}
