//! The CPU path: a back end that answers the same messages as the card, in integer arithmetic.
//!
//! Nine messages in ten are quotes, so a quote is one store and only an order reads a row.
//!
//! | File | Holds |
//! |---|---|
//! | `lanes.rs`, `key.rs` | Every venue's quote in every symbol |
//! | `parameters.rs`, `status.rs` | The rulebook, and each symbol's session, halt and tick |
//! | `verdict.rs` | The whole table of verdicts. Read this one first |
//! | `fast_path.rs`, `burst.rs` | Faster ways to the same answers, for the usual orders |
//! | `kernel.rs`, `avx2.rs` | The vector instructions |

#[cfg(target_arch = "x86_64")]
mod avx2;
mod burst;
mod fast_path;
mod kernel;
pub(crate) mod key;
mod lanes;
mod parameters;
mod status;
mod verdict;

use pricegate_abi::message::{self, sale, sweep};
use pricegate_abi::{Answer, Kind, Message, parameter};
use pricegate_rules::Threshold;

use self::burst::{ReferenceCache, starts_burst};
pub(crate) use self::fast_path::Banded;
use self::fast_path::{FastSession, FastSessions, PendingOrders};
use self::kernel::Portable;
pub(crate) use self::kernel::{Kernel, Task};
use self::lanes::Lanes;
use self::parameters::Parameters;
use self::status::SymbolStatus;
use crate::prefetch::prefetch;

/// How many messages ahead a burst prefetches.
const BURST_PREFETCH: usize = 128;

/// An answer, and the threshold that it was decided by. The wire has no room for that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checked {
    pub answer: Answer,
    /// It has a meaning only if the answer has a reference.
    pub threshold: Option<Threshold>,
}

impl From<Checked> for Answer {
    #[inline(always)]
    fn from(checked: Checked) -> Answer {
        checked.answer
    }
}

/// The [`Kernel`] that was chosen at run time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum KernelChoice {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl KernelChoice {
    #[inline(always)]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        #[cfg_attr(target_arch = "x86_64", cold, inline(never))]
        fn portable<T: Task>(task: T) -> T::Output {
            task.run(Portable)
        }
        match self {
            KernelChoice::Portable => portable(task),
            #[cfg(target_arch = "x86_64")]
            KernelChoice::Avx2(avx2) => avx2.run(task),
        }
    }
}

struct Check<'a>(&'a CpuPath, Message);

impl Task for Check<'_> {
    type Output = Checked;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Checked {
        self.0.check_with(kernel, self.1)
    }
}

struct Run<'a, T>(&'a mut CpuPath, &'a [Message], &'a mut Vec<T>);

impl<T: From<Checked>> Task for Run<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run(self, kernel: impl Kernel) {
        self.0.run_with(kernel, self.1, self.2);
    }
}

/// Answers messages on this thread. No message makes it allocate.
///
/// Every call that takes a message panics if its symbol has not been reserved.
#[derive(Clone, Debug)]
pub struct CpuPath {
    kernel: KernelChoice,
    parameters: Parameters,
    fast_sessions: FastSessions,
    lanes: Lanes,
    cache: ReferenceCache,
    statuses: Vec<SymbolStatus>,
    /// The round-lot sale, the any-lot sale and the prior close.
    sales: Vec<[u64; 3]>,
}

