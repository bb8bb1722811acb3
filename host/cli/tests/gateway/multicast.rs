//! The SIP feeds, live. Each test runs in a network namespace of its own, which has only a loopback
//! interface and ends with the test.

use std::net::UdpSocket;
use std::process::Command;

use pricegate_engine::{Level, MarketEvent, Price, Quote, Shares, SymbolInfo, Timestamp, Venue};
use pricegate_sip::{Encoder, Feed, PacketWriter};
use rustix::process::Signal;
use serde_json::Value;

use crate::peer::{Peer, limit};
use crate::server::{Server, TIMEOUT, TestDir, eventually};

const INSIDE: &str = "PRICEGATE_TEST_NAMESPACE";
pub(crate) const LIVE: &str = "--client A --journal j --metrics 0 --sip-interface 127.0.0.1";
/// Only the tests of silence are to depend on how fast the machine is.
pub(crate) const PATIENT: &str = "--clock feed --stale-after-ms 600000";
pub(crate) const CQS: [&str; 2] = ["239.1.1.1:5001", "239.1.2.1:5001"];
const UQDF: [&str; 2] = ["239.1.1.2:5001", "239.1.2.2:5001"];

/// Runs the current test again inside a new namespace, and there runs `test`.
pub(crate) fn in_namespace(test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        let devices = std::fs::read_to_string("/proc/net/dev").unwrap();
        let routes = std::fs::read_to_string("/proc/net/route").unwrap();
        assert!(
            devices.contains("lo:") && routes.lines().count() <= 1,
            "this network has a way out"
        );
        return test();
    }
    let script = "PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && exec \"$@\"";
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--net", "sh", "-c", script, "sh"]).env(INSIDE, "1");
    command.arg(std::env::current_exe().unwrap()).arg("--exact");
    let output = command.arg(std::thread::current().name().unwrap()).output().expect("unshare");
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success() && stdout.contains("1 passed"), "{stdout}{stderr}");
}

/// One channel of quotes, as its SIP sends it.
pub(crate) struct Publisher {
    socket: UdpSocket,
    lines: [&'static str; 2],
    pub time: Timestamp,
    encoder: Encoder,
    writer: PacketWriter,
}

impl Publisher {
    pub(crate) fn new(feed: Feed) -> Publisher {
        let (time, mut encoder) = ("2026-03-02 10:00".parse().unwrap(), Encoder::default());
        for (symbol, listing) in [("IBM", b'N'), ("AAPL", b'Q')] {
            let mut info = SymbolInfo::default();
            info.listing = Venue::from_letter(listing);
            encoder.encode(time, symbol, &MarketEvent::Symbol(info));
        }
        let lines = if feed.is_utp() { UQDF } else { CQS };
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        Publisher { socket, lines, time, encoder, writer: PacketWriter::new(feed) }
    }

    /// The next packet: a quote that is a dollar wide, with this offer.
    pub(crate) fn quote(&mut self, symbol: &str, venue: u8, dollars: i64) -> Vec<u8> {
        let level = |dollars: i64| Level::new(Price::from_cents(100 * dollars), Shares::new(100));
        let quote =
            Quote::new(Venue::from_letter(venue).unwrap(), level(dollars - 1), level(dollars));
        let (_, message) = self.encoder.encode(self.time, symbol, &quote.into()).unwrap();
        self.writer.push(self.time, &message);
        self.writer.finish(self.time).to_vec()
    }

    pub(crate) fn send(&self, line: usize, datagram: &[u8]) {
        self.socket.send_to(datagram, self.lines[line]).unwrap();
    }

    pub(crate) fn publish(&mut self, symbol: &str, venue: u8, dollars: i64) {
        let datagram = self.quote(symbol, venue, dollars);
        (0..2).for_each(|line| self.send(line, &datagram));
    }

