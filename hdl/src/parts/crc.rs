use pricegate_abi::ring::crc;
use rust_hdl::prelude::*;

/// `pricegate_abi::ring::crc` over `WORDS` words of 32 bits, which it holds from `load` on.
///
/// A CRC is affine, so it is the exclusive or of each word's effect. Those are registered, which
/// halves the depth of logic. The constructor finds them by asking the host's function, and so the
/// two cannot differ.
#[derive(LogicBlock)]
pub(crate) struct Crc<const N: usize, const WORDS: usize> {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub data: Signal<In, Bits<N>>,
    /// The CRC that it continues from. This is not registered.
    pub earlier: Signal<In, Bits<32>>,
    pub crc: Signal<Out, Bits<32>>,
    of_earlier: Parities,
    of_words: [Parities; WORDS],
    effects: [DFF<Bits<32>>; WORDS],
    of_zeros: Constant<Bits<32>>,
    sum: Signal<Local, Bits<32>>,
}

impl<const N: usize, const WORDS: usize> Default for Crc<N, WORDS> {
    fn default() -> Self {
        assert_eq!(N, 32 * WORDS);
        let zeros = vec![0; N / 8];
        let of_zeros = crc(0, &zeros);
        let effect = |bit: usize| {
            let mut data = zeros.clone();
            data[bit / 8] = 1 << (bit % 8);
            crc(0, &data) ^ of_zeros
        };
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            data: Signal::default(),
            earlier: Signal::default(),
            crc: Signal::default(),
            of_earlier: Parities::new(|bit| crc(1 << bit, &zeros) ^ of_zeros),
            of_words: std::array::from_fn(|word| Parities::new(|bit| effect(32 * word + bit))),
            effects: std::array::from_fn(|_| DFF::default()),
            of_zeros: Constant::new(of_zeros.to_bits()),
            sum: Signal::default(),
        }
    }
}

impl<const N: usize, const WORDS: usize> Logic for Crc<N, WORDS> {
    #[hdl_gen]
    fn update(&mut self) {
        self.of_earlier.word.next = self.earlier.val();
        self.sum.next = self.of_earlier.parities.val();
        for i in 0..self.effects.len() {
            self.of_words[i].word.next = self.data.val().get_bits::<32>(32 * i);
            self.effects[i].clock.next = self.clock.val();
            if self.load.val() {
                self.effects[i].d.next = self.of_words[i].parities.val();
            } else {
                self.effects[i].d.next = self.effects[i].q.val();
            }
            self.sum.next = self.sum.val() ^ self.effects[i].q.val();
        }
        self.crc.next = self.sum.val() ^ self.of_zeros.val();
    }
}

/// A linear map of one word: each output bit is the parity of some input bits.
#[derive(LogicBlock)]
struct Parities {
    pub word: Signal<In, Bits<32>>,
    pub parities: Signal<Out, Bits<32>>,
    taps: [Constant<Bits<32>>; 32],
    gathered: Signal<Local, Bits<32>>,
    parity: Signal<Local, Bit>,
}

impl Parities {
    /// `effect` gives the output for each input bit alone.
    fn new(effect: impl Fn(usize) -> u32) -> Self {
        let effects: [u32; 32] = std::array::from_fn(effect);
        let taps = |output: usize| {
            (0..32).map(|input| (effects[input] >> output & 1) << input).sum::<u32>()
        };
        Self {
            word: Signal::default(),
            parities: Signal::default(),
            taps: std::array::from_fn(|output| Constant::new(taps(output).to_bits())),
            gathered: Signal::default(),
            parity: Signal::default(),
        }
    }
}

impl Logic for Parities {
    #[hdl_gen]
    fn update(&mut self) {
        self.gathered.next = 0.into();
        for i in 0..32 {
            self.parity.next = (self.word.val() & self.taps[i].val()).xor();
            self.gathered.next = self.gathered.val().replace_bit(i, self.parity.val());
        }
        self.parities.next = self.gathered.val();
    }
}
