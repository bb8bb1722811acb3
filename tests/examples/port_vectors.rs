//! Writes a run of the card's Ethernet port for test benches in other languages.
//!
//! Usage: `port_vectors SYMBOLS LANES FOLDER`. It runs the real engine on a simulated card, checks
//! each verdict against the model, and writes what happened to `port.txt`, one step a line:
//!
//! | Line | Meaning |
//! |---|---|
//! | `message HEX` | The host sent this, once the frames before it were in the log |
//! | `answer HEX` | The answer to the latest order |
//! | `frame GROUP FEED CHANNEL LINE OUTCOME QUOTES HEX` | A datagram, and what must become of it |
//!
//! A frame's outcome is the one that this program set out to cause, not one read from the card.

use std::fmt::Write as _;
use std::io;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use pricegate_abi::log::Outcome;
use pricegate_abi::register::Register;
use pricegate_abi::{Bus, Capacity, Kind, MAX_LANES, Message, PortAccess, Wire};
use pricegate_engine::port::PortConfig;
use pricegate_engine::{Backend, Config, Engine, Order, Price, Rulebook, Side, Timestamp, Verify};
use pricegate_sim::{CardSim, LinkTiming, SimBus, SimPort, Simulator, multicast_frame, with_fcs};
use pricegate_sip::layout::QUOTES;
use pricegate_sip::{Feed, PacketWriter};
use pricegate_tests::port::{FeedHost, channels, quote_message};

const SYMBOLS: [(Feed, [&str; 2]); 2] = [(Feed::Cqs, ["F", "BRK.B"]), (Feed::Uqdf, ["AAPL", "MU"])];
const VENUES: &[u8] = b"NPKZ";
const A: usize = 0;
const B: usize = 1;

type Script = Arc<Mutex<String>>;

fn hex(bytes: impl Iterator<Item = u8>) -> String {
    bytes.map(|byte| format!("{byte:02x}")).collect()
}

/// A bus that writes down what goes through its rings.
struct Recorder {
    bus: SimBus,
    capacity: Capacity,
    script: Script,
    registers: [u32; Register::ALL.len()],
    orders: u32,
    answers: u32,
}

impl Recorder {
    /// The words of a ring's entry.
    fn entry<const WORDS: usize>(
        &self,
        ring: Register,
        mask: Register,
        index: u32,
    ) -> [u64; WORDS] {
        let start = self.registers[ring as usize].wrapping_sub(self.memory_address() as u32) / 8;
        let at = start as usize + WORDS * (index & self.registers[mask as usize]) as usize;
        std::array::from_fn(|word| self.memory()[at + word].load(Relaxed))
    }

    fn record(&self, step: &str, words: &[u64]) {
        let number = hex(words.iter().rev().flat_map(|word| word.to_be_bytes()));
        writeln!(self.script.lock().unwrap(), "{step} {number}").unwrap();
    }
}

impl Bus for Recorder {
    fn read(&mut self, register: Register) -> u32 {
        self.bus.read(register)
    }

    fn write(&mut self, register: Register, value: u32) {
        let before = std::mem::replace(&mut self.registers[register as usize], value);
        let sent = if register == Register::MessagesSent { before..value } else { 0..0 };
        for index in sent {
            let message =
                Message(self.entry(Register::MessageRingLow, Register::MessageRingMask, index));
            assert!(
                !message.is(Kind::Quote)
                    || message.lane() < self.capacity.lanes
                        && message.symbol() < self.capacity.symbols,
                "the test bench's card is too small"
            );
            self.orders += u32::from(message.is(Kind::Order));
            self.record("message", &message.0);
        }
        self.bus.write(register, value);
    }

    fn pause(&mut self) {
        self.bus.pause();
        let result: [u64; 4] =
            self.entry(Register::ResultRingLow, Register::ResultRingMask, self.answers);
        if self.answers < self.orders && result[3] as u32 == self.answers {
            self.answers += 1;
            self.record("answer", &result[..3]);
        }
    }