    fn heartbeat(&mut self) {
        let datagram = self.writer.finish(self.time).to_vec();
        self.send(0, &datagram);
    }
}

pub(crate) fn both_channels(request: &str) -> String {
    format!("--sip cqs={} --sip uqdf={}{request}", CQS.join(","), UQDF.join(","))
}

/// A gateway on both channels that has IBM and AAPL offered at 100.
fn quoted(dir: &TestDir, arguments: &str) -> (Server, Peer, [Publisher; 2]) {
    let server = dir.serve(&format!("{LIVE} {PATIENT} {arguments}"));
    let [mut cqs, mut uqdf] = [Feed::Cqs, Feed::Uqdf].map(Publisher::new);
    cqs.publish("IBM", b'P', 100);
    uqdf.publish("AAPL", b'P', 100);
    server.await_events(4);
    let client = server.client("A");
    (server, client, [cqs, uqdf])
}

pub(crate) fn buy(client: &mut Peer, symbol: &str, price: &str) -> String {
    let id = format!("o{}", client.next_out);
    client.outcome("D", &(limit(&id, 1, 1, price).replace("IBM", symbol) + "|59=3"))
}

/// Waits for a channel's `key` in `/health` to have a value, and gives the code and the channel.
#[track_caller]
fn await_health(
    server: &Server,
    channel: usize,
    key: &str,
    value: impl Into<Value>,
) -> (u16, Value) {
    let value = value.into();
    eventually(&format!("{key} {value}"), || {
        let (code, body) = server.get("/health");
        let status = serde_json::from_str::<Value>(&body).unwrap()["sip"][channel].clone();
        (status[key] == value).then_some((code, status))
    })
}

#[track_caller]
fn await_metric(server: &Server, line: &str) {
    let line = format!("pricegate_sip_{line}\n");
    eventually(&line, || server.get("/metrics").1.contains(&line).then_some(()));
}

#[test]
fn either_line_is_enough_and_a_broken_packet_harms_no_other() {
    in_namespace(|| {
        let dir = TestDir::new();
        dir.write("gateway.toml", "sip_gap_wait_ms = 600000");
        let (server, mut client, [mut cqs, _]) =
            quoted(&dir, &(both_channels("") + " --config gateway.toml"));
        assert_eq!(
            [buy(&mut client, "IBM", "103"), buy(&mut client, "AAPL", "102")],
            ["price_protection", "passed"]
        );
        let [first, second] = [95, 90].map(|offer| cqs.quote("IBM", b'P', offer));
        cqs.send(0, &first[..30]);
        cqs.send(0, &second);
        await_metric(&server, "early_packets_total{channel=\"cqs=239.1.1.1:5001\",line=\"a\"} 1");
        cqs.send(1, &first);
        server.await_events(6);
        assert_eq!(
            [buy(&mut client, "IBM", "93"), buy(&mut client, "IBM", "92")],
            ["price_protection", "passed"]
        );
        let (code, status) = await_health(&server, 0, "broken_packets", 1);
        assert_eq!((code, &status["state"], &status["gaps"]), (200, &"ok".into(), &0.into()));
        await_metric(&server, "packets_total{channel=\"cqs=239.1.1.1:5001\",line=\"b\"} 2");
        assert_eq!(dir.replayed()[0], "o2 reject price_protection");
    });
}

#[test]
fn a_gap_stops_its_channels_symbols_until_the_sip_confirms_each() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (server, mut client, [mut cqs, _]) = quoted(&dir, &both_channels(""));
        cqs.publish("GE", b'P', 100);
        client.send("D", &limit("rests", 1, 1, "80")).expect("39=0");
        cqs.quote("IBM", b'P', 90);
        cqs.heartbeat();
        let (code, status) = await_health(&server, 0, "state", "gap");
        assert_eq!(
            (code, &status["lost_messages"], &status["stale_symbols"]),
            (503, &1.into(), &2.into())
        );
        server.logged("a gap of 1 message from number 3, after 2026-03-02T10:00:00");
        let outcomes = ["IBM", "GE", "NEW", "AAPL"].map(|symbol| buy(&mut client, symbol, "99"));
        assert_eq!(outcomes, ["stale_feed", "stale_feed", "stale_feed", "passed"]);
        assert_eq!(client.outcome("G", &(limit("more", 1, 2, "81") + "|41=rests")), "stale_feed");
        assert_eq!(client.outcome("F", "11=c|41=rests"), "passed");

