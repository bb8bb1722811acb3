//! The other end of the link: host memory behind seeded delays.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;

use crate::card::{CardInputs, CardSim};
use crate::fault::{Breakage, Saboteur};
use crate::tlp::{self, Beat, Request};

/// A completion may end only at a multiple of this.
const COMPLETION_BOUNDARY_BYTES: u64 = 64;

/// What the card can reach by DMA.
pub trait HostMemory {
    /// `count` words from `address` on, if they are all mapped.
    fn words(&self, address: u64, count: usize) -> Option<&[AtomicU64]>;
}

/// How the link behaves. A range is drawn from anew for each packet.
#[derive(Clone, Debug)]
pub struct LinkTiming {
    /// From a read request to its first completion. Reads overtake each other within the range.
    pub read_cycles: RangeInclusive<u64>,
    /// For a write, in either direction.
    pub write_cycles: RangeInclusive<u64>,
    /// A completion ends at a multiple of 64 bytes shifted left by this.
    pub completion_size: RangeInclusive<u8>,
    /// A read may ask for 128 bytes shifted left by this.
    pub max_read_request: u8,
    /// How often, in 100 cycles, each stream pauses.
    pub pauses: u8,
}

impl LinkTiming {
    /// Published figures: 550 ns for a read, half that for a write, and completions of 128 bytes.
    pub const TYPICAL: LinkTiming = LinkTiming {
        read_cycles: 138..=138,
        write_cycles: 69..=69,
        completion_size: 1..=1,
        max_read_request: 2,
        pauses: 0,
    };

    /// Short delays, so that simulation is quick, and uneven ones, so that it is a test.
    pub const BRISK: LinkTiming = LinkTiming {
        read_cycles: 4..=24,
        write_cycles: 1..=4,
        completion_size: 0..=2,
        max_read_request: 2,
        pauses: 5,
    };

    /// Anything from brisk to far worse than typical.
    pub fn any(random: &mut Rng) -> LinkTiming {
        let (least, spread) = (1 << random.u32(..8), 1 << random.u32(..9));
        LinkTiming {
            read_cycles: least..=least + spread,
            write_cycles: 1..=least,
            completion_size: 0..=random.u8(..4),
            max_read_request: random.u8(..6),
            pauses: [0, 10, 60][random.usize(..3)],
        }
    }
}

/// A simulated card on its link. It panics if the card breaks a rule of PCIe or AXI4-Stream.
pub struct RootComplex<M> {
    /// What the card reaches.
    pub memory: M,
    /// The Bus Master Enable bit of the card's configuration space.
    pub bus_master: bool,
    card: CardSim,
    timing: LinkTiming,
    random: Rng,
    saboteur: Saboteur,
    cycle: u64,
    /// Each with the cycle in which it arrives.
    host_requests: VecDeque<(u64, Beat)>,
    card_writes: VecDeque<(u64, u64, Vec<u64>)>,
    /// By arrival, then by tag and address.
    completions: BTreeMap<(u64, u8, u64), (Vec<Beat>, bool)>,
    arriving: VecDeque<Beat>,
    tags_in_use: u32,
    leaving: Vec<u32>,
    refused_beat: Option<Beat>,
    register_value: Option<u32>,
}

impl<M: HostMemory> RootComplex<M> {
    /// A link that is up, with bus mastering off.
    pub fn new(card: CardSim, memory: M, timing: LinkTiming, seed: u64) -> RootComplex<M> {
        RootComplex {
            memory,
            bus_master: false,
            card,
            timing,
            random: Rng::with_seed(seed),
            saboteur: Saboteur::default(),
            cycle: 0,
            host_requests: VecDeque::new(),
            card_writes: VecDeque::new(),
            completions: BTreeMap::new(),
            arriving: VecDeque::new(),
            tags_in_use: 0,
            leaving: Vec::new(),
            refused_beat: None,
            register_value: None,
        }
    }

    /// Breaks the card once `results_before` more results have passed.
    pub fn plan(&mut self, breakage: Breakage, results_before: u64) {
        self.saboteur.plan = Some((breakage, results_before));
    }

    /// Whether the planned breakage has happened.
    pub fn is_broken(&self) -> bool {
        self.saboteur.has_struck
    }

    /// Cycles run so far.
    pub fn cycles(&self) -> u64 {
        self.cycle
    }

    /// Whether nothing is on its way in either direction.
    pub fn is_quiet(&self) -> bool {
        self.host_requests.is_empty()
            && self.card_writes.is_empty()
            && self.tags_in_use == 0
            && self.arriving.is_empty()
    }

    /// Posts a write to BAR 0.
    pub fn write_register(&mut self, offset: usize, value: u32) {
        self.post(tlp::register_request(offset, Some(value)));
    }

    /// Reads BAR 0, running the card until it answers.
    pub fn read_register(&mut self, offset: usize) -> u32 {
        self.post(tlp::register_request(offset, None));
        let gives_up = self.cycle + 100_000;
        while self.register_value.is_none() && !self.saboteur.is_unplugged && self.cycle < gives_up
        {
            // A reset loses the request, and the read then times out.
            let is_lost = self.saboteur.reset_is_due;
            self.tick();
            if is_lost {
                break;
            }
        }
        assert!(self.cycle < gives_up, "the card never completed a register read");
        // A completion may not pass the writes that the card made before it.
        self.land_writes(u64::MAX);
        self.register_value.take().unwrap_or(u32::MAX)
    }

