//! The Verilated models, through `cpp/models.cpp`.

#![allow(unsafe_code, reason = "calls into C++")]

use std::ffi::{CString, c_char, c_void};
use std::io;
use std::path::Path;

unsafe extern "C" {
    safe fn pricegate_core_new() -> *mut c_void;
    safe fn pricegate_card_new() -> *mut c_void;
    fn pricegate_model_free(model: *mut c_void);
    fn pricegate_model_trace(model: *mut c_void, path: *const c_char) -> bool;
    fn pricegate_model_cycle(model: *mut c_void, inputs: *const u32, outputs: *mut u32);
}

/// A model whose ports take `IN` and `OUT` 32-bit words.
pub(crate) struct Verilated<const IN: usize, const OUT: usize>(*mut c_void);

/// In: reset, message_valid, answer_ready, message. Out: message_ready, answer_valid, answer.
pub(crate) type VerilatedCore = Verilated<7, 8>;

/// In: reset, bus_master, cc_tready, rq_tready, max_read_request, CQ, RC. Out: cq_tready, CC, RQ.
/// A stream is 13 words: tvalid, tkeep, tlast, two of tuser and eight of tdata.
pub(crate) type VerilatedCard = Verilated<31, 27>;

// SAFETY: the model is reached only through this owner, and the C++ side sets Verilator's
// thread-local context on every call.
unsafe impl<const IN: usize, const OUT: usize> Send for Verilated<IN, OUT> {}

impl VerilatedCore {
    pub(crate) fn new(waveform: Option<&Path>) -> io::Result<Self> {
        Verilated(pricegate_core_new()).traced(waveform)
    }
}

impl VerilatedCard {
    pub(crate) fn new(waveform: Option<&Path>) -> io::Result<Self> {
        Verilated(pricegate_card_new()).traced(waveform)
    }
}

impl<const IN: usize, const OUT: usize> Verilated<IN, OUT> {
    fn traced(self, waveform: Option<&Path>) -> io::Result<Self> {
        let Some(path) = waveform else { return Ok(self) };
        // Verilator does not say why it could not open a file.
        std::fs::File::create(path)?;
        let path = CString::new(path.as_os_str().as_encoded_bytes())?;
        // SAFETY: the model is live, and the path ends in a zero byte and outlives the call.
        match unsafe { pricegate_model_trace(self.0, path.as_ptr()) } {
            true => Ok(self),
            false => Err(io::Error::other("Verilator could not open the file")),
        }
    }

    /// Sets the inputs, samples the outputs, then gives one rising edge.
    pub(crate) fn cycle(&mut self, inputs: &[u32; IN]) -> [u32; OUT] {
        let mut outputs = [0; OUT];
        // SAFETY: the model is live, and each constructor fixes `IN` and `OUT` at the number of
        // words that its C++ model reads and writes.
        unsafe { pricegate_model_cycle(self.0, inputs.as_ptr(), outputs.as_mut_ptr()) };
        outputs
    }
}

impl<const IN: usize, const OUT: usize> Drop for Verilated<IN, OUT> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `new` in C++ and is not used again.
        unsafe { pricegate_model_free(self.0) }
    }
}

/// Splits little-endian 64-bit words into Verilator's 32-bit ones.
pub(crate) fn split(words: &[u64], halves: &mut [u32]) {
    for (word, pair) in words.iter().zip(halves.chunks_exact_mut(2)) {
        pair.copy_from_slice(&[*word as u32, (word >> 32) as u32]);
    }
}

/// The inverse of [`split`].
pub(crate) fn join<const WORDS: usize>(halves: &[u32]) -> [u64; WORDS] {
    std::array::from_fn(|at| u64::from(halves[2 * at]) | u64::from(halves[2 * at + 1]) << 32)
}
