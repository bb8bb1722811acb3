//! The card feed as it runs with a real card: the card runs by itself, and the host has no way into
//! its port but a cable. The card is simulated, and the gateway is a thread of the test.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use fastrand::Rng;
use pricegate_abi::Capacity;
use pricegate_engine::{Backend, Engine, Fault, Rulebook, Status};
use pricegate_feeds::FeedOptions;
use pricegate_gateway::{Command, Config, Gateway, Handle};
use pricegate_replay::InterfaceWire;
use pricegate_sim::{
    CardFault, CardSim, LinkTiming, RunningCard, SimBus, SimPort, Simulator, multicast_frame,
    with_fcs,
};
use pricegate_sip::Feed;
use serde_json::Value;

use crate::multicast::{CQS, Publisher, buy, in_namespace};
use crate::peer::{Peer, limit};
use crate::server::{TestDir, eventually, listener};

#[cfg(feature = "verilator")]
const FASTEST: Simulator = Simulator::Verilator;
#[cfg(not(feature = "verilator"))]
const FASTEST: Simulator = Simulator::RustHdl;

/// An engine's configuration with a running card, and the cable into that card.
fn card(fault: Option<(CardFault, u64)>) -> (pricegate_engine::Config, SimPort) {
    let mut bus = SimBus::new(CardSim::new(FASTEST, Capacity::FULL, None), LinkTiming::FAST, 1);
    fault.into_iter().for_each(|(fault, results)| bus.schedule_fault(fault, results));
    let (mut config, port) = (pricegate_engine::Config::default(), bus.port());
    (config.backend, config.running_card) = (Backend::Sim, Some(RunningCard::start(bus)));
    (config, port)
}

fn frame(group: SocketAddrV4, datagram: &[u8]) -> Vec<u8> {
    with_fcs(&multicast_frame(group, datagram))
}

/// A gateway on one channel, with an upstream that answers nothing.
struct Rig {
    dir: TestDir,
    port: SimPort,
    cqs: Publisher,
    has_sockets: bool,
    client: Peer,
    upstream: Peer,
    handle: Handle,
    thread: JoinHandle<Status>,
}

impl Rig {
    /// IBM is offered at 100.
    fn new(settings: &str, fault: Option<(CardFault, u64)>) -> Rig {
        let (dir, (engine, port), (listener, upstream)) = (TestDir::new(), card(fault), listener());
        let all = format!(
            "listen = '0'\nclient = ['A']\njournal = 'j'\nclock = 'feed'\nstale_after_ms = 600000
            upstream = '{upstream}'\ncard_feed = true\nsip = ['cqs={}']\n{settings}",
            CQS[0]
        );
        dir.write("gateway.toml", all);
        let config = Config::from_file(&dir.path("gateway.toml")).unwrap();
        let (sender, started) = mpsc::channel::<(SocketAddr, Handle)>();
        let thread = thread::spawn(move || {
            let mut gateway = Gateway::start(config, Rulebook::default(), &engine).unwrap();
            sender.send((gateway.address(), gateway.handle())).unwrap();
            gateway.run().unwrap();
            gateway.engine().status()
        });
        let ((address, handle), cqs) = (started.recv().unwrap(), Publisher::new(Feed::Cqs));
        let [client, upstream] = ["A", "UPSTREAM"].map(|name| Peer::new(name, "FIX.4.2"));
        let has_sockets = settings.contains("sip_interface");
        let mut rig = Rig { dir, port, cqs, has_sockets, client, upstream, handle, thread };
        rig.upstream.accept(&listener);
        rig.publish(b'P', 100);
        rig.await_status("corrections", 1);
        rig.client.log_on(address);
        rig
    }

    /// Sends a quote to the card, and to the host if that listens.
    fn publish(&mut self, venue: u8, dollars: i64) {
        let datagram = self.cqs.quote("IBM", venue, dollars);
        if self.has_sockets {
            self.cqs.send(0, &datagram);
        }
        self.port.queue(&frame(CQS[0].parse().unwrap(), &datagram));
    }

    fn status(&self) -> Value {
        serde_json::from_str(&self.handle.command(Command::Status).unwrap()).unwrap()
    }

    #[track_caller]
    fn await_status(&self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        eventually(key, || (self.status()["card_feed"][key] == value).then_some(()));
    }

