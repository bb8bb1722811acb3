//! The host's end of the PCIe link. It sends the card register accesses, and serves the card's DMA
//! from host memory after random delays.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use pricegate_abi::Message;
use pricegate_abi::register::push_offset;

use crate::LinkTiming;
use crate::card::{CardInputs, CardSim};
use crate::fault::{CardFault, FaultInjector};
use crate::tlp::{self, Beat, Request};
use crate::xgmii::XgmiiSource;

/// The read completion boundary: a read may be split only at multiples of this.
const COMPLETION_BOUNDARY_BYTES: u64 = 64;
/// The longest that the rest of a torn write follows its last word.
const MAX_TEAR_CYCLES: u64 = 200;

/// The memory that the card can reach by DMA.
pub trait HostMemory {
    /// `count` words from `address` on, if they are all mapped.
    fn words(&self, address: u64, count: usize) -> Option<&[AtomicU64]>;
}

/// A simulated card, its link, and the host's end of that link.
///
/// It is also a protocol checker, and panics if the card breaks a rule of PCIe or AXI4-Stream.
pub struct RootComplex<M> {
    /// The memory that the card reads and writes.
    pub memory: M,
    /// The Bus Master Enable bit of the card's configuration space.
    pub bus_master: bool,
    /// What is being sent to the card's Ethernet port.
    pub line: XgmiiSource,
    card: CardSim,
    timing: LinkTiming,
    random: Rng,
    injector: FaultInjector,
    cycle: u64,
    /// Register accesses, each with the cycle in which it reaches the card.
    host_requests: VecDeque<(u64, Beat)>,
    /// DMA writes: the cycle in which each reaches memory, its address and its data.
    card_writes: VecDeque<(u64, u64, Vec<u64>)>,
    /// For each request that the hard block has yet to report as sent, the cycle in which it will.
    /// A write is held until it reaches memory, so a register's value can overtake it.
    unsent_requests: VecDeque<u64>,
    dma_reads: u64,
    /// Completions by cycle of arrival, tag and address. The flag marks the last one of a read.
    completions: BTreeMap<(u64, u8, u64), (Vec<Beat>, bool)>,
    /// The rest of the completion that the card is receiving.
    rc_beats: VecDeque<Beat>,
    tags_in_use: u32,
    /// The request that the card is sending, as far as it has come.
    rq_dwords: Vec<u32>,
    /// A beat that was not taken, which the card must offer again unchanged.
    stalled_rq_beat: Option<Beat>,
    register_value: Option<u32>,
}

impl<M: HostMemory> RootComplex<M> {
    /// A link that is up, with bus mastering off.
    pub fn new(card: CardSim, memory: M, timing: LinkTiming, seed: u64) -> RootComplex<M> {
        RootComplex {
            memory,
            bus_master: false,
            line: XgmiiSource::default(),
            card,
            timing,
            random: Rng::with_seed(seed),
            injector: FaultInjector::default(),
            cycle: 0,
            host_requests: VecDeque::new(),
            card_writes: VecDeque::new(),
            unsent_requests: VecDeque::new(),
            dma_reads: 0,
            completions: BTreeMap::new(),
            rc_beats: VecDeque::new(),
            tags_in_use: 0,
            rq_dwords: Vec::new(),
            stalled_rq_beat: None,
            register_value: None,
        }
    }

    /// Schedules a fault for when `results_before` more results have been written. It replaces any
    /// fault that has yet to happen.
    pub fn schedule_fault(&mut self, fault: CardFault, results_before: u64) {
        self.injector.scheduled = Some((fault, results_before));
    }

    /// Whether a scheduled fault has happened.
    pub fn fault_injected(&self) -> bool {
        self.injector.has_injected
    }

    pub(crate) fn log_lines(&self) -> u64 {
        self.injector.log_lines
    }

    /// Cycles run so far.
    pub fn cycles(&self) -> u64 {
        self.cycle
    }

    /// Reads of host memory that the card has made so far.
    pub fn dma_reads(&self) -> u64 {
        self.dma_reads
    }

