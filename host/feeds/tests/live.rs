//! A live stream gives each row as soon as it has arrived.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, Sender, channel};

use pricegate_feeds::{LiveFeed, LiveOptions};
use pricegate_rules::{MarketEvent, Price, Venue};

/// Stands in for a socket. It gives what has been sent, and fails the test where a socket would
/// block.
struct FakeSocket(Receiver<Vec<u8>>, io::Cursor<Vec<u8>>);

impl Read for FakeSocket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.position() == self.1.get_ref().len() as u64 {
            self.1 = io::Cursor::new(self.0.try_recv().expect("the reader would have waited"));
        }
        self.1.read(buffer)
    }
}

fn connect(options: LiveOptions) -> (Sender<Vec<u8>>, LiveFeed) {
    let (send, receive) = channel();
    (send, LiveFeed::new(FakeSocket(receive, Default::default()), "wire", options))
}

fn next_bid(feed: &mut LiveFeed) -> String {
    let event = feed.next_event().unwrap().unwrap().event;
    let MarketEvent::Quote(quote) = event else { panic!("{event:?} is not a quote") };
    quote.bid.price.to_string()
}

#[test]
fn rows_come_without_waiting_however_the_bytes_are_split() {
    for (line_end, piece) in [("\n", 1), ("\r\n", 1), ("\r", 3), ("\r\n", 7), ("\n", 1_000)] {
        let (wire, mut feed) = connect(LiveOptions::default());
        let send = |row: &str| {
            let row = format!("{row}{line_end}");
            row.as_bytes().chunks(piece).for_each(|bytes| wire.send(bytes.to_vec()).unwrap());
        };
        send("time,event,symbol,bid,ask,side");
        send("2026-03-02 10:00,quote,A,1,2,");
        assert_eq!(next_bid(&mut feed), "1.00");
        for (line, bad) in [(3, "noon,quote,A,1,2,"), (4, "\"2026-03-02,quote"), (5, "x,y")] {
            send(bad);
            let error = feed.next_event().unwrap_err();
            assert_eq!((error.is_one_row(), error.line()), (true, Some(line)), "{error}");
        }
        send("2026-03-02 10:01,order,A,,,buy");
        send("2026-03-02 10:01,quote,A,1.5,2,");
        assert_eq!(next_bid(&mut feed), "1.50");
        wire.send(Vec::new()).unwrap();
        assert_eq!(feed.next_event(), Ok(None));
    }
}

#[test]
fn codes_are_read_by_the_listing() {
    let mut info = pricegate_rules::SymbolInfo::default();
    info.listing = "N".parse::<Venue>().ok();
    let mut options = LiveOptions::default();
    (options.listed, options.date) = (vec![("BRK.B".into(), info)], "2026-03-02".parse().ok());
    let (wire, mut feed) = connect(options);
    wire.send("time,ex,symbol,cond,price\n16:00,N,BRK B,M,10\n16:00,N,BRK B,A,10\n".into())
        .unwrap();
    let close = feed.next_event().unwrap().unwrap();
    assert_eq!(
        (close.symbol, close.event),
        ("BRK.B", MarketEvent::Close(Price::from_cents(1_000)))
    );
    assert!(feed.next_event().unwrap_err().to_string().starts_with("wire, line 3: the sale"));
}

#[test]
fn a_connection_that_breaks_inside_a_price_gives_no_quote() {
    let mut options = LiveOptions::default();
    options.needs_line_ends = true;
    let (wire, mut feed) = connect(options);
    wire.send("time,symbol,bid,ask\n2026-03-02 10:00,A,10.00,1".into()).unwrap();
    wire.send(Vec::new()).unwrap();
    assert!(feed.next_event().unwrap_err().to_string().contains("middle of a row"));
    assert_eq!(feed.next_event(), Ok(None));
}
