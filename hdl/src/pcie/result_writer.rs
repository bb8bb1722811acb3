//! Turns each of the core's answers into an entry of the host's result ring, and hands it to the
//! requester.

use pricegate_abi::{Kind, answer, message};
use rust_hdl::prelude::*;

use super::signals::{Ring, RingIndex};
use crate::parts::{Crc, Fifo, constant};

/// Adds a sequence number and a checksum to an answer, which makes it a
/// `pricegate_abi::ring::Result`. It holds answers back while the ring is full.
///
/// The block also keeps the digest, a running CRC of every message that the core accepts. A
/// result's checksum continues from the digest at its order, so the host can detect damage to any
/// message that the answer depends on.
#[derive(LogicBlock)]
pub(super) struct ResultWriter {
    pub clock: Signal<In, Clock>,
    pub running: Signal<In, Bit>,
    /// The core accepts `message` in this cycle.
    pub accepted: Signal<In, Bit>,
    pub message: Signal<In, Bits<128>>,
    pub answer_valid: Signal<In, Bit>,
    pub answer_ready: Signal<Out, Bit>,
    pub answer: Signal<In, Bits<{ answer::BITS }>>,
    pub ring: Signal<In, Ring>,
    /// How many results the host has read.
    pub taken: Signal<In, RingIndex>,
    /// `address` and `result` hold until `result_taken`.
    pub result_valid: Signal<Out, Bit>,
    pub result_taken: Signal<In, Bit>,
    pub address: Signal<Out, Bits<64>>,
    pub result: Signal<Out, Bits<256>>,
    /// How many results the card has made.
    pub written: Signal<Out, Bits<32>>,
    accepted_kind: DFF<Bits<4>>,
    was_accepted: DFF<Bit>,
    was_order: DFF<Bit>,
    digest: DFF<Bits<32>>,
    next_digest: Crc<128, 8>,
    /// The digest at each order that is still in the core.
    digests: Fifo<Bits<32>, 5>,
    /// The answer and its sequence number, while they wait for the requester.
    entry: DFF<Bits<224>>,
    entry_digest: DFF<Bits<32>>,
    entry_address: DFF<Bits<64>>,
    /// `entry` is in use.
    is_full: DFF<Bit>,
    checksum: Crc<224, 14>,
    count: DFF<Bits<32>>,
    has_room: DFF<Bit>,
    ring_used: Signal<Local, RingIndex>,
    next_entry: Signal<Local, Bits<224>>,
    kind_offset: Constant<Bits<7>>,
    order_kind: Constant<Bits<4>>,
}

impl Default for ResultWriter {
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
            accepted_kind: DFF::default(),
            was_accepted: DFF::default(),
            was_order: DFF::default(),
            digest: DFF::default(),
            next_digest: Crc::default(),
            digests: Fifo::default(),
            entry: DFF::default(),
            entry_digest: DFF::default(),
            entry_address: DFF::default(),
            is_full: DFF::default(),
            checksum: Crc::default(),
            count: DFF::default(),
            has_room: DFF::default(),
            ring_used: Signal::default(),
            next_entry: Signal::default(),
            kind_offset: constant(message::KIND.offset as u64),
            order_kind: constant(Kind::Order as u64),
        }
    }
}

impl Logic for ResultWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            accepted_kind,
            was_accepted,
            was_order,
            digest,
            entry,
            entry_digest,
            entry_address,
            is_full,
            count,
            has_room
        );
        clock!(self, clock, digests, next_digest, checksum);
        self.accepted_kind.d.next =
            self.message.val().get_bits::<4>(self.kind_offset.val().index());
        self.was_accepted.d.next = self.accepted.val();
        self.next_digest.seed.next = self.digest.q.val();
        self.next_digest.load.next = true;
        self.next_digest.data.next = self.message.val();
        if self.was_accepted.q.val() {
            self.digest.d.next = self.next_digest.crc.val();
        }
        self.was_order.d.next =
            self.was_accepted.q.val() & (self.accepted_kind.q.val() == self.order_kind.val());
        self.digests.clear.next = !self.running.val();
        self.digests.push.next = self.was_order.q.val();
        self.digests.d.next = self.digest.q.val();

        // `has_room` lags `count` by a cycle. That is safe, because `is_full` blocks the next
        // answer for at least that long.
        self.ring_used.next = self.count.q.val().get_bits::<16>(0) - self.taken.val();
        self.has_room.d.next = self.ring_used.val() <= self.ring.val().mask;
        self.answer_ready.next = !self.is_full.q.val() & self.has_room.q.val();
        self.digests.pop.next = self.answer_ready.val() & self.answer_valid.val();
        self.next_entry.next = (bit_cast::<224, 32>(self.count.q.val()) << 192)
            | bit_cast::<224, 188>(self.answer.val());
        if !self.is_full.q.val() {
            self.entry.d.next = self.next_entry.val();
            self.entry_digest.d.next = self.digests.q.val();
            self.entry_address.d.next = self.ring.val().address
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

        self.checksum.seed.next = self.entry_digest.q.val();
        self.checksum.load.next = !self.is_full.q.val();
        self.checksum.data.next = self.next_entry.val();
        self.result.next = (bit_cast::<256, 32>(self.checksum.crc.val()) << 224)
            | bit_cast::<256, 224>(self.entry.q.val());
        self.result_valid.next = self.is_full.q.val();
        self.address.next = self.entry_address.q.val();
        self.written.next = self.count.q.val();
        if !self.running.val() {
            self.was_accepted.d.next = false;
            self.digest.d.next = 0.into();
            self.is_full.d.next = false;
            self.count.d.next = 0.into();
        }
    }
}
