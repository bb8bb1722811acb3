use pricegate_abi::ring::crc;
use rust_hdl::prelude::*;

/// `pricegate_abi::ring::crc` over `N` bits, with no register.
///
/// A CRC is affine, so each bit of it is the parity of some input bits. The constructor finds which
/// by asking the host's function, and so the two cannot differ.
#[derive(LogicBlock)]
pub(crate) struct Crc<const N: usize> {
    pub earlier: Signal<In, Bits<32>>,
    pub data: Signal<In, Bits<N>>,
    pub crc: Signal<Out, Bits<32>>,
    earlier_taps: [Constant<Bits<32>>; 32],
    data_taps: [Constant<Bits<N>>; 32],
    of_zeros: Constant<Bits<32>>,
    parities: Signal<Local, Bits<32>>,
    parity: Signal<Local, Bit>,
}

/// For each bit of the output, the input bits whose `effect` includes it.
fn taps<const WIDTH: usize>(effect: impl Fn(usize) -> u32) -> [Constant<Bits<WIDTH>>; 32] {
    let effects: [u32; WIDTH] = std::array::from_fn(effect);
    std::array::from_fn(|output| {
        Constant::new((0..WIDTH).fold(Bits::default(), |taps, input| {
            taps.replace_bit(input, effects[input] >> output & 1 != 0)
        }))
    })
}

impl<const N: usize> Default for Crc<N> {
    fn default() -> Self {
        assert!(N.is_multiple_of(8));
        let zeros = vec![0; N / 8];
        let of_zeros = crc(0, &zeros);
        Self {
            earlier: Signal::default(),
            data: Signal::default(),
            crc: Signal::default(),
            earlier_taps: taps(|bit| crc(1 << bit, &zeros) ^ of_zeros),
            data_taps: taps(|bit| {
                let mut data = zeros.clone();
                data[bit / 8] = 1 << (bit % 8);
                crc(0, &data) ^ of_zeros
            }),
            of_zeros: Constant::new(of_zeros.to_bits()),
            parities: Signal::default(),
            parity: Signal::default(),
        }
    }
}

impl<const N: usize> Logic for Crc<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.parities.next = 0.into();
        for i in 0..32 {
            self.parity.next = ((self.earlier.val() & self.earlier_taps[i].val()).xor())
                ^ ((self.data.val() & self.data_taps[i].val()).xor());
            self.parities.next = self.parities.val().replace_bit(i, self.parity.val());
        }
        self.crc.next = self.parities.val() ^ self.of_zeros.val();
    }
}
