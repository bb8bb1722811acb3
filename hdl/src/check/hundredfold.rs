use rust_hdl::prelude::*;

use super::signals::{Micros, Units};

/// Ten-thousandths of a dollar to millionths, with no register: 100 is 64 + 32 + 4.
#[derive(LogicBlock, Default)]
pub(super) struct Hundredfold {
    pub units: Signal<In, Units>,
    pub micros: Signal<Out, Micros>,
    wide: Signal<Local, Micros>,
}

impl Logic for Hundredfold {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide.next = bit_cast::<41, 35>(self.units.val());
        self.micros.next = (self.wide.val() << 6) + (self.wide.val() << 5) + (self.wide.val() << 2);
    }
}