    /// Gives the engine's status, and the journal's rows. A replay fails unless it gives the verdicts
    /// on record.
    fn stop(mut self) -> (Status, Vec<String>) {
        self.client.disconnect();
        self.upstream.disconnect();
        self.handle.stop();
        let status = self.thread.join().unwrap();
        assert!(status.disagreement.is_none(), "{status:?}");
        (status, self.dir.output("check j").lines().skip(1).map(String::from).collect())
    }
}

fn fault_of(status: &Status) -> Option<Fault> {
    status.failover.map(|failover| failover.fault)
}

#[test]
fn orders_that_race_the_quotes_replay_to_the_same_verdicts() {
    let (mut rig, mut random) = (Rig::new("[limits]\nmax_notional = 100", None), Rng::with_seed(1));
    let rounds = if FASTEST == Simulator::RustHdl { 30 } else { 80 };
    for round in 0..rounds {
        // The sessions change, and twice the day does.
        if round % (rounds / 10) == 0 {
            rig.cqs.time = rig.cqs.time.plus_nanos(5 * 3_600_000_000_000);
        }
        // There are enough for some to be still on the cable when the order comes.
        for _ in 0..random.usize(..rounds) {
            rig.publish(*random.choice(b"PKZ").unwrap(), random.i64(95..110));
        }
        // A market order is valued by the quotes, so its limit depends on them too.
        let order = limit(&format!("o{round}"), 1, 1, "100");
        let order = if round % 3 == 0 { order.replace("40=2|44=100", "40=1") } else { order };
        rig.client.outcome("D", &order);
    }
    let (status, rows) = rig.stop();
    let column = |at| BTreeSet::from_iter(rows.iter().map(|row| row.split(',').nth(at).unwrap()));
    assert!(column(6).len() >= 3 && column(7).len() >= 4, "{rows:?}");
    assert_eq!((fault_of(&status), status.decided_by_card), (None, rounds as u64));
    let counts = status.port.unwrap();
    assert!(counts.decoded_quotes > 10 * counts.corrections, "{counts:?}");
}

#[test]
fn with_no_sockets_a_failed_card_leaves_the_feed_stale() {
    let mut rig = Rig::new("", Some((CardFault::Unplug, 1)));
    rig.publish(b'P', 90);
    rig.await_status("decoded_quotes", 1);
    let outcomes = ["93", "93", "80"].map(|price| buy(&mut rig.client, "IBM", price));
    assert_eq!(outcomes, ["price_protection", "stale_feed", "stale_feed"]);
    let health = rig.status();
    assert_eq!([&health["problems"][0], &health["card_feed"]["source"]], ["stale_feed", "none"]);
    let (status, rows) = rig.stop();
    assert_eq!((fault_of(&status), rows.len()), (Some(Fault::Vanished), 3));
}

#[test]
fn a_quote_that_the_card_never_had_comes_from_the_standby() {
    in_namespace(|| {
        let mut rig = Rig::new("sip_interface = '127.0.0.1'", Some((CardFault::Stall, 1)));
        rig.cqs.publish("IBM", b'P', 90);
        assert_eq!(buy(&mut rig.client, "IBM", "93"), "passed", "the sockets are only a standby");
        assert_eq!(buy(&mut rig.client, "IBM", "93"), "price_protection");
        assert_eq!(fault_of(&rig.stop().0), Some(Fault::Stalled));
    });
}

#[test]
fn a_pulled_cable_brings_the_standby_in() {
    in_namespace(|| {
        let mut rig = Rig::new("sip_interface = '127.0.0.1'", None);
        eventually("the sockets", || {
            rig.cqs.publish("IBM", b'P', 90);
            (rig.status()["card_feed"]["source"] == "sockets").then_some(())
        });
        assert_eq!(rig.status()["sip"][0]["gaps"], 0);
        assert_eq!(buy(&mut rig.client, "IBM", "93"), "price_protection");
        assert_eq!(fault_of(&rig.stop().0), Some(Fault::Miscabled));
    });
}

/// Holds up a thread that logs a broken packet, as a full pipe on standard error would.
struct SlowLog {
    gate: Mutex<()>,
    is_reached: AtomicBool,
}

