use pricegate_abi::{Capacity, QUOTE_BITS, answer};
use rust_hdl::prelude::*;

use super::LATENCY_CYCLES;
use super::band::Band;
use super::figures::Figures;
use super::intake::Intake;
use super::quotes::Quotes;
use super::screen::Screen;
use super::select::Select;
use super::signals::{Answer, Kind, Outcome, PickList, Status, Terms, Units};
use super::symbols::Symbols;
use super::verdict::Verdict;
use crate::parts::{Delay, Fifo};

const QUEUE_ADDRESS_BITS: usize = 5;

/// The price check between two valid/ready streams.
///
/// It takes one message a cycle, in any mix of symbols, and offers each order's answer
/// [`LATENCY_CYCLES`] later. Only these hold the input:
///
/// | Cause | Cycles |
/// |---|---|
/// | A sweep | [`SWEEP_STALL_CYCLES`](crate::SWEEP_STALL_CYCLES) |
/// | A figure | 16 for the first of a run, 2 for each of the rest |
/// | A reset | 16 after it ends |
/// | 24 answers not yet taken | until one is |
#[derive(LogicBlock)]
pub struct Core {
    /// The only clock.
    pub clock: Signal<In, Clock>,
    /// Synchronous. Drops the orders under way, and keeps the tables.
    pub reset: Signal<In, Bit>,
    /// `message` is on offer.
    pub message_valid: Signal<In, Bit>,
    /// An offered message is accepted in this cycle. Does not depend on `message_valid`.
    pub message_ready: Signal<Out, Bit>,
    /// A [`pricegate_abi::Message`], whose symbol and lane must be within the core's capacity.
    pub message: Signal<In, Bits<128>>,
    /// `answer` is on offer.
    pub answer_valid: Signal<Out, Bit>,
    /// An offered answer is taken in this cycle.
    pub answer_ready: Signal<In, Bit>,
    /// A [`pricegate_abi::Answer`].
    pub answer: Signal<Out, Bits<{ answer::BITS }>>,
    intake: Intake,
    figures: Figures,
    quotes: Quotes,
    symbols: Symbols,
    screen: Screen,
    select: Select,
    band: Band,
    verdict: Verdict,
    queue: Fifo<Answer, QUEUE_ADDRESS_BITS>,
    terms_6: Delay<Terms>,
    terms_7: DFF<Terms>,
    sell_10: Delay<Bit>,
    price_10: Delay<Units>,
    status_6: Delay<Status>,
    status_10: Delay<Status>,
    screened_6: DFF<Outcome>,
    screened_7: DFF<Outcome>,
    picks_7: DFF<PickList>,
    is_order_15: Delay<Bit>,
}

impl Core {
    /// A core for a power of two of symbols, and 1 to 32 lanes.
    ///
    /// # Panics
    /// On any other capacity.
    pub fn new(capacity: Capacity) -> Core {
        Core {
            clock: Signal::default(),
            reset: Signal::default(),
            message_valid: Signal::default(),
            message_ready: Signal::default(),
            message: Signal::default(),
            answer_valid: Signal::default(),
            answer_ready: Signal::default(),
            answer: Signal::default(),
            intake: Intake::new(1 << QUEUE_ADDRESS_BITS),
            figures: Figures::default(),
            quotes: Quotes::new(capacity),
            symbols: Symbols::new(capacity.symbols),
            screen: Screen::default(),
            select: Select::default(),
            band: Band::default(),
            verdict: Verdict::default(),
            queue: Fifo::default(),
            terms_6: Delay::between(1, 6),
            terms_7: DFF::default(),
            sell_10: Delay::between(7, 10),
            price_10: Delay::between(1, 10),
            status_6: Delay::between(3, 6),
            status_10: Delay::between(6, 10),
            screened_6: DFF::default(),
            screened_7: DFF::default(),
            picks_7: DFF::default(),
            is_order_15: Delay::between(1, LATENCY_CYCLES - 1),
        }
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, intake, figures, quotes, symbols, screen, select, band, verdict, queue);
        clock!(self, clock, terms_6, terms_7, sell_10, price_10, status_6, status_10);
        clock!(self, clock, screened_6, screened_7, picks_7, is_order_15);

