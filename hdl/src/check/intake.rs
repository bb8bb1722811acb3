use rust_hdl::prelude::*;

use super::signals::{Kind, Message};
use super::{LATENCY_CYCLES, SWEEP_STALL_CYCLES};
use crate::parts::constant;

/// Decides when a message is accepted, and holds it for cycle 1.
///
/// Nothing behind it can stop, so it takes an order only when the answer is sure of a place in
/// the queue.
#[derive(LogicBlock)]
pub(super) struct Intake {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    pub data: Signal<In, Bits<128>>,
    /// An answer leaves the queue.
    pub answer_taken: Signal<In, Bit>,
    /// Cycle 0: what is being accepted, with the kind `Nothing` if nothing is.
    pub accepted: Signal<Out, Message>,
    /// Cycle 1, and for as long as the message holds the input.
    pub held: Signal<Out, Message>,
    /// Cycle 1: `held` is new.
    pub fresh: Signal<Out, Bit>,
    /// `held` is a figure, and no order before it still needs the old one.
    pub write_figure: Signal<Out, Bit>,
    /// Orders from before a reset may still be in the pipeline, and must get no answer.
    pub draining: Signal<Out, Bit>,
    message: DFF<Message>,
    is_ready: DFF<Bit>,
    is_fresh: DFF<Bit>,
    is_draining: DFF<Bit>,
    figure_due: DFF<Bit>,
    after_figure: DFF<Bit>,
    stall: DFF<Bits<5>>,
    unanswered: DFF<Bits<5>>,
    offered: Signal<Local, Message>,
    order_entered: Signal<Local, Bit>,
    sweep_stall: Constant<Bits<5>>,
    pipeline_depth: Constant<Bits<5>>,
    most_unanswered: Constant<Bits<5>>,
}

impl Intake {
    pub(super) fn new(queue_rows: usize) -> Self {
        // Three more orders can enter before a full count closes the input, and a row stays free.
        let most_unanswered = 24;
        assert!(LATENCY_CYCLES < most_unanswered && most_unanswered + 4 <= queue_rows);
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            valid: Signal::default(),
            ready: Signal::default(),
            data: Signal::default(),
            answer_taken: Signal::default(),
            accepted: Signal::default(),
            held: Signal::default(),
            fresh: Signal::default(),
            write_figure: Signal::default(),
            draining: Signal::default(),
            message: DFF::default(),
            is_ready: DFF::default(),
            is_fresh: DFF::default(),
            is_draining: DFF::default(),
            figure_due: DFF::default(),
            after_figure: DFF::default(),
            stall: DFF::default(),
            unanswered: DFF::default(),
            offered: Signal::default(),
            order_entered: Signal::default(),
            sweep_stall: constant(SWEEP_STALL_CYCLES as u64),
            pipeline_depth: constant(LATENCY_CYCLES as u64),
            most_unanswered: constant(most_unanswered as u64),
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            message,
            is_ready,
            is_fresh,
            is_draining,
            figure_due,
            after_figure,
            stall,
            unanswered
        );
        self.ready.next = self.is_ready.q.val();
        self.held.next = self.message.q.val();
        self.fresh.next = self.is_fresh.q.val();
        self.write_figure.next = self.figure_due.q.val();
        self.draining.next = self.is_draining.q.val();

        self.offered.next = self.data.val().into();
        if self.is_ready.q.val() {
            self.message.d.next = self.offered.val();
        }
        self.is_fresh.d.next = self.valid.val() & self.is_ready.q.val();

        self.is_ready.d.next =
            (self.stall.q.val() <= 1) & (self.unanswered.q.val() < self.most_unanswered.val());
        if self.stall.q.val().any() {
            self.stall.d.next = self.stall.q.val() - 1;
        } else {
            self.is_draining.d.next = false;
        }
        self.figure_due.d.next = self.after_figure.q.val() & (self.stall.q.val() == 2);

        if self.valid.val() & self.is_ready.q.val() {
            self.after_figure.d.next = self.offered.val().kind == Kind::Figure;
            if self.offered.val().kind == Kind::Sweep {
                self.is_ready.d.next = false;
                self.stall.d.next = self.sweep_stall.val();
            }
            if self.offered.val().kind == Kind::Figure {
                self.is_ready.d.next = false;
                self.stall.d.next = self.pipeline_depth.val();
                // Only the first figure of a run has orders to wait for.
                if self.after_figure.q.val() {
                    self.stall.d.next = 2.into();
                }
            }
        } else {
            self.offered.next.kind = Kind::Nothing;
        }
        self.accepted.next = self.offered.val();

        self.order_entered.next =
            self.is_fresh.q.val() & (self.message.q.val().kind == Kind::Order);
        if self.order_entered.val() & !self.answer_taken.val() {
            self.unanswered.d.next = self.unanswered.q.val() + 1;
        }
        if !self.order_entered.val() & self.answer_taken.val() {
            self.unanswered.d.next = self.unanswered.q.val() - 1;
        }
        if self.is_draining.q.val() {
            self.unanswered.d.next = 0.into();
        }
        if self.reset.val() {
            self.is_ready.d.next = false;
            self.is_draining.d.next = true;
            self.after_figure.d.next = false;
            self.stall.d.next = self.pipeline_depth.val();
        }
    }
}
