//! A parallel CRC-32C, with which the result writer computes its checksums.

use pricegate_abi::ring::crc;
use rust_hdl::prelude::*;

/// Computes `pricegate_abi::ring::crc` over `WORDS` words of 16 bits. The result is valid from the
/// cycle after `load` until the next `load`.
///
/// A CRC is affine, so it is the XOR of a constant, a term for the seed and a term for each word.
/// The words' terms are registered, which halves the depth of logic. The constructor derives every
/// term by calling the host's function, so the two cannot differ.
#[derive(LogicBlock)]
pub(crate) struct Crc<const N: usize, const WORDS: usize> {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub data: Signal<In, Bits<N>>,
    /// The CRC to continue from. It is not registered, so `crc` can be fed back through one
    /// register.
    pub seed: Signal<In, Bits<32>>,
    pub crc: Signal<Out, Bits<32>>,
    seed_term: XorMatrix<32>,
    word_terms: [XorMatrix<16>; WORDS],
    terms: [DFF<Bits<32>>; WORDS],
    zeros_crc: Constant<Bits<32>>,
    sum: Signal<Local, Bits<32>>,
}

impl<const N: usize, const WORDS: usize> Default for Crc<N, WORDS> {
    fn default() -> Self {
        assert_eq!(N, 16 * WORDS);
        let zeros = vec![0; N / 8];
        let zeros_crc = crc(0, &zeros);
        let term = |bit: usize| {
            let mut data = zeros.clone();
            data[bit / 8] = 1 << (bit % 8);
            crc(0, &data) ^ zeros_crc
        };
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            data: Signal::default(),
            seed: Signal::default(),
            crc: Signal::default(),
            seed_term: XorMatrix::new(|bit| crc(1 << bit, &zeros) ^ zeros_crc),
            word_terms: std::array::from_fn(|word| XorMatrix::new(|bit| term(16 * word + bit))),
            terms: std::array::from_fn(|_| DFF::default()),
            zeros_crc: Constant::new(zeros_crc.to_bits()),
            sum: Signal::default(),
        }
    }
}

impl<const N: usize, const WORDS: usize> Logic for Crc<N, WORDS> {
    #[hdl_gen]
    fn update(&mut self) {
        self.seed_term.word.next = self.seed.val();
        self.sum.next = self.seed_term.parities.val();
        for i in 0..self.terms.len() {
            self.word_terms[i].word.next = self.data.val().get_bits::<16>(16 * i);
            self.terms[i].clock.next = self.clock.val();
            if self.load.val() {
                self.terms[i].d.next = self.word_terms[i].parities.val();
            } else {
                self.terms[i].d.next = self.terms[i].q.val();
            }
            self.sum.next = self.sum.val() ^ self.terms[i].q.val();
        }
        self.crc.next = self.sum.val() ^ self.zeros_crc.val();
    }
}

/// Multiplies a word by a constant bit matrix: each output bit is the XOR of some input bits.
#[derive(LogicBlock)]
struct XorMatrix<const N: usize> {
    pub word: Signal<In, Bits<N>>,
    pub parities: Signal<Out, Bits<32>>,
    taps: [Constant<Bits<N>>; 32],
    output_bits: Signal<Local, Bits<32>>,
    parity: Signal<Local, Bit>,
}

impl<const N: usize> XorMatrix<N> {
    /// `term` gives the output for each input bit alone.
    fn new(term: impl Fn(usize) -> u32) -> Self {
        let terms: [u32; N] = std::array::from_fn(term);
        let taps =
            |output: usize| (0..N).map(|input| (terms[input] >> output & 1) << input).sum::<u32>();
        Self {
            word: Signal::default(),
            parities: Signal::default(),
            taps: std::array::from_fn(|output| Constant::new(taps(output).to_bits())),
            output_bits: Signal::default(),
            parity: Signal::default(),
        }
    }
}

impl<const N: usize> Logic for XorMatrix<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.output_bits.next = 0.into();
        for i in 0..32 {
            self.parity.next = (self.word.val() & self.taps[i].val()).xor();
            self.output_bits.next = self.output_bits.val().replace_bit(i, self.parity.val());
        }
        self.parities.next = self.output_bits.val();
    }
}
