//! Where market data comes from, and when it is stale.

use std::io::Write;
use std::os::unix::net::UnixListener;
use std::time::Duration;

use crate::peer::limit;
use crate::server::{HEADER, PLAIN, QUOTES, TestDir, listener};

const LIVE: &str = "--client A --journal j --clock feed";
const LOWER: &str = "2026-03-02 10:00:01,quote,IBM,P,89.98,500,90.00,500\n";

/// `accept` waits for the gateway's next connection.
fn survives_a_broken_socket<W: Write>(dir: &TestDir, address: &str, accept: impl Fn() -> W) {
    let server = dir.serve(&format!("{LIVE} --feed {address} --stale-after-ms 600000"));
    let mut feed = accept();
    feed.write_all([HEADER, QUOTES].concat().as_bytes()).unwrap();
    let mut client = server.client("A");
    client.await_outcome("103", "price_protection");
    client.send("D", &limit("rests", 1, 1, "80")).expect("39=0");
    // Cut off, this row would read as an offer of 1.
    feed.write_all(b"2026-03-02 10:00:01,quote,IBM,P,0.5,500,1").unwrap();
    drop(feed);
    client.await_outcome("99", "stale_feed");
    assert_eq!(client.outcome("F", "11=c|41=rests"), "passed");

    let mut feed = accept();
    assert_eq!(client.outcome("D", &limit("early", 1, 1, "99")), "stale_feed");
    feed.write_all([HEADER, "noon,quote,IBM,P,1,1,2,1\n", LOWER].concat().as_bytes()).unwrap();
    client.await_outcome("99", "price_protection");
    server.logged("line 2, column time");
    assert!(dir.replayed().contains(&"early reject stale_feed".to_owned()));
}

#[test]
fn a_tcp_feed_is_stale_while_it_is_broken() {
    let (listener, address) = listener();
    survives_a_broken_socket(&TestDir::new(), &address.to_string(), || {
        listener.accept().unwrap().0
    });
}

#[test]
fn a_unix_feed_is_stale_while_it_is_broken() {
    let dir = TestDir::new();
    let listener = UnixListener::bind(dir.path("feed.sock")).unwrap();
    survives_a_broken_socket(&dir, "feed.sock", || listener.accept().unwrap().0);
}

#[test]
fn a_silent_pipe_is_stale_but_its_end_is_not() {
    let dir = TestDir::new();
    let mut server = dir.serve(&format!("{LIVE} --feed - --stale-after-ms 50"));
    server.stdin.as_mut().unwrap().write_all([HEADER, QUOTES].concat().as_bytes()).unwrap();
    let mut client = server.client("A");
    client.await_outcome("103", "stale_feed");
    server.stdin = None;
    client.await_outcome("103", "price_protection");
    std::thread::sleep(Duration::from_millis(100));
    assert_eq!(client.outcome("D", &limit("1", 1, 1, "99")), "passed");
}

#[test]
fn by_the_wall_clock_old_rows_are_stale_and_a_file_is_followed() {
    let dir = TestDir::new();
    let server = dir.serve("--client A --journal j --feed quotes.csv --stale-after-ms 600000");
    let mut client = server.client("A");
    assert_eq!(client.outcome("D", &limit("1", 1, 1, "99")), "stale_feed");
    dir.append("quotes.csv", format!("{},quote,IBM,P,99,500,100,500\n", jiff::Timestamp::now()));
    client.await_outcome("99.001", "bad_tick");
}

#[test]
fn a_restart_goes_on_in_the_same_file_and_starts_over_in_another() {
    let dir = TestDir::new();
    dir.write("quotes.csv", [HEADER, LOWER, QUOTES].concat());
    let server = dir.serve(PLAIN);
    let mut client = server.client("A");
    client.send("D", "11=1|55=IBM|54=1|38=1|40=2|44=95").expect("39=0");
    drop(server);

    dir.append("quotes.csv", "2026-03-02 10:00:02,quote,BRK.B,P,49,500,50,500\n");
    let server = dir.serve(&format!("{PLAIN} --metrics 0"));
    client.log_on(server.address);
    assert!(server.get("/metrics").1.contains("pricegate_feed_events_total 1\n"));
    drop(server);

    dir.write("quotes.csv", [HEADER, QUOTES, QUOTES, LOWER].concat());
    let server = dir.serve(&format!("{PLAIN} --metrics 0"));
    client.log_on(server.address);
    assert!(server.get("/metrics").1.contains("pricegate_feed_events_total 5\n"));
}

#[test]
fn dbn_is_a_feed_too() {
    use dbn::encode::{DbnEncoder, EncodeRecord};

    let metadata = dbn::Metadata::builder().dataset("XNAS.ITCH").schema(None).start(0);
    let metadata = metadata.stype_in(None).stype_out(dbn::SType::InstrumentId).build();
    let (mut bytes, time) = (Vec::new(), 1_772_463_600_000_000_000);
    let mut encoder = DbnEncoder::new(&mut bytes, &metadata).unwrap();
    let raw = dbn::SType::RawSymbol;
    let mapping = dbn::SymbolMappingMsg::new(7, time, raw, "IBM", raw, "IBM", 0, u64::MAX);
    encoder.encode_record(&mapping.unwrap()).unwrap();
    let mut quote = dbn::Mbp1Msg { ts_recv: time, ..Default::default() };
    (quote.hd.instrument_id, quote.hd.publisher_id, quote.hd.ts_event) = (7, 2, time);
    (quote.action, quote.flags) = (b'A' as _, dbn::flags::LAST.into());
    (quote.levels[0].ask_px, quote.levels[0].ask_sz) = (100_000_000_000, 100);
    encoder.encode_record(&quote).unwrap();

    let dir = TestDir::new();
    dir.write("quotes.dbn", bytes);
    let server = dir.serve(&format!("{LIVE} --feed quotes.dbn"));
    server
        .client("A")
        .send("D", &limit("1", 1, 1, "103"))
        .expect("58=price_protection reference=100.00*");
}