    /// Resets the card and the link, as a function-level reset does.
    pub fn reset(&mut self) {
        self.card.cycle(&CardInputs { reset: true, ..CardInputs::default() });
        self.host_requests.clear();
        self.completions.clear();
        self.arriving.clear();
        self.leaving.clear();
        (self.tags_in_use, self.refused_beat) = (0, None);
    }

    /// Runs one cycle.
    pub fn tick(&mut self) {
        self.cycle += 1;
        self.land_writes(self.cycle);
        if std::mem::take(&mut self.saboteur.reset_is_due) {
            return self.reset();
        }
        if self.saboteur.is_unplugged {
            return self.host_requests.clear();
        }
        let [rc_moves, cc_ready, rq_ready] =
            [(); 3].map(|()| self.random.u8(..100) >= self.timing.pauses);
        let inputs = CardInputs {
            reset: false,
            bus_master: self.bus_master,
            max_read_request: self.timing.max_read_request,
            cc_ready,
            rq_ready,
            cq: self
                .host_requests
                .front()
                .filter(|&&(due, _)| due <= self.cycle)
                .map(|&(_, beat)| beat),
            rc: if rc_moves { self.next_completion_beat() } else { None },
        };
        let outputs = self.card.cycle(&inputs);
        self.host_requests.pop_front_if(|_| inputs.cq.is_some() && outputs.cq_ready);
        if let Some(completion) = outputs.cc.filter(|_| cc_ready) {
            self.register_value = Some(tlp::register_value(completion));
        }
        assert!(
            self.refused_beat.is_none() || self.refused_beat == outputs.rq,
            "a request changed before it was taken"
        );
        assert!(
            self.leaving.is_empty() || outputs.rq.is_some(),
            "a request paused between its beats"
        );
        self.refused_beat = outputs.rq.filter(|_| !rq_ready);
        if let Some(beat) = outputs.rq.filter(|_| rq_ready) {
            self.leaving.extend(beat.dwords());
            if beat.last {
                let request = Request::parse(&self.leaving, 128 << self.timing.max_read_request);
                self.leaving.clear();
                self.serve(request);
            }
        }
    }

    fn post(&mut self, request: Beat) {
        self.host_requests
            .push_back((self.cycle + self.random.u64(self.timing.write_cycles.clone()), request));
    }

    fn land_writes(&mut self, until_cycle: u64) {
        while let Some((_, address, words)) =
            self.card_writes.pop_front_if(|(due, ..)| *due <= until_cycle)
        {
            // An IOMMU drops a write to what is not mapped.
            let stored = self.memory.words(address, words.len()).unwrap_or_default();
            stored
                .iter()
                .zip(words)
                .for_each(|(stored, word)| stored.store(word, Ordering::Release));
        }
    }

    fn next_completion_beat(&mut self) -> Option<Beat> {
        if self.arriving.is_empty() {
            let entry =
                self.completions.first_entry().filter(|entry| entry.key().0 <= self.cycle)?;
            let ((_, tag, _), (beats, is_last)) = entry.remove_entry();
            self.tags_in_use &= !(u32::from(is_last) << tag);
            self.arriving.extend(beats);
        }
        self.arriving.pop_front()
    }

    fn serve(&mut self, request: Request) {
        match request {
            Request::Write { address, mut words } => {
                if self.saboteur.pass_write(&mut words, &mut self.random) {
                    self.card_writes.push_back((
                        self.cycle + self.random.u64(self.timing.write_cycles.clone()),
                        address,
                        words,
                    ));
                }
            }
            Request::Read { address, bytes, tag } => {
                assert!(self.tags_in_use >> tag & 1 == 0, "tag {tag} is still in use");
                self.tags_in_use |= 1 << tag;
                if !self.saboteur.dma_is_dead {
                    self.complete(address, bytes, tag);
                }
            }
        }
    }

    fn complete(&mut self, mut address: u64, bytes: usize, tag: u8) {
        let mut due = self.cycle + self.random.u64(self.timing.read_cycles.clone());
        let stored = self.memory.words(address, bytes / 8).unwrap_or_default();
        let mut words: Vec<u64> =
            stored.iter().map(|stored| stored.load(Ordering::Acquire)).collect();
        if words.is_empty() || !self.saboteur.pass_read(&mut words, &mut self.random) {
            self.completions.insert((due, tag, address), (tlp::failed_completion(tag), true));
            return;
        }
        let mut left = &words[..];
        while !left.is_empty() {
            let boundary =
                COMPLETION_BOUNDARY_BYTES << self.random.u8(self.timing.completion_size.clone());
            let (part, rest) =
                left.split_at(left.len().min((boundary - address % boundary) as usize / 8));
            self.completions.insert(
                (due, tag, address),
                (tlp::completion(address, tag, part, 8 * left.len()), rest.is_empty()),
            );
            // One read's parts keep their order, but those of other reads may come between.
            due += self
                .random
                .u64(..=(self.timing.read_cycles.end() - self.timing.read_cycles.start()) / 4);
            (address, left) = (address + 8 * part.len() as u64, rest);
        }
    }
}
