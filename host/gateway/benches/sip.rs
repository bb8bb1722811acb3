//! The gateway under a million SIP messages a second, while orders flow.
//!
//! It runs in a network namespace of its own, so its multicast reaches nothing else. The gateway is a
//! process of its own, and the publisher, the client and the exchange are threads of this one.

#[expect(dead_code, reason = "this benchmark sends no bursts of orders")]
#[path = "relay/ends.rs"]
mod ends;
#[path = "relay/measure.rs"]
mod measure;
#[path = "support/multicast.rs"]
mod multicast;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use pricegate_gateway::{Config, Gateway};
use pricegate_sip::PacketWriter;

use self::ends::{Receiver, Sender, log_on, start_exchange};
use self::measure::{cpu_seconds, percentiles, resident_kib};
use self::multicast::{CHANNELS, TIME, enter_namespace, feed_of, lines_of, rounds};

const RATE: u64 = 1_000_000;
const SECONDS: u64 = 10;
/// The publisher sends this many quotes over and over.
const CYCLE: usize = 400_000;
const PAUSE_BETWEEN_ORDERS: Duration = Duration::from_millis(1);

fn run_gateway(exchange: &str) {
    let channels = Vec::from_iter((0..CHANNELS).map(|channel| {
        let [a, b] = lines_of(channel);
        format!("{}={a},{b}", feed_of(channel))
    }));
    let settings = format!(
        "listen = '0'\nmetrics = '0'\nclient = ['CLIENT']\nclock = 'feed'\njournal = 'journal'
        upstream = '{exchange}'\nsip = {channels:?}\nsip_interface = '127.0.0.1'
        stale_after_ms = 60000"
    );
    std::fs::write("gateway.toml", settings).unwrap();
    let config = Config::from_file("gateway.toml".as_ref()).unwrap();
    let mut gateway = Gateway::start(config, Default::default(), &Default::default()).unwrap();
    println!("{} {}", gateway.address(), gateway.metrics_address().unwrap());
    gateway.run().unwrap();
}

struct Publisher {
    socket: UdpSocket,
    writers: Vec<PacketWriter>,
}

impl Publisher {
    /// Sends `count` messages on schedule in full packets, and gives the rate that it reached.
    fn publish(&mut self, messages: &[(usize, Vec<u8>)], count: u64, rate: u64) -> f64 {
        let (began, mut sent, mut messages) = (Instant::now(), 0, messages.iter().cycle());
        while sent < count {
            let due = count.min((began.elapsed().as_secs_f64() * rate as f64) as u64);
            for (channel, message) in messages.by_ref().take((due - sent) as usize) {
                if !self.writers[*channel].has_room_for(message) {
                    self.send(*channel);
                }
                self.writers[*channel].push(TIME, message);
            }
            sent = due;
            thread::sleep(Duration::from_micros(50));
        }
        (0..CHANNELS).for_each(|channel| self.send(channel));
        count as f64 / began.elapsed().as_secs_f64()
    }

    fn send(&mut self, channel: usize) {
        let datagram = self.writers[channel].finish(TIME);
        lines_of(channel).iter().for_each(|line| _ = self.socket.send_to(datagram, line).unwrap());
    }
}

/// The sum of a metric over its labels.
fn metric(address: SocketAddr, name: &str) -> u64 {
    let (mut stream, mut text) = (TcpStream::connect(address).unwrap(), String::new());
    stream.write_all(b"GET /metrics HTTP/1.1\r\nHost: bench\r\n\r\n").unwrap();
    stream.read_to_string(&mut text).unwrap();
    let name = format!("pricegate_{name}_total");
    let lines = Vec::from_iter(text.lines().filter(|line| line.starts_with(&name)));
    assert!(!lines.is_empty(), "no metric {name}");
    lines.iter().map(|line| line.rsplit(' ').next().unwrap().parse::<u64>().unwrap()).sum()
}

/// Times one order after another for a second. Each must come back filled.
fn time_orders((sender, receiver): &mut (Sender, Receiver), times: &mut Vec<Duration>) {
    let until = Instant::now() + Duration::from_secs(1);
    while Instant::now() < until {
        sender.add_order();
        let began = Instant::now();
        sender.flush();
        receiver.fills();
        times.push(began.elapsed());
        thread::sleep(PAUSE_BETWEEN_ORDERS);
    }
}

fn measure() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let [first_round, round] = rounds(CYCLE);
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["gateway", &start_exchange().to_string()]).current_dir(&folder);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let addresses = Vec::from_iter(line.split(' ').map(|it| it.parse::<SocketAddr>().unwrap()));
    let metric = |name| metric(addresses[1], name);

    let writers = (0..CHANNELS).map(|channel| PacketWriter::new(feed_of(channel))).collect();
    let mut publisher = Publisher { socket: UdpSocket::bind("127.0.0.1:0").unwrap(), writers };
    publisher.publish(&first_round, CYCLE as u64, RATE / 4);
    let (mut client, [mut quiet, mut busy]) = (log_on(addresses[0]), [Vec::new(), Vec::new()]);
    time_orders(&mut client, &mut Vec::new());
    (0..SECONDS).for_each(|_| time_orders(&mut client, &mut quiet));

    let (events_before, cpu_before, mut memory) =
        (metric("feed_events"), cpu_seconds(&child), vec![]);
    let rate = thread::scope(|scope| {
        let publishing = scope.spawn(|| publisher.publish(&round, RATE * SECONDS, RATE));
        for _ in 0..SECONDS {
            time_orders(&mut client, &mut busy);
            memory.push(resident_kib(&child));
        }
        publishing.join().unwrap()
    });
    let applied_at_end = metric("feed_events") - events_before;
    // A gateway that has fallen behind still has packets in its sockets.
    let mut applied = 0;
    while std::mem::replace(&mut applied, metric("feed_events") - events_before) != applied {
        thread::sleep(Duration::from_secs(1));
    }
    let cpu_ns = (cpu_seconds(&child) - cpu_before) * 1e9 / applied as f64;

    println!("sent {} messages on both lines, at {rate:.0} a second", RATE * SECONDS);
    println!("applied {applied_at_end} as the last was sent, and {applied} in all");
    for name in ["sip_packets", "sip_lost_messages", "sip_kernel_drops", "sip_nbbo_differences"] {
        println!("{name}: {}", metric(name));
    }
    println!("the gateway's CPU time, orders included: {cpu_ns:.0} ns a message");
    println!("resident KiB at each second: {memory:?}");
    println!("\nround trip, us     orders    median       p99     p99.9");
    for (name, times) in [("quiet feed", &mut quiet), ("busy feed", &mut busy)] {
        let [median, p99, p999] = percentiles(times);
        println!("{name:15}{:10}{median:10.1}{p99:10.1}{p999:10.1}", times.len());
    }
    child.wait().unwrap();
    assert_eq!(applied, RATE * SECONDS, "messages were lost");
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match &Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["inside"] => measure(),
        ["gateway", exchange] => {
            // A child ends when its parent closes the pipe, or dies.
            thread::spawn(|| {
                let _ = io::stdin().read(&mut [0]);
                std::process::exit(0);
            });
            run_gateway(exchange)
        }
        _ => enter_namespace(),
    }
}
