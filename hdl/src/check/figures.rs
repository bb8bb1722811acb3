use pricegate_abi::figure::{self, FACTOR_BITS, TIERS};
use rust_hdl::prelude::*;

use super::signals::{Message, Micros, Options, PickList};
use crate::parts::{LutRam, constant};

/// The rulebook's figures, at the addresses of `pricegate_abi::figure`. Reads take no cycle.
#[derive(LogicBlock)]
pub(super) struct Figures {
    pub clock: Signal<In, Clock>,
    /// Store `message`.
    pub write: Signal<In, Bit>,
    pub message: Signal<In, Message>,
    pub options: Signal<Out, Options>,
    pub bounds: [Signal<Out, Micros>; TIERS - 1],
    pub factor_address: Signal<In, Bits<6>>,
    pub factor: Signal<Out, Bits<FACTOR_BITS>>,
    pub floor_session: Signal<In, Bits<2>>,
    pub floor: Signal<Out, Micros>,
    pub picks_session: Signal<In, Bits<2>>,
    pub picks: Signal<Out, PickList>,
    stored_options: DFF<Options>,
    stored_bounds: [DFF<Micros>; TIERS - 1],
    factors: LutRam<Bits<FACTOR_BITS>, 6>,
    floors: LutRam<Micros, 2>,
    pick_lists: LutRam<PickList, 2>,
    address: Signal<Local, Bits<7>>,
    session_base: Signal<Local, Bits<7>>,
    value: Signal<Local, Micros>,
    bounds_at: [Constant<Bits<7>>; TIERS - 1],
    floors_at: Constant<Bits<7>>,
    picks_at: Constant<Bits<7>>,
    options_at: Constant<Bits<7>>,
}

impl Default for Figures {
    fn default() -> Self {
        // The low bits of an address are the row within its table.
        assert!(figure::bound(0) == 64 && (figure::floor(0) | figure::picks(0)).is_multiple_of(4));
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
            picks_session: Signal::default(),
            picks: Signal::default(),
            stored_options: DFF::default(),
            stored_bounds: Default::default(),
            factors: LutRam::default(),
            floors: LutRam::default(),
            pick_lists: LutRam::default(),
            address: Signal::default(),
            session_base: Signal::default(),
            value: Signal::default(),
            bounds_at: std::array::from_fn(|tier| constant(figure::bound(tier) as u64)),
            floors_at: constant(figure::floor(0) as u64),
            picks_at: constant(figure::picks(0) as u64),
            options_at: constant(figure::OPTIONS as u64),
        }
    }
}

impl Logic for Figures {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stored_options);
        clock!(self, clock, factors, floors, pick_lists);
        self.address.next = bit_cast::<7, 21>(self.message.val().symbol);
        self.session_base.next = self.address.val() & 0x7c;
        self.value.next = self.message.val().price;

        self.factors.write.next = self.write.val() & !self.address.val().get_bit(6);
        self.factors.write_address.next = self.address.val().get_bits::<6>(0);
        self.factors.d.next = self.value.val().get_bits::<FACTOR_BITS>(0);
        self.factors.read_address.next = self.factor_address.val();
        self.factor.next = self.factors.q.val();

        self.floors.write.next =
            self.write.val() & (self.session_base.val() == self.floors_at.val());
        self.floors.write_address.next = self.address.val().get_bits::<2>(0);
        self.floors.d.next = self.value.val();
        self.floors.read_address.next = self.floor_session.val();
        self.floor.next = self.floors.q.val();

        self.pick_lists.write.next =
            self.write.val() & (self.session_base.val() == self.picks_at.val());
        self.pick_lists.write_address.next = self.address.val().get_bits::<2>(0);
        self.pick_lists.d.next = self.value.val().get_bits::<15>(0);
        self.pick_lists.read_address.next = self.picks_session.val();
        self.picks.next = self.pick_lists.q.val();

        for i in 0..self.bounds.len() {
            self.stored_bounds[i].clock.next = self.clock.val();
            self.stored_bounds[i].d.next = self.stored_bounds[i].q.val();
            if self.write.val() & (self.address.val() == self.bounds_at[i].val()) {
                self.stored_bounds[i].d.next = self.value.val();
            }
            self.bounds[i].next = self.stored_bounds[i].q.val();
        }
        if self.write.val() & (self.address.val() == self.options_at.val()) {
            self.stored_options.d.next = self.value.val().into();
        }
        self.options.next = self.stored_options.q.val();
    }
}