    /// Whether nothing is on its way in either direction.
    pub fn is_quiet(&self) -> bool {
        self.host_requests.is_empty()
            && self.card_writes.is_empty()
            && self.unsent_requests.is_empty()
            && self.tags_in_use == 0
            && self.rc_beats.is_empty()
    }

    /// Posts a write to the register at `offset` bytes into the card's address window, BAR 0.
    pub fn write_register(&mut self, offset: usize, value: u32) {
        self.post(tlp::register_request(offset, Some(value)));
    }

    /// Posts one write of 8 or 16 bytes at `offset` bytes into BAR 0.
    ///
    /// # Panics
    /// Unless there are one or two words.
    pub fn write_words(&mut self, offset: usize, words: &[u64]) {
        let mut words = words.to_vec();
        if self.injector.on_push(&mut words, &mut self.random) {
            self.post(tlp::wide_write(offset, &words));
        }
    }

    /// Pushes the message that has this index in the ring. On a link that pauses, it may go in
    /// halves, in either order.
    pub fn push(&mut self, index: u16, message: Message) {
        if self.timing.pauses == 0 || self.random.bool() {
            return self.write_words(push_offset(index), &message.0);
        }
        let first = self.random.usize(..2);
        for half in [first, 1 - first] {
            self.write_words(push_offset(index) + 8 * half, &[message.0[half]]);
        }
    }

    /// Reads the register at `offset` bytes into BAR 0, and runs the card until it replies. The
    /// value is all ones if the card is unplugged or is reset meanwhile.
    ///
    /// # Panics
    /// If the card does not reply within 100,000 cycles, or for any reason that
    /// [`tick`](Self::tick) does.
    pub fn read_register(&mut self, offset: usize) -> u32 {
        self.post(tlp::register_request(offset, None));
        let deadline = self.cycle + 100_000;
        while self.register_value.is_none() && !self.injector.is_unplugged && self.cycle < deadline
        {
            // A reset loses the request, and the read then times out.
            let is_lost = self.injector.reset_is_due;
            self.tick();
            if is_lost {
                break;
            }
        }
        assert!(self.cycle < deadline, "the card never completed a register read");
        self.register_value.take().unwrap_or(u32::MAX)
    }

    /// Resets the card and the link, as a hot reset does.
    pub fn reset(&mut self) {
        self.card.cycle(&CardInputs { reset: true, ..CardInputs::default() });
        self.commit_writes(u64::MAX);
        self.host_requests.clear();
        self.completions.clear();
        self.unsent_requests.clear();
        self.rc_beats.clear();
        self.rq_dwords.clear();
        (self.tags_in_use, self.stalled_rq_beat) = (0, None);
    }

    /// Runs one cycle.
    ///
    /// # Panics
    /// If the card breaks a rule of PCIe or AXI4-Stream or refuses a register read, or if a range
    /// in the link's timing is empty.
    pub fn tick(&mut self) {
        self.cycle += 1;
        self.commit_writes(self.cycle);
        let xgmii = self.line.tick();
        if std::mem::take(&mut self.injector.reset_is_due) {
            return self.reset();
        }
        if self.injector.is_unplugged {
            return self.host_requests.clear();
        }
        let [rc_enabled, cc_ready, rq_ready] =
            [(); 3].map(|()| self.random.u8(..100) >= self.timing.pauses);
        let rq_ready = rq_ready && !self.injector.holds_requests();
        let inputs = CardInputs {
            reset: false,
            bus_master: self.bus_master,
            max_read_request: self.timing.max_read_request,
            cc_ready,
            rq_ready,
            rq_sent: self.unsent_requests.pop_front_if(|due| *due <= self.cycle).is_some(),
            xgmii,
            cq: self
                .host_requests
                .front()
                .filter(|&&(due, _)| due <= self.cycle)
                .map(|&(_, beat)| beat),
            rc: if rc_enabled { self.next_completion_beat() } else { None },
        };
        let outputs = self.card.cycle(&inputs);
        self.host_requests.pop_front_if(|_| inputs.cq.is_some() && outputs.cq_ready);
        if let Some(completion) = outputs.cc.filter(|_| cc_ready) {
            self.register_value = Some(tlp::register_value(completion));
        }
        assert!(
            self.stalled_rq_beat.is_none() || self.stalled_rq_beat == outputs.rq,
            "a request changed before it was taken"
        );
        assert!(
            self.rq_dwords.is_empty() || outputs.rq.is_some(),
            "a request paused between its beats"
        );
        self.stalled_rq_beat = outputs.rq.filter(|_| !rq_ready);
        if let Some(beat) = outputs.rq.filter(|_| rq_ready) {
            self.rq_dwords.extend(beat.dwords());
            if beat.last {
                let request = Request::parse(&self.rq_dwords, 128 << self.timing.max_read_request);
                self.rq_dwords.clear();
                self.serve(request);
            }
        }
    }