    fn memory(&self) -> &[AtomicU64] {
        self.bus.memory()
    }

    fn memory_address(&self) -> u64 {
        self.bus.memory_address()
    }

    fn now_ns(&self) -> u64 {
        self.bus.now_ns()
    }

    fn patience_ns(&self) -> u64 {
        self.bus.patience_ns()
    }

    fn open_port(&mut self, log_bytes: usize) -> io::Result<PortAccess> {
        self.bus.open_port(log_bytes)
    }
}

struct Packet {
    feed: Feed,
    quotes: usize,
    datagram: Vec<u8>,
}

struct Run {
    card: (Engine, FeedHost),
    /// The model gets each sound datagram as a socket would give it.
    model: (Engine, FeedHost),
    port: SimPort,
    script: Script,
    writers: Vec<PacketWriter>,
    now: Timestamp,
    random: Rng,
    /// The card has been given the symbols and the venues.
    has_learnt: bool,
    expected_quotes: usize,
    rejects: usize,
}

fn channel_of(feed: Feed) -> usize {
    Feed::ALL.iter().position(|&other| other == feed).unwrap()
}

impl Run {
    fn new(capacity: Capacity) -> Run {
        let mut config = Config::default();
        (config.backend, config.report_best) = (Backend::Model, true);
        let model = Engine::with_config(Rulebook::default(), &config).unwrap();
        // The engine opens a port only on a card with every lane, but this run needs few.
        let card =
            CardSim::new(Simulator::Verilator, Capacity { lanes: MAX_LANES, ..capacity }, None);
        let (bus, script) = (SimBus::new(card, LinkTiming::FAST, 1), Script::default());
        let port = bus.port();
        let bus = Recorder {
            bus,
            capacity,
            script: script.clone(),
            registers: [0; _],
            orders: 0,
            answers: 0,
        };
        // The follower runs on this thread, so an order cannot wait for it.
        (config.backend, config.verify) = (Backend::Sim, Verify::Background);
        let mut engine = Engine::with_bus(Rulebook::default(), &config, bus).unwrap();
        // The shortest log, so that it laps.
        let mut config = PortConfig::new(channels());
        (config.symbols, config.log_bytes) = (capacity.symbols, 4_096);
        let host = FeedHost::new(Some(engine.open_port(&config).unwrap()));
        Run {
            card: (engine, host),
            model: (model, FeedHost::new(None)),
            port,
            script,
            writers: Feed::ALL.iter().map(|&feed| PacketWriter::new(feed)).collect(),
            now: "2026-03-02 10:00".parse().unwrap(),
            random: Rng::with_seed(1),
            has_learnt: false,
            expected_quotes: 0,
            rejects: 0,
        }
    }

    /// The feed's next packet. Its quotes take turns at each layout, symbol and venue.
    fn packet(&mut self, (feed, symbols): (Feed, [&str; 2]), quotes: usize) -> Packet {
        let layouts: Vec<_> = QUOTES.iter().filter(|layout| layout.feed == feed).collect();
        let (writer, first) = (&mut self.writers[channel_of(feed)], self.random.usize(..1_000));
        for turn in first..first + quotes {
            let (symbol, venue) = (symbols[turn / VENUES.len() % 2], VENUES[turn % VENUES.len()]);
            let cents = [self.random.u64(4_950..5_000), self.random.u64(5_000..5_050)];
            let layout = layouts[self.random.usize(..layouts.len())];
            self.now = self.now.plus_nanos(1_000);
            writer.push(self.now, &quote_message(layout, self.now, symbol, venue, cents));
        }
        Packet { feed, quotes, datagram: writer.finish(self.now).to_vec() }
    }

