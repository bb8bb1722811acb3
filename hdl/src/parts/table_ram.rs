//! Block RAM or UltraRAM, for the tables that have a row for each symbol.

use rust_hdl::prelude::*;

/// A large single-port memory. A cycle either writes `d`, or reads: `q` has the row a cycle later.
///
/// RustHDL's own RAM has two ports and a depth fixed at compile time, and its Verilog does not
/// map to UltraRAM.
#[derive(LogicBlock)]
pub(crate) struct TableRam<T: Synth, const ADDRESS_BITS: usize> {
    pub clock: Signal<In, Clock>,
    /// Bits above the depth are ignored.
    pub address: Signal<In, Bits<ADDRESS_BITS>>,
    pub write: Signal<In, Bit>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    _rows: Vec<T>,
}

impl<T: Synth, const ADDRESS_BITS: usize> TableRam<T, ADDRESS_BITS> {
    pub(crate) fn new(rows: usize) -> Self {
        assert!(rows.is_power_of_two() && rows > 1 && clog2(rows) <= ADDRESS_BITS);
        Self {
            clock: Signal::default(),
            address: Signal::default(),
            write: Signal::default(),
            d: Signal::default(),
            q: Signal::default(),
            _rows: vec![T::default(); rows],
        }
    }
}

impl<T: Synth, const ADDRESS_BITS: usize> Logic for TableRam<T, ADDRESS_BITS> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let row = self.address.val().index() % self._rows.len();
            if self.write.val() {
                self._rows[row] = self.d.val();
            } else {
                self.q.next = self._rows[row];
            }
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (top_bit, last_row) = (T::BITS - 1, self._rows.len() - 1);
        let row = format!("rows[address[{}:0]]", clog2(self._rows.len()) - 1);
        // An UltraRAM is 72 bits wide, so a narrow table would waste most of one.
        let style = match T::BITS > 36 {
            true => "`ifdef PRICEGATE_URAM\n(* ram_style = \"ultra\" *)\n`endif\n",
            false => "",
        };
        Verilog::Custom(format!(
            "{style}reg [{top_bit}:0] rows [0:{last_row}];
always @(posedge clock) begin
   if (write) {row} <= d;
   else q <= {row};
end"
        ))
    }
}
