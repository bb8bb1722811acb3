use pricegate_abi::{Kind, answer, message};
use rust_hdl::prelude::*;

use super::signals::{Count, Ring};
use crate::parts::{Crc, Fifo, constant};

/// Makes each answer a `pricegate_abi::ring::Result`, and holds it back while the ring is full.
#[derive(LogicBlock)]
pub(super) struct Sealer {
    pub clock: Signal<In, Clock>,
    pub running: Signal<In, Bit>,
    /// The core accepts `message` in this cycle.
    pub accepted: Signal<In, Bit>,
    pub message: Signal<In, Bits<128>>,
    pub answer_valid: Signal<In, Bit>,
    pub answer_ready: Signal<Out, Bit>,
    pub answer: Signal<In, Bits<{ answer::BITS }>>,
    pub ring: Signal<In, Ring>,
    pub taken: Signal<In, Count>,
    /// `address` and `result` hold until `result_taken`.
    pub result_valid: Signal<Out, Bit>,
    pub result_taken: Signal<In, Bit>,
    pub address: Signal<Out, Bits<64>>,
    pub result: Signal<Out, Bits<256>>,
    pub written: Signal<Out, Bits<32>>,
    seen_kind: DFF<Bits<4>>,
    has_seen: DFF<Bit>,
    was_order: DFF<Bit>,
    digest: DFF<Bits<32>>,
    next_digest: Crc<128, 4>,
    /// The digest at each order that is in the core.
    digests: Fifo<Bits<32>, 5>,
    sealed: DFF<Bits<224>>,
    sealed_digest: DFF<Bits<32>>,
    sealed_address: DFF<Bits<64>>,
    is_full: DFF<Bit>,
    check: Crc<224, 7>,
    count: DFF<Bits<32>>,
    has_room: DFF<Bit>,
    untaken: Signal<Local, Count>,
    numbered: Signal<Local, Bits<224>>,
    kind_offset: Constant<Bits<7>>,
    order_kind: Constant<Bits<4>>,
}

impl Default for Sealer {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            running: Signal::default(),
            accepted: Signal::default(),
            message: Signal::default(),
            answer_valid: Signal::default(),
            answer_ready: Signal::default(),
            answer: Signal::default(),
            ring: Signal::default(),
            taken: Signal::default(),
            result_valid: Signal::default(),
            result_taken: Signal::default(),
            address: Signal::default(),
            result: Signal::default(),
            written: Signal::default(),
            seen_kind: DFF::default(),
            has_seen: DFF::default(),
            was_order: DFF::default(),
            digest: DFF::default(),
            next_digest: Crc::default(),
            digests: Fifo::default(),
            sealed: DFF::default(),
            sealed_digest: DFF::default(),
            sealed_address: DFF::default(),
            is_full: DFF::default(),
            check: Crc::default(),
            count: DFF::default(),
            has_room: DFF::default(),
            untaken: Signal::default(),
            numbered: Signal::default(),
            kind_offset: constant(message::KIND.offset as u64),
            order_kind: constant(Kind::Order as u64),
        }
    }
}

impl Logic for Sealer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            seen_kind,
            has_seen,
            was_order,
            digest,
            sealed,
            sealed_digest,
            sealed_address,
            is_full,
            count,
            has_room
        );
        clock!(self, clock, digests, next_digest, check);
        self.seen_kind.d.next = self.message.val().get_bits::<4>(self.kind_offset.val().index());
        self.has_seen.d.next = self.accepted.val();
        self.next_digest.earlier.next = self.digest.q.val();
        self.next_digest.load.next = true;
        self.next_digest.data.next = self.message.val();
        if self.has_seen.q.val() {
            self.digest.d.next = self.next_digest.crc.val();
        }
        self.was_order.d.next =
            self.has_seen.q.val() & (self.seen_kind.q.val() == self.order_kind.val());
        self.digests.clear.next = !self.running.val();
        self.digests.push.next = self.was_order.q.val();
        self.digests.d.next = self.digest.q.val();

        // `has_room` is a cycle old, but so is `count` by the time that the next answer is wanted.
        self.untaken.next = self.count.q.val().get_bits::<16>(0) - self.taken.val();
        self.has_room.d.next = self.untaken.val() <= self.ring.val().mask;
        self.answer_ready.next = !self.is_full.q.val() & self.has_room.q.val();
        self.digests.pop.next = self.answer_ready.val() & self.answer_valid.val();
        self.numbered.next = (bit_cast::<224, 32>(self.count.q.val()) << 192)
            | bit_cast::<224, 188>(self.answer.val());
        if !self.is_full.q.val() {
            self.sealed.d.next = self.numbered.val();
            self.sealed_digest.d.next = self.digests.q.val();
            self.sealed_address.d.next = self.ring.val().address
                | (bit_cast::<64, 16>(self.count.q.val().get_bits::<16>(0) & self.ring.val().mask)
                    << 5);
        }
        if self.answer_ready.val() & self.answer_valid.val() {
            self.is_full.d.next = true;
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.result_taken.val() {
            self.is_full.d.next = false;
        }

        self.check.earlier.next = self.sealed_digest.q.val();
        self.check.load.next = !self.is_full.q.val();
        self.check.data.next = self.numbered.val();
        self.result.next = (bit_cast::<256, 32>(self.check.crc.val()) << 224)
            | bit_cast::<256, 224>(self.sealed.q.val());
        self.result_valid.next = self.is_full.q.val();
        self.address.next = self.sealed_address.q.val();
        self.written.next = self.count.q.val();
        if !self.running.val() {
            self.has_seen.d.next = false;
            self.digest.d.next = 0.into();
            self.is_full.d.next = false;
            self.count.d.next = 0.into();
        }
    }
}
