//! The CPU path: the same function of the message stream as the card, in integers.
//!
//! Nine messages in ten are quotes, so a quote is one store and only an order reads a row.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod burst;
mod kernel;
mod lanes;
mod order;
mod parameters;
mod plain;

use pricegate_abi::message::{self, sale, sweep};
use pricegate_abi::{Answer, Kind, Message, parameter};

use self::burst::{KeptReferences, starts_burst};
use self::kernel::{Instructions, Portable};
use self::lanes::Lanes;
use self::order::Status;
use self::parameters::Parameters;
pub(crate) use self::parameters::tier;
use self::plain::{Saved, Session, Sessions};

/// How many messages ahead a burst asks for.
const BURST_PREFETCH: usize = 128;

/// The instructions that reduce a row of lanes to its best prices.
#[derive(Clone, Copy, Debug)]
enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

/// Answers messages on this thread. No message makes it allocate.
#[derive(Clone, Debug)]
pub struct CpuPath {
    kernel: Kernel,
    parameters: Parameters,
    plain: Sessions,
    lanes: Lanes,
    kept: KeptReferences,
    statuses: Vec<Status>,
    /// The round-lot sale, the any-lot sale and the prior close.
    sales: Vec<[u64; 3]>,
}

impl CpuPath {
    /// With the fastest instructions that this CPU has.
    pub fn new() -> CpuPath {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return CpuPath { kernel: Kernel::Avx2(avx2), ..CpuPath::portable() };
        }
        CpuPath::portable()
    }

    /// With no special instructions.
    pub fn portable() -> CpuPath {
        CpuPath {
            kernel: Kernel::Portable,
            parameters: Parameters::default(),
            plain: Sessions::default(),
            lanes: Lanes::default(),
            kept: KeptReferences::default(),
            statuses: Vec::new(),
            sales: Vec::new(),
        }
    }

    /// `AVX2` or `portable`.
    pub fn kernel_name(&self) -> &'static str {
        match self.kernel {
            Kernel::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(_) => "AVX2",
        }
    }

    /// Makes room for symbols numbered below `count`. A message for any other panics.
    pub fn reserve_symbols(&mut self, count: usize) {
        if count > self.statuses.len() {
            self.lanes.resize(count);
            self.kept.resize(count);
            self.statuses.resize(count, Status(0));
            self.sales.resize(count, [0; 3]);
        }
    }

    /// Applies any message but an order.
    #[inline(always)]
    pub fn apply(&mut self, message: Message) {
        self.kept.drop_all();
        if !self.lanes.try_store_quote(&message) {
            self.apply_uncommon(message);
        }
    }

    /// Answers one order.
    #[inline]
    pub fn check(&self, order: Message) -> Answer {
        match self.kernel {
            Kernel::Portable => self.answer(Portable, order),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(avx2) => avx2.check(self, order),
        }
    }

    /// Applies a batch in order, and adds each order's answer to `answers`.
    pub fn run(&mut self, messages: &[Message], answers: &mut Vec<Answer>) {
        match self.kernel {
            Kernel::Portable => self.run_with(Portable, messages, answers),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(avx2) => avx2.run(self, messages, answers),
        }
    }

    #[inline(always)]
    fn run_with(
        &mut self,
        kernel: impl Instructions,
        messages: &[Message],
        answers: &mut Vec<Answer>,
    ) {
        let (mut saved, mut at) = (Saved::EMPTY, 0);
        while let Some(&message) = messages.get(at) {
            if !message.is(Kind::Order) {
                self.apply(message);
                at = self.lanes.store_quotes(kernel, messages, at + 1);
                continue;
            }
            let before = at;
            if let Some(&session) = self.plain.of(self.statuses[message.symbol()]) {
                if starts_burst(&messages[at..]) {
                    at += self.run_burst(kernel, &session, &messages[at..], &mut saved);
                } else {
                    let room = answers.as_ptr_range().end;
                    at = self.run_plain(kernel, &session, messages, at, &mut saved, room);
                }
                saved.judge(&session, answers);
            }
            if at == before {
                answers.push(self.answer_any(kernel, message));
                at += 1;
            }
        }
    }

    /// Runs quotes and one session's plain orders from `messages[at]` on, until something else comes
    /// or `saved` is full, and returns where it stopped.
    #[inline(always)]
    fn run_plain(
        &mut self,
        kernel: impl Instructions,
        session: &Session,
        messages: &[Message],
        mut at: usize,
        saved: &mut Saved,
        room_for_answers: *const Answer,
    ) -> usize {
        self.kept.drop_all();
        while let Some(order) = messages.get(at) {
            let Some(&status) = self.statuses.get(order.symbol()) else { break };
            let Some(reference) = session.reference(kernel, &self.lanes, order, status) else {
                break;
            };
            // Answers are written many at once, and would otherwise wait for their cache lines.
            kernel.prefetch(room_for_answers.wrapping_add(saved.count()));
            if !saved.push(order, status, reference) {
                return at + 1;
            }
            at = self.lanes.store_quotes(kernel, messages, at + 1);
        }
        at
    }

    /// As [`CpuPath::run_plain`] for orders alone. Returns how many it saved.
    #[inline(always)]
    fn run_burst(
        &mut self,
        kernel: impl Instructions,
        session: &Session,
        messages: &[Message],
        saved: &mut Saved,
    ) -> usize {
        let (lanes, statuses) = (&self.lanes, self.statuses.as_slice());
        let mut reference = self.kept.in_front_of(
            #[inline(always)]
            |order| session.best(kernel, lanes, order),
        );
        saved.fill(
            messages,
            #[inline(always)]
            |order| {
                kernel.prefetch(std::ptr::from_ref(order).wrapping_add(BURST_PREFETCH));
                let status = *statuses
                    .get(order.symbol())
                    .filter(|&&status| session.covers(order, status))?;
                Some((status, reference(order)?))
            },
        )
    }

    #[inline(always)]
    fn answer(&self, kernel: impl Instructions, order: Message) -> Answer {
        let status = self.statuses[order.symbol()];
        let plain = self.plain.of(status).and_then(|session| {
            let reference = session.reference(kernel, &self.lanes, &order, status)?;
            Some(Answer([session.judge(order.0.map(|word| word as u32), status, reference), 0, 0]))
        });
        plain.unwrap_or_else(|| self.answer_any(kernel, order))
    }

    #[inline(never)]
    fn apply_uncommon(&mut self, message: Message) {
        let (symbol, price) = (message.symbol(), message.get(message::PRICE));
        let swept_side = usize::from(!message.flag(sweep::SELL));
        match Kind::from_code(message.get(message::KIND)) {
            Some(Kind::Quote) => self.lanes.store_quote(message),
            Some(Kind::Sale) => {
                let targets = [sale::ROUND_LOT, sale::ANY_LOT, sale::PRIOR_CLOSE];
                for (stored, target) in self.sales[symbol].iter_mut().zip(targets) {
                    if message.flag(target) {
                        *stored = price;
                    }
                }
            }
            Some(Kind::Status) => {
                self.statuses[symbol] = Status(message.get(message::OPERAND) as u8)
            }
            Some(Kind::Sweep) => {
                let named =
                    if message.flag(sweep::ONE_LANE) { 1 << message.lane() } else { u32::MAX };
                self.lanes.sweep(
                    symbol,
                    swept_side,
                    price,
                    named & !(1 << self.parameters.own_lane),
                );
            }
            Some(Kind::Lapse) => self.lanes.end_marks(symbol, swept_side),
            Some(Kind::Clear) => self.lanes.clear(symbol),
            Some(Kind::Parameter) if symbol == parameter::LANES_IN_USE => {
                self.lanes.set_in_use(price as usize)
            }
            Some(Kind::Parameter) => {
                self.parameters.set(symbol, price);
                self.plain = Sessions::new(&self.parameters);
            }
            Some(Kind::Order) | None => {}
        }
    }
}

impl Default for CpuPath {
    fn default() -> CpuPath {
        CpuPath::new()
    }
}