    fn send(&mut self, Packet { feed, quotes, datagram }: &Packet, line: usize, outcome: Outcome) {
        let channel = channel_of(*feed);
        let mut group = channels()[channel].lines[line];
        if outcome == Outcome::Foreign {
            group.set_port(9);
        }
        let mut frame = with_fcs(&multicast_frame(group, datagram));
        if outcome == Outcome::Damaged {
            *frame.last_mut().unwrap() ^= 1;
        } else if outcome != Outcome::Foreign {
            self.model.1.receive(channel, datagram);
        }
        let quotes = if outcome == Outcome::Taken && self.has_learnt { *quotes } else { 0 };
        self.expected_quotes += quotes;
        let data = hex(datagram.iter().copied());
        writeln!(
            self.script.lock().unwrap(),
            "frame {group} {feed} {channel} {line} {outcome:?} {quotes} {data}"
        )
        .unwrap();
        self.port.queue(&frame);
        self.port.drain();
        self.card.1.follow();
    }

    /// Lets the host send what is due, and checks a buy and a sell near the band in each symbol.
    fn check_orders(&mut self) {
        for (engine, host) in [&mut self.card, &mut self.model] {
            host.update(engine);
        }
        for name in SYMBOLS.iter().flat_map(|(_, names)| names) {
            for (side, cents) in [(Side::Buy, 5_260), (Side::Sell, 4_740)] {
                let order = Order::limit(side, Price::from_cents(cents + self.random.i64(-30..30)));
                let [found, expected] = [&mut self.card.0, &mut self.model.0].map(|engine| {
                    let symbol = engine.symbol(name).unwrap();
                    engine.check(self.now, symbol, &order)
                });
                assert_eq!(found, expected, "{name}");
                self.rejects += usize::from(found.is_reject());
                self.card.1.follow();
            }
        }
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [symbols, lanes, folder] = &arguments[..] else {
        panic!("usage: port_vectors SYMBOLS LANES FOLDER")
    };
    let mut run =
        Run::new(Capacity { symbols: symbols.parse().unwrap(), lanes: lanes.parse().unwrap() });

    // The card knows no symbol yet, so these quotes fall to the host.
    for feed in SYMBOLS {
        let packet = run.packet(feed, 2 * VENUES.len());
        run.send(&packet, A, Outcome::Taken);
    }
    run.check_orders();
    run.has_learnt = true;

    // The first copy wins, whichever line it comes by.
    for (quotes, first, second) in [(1, A, B), (3, B, A), (2, A, A), (5, B, A)] {
        for feed in SYMBOLS {
            let packet = run.packet(feed, quotes);
            run.send(&packet, first, Outcome::Taken);
            run.send(&packet, second, Outcome::Duplicate);
        }
    }
    run.check_orders();

    // A damaged copy changes nothing, and nor does one to another group. A sound one is still taken.
    let packets = SYMBOLS.map(|feed| run.packet(feed, 4));
    for packet in &packets {
        run.send(packet, A, Outcome::Damaged);
        run.send(packet, B, Outcome::Damaged);
        run.send(packet, A, Outcome::Foreign);
    }
    run.check_orders();
    packets.iter().for_each(|packet| run.send(packet, B, Outcome::Taken));
    run.check_orders();

    // After a gap the card takes nothing until the host has filled it.
    let packets = SYMBOLS.map(|feed| [(); 3].map(|()| run.packet(feed, 2)));
    for [_, second, third] in &packets {
        run.send(second, A, Outcome::Gap);
        run.send(third, A, Outcome::Waiting);
    }
    run.check_orders();
    packets.iter().for_each(|[first, ..]| run.send(first, B, Outcome::Duplicate));
    run.check_orders();
    for feed in SYMBOLS {
        let packet = run.packet(feed, 4);
        run.send(&packet, A, Outcome::Taken);
    }
    run.check_orders();

    let status = run.card.0.status();
    assert!(status.failover.is_none(), "{status:?}");
    assert_eq!(status.port.unwrap().decoded_quotes, run.expected_quotes as u64);
    assert!((8..=status.decided_by_card as usize - 8).contains(&run.rejects), "{}", run.rejects);
    std::fs::write(Path::new(folder).join("port.txt"), &*run.script.lock().unwrap()).unwrap();
}
