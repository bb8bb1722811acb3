//! The CPU path: the same function of the message stream as the card, in integers.
//!
//! Nine messages in ten are quotes, so a quote is one store and only an order reads a row.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod figures;
mod lanes;
mod order;

use pricegate_abi::message::{self, sale, sweep};
use pricegate_abi::{Answer, Kind, Message};

use self::figures::Figures;
use self::lanes::{Lanes, Portable, Reduce};

/// How far ahead of the current message a batch asks for memory.
const PREFETCH_MESSAGES: usize = 24;

/// The instructions that reduce a row of lanes to its best prices.
#[derive(Clone, Copy, Debug)]
enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

/// Answers messages on this thread. Only [`CpuPath::reserve_symbols`] allocates.
#[derive(Clone, Debug)]
pub struct CpuPath {
    kernel: Kernel,
    figures: Figures,
    lanes: Lanes,
    /// Each symbol's latest status message, as its operand.
    statuses: Vec<u8>,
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
            figures: Figures::default(),
            lanes: Lanes::default(),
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
            self.statuses.resize(count, 0);
            self.sales.resize(count, [0; 3]);
        }
    }

    /// Applies any message but an order.
    #[inline(always)]
    pub fn apply(&mut self, message: Message) {
        if !self.lanes.try_store_quote(message) {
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

    /// Applies a batch in order, and gives each order's answer to `deliver`.
    #[inline]
    pub fn run(&mut self, messages: &[Message], deliver: impl FnMut(Answer)) {
        match self.kernel {
            Kernel::Portable => self.run_with(Portable, messages, deliver),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(avx2) => avx2.run(self, messages, deliver),
        }
    }

    #[inline(always)]
    fn run_with(
        &mut self,
        kernel: impl Reduce,
        messages: &[Message],
        mut deliver: impl FnMut(Answer),
    ) {
        for (at, &message) in messages.iter().enumerate() {
            if let Some(&coming) = messages.get(at + PREFETCH_MESSAGES) {
                self.lanes.prefetch(kernel, coming);
            }
            if self.lanes.try_store_quote(message) {
                continue;
            }
            if message.is(Kind::Order) {
                deliver(self.answer(kernel, message));
            } else {
                self.apply_uncommon(message);
            }
        }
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
            Some(Kind::Status) => self.statuses[symbol] = message.get(message::OPERAND) as u8,
            Some(Kind::Sweep) => {
                let named =
                    if message.flag(sweep::ONE_LANE) { 1 << message.lane() } else { u32::MAX };
                self.lanes.sweep(symbol, swept_side, price, named & !(1 << self.figures.own_lane));
            }
            Some(Kind::Lapse) => self.lanes.end_marks(symbol, swept_side),
            Some(Kind::Clear) => self.lanes.clear(symbol),
            Some(Kind::Figure) => self.figures.set(symbol, price),
            Some(Kind::Order) | None => {}
        }
    }
}

impl Default for CpuPath {
    fn default() -> CpuPath {
        CpuPath::new()
    }
}
