//! The [`Kernel`] for CPUs that have AVX2.

#![allow(unsafe_code, reason = "vector instructions chosen at run time")]

use std::arch::x86_64::*;

use pricegate_abi::Message;

use super::kernel::{Kernel, Task};
use super::key::{FLAGS, LINES_PER_ROW, Line, UNPROTECTED};

/// Proof that this CPU has AVX2: [`Avx2::detect`] is the only way to get one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Avx2> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")).then_some(Avx2(()))
    }

    #[inline(always)]
    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi2")]
        fn run<T: Task>(task: T) -> T::Output {
            task.run(Avx2(()))
        }
        // SAFETY: `self` exists, so the CPU has these features.
        unsafe { run(task) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn best_ranks<const PROTECTED: bool>(lines: &[Line]) -> [u32; 2] {
    // An offer's rank, `FLAGS - key`, is its complement plus `FLAGS + 1`.
    let (offers, shift) =
        (_mm256_set1_epi64x(-1 << 32), _mm256_set1_epi64x(i64::from(FLAGS + 1) << 32));
    let zero = _mm256_setzero_si256();
    let mut best = zero;
    // A fixed count lets the compiler unroll this, where it would otherwise set up a longer loop.
    for line in (0..LINES_PER_ROW).map_while(|at| lines.get(at)) {
        for keys in bytemuck::cast::<_, [__m256i; 2]>(*line) {
            let mut ranks = _mm256_add_epi32(_mm256_xor_si256(keys, offers), shift);
            if PROTECTED {
                let flags = _mm256_and_si256(keys, _mm256_set1_epi32(UNPROTECTED as i32));
                ranks = _mm256_and_si256(ranks, _mm256_cmpeq_epi32(flags, zero));
            }
            best = _mm256_max_epu32(best, ranks);
        }
    }
    let best = _mm_max_epu32(_mm256_castsi256_si128(best), _mm256_extracti128_si256::<1>(best));
    let pair = _mm_cvtsi128_si64(_mm_max_epu32(best, _mm_unpackhi_epi64(best, best)));
    [pair as u32, (pair >> 32) as u32]
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn best_ranks(self, lines: &[Line], protected: bool) -> [u32; 2] {
        // SAFETY: `self` exists, so the CPU has AVX2.
        unsafe { if protected { best_ranks::<true>(lines) } else { best_ranks::<false>(lines) } }
    }

    #[inline(always)]
    fn store_keys(self, quote: &Message, keys: &mut [u32; 2]) {
        // SAFETY: every x86-64 CPU has these, and `keys` is the eight bytes that are written.
        unsafe {
            let quarters = _mm_shuffle_epi32::<0b10_00>(bytemuck::cast(*quote));
            _mm_storel_epi64(keys.as_mut_ptr().cast(), quarters);
        }
    }
}
