//! `serve --card-feed` on the simulated cards, which are sent what the gateway's sockets receive.

use pricegate_sip::Feed;
use rustix::process::Signal;
use serde_json::Value;

use crate::multicast::{CQS, LIVE, PATIENT, Publisher, both_channels, buy, in_namespace};
use crate::peer::limit;
use crate::server::{Server, TestDir, eventually};

const FASTEST: &str = if cfg!(feature = "verilator") { "verilator" } else { "sim" };

fn flags(card: &str) -> String {
    format!("{LIVE} {PATIENT} {} --card-feed --backend {card}", both_channels(""))
}

fn card_feed(server: &Server) -> Value {
    serde_json::from_str::<Value>(&server.get("/health").1).unwrap()["card_feed"].clone()
}

/// Has IBM and AAPL offered at 100. The host sends each symbol's first quote, and teaches it to the card.
fn first_quotes(server: &Server) -> [Publisher; 2] {
    let [mut cqs, mut uqdf] = [Feed::Cqs, Feed::Uqdf].map(Publisher::new);
    cqs.publish("IBM", b'P', 100);
    uqdf.publish("AAPL", b'P', 100);
    // Each symbol's listing counts too.
    server.await_events(4);
    [cqs, uqdf]
}

#[test]
fn the_card_takes_the_quotes_and_the_journal_has_those_that_orders_met() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (mut server, _upstream, _listener) = dir.serve_upstream(&flags("sim"));
        let ([mut cqs, mut uqdf], mut client) = (first_quotes(&server), server.client("A"));
        assert_eq!(buy(&mut client, "IBM", "103"), "price_protection");
        [95, 96, 110].into_iter().for_each(|offer| cqs.publish("IBM", b'P', offer));
        uqdf.publish("AAPL", b'P', 90);
        server.await_events(8);
        let outcomes = [buy(&mut client, "IBM", "103"), buy(&mut client, "AAPL", "93")];
        assert_eq!(outcomes, ["passed", "price_protection"]);

        let status = card_feed(&server);
        assert_eq!(status["source"], "card");
        assert_eq!([&status["decoded_quotes"], &status["corrections"]], [4, 2]);
        assert!(server.get("/metrics").1.contains("pricegate_card_decoded_quotes_total 4\n"));
        let references = dir.output("check j");
        let references = references.lines().skip(1).map(|row| row.split(',').nth(7).unwrap());
        assert_eq!(Vec::from_iter(references), ["100.00", "110.00", "90.00"]);
        dir.fails("check j --card-feed", "a journal has no packets");
        drop(client);
        server.signal(Signal::TERM);
        assert_eq!(server.wait(), Some(0));
        assert!(server.log().contains("4 quotes decoded by the card"));
    });
}

#[test]
fn when_the_card_fails_the_sockets_take_over_and_no_order_is_lost() {
    in_namespace(|| {
        for fault in ["unplug", "stall", "corrupt"] {
            let dir = TestDir::new();
            let flags = format!("{} --fault {fault}@2", flags(FASTEST));
            let (mut server, _upstream, _listener) = dir.serve_upstream(&flags);
            let ([mut cqs, mut uqdf], mut client) = (first_quotes(&server), server.client("A"));
            assert_eq!(buy(&mut client, "IBM", "102"), "passed");
            cqs.publish("IBM", b'P', 90);
            uqdf.publish("AAPL", b'P', 80);
            server.await_events(6);
            // Only the card has had this quote, and this order is the one that it fails at.
            assert_eq!(buy(&mut client, "IBM", "93"), "price_protection");
            server.logged("failed over to the CPU");
            assert_eq!(card_feed(&server)["source"], "sockets");

            cqs.publish("IBM", b'P', 120);
            uqdf.publish("AAPL", b'K', 70);
            server.await_events(8);
            let outcomes = [buy(&mut client, "IBM", "123"), buy(&mut client, "AAPL", "73")];
            assert_eq!(outcomes, ["passed", "price_protection"]);
            assert_eq!((server.get("/health").0, dir.replayed().len()), (200, 4));
            drop(client);
            server.signal(Signal::TERM);
            assert_eq!(server.wait(), Some(3));
        }
    });
}

