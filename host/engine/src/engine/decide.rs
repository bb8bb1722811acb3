//! Gives one order its decision on the CPU path. A usual order goes straight there, with no answer in
//! the wire's form between.

use pricegate_abi::Message;
use pricegate_rules::{Band, Decision, Price, Reason, Source, Verdict};

use crate::cpu::{Banded, CpuPath, Kernel, Task};
use crate::decode;
use crate::encode::NANOS_PER_UNIT;

pub(super) struct Decide<'a>(pub &'a CpuPath, pub Message);

impl Task for Decide<'_> {
    type Output = Decision;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Decision {
        match self.0.apply_usual_band(kernel, self.1) {
            Some(banded) => of_band(banded),
            None => of_any(self.0, self.1),
        }
    }
}

#[inline(always)]
pub(super) fn of_band(
    Banded { is_beyond, is_protected, reference, threshold }: Banded,
) -> Decision {
    let (verdict, reason) = std::hint::select_unpredictable(
        is_beyond,
        (Verdict::Reject, Some(Reason::PriceProtection)),
        (Verdict::Accept, None),
    );
    let mut decision = Decision::new(verdict, reason);
    let source = if is_protected { Source::Pbbo } else { Source::Nbbo };
    let reference = Price::from_nanos(i64::from(reference) * NANOS_PER_UNIT);
    decision.band = Some(Band::new(reference, source, threshold));
    decision
}

#[inline(never)]
pub(super) fn of_any(path: &CpuPath, order: Message) -> Decision {
    decode::decision(path.check_one(order))
}