impl CpuPath {
    /// With the fastest instructions that this CPU has.
    pub fn new() -> CpuPath {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return CpuPath { kernel: KernelChoice::Avx2(avx2), ..CpuPath::portable() };
        }
        CpuPath::portable()
    }

    /// With no special instructions.
    pub fn portable() -> CpuPath {
        CpuPath {
            kernel: KernelChoice::Portable,
            parameters: Parameters::default(),
            fast_sessions: FastSessions::default(),
            lanes: Lanes::default(),
            cache: ReferenceCache::default(),
            statuses: Vec::new(),
            sales: Vec::new(),
        }
    }

    /// `AVX2` or `portable`.
    pub fn kernel_name(&self) -> &'static str {
        match self.kernel {
            KernelChoice::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            KernelChoice::Avx2(_) => "AVX2",
        }
    }

    /// Makes room for symbols numbered below `count`.
    pub fn reserve_symbols(&mut self, count: usize) {
        if count > self.statuses.len() {
            self.lanes.resize(count);
            self.cache.resize(count);
            self.statuses.resize(count, SymbolStatus(0));
            self.sales.resize(count, [0; 3]);
        }
    }

    /// Applies any message but an order.
    #[inline(always)]
    pub fn apply(&mut self, message: Message) {
        self.cache.invalidate();
        if !self.lanes.try_store_quote(&message) {
            self.apply_uncommon(message);
        }
    }

    #[inline(always)]
    pub(crate) fn kernel(&self) -> KernelChoice {
        self.kernel
    }

    /// Every lane of every symbol, for a caller that stores quotes' [keys](key) itself.
    #[inline(always)]
    pub(crate) fn slots(&mut self) -> &mut [[u32; 2]] {
        self.cache.invalidate();
        self.lanes.slots()
    }

    #[inline(always)]
    pub(crate) fn prefetch_symbol(&self, symbol: usize) {
        self.lanes.prefetch_row(symbol);
        prefetch(self.statuses.as_ptr().wrapping_add(symbol));
    }

    /// Answers one order.
    #[inline]
    pub fn check(&self, order: Message) -> Answer {
        self.check_one(order).answer
    }

    #[inline]
    pub(crate) fn check_one(&self, order: Message) -> Checked {
        self.kernel.run(Check(self, order))
    }

    /// Holds an order to the band, if it is a usual one that nothing else decides.
    #[inline(always)]
    pub(crate) fn apply_usual_band(&self, kernel: impl Kernel, order: Message) -> Option<Banded> {
        let status = *self.statuses.get(order.symbol())?;
        let session = self.fast_sessions.of(status)?;
        session.band(order, session.reference(kernel, &self.lanes, &order, status)?)
    }

    /// Applies a batch in order, and adds each order's answer to `answers`.
    pub fn run(&mut self, messages: &[Message], answers: &mut Vec<Answer>) {
        self.run_into(messages, answers);
    }

    pub(crate) fn run_into<T: From<Checked>>(
        &mut self,
        messages: &[Message],
        answers: &mut Vec<T>,
    ) {
        self.kernel.run(Run(self, messages, answers));
    }

    #[inline(always)]
    fn run_with<T: From<Checked>>(
        &mut self,
        kernel: impl Kernel,
        messages: &[Message],
        answers: &mut Vec<T>,
    ) {
        let (mut pending, mut at) = (PendingOrders::EMPTY, 0);
        while let Some(&message) = messages.get(at) {
            if !message.is(Kind::Order) {
                self.apply(message);
                at = self.lanes.store_quotes(kernel, messages, at + 1);
                continue;
            }
            let before = at;
            if let Some(&session) = self.fast_sessions.of(self.statuses[message.symbol()]) {
                if starts_burst(&messages[at..]) {
                    at += self.run_burst(kernel, &session, &messages[at..], &mut pending);
                } else {
                    let room = answers.as_ptr_range().end;
                    at = self.run_fast_path(kernel, &session, messages, at, &mut pending, room);
                }
                pending.check(&session, answers);
            }
            if at == before {
                answers.push(self.check_any(kernel, message).into());
                at += 1;
            }
        }
    }

    /// Runs quotes and one session's usual orders from `messages[at]` on, until something else comes
    /// or `pending` is full, and returns where it stopped.
    #[inline(always)]
    fn run_fast_path<T>(
        &mut self,
        kernel: impl Kernel,
        session: &FastSession,
        messages: &[Message],
        mut at: usize,
        pending: &mut PendingOrders,
        room_for_answers: *const T,
    ) -> usize {
        self.cache.invalidate();
        while let Some(order) = messages.get(at) {
            let Some(&status) = self.statuses.get(order.symbol()) else { break };
            let Some(reference) = session.reference(kernel, &self.lanes, order, status) else {
                break;
            };
            // Answers are written many at once, and would otherwise wait for their cache lines.
            prefetch(room_for_answers.wrapping_add(pending.count()));
            if !pending.push(order, status, reference) {
                return at + 1;
            }
            at = self.lanes.store_quotes(kernel, messages, at + 1);
        }
        at
    }

    /// As [`CpuPath::run_fast_path`] for orders alone. Returns how many it took.
    #[inline(always)]
    fn run_burst(
        &mut self,
        kernel: impl Kernel,
        session: &FastSession,
        messages: &[Message],
        pending: &mut PendingOrders,
    ) -> usize {
        let (lanes, statuses) = (&self.lanes, self.statuses.as_slice());
        let mut reference = self.cache.in_front_of(
            #[inline(always)]
            |order| session.best(kernel, lanes, order),
        );
        pending.fill(
            messages,
            #[inline(always)]
            |order| {
                prefetch(std::ptr::from_ref(order).wrapping_add(BURST_PREFETCH));
                let status = *statuses
                    .get(order.symbol())
                    .filter(|&&status| session.covers(order, status))?;
                Some((status, reference(order)?))
            },
        )
    }

    #[inline(always)]
    fn check_with(&self, kernel: impl Kernel, order: Message) -> Checked {
        let status = self.statuses[order.symbol()];
        let fast = self.fast_sessions.of(status).and_then(|session| {
            let reference = session.reference(kernel, &self.lanes, &order, status)?;
            Some(session.check(order, status, reference))
        });
        fast.unwrap_or_else(|| self.check_any(kernel, order))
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
                self.statuses[symbol] = SymbolStatus(message.get(message::OPERAND) as u8)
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
            Some(Kind::Lapse) => self.lanes.end_sweep(symbol, swept_side),
            Some(Kind::Clear) => self.lanes.clear(symbol),
            Some(Kind::Parameter) if symbol == parameter::LANES_IN_USE => {
                self.lanes.set_in_use(price as usize)
            }
            Some(Kind::Parameter) => {
                self.parameters.set(symbol, price);
                self.fast_sessions = FastSessions::new(&self.parameters);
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