        // The SIP's NBBO now has the bid of K, and the offer of P that was lost.
        cqs.publish("IBM", b'K', 95);
        cqs.publish("GE", b'P', 101);
        assert_eq!(await_health(&server, 0, "state", "recovering").0, 200);
        server.logged("ours is 99.00 by 95.00 and the SIP's 94.00 by 90.00");
        assert_eq!(
            [buy(&mut client, "IBM", "90"), buy(&mut client, "GE", "99")],
            ["stale_feed", "passed"]
        );
        cqs.publish("IBM", b'P', 91);
        assert_eq!(await_health(&server, 0, "state", "ok").1["nbbo_differences"], 1);
        assert_eq!(buy(&mut client, "IBM", "94"), "price_protection");
        assert_eq!(dir.replayed().iter().filter(|it| it.ends_with("stale_feed")).count(), 5);
    });
}

#[test]
fn the_configuration_can_name_the_channels_and_let_orders_pass_a_gap() {
    in_namespace(|| {
        let dir = TestDir::new();
        let channels = format!("sip = ['cqs={}', 'uqdf={}']", CQS[0], UQDF[1]);
        dir.write(
            "gateway.toml",
            format!("{channels}\nsip_interface_b = '127.0.0.1'\nsip_on_gap = 'warn'"),
        );
        let (server, mut client, [mut cqs, _]) = quoted(&dir, "--config gateway.toml");
        cqs.quote("IBM", b'P', 90);
        cqs.heartbeat();
        assert_eq!(await_health(&server, 0, "state", "gap").0, 200);
        assert_eq!(buy(&mut client, "IBM", "103"), "price_protection");
    });
}

#[test]
fn a_quote_of_an_unknown_type_is_named_and_stops_its_channel() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (server, mut client, [_, mut uqdf]) = quoted(&dir, &both_channels(""));
        let mut unknown = uqdf.quote("AAPL", b'P', 100);
        unknown[24] = b'Z';
        uqdf.send(0, &unknown);
        uqdf.publish("AAPL", b'P', 101);
        server.await_events(5);
        assert_eq!(await_health(&server, 1, "unknown_quote_type", "QZ").0, 503);
        assert_eq!(server.logged("a quote of an unknown type")["type"], "QZ");
        assert_eq!(
            [buy(&mut client, "AAPL", "99"), buy(&mut client, "IBM", "99")],
            ["stale_feed", "passed"]
        );
    });
}

#[test]
fn what_both_lines_lose_is_asked_for_again() {
    in_namespace(|| {
        let (dir, retransmitter) = (TestDir::new(), UdpSocket::bind("127.0.0.1:5002").unwrap());
        retransmitter.set_read_timeout(Some(TIMEOUT)).unwrap();
        dir.write("gateway.toml", "sip_gap_wait_ms = 600000");
        let arguments = both_channels(",request=127.0.0.1:5002 --config gateway.toml");
        let (server, mut client, [_, mut uqdf]) = quoted(&dir, &arguments);
        let lost = [90, 80].map(|offer| uqdf.quote("AAPL", b'P', offer));
        uqdf.publish("AAPL", b'K', 100);
        // Like a real server, this one answers with a single packet.
        for (count, answer) in [2_u16, 1].into_iter().zip(lost) {
            let mut request = [0; 64];
            let (len, gateway) = retransmitter.recv_from(&mut request).unwrap();
            assert_eq!(request[..len], [&answer[..18], &count.to_be_bytes()].concat());
            retransmitter.send_to(&answer, gateway).unwrap();
        }
        server.await_events(7);
        assert_eq!(await_health(&server, 1, "state", "ok").1["gaps"], 0);
        assert_eq!(buy(&mut client, "AAPL", "83"), "price_protection");
    });
}

