//! Holds a frame's quotes until its outcome is known, and then offers them to the core or drops them.
//! It also makes the records of the log, in the order in which things happened.

use rust_hdl::prelude::*;

use super::signals::{Outcome, PacketRecord, Record, Token, Word};
use crate::parts::Fifo;

#[derive(LogicBlock, Default)]
pub(super) struct Committer {
    pub clock: Signal<In, Clock>,
    /// While this is low, the queues are empty.
    pub enabled: Signal<In, Bit>,
    pub word: Signal<In, Word>,
    pub token_valid: Signal<In, Bit>,
    pub token: Signal<In, Token>,
    /// A frame's outcome comes before the token that ends it.
    pub outcome_valid: Signal<In, Bit>,
    pub outcome: Signal<In, PacketRecord>,
    pub quote_valid: Signal<Out, Bit>,
    pub quote_taken: Signal<In, Bit>,
    pub quote: Signal<Out, Bits<128>>,
    /// The queue is half full, so quotes must go before the host's messages.
    pub is_urgent: Signal<Out, Bit>,
    pub is_almost_full: Signal<Out, Bit>,
    /// How many of the host's messages the core has accepted.
    pub place: Signal<In, Bits<16>>,
    pub is_log_idle: Signal<In, Bit>,
    pub record_valid: Signal<Out, Bit>,
    pub record: Signal<Out, Record>,
    tokens: Fifo<Token, 7>,
    outcomes: Fifo<PacketRecord, 7>,
    queued: DFF<Bits<7>>,
    /// Frames that have started, and whose record is still to be made.
    open_frames: DFF<Bits<8>>,
    /// The token that has left the queue, as one or the other.
    has_quote: DFF<Bit>,
    has_end: DFF<Bit>,
    head: DFF<Token>,
    head_outcome: DFF<PacketRecord>,
    /// The place in the latest record that said the port was idle.
    idle_place: DFF<Bits<16>>,
    has_record: DFF<Bit>,
    latest_record: DFF<Record>,
    is_free: Signal<Local, Bit>,
    pops: Signal<Local, Bit>,
    starts: Signal<Local, Bit>,
    low: Signal<Local, Bits<64>>,
    high: Signal<Local, Bits<64>>,
    halves: Signal<Local, Bits<64>>,
    fold: Signal<Local, Bits<32>>,
    packet: Signal<Local, Bits<48>>,
    fields: Signal<Local, Bits<48>>,
}

impl Logic for Committer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, queued, open_frames, has_quote, has_end, head, head_outcome);
        dff_setup!(self, clock, idle_place, has_record, latest_record);
        clock!(self, clock, tokens, outcomes);
        self.tokens.clear.next = !self.enabled.val();
        self.tokens.push.next = self.token_valid.val();
        self.tokens.d.next = self.token.val();
        self.outcomes.clear.next = !self.enabled.val();
        self.outcomes.push.next = self.outcome_valid.val();
        self.outcomes.d.next = self.outcome.val();

        self.is_free.next = !self.has_quote.q.val() | self.quote_taken.val();
        self.pops.next = self.is_free.val() & self.tokens.valid.val() & self.outcomes.valid.val();
        self.tokens.pop.next = self.pops.val();
        self.outcomes.pop.next = self.pops.val() & self.tokens.q.val().is_end;
        self.has_end.d.next = self.pops.val() & self.tokens.q.val().is_end;
        self.head_outcome.d.next = self.outcomes.q.val();
        if self.is_free.val() {
            self.head.d.next = self.tokens.q.val();
            self.has_quote.d.next = self.pops.val()
                & !self.tokens.q.val().is_end
                & (self.outcomes.q.val().outcome == Outcome::Taken);
        }
        if self.token_valid.val() & !self.pops.val() {
            self.queued.d.next = self.queued.q.val() + 1;
        } else if !self.token_valid.val() & self.pops.val() {
            self.queued.d.next = self.queued.q.val() - 1;
        }
        self.is_urgent.next = self.queued.q.val().get_bit(6);
        self.is_almost_full.next = self.queued.q.val() >= 112;

        // This is the layout of `pricegate_abi::message`, for a quote.
        self.low.next = 0x1000_0000_0000_0000_u64.into();
        self.low.next = self.low.val()
            | (bit_cast::<64, 35>(self.head.q.val().bid) << 3)
            | bit_cast::<64, 1>(self.head.q.val().manual_bid.into());
        self.high.next = (bit_cast::<64, 14>(self.head.q.val().symbol) << 43)
            | (bit_cast::<64, 5>(self.head.q.val().lane) << 38)
            | (bit_cast::<64, 35>(self.head.q.val().ask) << 3)
            | bit_cast::<64, 1>(self.head.q.val().manual_ask.into());
        self.quote_valid.next = self.has_quote.q.val();
        self.quote.next =
            (bit_cast::<128, 64>(self.high.val()) << 64) | bit_cast::<128, 64>(self.low.val());

        // These are the records of `pricegate_abi::log`. One that says the port is idle waits for the
        // log to be idle too, so that a stream of the host's messages cannot flood it.
        self.halves.next = self.low.val() ^ (self.high.val() << 13) ^ (self.high.val() >> 51);
        self.fold.next = self.halves.val().get_bits::<32>(0) ^ self.halves.val().get_bits::<32>(32);
        self.packet.next = self.head_outcome.q.val().into();
        self.latest_record.d.next.words = 0.into();
        if self.has_quote.q.val() {
            self.has_record.d.next = self.quote_taken.val();
            self.fields.next = (bit_cast::<48, 32>(self.fold.val()) << 16)
                | (bit_cast::<48, 11>(self.head.q.val().start) << 2)
                | 1;
        } else if self.has_end.q.val() {
            self.has_record.d.next = true;
            self.fields.next = self.packet.val();
            self.latest_record.d.next.words = self.head_outcome.q.val().words;
        } else {
            self.has_record.d.next = false;
            self.fields.next = 3.into();
            if (self.open_frames.q.val() == 0)
                & (self.place.val() != self.idle_place.q.val())
                & self.is_log_idle.val()
            {
                self.has_record.d.next = true;
                self.idle_place.d.next = self.place.val();
            }
        }
        self.latest_record.d.next.word =
            (bit_cast::<64, 16>(self.place.val()) << 48) | bit_cast::<64, 48>(self.fields.val());
        self.record_valid.next = self.has_record.q.val();
        self.record.next = self.latest_record.q.val();

        self.starts.next = self.word.val().valid & (self.word.val().index == 0);
        if self.starts.val() & !self.has_end.q.val() {
            self.open_frames.d.next = self.open_frames.q.val() + 1;
        } else if !self.starts.val() & self.has_end.q.val() {
            self.open_frames.d.next = self.open_frames.q.val() - 1;
        }
        if !self.enabled.val() {
            self.queued.d.next = 0.into();
            self.open_frames.d.next = 0.into();
            self.idle_place.d.next = 0.into();
            self.has_quote.d.next = false;
            self.has_end.d.next = false;
            self.has_record.d.next = false;
        }
    }
}