    fn post(&mut self, request: Beat) {
        self.host_requests
            .push_back((self.cycle + self.random.u64(self.timing.write_cycles.clone()), request));
    }

    fn commit_writes(&mut self, until_cycle: u64) {
        while let Some((_, address, words)) =
            self.card_writes.pop_front_if(|(due, ..)| *due <= until_cycle)
        {
            // A write to an unmapped address is dropped, as an IOMMU would drop it.
            let stored = self.memory.words(address, words.len()).unwrap_or_default();
            stored
                .iter()
                .zip(words)
                .for_each(|(stored, word)| stored.store(word, Ordering::Release));
        }
    }

    fn next_completion_beat(&mut self) -> Option<Beat> {
        if self.rc_beats.is_empty() {
            let entry =
                self.completions.first_entry().filter(|entry| entry.key().0 <= self.cycle)?;
            let ((_, tag, _), (beats, is_last)) = entry.remove_entry();
            self.tags_in_use &= !(u32::from(is_last) << tag);
            self.rc_beats.extend(beats);
        }
        self.rc_beats.pop_front()
    }

    fn serve(&mut self, request: Request) {
        match request {
            Request::Write { address, mut words } => {
                let mut due = self.cycle + self.random.u64(self.timing.write_cycles.clone());
                if self.injector.on_write(&mut words, &mut self.random) {
                    if std::mem::take(&mut self.injector.tears_write) {
                        let last = words.split_off(words.len() - 1);
                        self.card_writes.push_back((due, address + 8 * words.len() as u64, last));
                        due += self.random.u64(MAX_TEAR_CYCLES / 2..=MAX_TEAR_CYCLES);
                    }
                    self.card_writes.push_back((due, address, words));
                }
                self.unsent_requests.push_back(due);
            }
            Request::Read { address, bytes, tag } => {
                assert!(self.tags_in_use >> tag & 1 == 0, "tag {tag} is still in use");
                self.tags_in_use |= 1 << tag;
                self.dma_reads += 1;
                self.unsent_requests.push_back(self.cycle);
                if !self.injector.dma_is_blocked {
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
        if words.is_empty() || !self.injector.on_read(&mut words, &mut self.random) {
            self.completions.insert((due, tag, address), (tlp::failed_completion(tag), true));
            return;
        }
        // PG213 can be read to give every part the request's address, so the card must not use it.
        let (mut left, lower_address) = (&words[..], address);
        while !left.is_empty() {
            let boundary =
                COMPLETION_BOUNDARY_BYTES << self.random.u8(self.timing.completion_size.clone());
            let (part, rest) =
                left.split_at(left.len().min((boundary - address % boundary) as usize / 8));
            self.completions.insert(
                (due, tag, address),
                (tlp::completion(lower_address, tag, part, 8 * left.len()), rest.is_empty()),
            );
            // One read's parts keep their order, but those of other reads may come between.
            due += self
                .random
                .u64(..=(self.timing.read_cycles.end() - self.timing.read_cycles.start()) / 4);
            (address, left) = (address + 8 * part.len() as u64, rest);
        }
    }
}

// Released names, kept for the programs that use them.
#[doc(hidden)]
impl<M: HostMemory> RootComplex<M> {
    pub fn plan(&mut self, fault: CardFault, results_before: u64) {
        self.schedule_fault(fault, results_before);
    }

    pub fn is_broken(&self) -> bool {
        self.fault_injected()
    }
}
