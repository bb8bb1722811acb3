//! The quotes that the benchmarks publish, and the network namespace in which they do.

use std::net::SocketAddrV4;
use std::process::Command;

use pricegate_engine::{Level, MarketEvent, Price, Quote, Shares, SymbolInfo, Timestamp, Venue};
use pricegate_sip::{Encoder, Feed};

const SYMBOLS: usize = 10_000;
/// Half are of CQS, and half of UQDF. Each has two lines.
pub(crate) const CHANNELS: usize = 8;
/// 2026-03-02 10:00 in New York.
pub(crate) const TIME: Timestamp = Timestamp::from_nanos(1_772_463_600_000_000_000);

pub(crate) fn feed_of(channel: usize) -> Feed {
    [Feed::Cqs, Feed::Uqdf][channel % 2]
}

pub(crate) fn lines_of(channel: usize) -> [SocketAddrV4; 2] {
    [1, 2].map(|line| {
        SocketAddrV4::new([239, 1, line, 1 + channel as u8].into(), 50_001 + channel as u16)
    })
}

/// Messages with their channels: a first round of quotes, and the same again. The second round leaves
/// the market as it found it, so its NBBOs stay true however often it is sent.
pub(crate) fn rounds(quotes: usize) -> [Vec<(usize, Vec<u8>)>; 2] {
    let (mut encoder, name) = (Encoder::default(), |symbol| format!("S{symbol}"));
    for symbol in 0..SYMBOLS {
        let mut info = SymbolInfo::default();
        info.listing = Venue::from_letter(b"NQ"[symbol % 2]);
        encoder.encode(TIME, &name(symbol), &MarketEvent::Symbol(info));
    }
    [(); 2].map(|()| {
        let mut random = fastrand::Rng::with_seed(1);
        let quote = |_| {
            let symbol = random.usize(..SYMBOLS);
            let venue = Venue::from_letter(*random.choice(b"NQPZKYJABXCMVUHL").unwrap()).unwrap();
            let [bid, ask] = [-1, 1].map(|side| {
                let price = Price::from_cents(10_000 + side * random.i64(1..20));
                Level::new(price, Shares::new(100 * random.i64(1..20)))
            });
            let quote = Quote::new(venue, bid, ask).into();
            (symbol % CHANNELS, encoder.encode(TIME, &name(symbol), &quote).unwrap().1)
        };
        (0..quotes).map(quote).collect()
    })
}

/// Runs this program again in a new network namespace. Only root can give the sockets there larger
/// buffers than `net.core.rmem_max`.
pub(crate) fn enter_namespace() {
    let as_root = (!rustix::process::geteuid().is_root()).then_some("--map-root-user");
    let script = "PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && exec \"$0\" inside";
    let mut command = Command::new("unshare");
    command.args(as_root).args(["--net", "sh", "-c", script]).arg(std::env::current_exe().unwrap());
    assert!(command.status().unwrap().success());
}