#[test]
fn a_restart_forgets_old_quotes_and_waits_for_the_sips_nbbo() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (server, mut client, [mut cqs, _]) = quoted(&dir, &both_channels(""));
        assert_eq!(buy(&mut client, "IBM", "103"), "price_protection");
        drop(server);
        cqs.quote("IBM", b'P', 0);
        let server = dir.serve(&format!("{LIVE} {PATIENT} {}", both_channels("")));
        cqs.heartbeat();
        await_health(&server, 0, "state", "gap");
        client.log_on(server.address);
        assert_eq!(buy(&mut client, "IBM", "103"), "stale_feed");
        cqs.publish("IBM", b'K', 110);
        await_health(&server, 0, "state", "ok");
        assert_eq!(buy(&mut client, "IBM", "103"), "passed");
    });
}

#[test]
fn a_silent_channel_is_stale_while_heartbeats_keep_another_fresh() {
    in_namespace(|| {
        let dir = TestDir::new();
        let arguments = format!("{LIVE} --clock feed --stale-after-ms 2000 {}", both_channels(""));
        let server = dir.serve(&arguments);
        let [mut cqs, mut uqdf] = [Feed::Cqs, Feed::Uqdf].map(Publisher::new);
        cqs.publish("IBM", b'P', 100);
        uqdf.publish("AAPL", b'P', 100);
        let mut client = server.client("A");
        await_health(&server, 1, "state", "silent");
        let mut await_outcomes = |publisher: &mut Publisher, wanted| {
            eventually("the outcomes", || {
                publisher.heartbeat();
                (["IBM", "AAPL"].map(|it| buy(&mut client, it, "103")) == wanted).then_some(())
            })
        };
        await_outcomes(&mut cqs, ["price_protection", "stale_feed"].map(String::from));
        await_outcomes(&mut uqdf, ["price_protection", "price_protection"].map(String::from));
    });
}

#[test]
fn what_the_kernel_drops_is_counted_and_becomes_a_gap() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (server, _, [mut cqs, _]) = quoted(&dir, &both_channels(""));
        server.signal(Signal::STOP);
        // These are more than the largest buffer holds, and nothing fits after them.
        (0..1_500).for_each(|_| cqs.send(0, &[0; 60_000]));
        (0..200).for_each(|_| cqs.send(0, &[0; 1]));
        let lost = cqs.quote("IBM", b'P', 90);
        cqs.send(0, &lost);
        server.signal(Signal::CONT);
        let status = eventually("drops and a gap", || {
            cqs.heartbeat();
            let status = await_health(&server, 0, "symbols", 1).1;
            (status["kernel_drops"] != 0 && status["state"] == "gap").then_some(status)
        });
        assert_eq!(status["lost_messages"], 1);
    });
}

#[test]
fn wrong_settings_are_refused() {
    in_namespace(|| {
        let (dir, cqs) =
            (TestDir::new(), format!("serve --listen 0 --client A --sip cqs={}", CQS[0]));
        dir.fails(&cqs, "give --sip-interface");
        dir.fails(&format!("{cqs} --sip-interface 0.0.0.0"), "own addresses");
        dir.fails(&format!("{cqs} --sip-interface 192.0.2.1"), "cannot join 239.1.1.1:5001");
        dir.fails(&format!("{cqs},{} --sip-interface 127.0.0.1", CQS[0]), "named twice");
        dir.write("both.toml", "feed = 'quotes.csv'\nsip = ['cqs=239.1.1.1:1']");
        dir.fails("serve --listen 0 --client A --config both.toml", "not from both");
        dir.write("bad.toml", "\nsip = ['cqs=10.0.0.1:1']");
        dir.fails(
            "serve --client A --config bad.toml",
            "line 2: 10.0.0.1 is not a multicast group",
        );
        assert_eq!(dir.run(&format!("{cqs} --feed quotes.csv")).0, 2);
    });
}