impl log::Log for SlowLog {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        if record.args().to_string().contains("broken packet") {
            self.is_reached.store(true, SeqCst);
            drop(self.gate.lock());
        }
    }

    fn flush(&self) {}
}

#[test]
fn a_second_thread_that_falls_behind_is_a_fault_and_loses_nothing() {
    static LOG: SlowLog = SlowLog { gate: Mutex::new(()), is_reached: AtomicBool::new(false) };
    in_namespace(|| {
        log::set_logger(&LOG).unwrap();
        log::set_max_level(log::LevelFilter::Warn);
        let mut rig = Rig::new("sip_interface = '127.0.0.1'\ncard_log_bytes = 4096", None);
        let gate = LOG.gate.lock().unwrap();
        rig.port.queue(&frame(CQS[0].parse().unwrap(), b"broken"));
        eventually("the thread to stop", || LOG.is_reached.load(SeqCst).then_some(()));
        (0..60).for_each(|step| rig.publish(b'P', 149 - step));
        eventually("the log to lap", || (rig.port.backlog() == 0).then_some(()));
        drop(gate);
        rig.await_status("source", "sockets");
        assert_eq!(rig.status()["sip"][0]["gaps"], 0);
        let outcomes = ["92", "93"].map(|price| buy(&mut rig.client, "IBM", price));
        assert_eq!(outcomes, ["passed", "price_protection"]);
        assert_eq!(fault_of(&rig.stop().0), Some(Fault::FellBehind));
    });
}

/// Replays a capture out of the loopback interface. `cable` says how many copies of each packet, by its
/// number, reach the card. Asserts the CPU's verdicts.
fn check_over_a_cable(dir: &TestDir, cable: fn(usize) -> usize) -> Status {
    let (config, port) = card(None);
    let lines = Vec::from_iter((1..=8).flat_map(|channel| {
        [1, 2].map(|line| {
            let group =
                SocketAddrV4::new([239, 1, line, channel].into(), 50_000 + u16::from(channel));
            let socket = UdpSocket::bind(group).unwrap();
            socket.join_multicast_v4(group.ip(), &Ipv4Addr::LOCALHOST).unwrap();
            socket.set_nonblocking(true).unwrap();
            (group, socket)
        })
    }));
    let verdicts = |engine: &mut Engine| {
        let files = ["capture", "orders.csv"].map(|name| dir.path(name));
        let mut feed = pricegate_feeds::Feed::open(&files, FeedOptions::default()).unwrap();
        let verdicts = pricegate_replay::check(&mut feed, engine).unwrap();
        Vec::from_iter(verdicts.iter().map(|order| order.decision))
    };
    let mut engine = Engine::with_config(Rulebook::default(), &config).unwrap();
    let wire = Arc::new(InterfaceWire::open(Ipv4Addr::LOCALHOST).unwrap());
    engine.open_port_for_replay(Some(wire)).unwrap();
    let found = thread::scope(|scope| {
        let replay = scope.spawn(|| verdicts(&mut engine));
        let (mut buffer, mut count) = ([0; 2_000], 0);
        while !replay.is_finished() {
            for (group, socket) in &lines {
                while let Ok(len) = socket.recv(&mut buffer) {
                    count += 1;
                    (0..cable(count)).for_each(|_| port.queue(&frame(*group, &buffer[..len])));
                }
            }
            thread::sleep(Duration::from_micros(200));
        }
        replay.join().unwrap()
    });
    assert!(found.len() > 10 && found == verdicts(&mut Engine::new(Rulebook::default())));
    engine.status()
}

#[test]
fn check_sends_a_capture_over_a_cable_and_notices_a_bad_one() {
    in_namespace(|| {
        let dir = TestDir::new();
        dir.output("generate --events 600 --symbols 5 --out orders.csv --capture capture");
        let status = check_over_a_cable(&dir, |_| 1);
        let counts = status.port.unwrap();
        assert_eq!((fault_of(&status), counts.corrections), (None, 0));
        assert!(counts.decoded_quotes > 300, "{counts:?}");
        let cables: [fn(usize) -> usize; 2] =
            [|packet| usize::from(packet != 300), |packet| if packet == 300 { 50 } else { 1 }];
        for cable in cables {
            assert_eq!(fault_of(&check_over_a_cable(&dir, cable)), Some(Fault::Miscabled));
        }
    });
}