#[test]
fn the_built_in_venue_gets_every_quote_of_a_symbol_that_has_had_an_order() {
    in_namespace(|| {
        let dir = TestDir::new();
        let server = dir.serve(&flags(FASTEST));
        let ([mut cqs, mut uqdf], mut client) = (first_quotes(&server), server.client("A"));
        // The venue's own quote comes from its book, so NYSE's on the feed must not count.
        cqs.publish("IBM", b'N', 90);
        server.await_events(5);
        client.send("D", &limit("rests", 1, 100, "95")).expect("39=0");
        client.send("D", &limit("low", 1, 100, "50")).expect("39=0");
        cqs.publish("IBM", b'P', 94);
        client.expect("11=rests|39=2");
        uqdf.publish("AAPL", b'P', 90);
        server.await_events(7);
        assert_eq!(card_feed(&server)["decoded_quotes"], 2, "NYSE's in IBM, and the one in AAPL");
        assert_eq!(dir.replayed(), ["rests accept", "low accept"]);

        // The order that is still open keeps its symbol off the card in the next run.
        drop(server);
        let server = dir.serve(&flags(FASTEST));
        client.log_on(server.address);
        cqs.publish("IBM", b'P', 49);
        client.receive().unwrap().has("11=low|39=2");
    });
}

#[test]
fn after_a_gap_the_card_goes_on() {
    in_namespace(|| {
        let dir = TestDir::new();
        let (server, _upstream, _listener) = dir.serve_upstream(&flags(FASTEST));
        let ([mut cqs, _], mut client) = (first_quotes(&server), server.client("A"));
        cqs.quote("IBM", b'K', 90);
        cqs.publish("IBM", b'P', 101);
        server.logged("a gap of 1 message");
        server.await_events(5);
        assert_eq!(buy(&mut client, "IBM", "99"), "stale_feed");
        cqs.publish("IBM", b'K', 110);
        cqs.publish("IBM", b'P', 105);
        server.await_events(7);
        let outcomes = [buy(&mut client, "IBM", "108"), buy(&mut client, "IBM", "109")];
        assert_eq!(outcomes, ["passed", "price_protection"]);
        eventually("the card's quotes", || {
            (card_feed(&server)["decoded_quotes"] != 0).then_some(())
        });
        assert_eq!(dir.replayed().len(), 3);
    });
}

#[test]
fn wrong_settings_are_refused() {
    in_namespace(|| {
        let (dir, serve) = (TestDir::new(), "serve --listen 0 --client A");
        let cqs = format!("{serve} --sip cqs={} --card-feed", CQS[0]);
        dir.fails(&format!("{cqs} --sip-interface 127.0.0.1 --backend cpu"), "only a card can");
        dir.fails(&format!("{cqs} --backend {FASTEST}"), "give --sip-interface");
        assert_eq!(dir.run(&format!("{serve} --feed quotes.csv --card-feed")).0, 2);
        for (settings, phrase) in [
            ("feed = 'quotes.csv'", "name their channels with --sip"),
            ("sip = ['cqs=239.1.1.1:1']\nrecord_every_quote = true", "sees no quotes"),
            ("sip = ['uqdf=239.1.1.1:1,request=127.0.0.1:1']", "give --sip-interface"),
            ("sip = ['cqs=239.1.1.1:1']\nbackend = 'sim'\ncard_log_bytes = 5000", "power of two"),
        ] {
            dir.write("gateway.toml", format!("card_feed = true\n{settings}"));
            dir.fails(&format!("{serve} --config gateway.toml"), phrase);
        }
    });
}
