//! What allocates, and how much, under an allocator that counts.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pricegate_engine::wire::CpuPath;
use pricegate_engine::*;
use pricegate_feeds::{
    Feed, FeedOptions, InputError, SyntheticEvent, SyntheticMarket, SyntheticOptions,
};
use pricegate_sip as sip;
use pricegate_tests::Scenario;

#[derive(Clone, Copy, Default)]
struct Usage {
    allocations: usize,
    live_bytes: isize,
    peak_bytes: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, live_bytes: 0, peak_bytes: 0 }) };
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Usage { allocations, live_bytes, peak_bytes } = USAGE.get();
        let live_bytes = live_bytes + layout.size() as isize;
        USAGE.set(Usage {
            allocations: allocations + 1,
            live_bytes,
            peak_bytes: peak_bytes.max(live_bytes),
        });
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        USAGE.set(Usage {
            live_bytes: USAGE.get().live_bytes - layout.size() as isize,
            ..USAGE.get()
        });
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn usage_of(work: impl FnOnce()) -> Usage {
    USAGE.set(Usage::default());
    work();
    USAGE.get()
}

#[test]
fn no_message_allocates_on_the_cpu_path() {
    assert_eq!(usage_of(|| drop(std::hint::black_box(vec![0_u8; 9]))).allocations, 1);
    for scenario in (0..50).map(|seed| Scenario::new(seed, 2_000)) {
        let mut engine = scenario.engine(&scenario.config(Backend::Cpu));
        let mut decisions = Vec::with_capacity(scenario.expected.len());
        assert_eq!(
            usage_of(|| engine.run(&scenario.events, &mut decisions).unwrap()).allocations,
            0
        );
        scenario.assert_decided(&decisions, "the engine");

        let mut engine = scenario.engine(&scenario.config(Backend::Cpu));
        decisions.clear();
        let singly = |event| engine.run(event, &mut decisions).unwrap();
        assert_eq!(usage_of(|| scenario.events.chunks(1).for_each(singly)).allocations, 0);

        let (mut engine, mut batch) =
            (scenario.engine(&scenario.config(Backend::Cpu)), pricegate_engine::Batch::new());
        scenario.events.iter().for_each(|(time, symbol, event)| batch.push(*time, *symbol, event));
        decisions.clear();
        assert_eq!(usage_of(|| engine.run_batch(&batch, &mut decisions).unwrap()).allocations, 0);

        let (mut path, messages) =
            (CpuPath::new(), scenario.messages(|symbol| symbol.index() as u32));
        path.reserve_symbols(4);
        let mut answers = Vec::with_capacity(scenario.expected.len());
        assert_eq!(usage_of(|| path.run(&messages, &mut answers)).allocations, 0);
        scenario.assert_answered(&answers, "the batch");
    }
}

/// A day as Daily TAQ lays it out: quotes in a file for each letter, trades in one, all by symbol.
fn taq_day(folder: &Path, rows_per_symbol: usize) -> Vec<PathBuf> {
    let write = |name: &str, header: &str, letters: &str, rows: usize, cells: &str| {
        let path = folder.join(name);
        let mut file = BufWriter::new(File::create(&path).unwrap());
        writeln!(file, "Time|Symbol|{header}").unwrap();
        for symbol in letters
            .chars()
            .flat_map(|letter| (0..20).map(move |number| format!("{letter}{number:02}")))
        {
            (0..rows).for_each(|row| {
                writeln!(file, "100000{:09}|{symbol}|{cells}", (row + 1) * 999_999_999 / rows)
                    .unwrap()
            });
        }
        path
    };
    let quotes = |letter| {
        write(
            &format!("BBO_{letter}_20260401"),
            "Exchange|Bid_Price|Offer_Price|Quote_Condition",
            letter,
            rows_per_symbol,
            "P|10|10.01|R",
        )
    };
    let trades = write(
        "TRADE_20260401",
        "Sale Condition|Trade Volume|Trade Price",
        "ABC",
        rows_per_symbol,
        "@|100|10",
    );
    vec![
        quotes("A"),
        quotes("B"),
        quotes("C"),
        trades,
        write("orders_20260401", "side|price", "ABC", 2, "buy|11.02"),
    ]
}

/// The peak of memory in a streamed check of one quote and many copies of `rows`, each with its own id.
fn peak_for_orders(copies: usize, rows: &[&str], is_one_file: bool) -> isize {
    const HEADER: &str = "time,event,symbol,bid,ask,id,side,price,tif";
    const QUOTE: &str = "2026-03-02 09:59:00,quote,A,10,10.01,,,,";
    let folder = tempfile::tempdir().unwrap();
    let paths = ["quotes", "orders"].map(|name| folder.path().join(name));
    std::fs::write(&paths[0], "time,symbol,bid,ask\n2026-03-02 09:59,A,10,10.01\n").unwrap();
    let mut file = BufWriter::new(File::create(&paths[1]).unwrap());
    writeln!(file, "{HEADER}\n{}", if is_one_file { QUOTE } else { "" }).unwrap();
    for (id, row) in (0..copies).flat_map(|id| rows.iter().map(move |row| (id, row))) {
        let row = row.replace("ID", &format!("order-number-{id:012}"));
        writeln!(file, "2026-03-02 10:00:00.{id:09},{row}").unwrap();
    }
    file.flush().unwrap();

    let replay = || {
        let mut options = FeedOptions::default();
        options.forget_orders = true;
        let mut feed = Feed::open(&paths[usize::from(is_one_file)..], options).unwrap();
        let (mut engine, mut accepted) = (Engine::new(Rulebook::default()), 0);
        let stream = pricegate_replay::check_streamed(&mut feed, &mut engine, None, &mut ());
        let count = |row: pricegate_replay::VerdictRow| -> Result<(), InputError> {
            accepted += usize::from(row.checked.decision.verdict == Verdict::Accept);
            Ok(())
        };
        stream.unwrap().for_each(count).unwrap();
        assert_eq!(accepted, copies * rows.iter().filter(|row| row.contains("10.02")).count());
    };
    usage_of(replay).peak_bytes
}

