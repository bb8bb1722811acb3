//! The CPU time that the gateway's order thread spends on each million quotes: with the card feed, with
//! a card that the host feeds, and on the CPU alone.
//!
//! The card is its Verilog in Verilator, on a thread of its own, so the order thread does only what it
//! would do beside a real one. That card is slow, so the quotes come in bursts that its ring can hold,
//! and the thread's time with no quotes is measured too. It all runs in a network namespace.

#[expect(dead_code, reason = "this benchmark needs only the exchange")]
#[path = "relay/ends.rs"]
mod ends;
#[path = "support/multicast.rs"]
mod multicast;

use std::net::UdpSocket;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use pricegate_abi::Capacity;
use pricegate_engine::{Backend, Verify};
use pricegate_gateway::{Command, Config, Gateway, Handle};
use pricegate_sim::{
    BusProbe, CardSim, LinkTiming, RunningCard, SimBus, SimPort, Simulator, multicast_frame,
    with_fcs,
};
use pricegate_sip::PacketWriter;
use serde_json::Value;

use self::multicast::{CHANNELS, TIME, enter_namespace, feed_of, lines_of, rounds};

/// The first round of these warms the gateway up, and the second is measured.
const QUOTES: usize = 100_000;
const BURST: usize = 2_000;
/// This makes a million quotes a second, unless the simulator is slower.
const BURST_INTERVAL: Duration = Duration::from_millis(2);
/// Enough for a card to read a burst from its ring.
const BURST_CYCLES: u64 = 2_500;
const IDLE_TIME: Duration = Duration::from_secs(8);

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    CardFeed,
    HostFed,
    Cpu,
}

struct Publisher {
    mode: Mode,
    socket: UdpSocket,
    card: Option<(SimPort, Arc<BusProbe>)>,
    writers: Vec<PacketWriter>,
}

impl Publisher {
    fn publish(&mut self, messages: &[(usize, Vec<u8>)]) {
        for burst in messages.chunks(BURST) {
            let began = Instant::now();
            for (channel, message) in burst {
                if !self.writers[*channel].has_room_for(message) {
                    self.send(*channel);
                }
                self.writers[*channel].push(TIME, message);
            }
            (0..CHANNELS).for_each(|channel| self.send(channel));
            let start = self.card.as_ref().map_or(0, |(_, probe)| probe.cycles());
            while began.elapsed() < BURST_INTERVAL
                || self.card.as_ref().is_some_and(|(port, probe)| {
                    probe.cycles() < start + BURST_CYCLES || port.backlog() > 0
                })
            {
                thread::sleep(BURST_INTERVAL / 4);
            }
        }
        // The gateway hears of the last of them within one of its turns.
        thread::sleep(Duration::from_millis(100));
    }

    fn send(&mut self, channel: usize) {
        let (datagram, group) = (self.writers[channel].finish(TIME), lines_of(channel)[0]);
        match &self.card {
            Some((port, _)) if self.mode == Mode::CardFeed => {
                port.queue(&with_fcs(&multicast_frame(group, datagram)))
            }
            Some(_) | None => _ = self.socket.send_to(datagram, group).unwrap(),
        }
    }
}

/// Starts a gateway, and gives its handle and its order thread's folder in `/proc`.
fn start(mode: Mode, engine: pricegate_engine::Config, folder: &Path) -> (Handle, PathBuf) {
    let channels = (0..CHANNELS).map(|at| format!("{}={}", feed_of(at), lines_of(at)[0]));
    let settings = format!(
        "listen = '0'\nclient = ['CLIENT']\nclock = 'feed'\njournal = 'journal'\nupstream = '{}'
        sip = {:?}\nstale_after_ms = 60000\n{}",
        ends::start_exchange(),
        Vec::from_iter(channels),
        if mode == Mode::CardFeed { "card_feed = true" } else { "sip_interface = '127.0.0.1'" }
    );
    std::fs::write(folder.join("gateway.toml"), settings).unwrap();
    let config = Config::from_file(&folder.join("gateway.toml")).unwrap();
    let (sender, started) = mpsc::channel();
    thread::spawn(move || {
        let mut gateway = Gateway::start(config, Default::default(), &engine).unwrap();
        sender
            .send((gateway.handle(), std::fs::canonicalize("/proc/thread-self").unwrap()))
            .unwrap();
        gateway.run().unwrap();
    });
    started.recv().unwrap()
}

