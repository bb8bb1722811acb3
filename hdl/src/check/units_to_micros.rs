//! Converts the price of a quote or an order to the finer scale of a reference price. The reference
//! selector and the band check each use one.

use rust_hdl::prelude::*;

use super::signals::{Micros, Units};

/// Multiplies ten-thousandths of a dollar by 100 to give millionths. It is combinational, and uses
/// shifts and adds, since 100 is 64 + 32 + 4.
#[derive(LogicBlock, Default)]
pub(super) struct UnitsToMicros {
    pub units: Signal<In, Units>,
    pub micros: Signal<Out, Micros>,
    wide: Signal<Local, Micros>,
}

impl Logic for UnitsToMicros {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide.next = bit_cast::<41, 35>(self.units.val());
        self.micros.next = (self.wide.val() << 6) + (self.wide.val() << 5) + (self.wide.val() << 2);
    }
}