#[test]
fn memory_does_not_grow_with_the_orders_that_are_done() {
    let (immediate, rejected) = ("order,A,,,ID,buy,10.02,ioc", "order,A,,,ID,buy,20,day");
    let cancelled = ["order,A,,,ID,buy,10.02,day", "replace,,,,ID,,10.02,", "cancel,,,,ID,,,"];
    let cases = [
        (&[immediate][..], false),
        (&[immediate], true),
        (&[rejected], false),
        (&cancelled, false),
        (&cancelled, true),
    ];
    for (rows, is_one_file) in cases {
        let [small, large] =
            [400_000, 1_200_000].map(|all| peak_for_orders(all / rows.len(), rows, is_one_file));
        assert!(large < small + (4 << 20), "{rows:?}, {is_one_file}: {small} bytes, then {large}");
    }
}

/// Confines this thread to one core. A reader then starts no other, so all that it allocates is counted.
fn use_one_core() {
    let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
    let first_number = |name: &str| {
        let value = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        value.trim().split([',', '-']).next().unwrap()
    };
    let arguments = ["-pc", first_number("Cpus_allowed_list:"), first_number("Pid:")];
    std::process::Command::new("taskset").args(arguments).output().unwrap();
    assert_eq!(std::thread::available_parallelism().unwrap().get(), 1);
}

#[test]
fn memory_does_not_grow_with_the_market_data() {
    use_one_core();
    let peak_bytes = |rows_per_symbol| {
        let folder = tempfile::tempdir().unwrap();
        let paths = taq_day(folder.path(), rows_per_symbol);
        let replay = || {
            let (mut feed, mut engine) = (
                Feed::open(&paths, FeedOptions::default()).unwrap(),
                Engine::new(Rulebook::default()),
            );
            let verdicts = pricegate_replay::check(&mut feed, &mut engine).unwrap();
            assert_eq!(
                verdicts
                    .iter()
                    .filter(
                        |order| order.decision.to_string() == "reject price_protection 10.01 nbbo"
                    )
                    .count(),
                120
            );
            assert_eq!(feed.market_events(), 120 * rows_per_symbol as u64);
        };
        usage_of(replay).peak_bytes
    };
    // A smaller day would not fill every buffer.
    let (small, large) = (peak_bytes(6_000), peak_bytes(24_000));
    assert!(large < small + (64 << 10) && large < 32 << 20, "{small} bytes, then {large}");
}

#[derive(Default)]
struct CountingSink {
    symbols: SymbolTable,
    events: usize,
}

impl sip::Sink for CountingSink {
    fn symbols(&mut self) -> &mut SymbolTable {
        &mut self.symbols
    }

    fn event(&mut self, _: Timestamp, _: SymbolId, _: MarketEvent) {
        self.events += 1;
    }

    fn difference(&mut self, _: &sip::Difference) {}
}

#[test]
fn no_sip_message_allocates_once_its_symbol_is_known() {
    let (mut encoder, mut translator) = (sip::Encoder::default(), sip::Translator::default());
    let (feeds, mut sink) = (sip::Feed::ALL, CountingSink::default());
    let mut writers = Vec::from_iter(feeds.iter().map(|&feed| sip::PacketWriter::new(feed)));
    let mut channels = Vec::from_iter(feeds.iter().map(|&feed| sip::Channel::new(feed, 1)));
    feeds.iter().for_each(|&feed| _ = translator.add_channel(feed));
    let market = SyntheticMarket::new(SyntheticOptions::new(1, 20_000, 10));
    let packets = Vec::from_iter(market.filter_map(|(time, event)| {
        let SyntheticEvent::Market(symbol, event) = event else { return None };
        let (feed, message) =
            encoder.encode(time, &SyntheticMarket::symbol_name(symbol), &event)?;
        let channel = feeds.iter().position(|&other| other == feed)?;
        writers[channel].push(time, &message);
        // A symbol's first halt allocates.
        Some((channel, writers[channel].finish(time).to_vec(), event == MarketEvent::Halt))
    }));
    for (at, (channel, datagram, is_halt)) in packets.iter().enumerate() {
        let mut deliver = |delivery: sip::Delivery<'_>| {
            let sip::Delivery::Messages(mut messages) = delivery else { panic!("{delivery:?}") };
            let translate = |(time, it)| translator.translate(*channel, time, it, &mut sink);
            messages.try_for_each(translate).unwrap();
        };
        let on_both_lines = || {
            (0..2).for_each(|_| _ = channels[*channel].receive(0, datagram, &mut deliver).unwrap())
        };
        assert!(usage_of(on_both_lines).allocations == 0 || at < 1_000 || *is_halt, "packet {at}");
    }
    assert!(sink.events >= packets.len() && packets.len() > 15_000);
}