        self.intake.reset.next = self.reset.val();
        self.intake.valid.next = self.message_valid.val();
        self.intake.data.next = self.message.val();
        self.message_ready.next = self.intake.ready.val();
        self.figures.write.next = self.intake.write_figure.val();
        self.figures.message.next = self.intake.held.val();
        self.quotes.accepted.next = self.intake.accepted.val();
        self.quotes.held.next = self.intake.held.val();
        self.quotes.own_lane.next = self.figures.options.val().own_lane;
        self.symbols.accepted.next = self.intake.accepted.val();
        self.symbols.held.next = self.intake.held.val();

        self.is_order_15.d.next =
            self.intake.fresh.val() & (self.intake.held.val().kind == Kind::Order);
        self.terms_6.d.next = self.intake.held.val().operand.into();
        self.terms_7.d.next = self.terms_6.q.val();
        self.sell_10.d.next = self.terms_7.q.val().sell;
        self.price_10.d.next = bit_cast::<QUOTE_BITS, 41>(self.intake.held.val().price);
        self.status_6.d.next = self.symbols.status.val();
        self.status_10.d.next = self.status_6.q.val();

        self.screen.price.next = self.intake.held.val().price;
        self.screen.terms.next = self.intake.held.val().operand.into();
        self.screen.bar_dmm.next = self.figures.options.val().bar_dmm;
        self.screen.status.next = self.symbols.status.val();
        self.screened_6.d.next = self.screen.outcome.val();
        self.screened_7.d.next = self.screened_6.q.val();

        // An order that the band does not apply to gets an empty list, and so no reference.
        self.figures.picks_session.next = self.status_6.q.val().session;
        self.picks_7.d.next = 0.into();
        if (self.screened_6.q.val() == Outcome::Accept) & !self.terms_6.q.val().market {
            self.picks_7.d.next = self.figures.picks.val();
        }
        self.select.sell.next = self.terms_7.q.val().sell;
        self.select.picks.next = self.picks_7.q.val();
        self.select.quoted.next = self.quotes.quoted.val();
        self.select.sold.next = self.symbols.sold.val();
        self.select.best.next = self.quotes.best.val();
        self.select.sales.next = self.symbols.sales.val();

        self.band.order.next.price = self.price_10.q.val();
        self.band.order.next.sell = self.sell_10.q.val();
        self.band.order.next.half_penny = self.status_10.q.val().half_penny;
        self.band.order.next.session = self.status_10.q.val().session;
        self.band.reference.next = self.select.reference.val();
        self.band.round_down.next = self.figures.options.val().round_down;
        for i in 0..self.band.bounds.len() {
            self.band.bounds[i].next = self.figures.bounds[i].val();
        }
        self.figures.factor_address.next = self.band.factor_address.val();
        self.band.factor.next = self.figures.factor.val();
        self.figures.floor_session.next = self.band.floor_session.val();
        self.band.floor.next = self.figures.floor.val();

        self.verdict.screened.next = self.screened_7.q.val();
        self.verdict.terms.next = self.terms_7.q.val();
        self.verdict.quoted.next = self.quotes.quoted.val();
        self.verdict.pick.next = self.select.pick.val();
        self.verdict.best.next = self.quotes.best.val();
        self.verdict.reference.next = self.select.reference.val();
        self.verdict.beyond.next = self.band.beyond.val();

        self.queue.clear.next = self.intake.draining.val() | self.reset.val();
        self.queue.push.next = self.is_order_15.q.val();
        self.queue.d.next = self.verdict.answer.val();
        self.queue.pop.next = self.answer_ready.val();
        self.intake.answer_taken.next = self.queue.valid.val() & self.answer_ready.val();
        self.answer_valid.next = self.queue.valid.val();
        self.answer.next = self.queue.q.val().into();
    }
}
