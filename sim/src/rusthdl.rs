//! Runs a design in RustHDL's own simulator.
//!
//! This steps the block directly, because RustHDL's threaded test bench is nine times slower.

use std::io::BufWriter;

use rust_hdl::core::vcd_probe::VCDProbe;
use rust_hdl::prelude::*;

use crate::Waveform;

const HALF_CYCLE_PS: u64 = 2_000;
/// A change crosses one level of the hierarchy in each pass, so only a logic loop needs more.
const MAX_PASSES: usize = 100;

/// A block under simulation. Set its inputs and its clock, then call [`settle`](Self::settle).
pub(crate) struct RustHdlModel<B> {
    pub block: Box<B>,
    waveform: Option<VCDProbe<BufWriter<Waveform>>>,
    time_ps: u64,
}

impl<B: Block> RustHdlModel<B> {
    pub(crate) fn new(block: B, waveform: Option<Waveform>) -> Self {
        let mut block = Box::new(block);
        block.connect_all();
        let waveform = waveform.map(|file| write_vcd_header(BufWriter::new(file), block.as_ref()));
        RustHdlModel { block, waveform, time_ps: 0 }
    }

    /// Propagates the inputs until no signal changes, and advances time by half a cycle.
    pub(crate) fn settle(&mut self) {
        let settled = (0..MAX_PASSES).any(|_| {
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
    (0..N.div_ceil(64)).fold(Bits::default(), |all, index| {
        all | (bit_cast::<N, 64>(words[index].into()) << (64 * index as u64))
    })
}

/// The inverse of [`to_bits`].
pub(crate) fn to_words<const N: usize, const WORDS: usize>(bits: Bits<N>) -> [u64; WORDS] {
    std::array::from_fn(|index| bits.get_bits::<64>(64 * index).to_u64())
}
