//! Runs a RustHDL block cycle by cycle. Its threaded test bench is nine times slower.

use std::io::BufWriter;

use rust_hdl::core::vcd_probe::VCDProbe;
use rust_hdl::prelude::*;

use crate::Waveform;

const HALF_CYCLE_PS: u64 = 2_000;
/// A change crosses one level of the hierarchy in each pass, so only a logic loop needs more.
const MOST_PASSES: usize = 100;

pub(crate) struct Stepper<B> {
    pub block: Box<B>,
    waveform: Option<VCDProbe<BufWriter<Waveform>>>,
    time_ps: u64,
}

impl<B: Block> Stepper<B> {
    pub(crate) fn new(block: B, waveform: Option<Waveform>) -> Self {
        let mut block = Box::new(block);
        block.connect_all();
        let waveform = waveform.map(|file| write_vcd_header(BufWriter::new(file), block.as_ref()));
        Stepper { block, waveform, time_ps: 0 }
    }

    /// Lets the inputs just set take effect, as half a cycle.
    pub(crate) fn settle(&mut self) {
        let settled = (0..MOST_PASSES).any(|_| {
            self.block.update_all();
            !self.block.has_changed()
        });
        assert!(settled, "the design has a logic loop");
        if let Some(mut waveform) = self.waveform.take() {
            waveform.timestamp(self.time_ps).expect("a waveform keeps its errors");
            self.waveform = Some(write_vcd_change(waveform, self.block.as_ref()));
        }
        self.time_ps += HALF_CYCLE_PS;
    }
}

/// The low `N` bits of little-endian words.
pub(crate) fn to_bits<const N: usize>(words: &[u64]) -> Bits<N> {
    (0..N.div_ceil(64)).fold(Bits::default(), |all, at| {
        all | (bit_cast::<N, 64>(words[at].into()) << (64 * at as u64))
    })
}

/// The inverse of [`to_bits`].
pub(crate) fn to_words<const N: usize, const WORDS: usize>(bits: Bits<N>) -> [u64; WORDS] {
    std::array::from_fn(|at| bits.get_bits::<64>(64 * at).to_u64())
}