/// The seconds that `work` takes, and the milliseconds of CPU time that a thread has meanwhile.
fn time(thread: &Path, work: impl FnOnce()) -> (f64, f64) {
    let cpu_ms = || {
        let numbers = std::fs::read_to_string(thread.join("schedstat")).unwrap();
        numbers.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6
    };
    let (began, before) = (Instant::now(), cpu_ms());
    work();
    (began.elapsed().as_secs_f64(), cpu_ms() - before)
}

fn measure(name: &str, mode: Mode, [first_round, round]: &[Vec<(usize, Vec<u8>)>; 2]) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let mut engine = pricegate_engine::Config::default();
    // The model would run on the order thread of a card that the host feeds, so it is turned off there.
    (engine.backend, engine.verify) = match mode {
        Mode::CardFeed => (Backend::Verilator, Verify::Auto),
        Mode::HostFed => (Backend::Verilator, Verify::Off),
        Mode::Cpu => (Backend::Cpu, Verify::Off),
    };
    let card = (mode != Mode::Cpu).then(|| {
        let card = CardSim::new(Simulator::Verilator, Capacity::FULL, None);
        let bus = SimBus::new(card, LinkTiming::TYPICAL, 1);
        let watched = (bus.port(), bus.probe());
        engine.running_card = Some(RunningCard::start(bus));
        watched
    });
    let (handle, order_thread) = start(mode, engine, folder.path());
    let status =
        || serde_json::from_str::<Value>(&handle.command(Command::Status).unwrap()).unwrap();
    let writers = (0..CHANNELS).map(|channel| PacketWriter::new(feed_of(channel))).collect();
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut publisher = Publisher { mode, socket, card, writers };

    publisher.publish(first_round);
    let before = status();
    let (seconds, busy_ms) = time(&order_thread, || publisher.publish(round));
    let after = status();
    let (idle_seconds, idle_ms) = time(&order_thread, || thread::sleep(IDLE_TIME));
    handle.stop();

    let is_whole = |channel: &Value| channel["state"] == "ok" && channel["lost_messages"] == 0;
    assert!(
        after["failovers"] == 0 && after["sip"].as_array().unwrap().iter().all(is_whole),
        "{after}"
    );
    if mode == Mode::CardFeed {
        let added = |key| {
            let [before, after] =
                [&before, &after].map(|it| it["card_feed"][key].as_u64().unwrap());
            after - before
        };
        assert_eq!([added("decoded_quotes"), added("corrections")], [QUOTES as u64, 0]);
    }
    let (millions, idle_rate) = (QUOTES as f64 / 1e6, idle_ms / idle_seconds);
    println!(
        "{name:11}{:15.0}{idle_rate:15.2}{:15.2}{:18.1}",
        QUOTES as f64 / seconds,
        busy_ms / seconds,
        (busy_ms - idle_rate * seconds) / millions
    );
}

fn main() {
    if std::env::args().nth(1).as_deref() != Some("inside") {
        return enter_namespace();
    }
    let rounds = rounds(QUOTES);
    println!(
        "The order thread's CPU time in ms. The last column leaves out what it takes when idle."
    );
    println!(
        "{:11}{:>15}{:>15}{:>15}{:>18}",
        "", "quotes/s", "idle, each s", "busy, each s", "million quotes"
    );
    for (name, mode) in
        [("CPU alone", Mode::Cpu), ("host-fed", Mode::HostFed), ("card feed", Mode::CardFeed)]
    {
        measure(name, mode, &rounds);
    }
}
