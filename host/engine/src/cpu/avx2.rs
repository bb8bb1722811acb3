//! The [`Kernel`] for CPUs that have AVX2.

#![allow(unsafe_code, reason = "vector instructions chosen at run time")]

use std::arch::x86_64::*;

use pricegate_abi::Message;

use super::kernel::Kernel;
use super::key::{FLAGS, Line, UNPROTECTED};
use super::{Checked, CpuPath};

/// Proof that this CPU has AVX2: [`Avx2::detect`] is the only way to get one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Avx2> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")).then_some(Avx2(()))
    }

    #[inline]
    pub(super) fn check(self, path: &CpuPath, order: Message) -> Checked {
        #[target_feature(enable = "avx2,bmi2")]
        fn check(avx2: Avx2, path: &CpuPath, order: Message) -> Checked {
            path.check_with(avx2, order)
        }
        // SAFETY: `self` exists, so the CPU has these features.
        unsafe { check(self, path, order) }
    }

    #[inline]
    pub(super) fn run<T: From<Checked>>(
        self,
        path: &mut CpuPath,
        messages: &[Message],
        answers: &mut Vec<T>,
    ) {
        #[target_feature(enable = "avx2,bmi2")]
        fn run<T: From<Checked>>(
            avx2: Avx2,
            path: &mut CpuPath,
            messages: &[Message],
            answers: &mut Vec<T>,
        ) {
            path.run_with(avx2, messages, answers);
        }
        // SAFETY: `self` exists, so the CPU has these features.
        unsafe { run(self, path, messages, answers) }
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
    for line in lines {
        // SAFETY: both types are 64 bytes of plain integers.
        let halves: [__m256i; 2] = unsafe { std::mem::transmute(*line) };
        for keys in halves {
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
    fn prefetch<T>(self, address: *const T) {
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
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
