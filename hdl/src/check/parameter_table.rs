//! The rulebook's parameters: its tiers, percentages, floors, lists of reference sources and
//! options.
//!
//! The table sits beside the pipeline. `Parameter` messages write it, and the other blocks read it
//! as an order passes them.

use pricegate_abi::parameter::{self, FACTOR_BITS, TIERS};
use rust_hdl::prelude::*;

use super::signals::{Message, Micros, Options, SourceList};
use crate::parts::{LutRam, constant};

/// Holds each parameter at its address in `pricegate_abi::parameter`. Reads are combinational.
#[derive(LogicBlock)]
pub(super) struct ParameterTable {
    pub clock: Signal<In, Clock>,
    /// Stores the parameter in `message`.
    pub write: Signal<In, Bit>,
    pub message: Signal<In, Message>,
    pub options: Signal<Out, Options>,
    /// The highest reference price in each tier but the last.
    pub bounds: [Signal<Out, Micros>; TIERS - 1],
    /// Selects `factor` by session, side and tier. A factor is 1 plus or minus the percentage.
    pub factor_address: Signal<In, Bits<6>>,
    pub factor: Signal<Out, Bits<FACTOR_BITS>>,
    /// Selects `floor`, the narrowest that the band may be.
    pub floor_session: Signal<In, Bits<2>>,
    pub floor: Signal<Out, Micros>,
    /// Selects `sources`.
    pub sources_session: Signal<In, Bits<2>>,
    pub sources: Signal<Out, SourceList>,
    stored_options: DFF<Options>,
    stored_bounds: [DFF<Micros>; TIERS - 1],
    factors: LutRam<Bits<FACTOR_BITS>, 6>,
    floors: LutRam<Micros, 2>,
    source_lists: LutRam<SourceList, 2>,
    address: Signal<Local, Bits<7>>,
    session_base: Signal<Local, Bits<7>>,
    value: Signal<Local, Micros>,
    bound_addresses: [Constant<Bits<7>>; TIERS - 1],
    floors_base: Constant<Bits<7>>,
    sources_base: Constant<Bits<7>>,
    options_address: Constant<Bits<7>>,
}

impl Default for ParameterTable {
    fn default() -> Self {
        // The decoding below takes the low bits of an address as the row within its table.
        assert!(
            parameter::bound(0) == 64
                && (parameter::floor(0) | parameter::references(0)).is_multiple_of(4)
        );
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            message: Signal::default(),
            options: Signal::default(),
            bounds: Default::default(),
            factor_address: Signal::default(),
            factor: Signal::default(),
            floor_session: Signal::default(),
            floor: Signal::default(),
            sources_session: Signal::default(),
            sources: Signal::default(),
            stored_options: DFF::default(),
            stored_bounds: Default::default(),
            factors: LutRam::default(),
            floors: LutRam::default(),
            source_lists: LutRam::default(),
            address: Signal::default(),
            session_base: Signal::default(),
            value: Signal::default(),
            bound_addresses: std::array::from_fn(|tier| constant(parameter::bound(tier) as u64)),
            floors_base: constant(parameter::floor(0) as u64),
            sources_base: constant(parameter::references(0) as u64),
            options_address: constant(parameter::OPTIONS as u64),
        }
    }
}

impl Logic for ParameterTable {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stored_options);
        clock!(self, clock, factors, floors, source_lists);
        self.address.next = bit_cast::<7, 21>(self.message.val().symbol);
        self.session_base.next = self.address.val() & 0x7c;
        self.value.next = self.message.val().price;

        self.factors.write.next = self.write.val() & !self.address.val().get_bit(6);
        self.factors.write_address.next = self.address.val().get_bits::<6>(0);
        self.factors.d.next = self.value.val().get_bits::<FACTOR_BITS>(0);
        self.factors.read_address.next = self.factor_address.val();
        self.factor.next = self.factors.q.val();

        self.floors.write.next =
            self.write.val() & (self.session_base.val() == self.floors_base.val());
        self.floors.write_address.next = self.address.val().get_bits::<2>(0);
        self.floors.d.next = self.value.val();
        self.floors.read_address.next = self.floor_session.val();
        self.floor.next = self.floors.q.val();

        self.source_lists.write.next =
            self.write.val() & (self.session_base.val() == self.sources_base.val());
        self.source_lists.write_address.next = self.address.val().get_bits::<2>(0);
        self.source_lists.d.next = self.value.val().get_bits::<15>(0);
        self.source_lists.read_address.next = self.sources_session.val();
        self.sources.next = self.source_lists.q.val();

        for i in 0..self.bounds.len() {
            self.stored_bounds[i].clock.next = self.clock.val();
            self.stored_bounds[i].d.next = self.stored_bounds[i].q.val();
            if self.write.val() & (self.address.val() == self.bound_addresses[i].val()) {
                self.stored_bounds[i].d.next = self.value.val();
            }
            self.bounds[i].next = self.stored_bounds[i].q.val();
        }
        if self.write.val() & (self.address.val() == self.options_address.val()) {
            self.stored_options.d.next = self.value.val().into();
        }
        self.options.next = self.stored_options.q.val();
    }
}
