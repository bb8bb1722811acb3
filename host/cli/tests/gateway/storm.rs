//! Seeded requests, valid and invalid, from two clients while the market moves.

use std::collections::BTreeMap;
use std::io::Write;

use fastrand::Rng;
use pricegate_engine::{Price, Shares};

use crate::peer::{Message, Peer};
use crate::server::{HEADER, QUOTES, TestDir};

const ODD_VALUES: [&str; 10] =
    ["", "0", "-1", "0.5", "é", "Z", "1e9", "9000000000000", "99999999999999999999", "0.00001"];

fn request(random: &mut Rng, id: usize) -> (&'static str, String) {
    let msg_type = ["D", "D", "D", "G", "F"][random.usize(..5)];
    let mut fields = vec![
        format!("11={}", if random.u8(..20) == 0 { id / 2 } else { id }),
        format!("41={}", id.saturating_sub(random.usize(..30))),
        format!("38={}", random.u32(1..8) * 50),
        format!("44={}", Price::from_cents(random.i64(9_990..10_010))),
    ];
    if msg_type == "D" {
        let (side, pricing) = ([1, 1, 2, 5][random.usize(..4)], [2, 2, 2, 7, 1][random.usize(..5)]);
        fields.extend(["55=IBM".into(), format!("54={side}"), format!("40={pricing}")]);
        let modifiers = ["59=3", "18=f", "9416=A", "9303=N", "111=50"];
        fields.extend(modifiers.into_iter().filter(|_| random.u8(..8) == 0).map(String::from));
    }
    if random.u8(..6) == 0 {
        let at = random.usize(..fields.len());
        let tag = fields[at].split('=').next().unwrap();
        fields[at] = format!("{tag}={}", ODD_VALUES[random.usize(..ODD_VALUES.len())]);
    }
    (msg_type, fields.join("|"))
}

/// One client's open orders and fills, as worked out from its reports.
#[derive(Default)]
struct Blotter {
    /// The shares left in each order, by OrderID.
    leaves: BTreeMap<String, u64>,
    filled_nanos: i128,
    fills: usize,
}

impl Blotter {
    fn note(&mut self, report: &Message) {
        if report.get("35") != "8" || report.get("39") == "8" {
            return;
        }
        let before = self.leaves.insert(report.get("37").into(), report.number("151"));
        assert_eq!(before.is_none(), report.get("150") == "0", "{}", report.0);
        if !report.get("32").is_empty() {
            assert_eq!(before, Some(report.number("151") + report.number("32")), "{}", report.0);
            let price: Price = report.get("31").parse().unwrap();
            self.filled_nanos += i128::from(price.nanos()) * i128::from(report.number("32"));
            self.fills += 1;
        }
    }

    /// Reads all that has been sent so far, and counts it.
    fn catch_up(&mut self, client: &mut Peer) -> usize {
        client.send("1", "112=now");
        let messages = std::iter::repeat_with(|| client.expect("49=PRICEGATE"));
        messages.take_while(|message| message.get("112") != "now").map(|it| self.note(&it)).count()
    }
}

#[test]
fn every_request_is_answered_the_books_balance_and_the_replay_agrees() {
    for seed in 0..3 {
        let (dir, mut random) = (TestDir::new(), Rng::with_seed(seed));
        dir.write("g.toml", "stale_after_ms = 600000\n[limits]\nmax_size = 100000");
        let mut server =
            dir.serve("--client A,B --feed - --clock feed --journal j --config g.toml");
        let mut feed = server.stdin.take().unwrap();
        feed.write_all([HEADER, QUOTES].concat().as_bytes()).unwrap();
        let mut clients = ["A", "B"].map(|name| (server.client(name), Blotter::default()));
        for id in 0..1_500 {
            let (bid, size) = (random.i64(9_990..10_005), Shares::new(random.i64(1..4) * 100));
            let (bid, ask) = (Price::from_cents(bid), Price::from_cents(bid + random.i64(1..9)));
            let (venue, time) =
                (["P", "Z"][id % 2], format!("10:{:02}:{:02}", id / 180, id / 3 % 60));
            writeln!(feed, "2026-03-02 {time},quote,IBM,{venue},{bid},{size},{ask},{size}")
                .unwrap();
            let (client, blotter) = &mut clients[random.usize(..2)];
            let (msg_type, fields) = request(&mut random, id);
            assert!(blotter.catch_up(client.send(msg_type, &fields)) > 0, "seed {seed}: {fields}");
        }
        dir.output("control j kill --cancel");
        let status: serde_json::Value =
            serde_json::from_str(&dir.output("control j status")).unwrap();
        for (at, (client, blotter)) in clients.iter_mut().enumerate() {
            blotter.catch_up(client);
            assert!(
                blotter.fills > 100 && blotter.leaves.values().all(|&left| left == 0),
                "seed {seed}"
            );
            let exposure = Price::from_nanos(blotter.filled_nanos as i64).to_string();
            let status = &status["clients"][at];
            assert_eq!(
                (&status["gross_exposure"], &status["open_orders"]),
                (&exposure.into(), &0.into())
            );
        }
        assert!(dir.replayed().len() > 1_000);
    }
}
