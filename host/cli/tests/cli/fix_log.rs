//! A FIX log as orders.

use crate::support::{CommandOutput, Folder};

const QUOTES: &str = "time,symbol,bid,ask\n2026-03-02 10:00:00,BRK.B,10.00,10.05\n";
const LOG: &str = "8=FIX.4.2|9=5|35=A|52=20260302-14:00:00|10=000|
8=FIX.4.2|9=9|35=D|52=20260302-15:00:09|11=a|55=BRK|65=B|54=1|38=100|40=2|44=11.05|58=say \"hi|60=20260302-15:00:01|10=001|
8=FIX.4.2|9=9|35=8|52=20260302-15:00:01|11=a|55=BRK|54=1|44=99|10=002|
8=FIX.4.2|9=9|35=G|52=20260302-15:00:02|11=a2|41=a|44=11.00|10=003|
8=FIX.4.2|9=9|35=G|52=20260302-15:00:03|11=a3|41=a2|44=11.06|38=200|10=004|
8=FIX.4.2|9=9|35=F|52=20260302-15:00:04|11=a4|41=a2|10=005|
8=FIX.4.2|9=9|35=G|52=20260302-15:00:05|11=a5|41=a2|44=10|10=006|
";
const SAME_AS_EVENTS: &str = "time,event,id,symbol,side,price,size
2026-03-02 10:00:01,order,a,BRK B,buy,11.05,100
2026-03-02 10:00:02,replace,a,,,11.00,
2026-03-02 10:00:03,replace,a,,,11.06,200
2026-03-02 10:00:04,cancel,a,,,,
2026-03-02 10:00:05,replace,a,,,10,
";

fn check(log: impl AsRef<[u8]>) -> CommandOutput {
    Folder::new().with("quotes", QUOTES).with("log", log).run("check quotes log")
}

#[test]
fn a_log_gives_what_its_orders_give_as_events() {
    let clean = check(SAME_AS_EVENTS);
    assert_eq!(clean.columns(&["reason"]), ["", "", "price_protection", "unknown_order"]);
    for delimiter in ["|", "\x01", "^A", "<SOH>", "\\001", " | "] {
        for prefix in ["", "20260302-15:00:00.123 : ", "2026-03-02 10:00:00,123 INFO [IN] | "] {
            let log = LOG.replace('|', delimiter).replace("8=FIX", &format!("{prefix}8=FIX"));
            let output = check(format!("Session FIX.4.2:A->B started\n{log}disconnected\n"));
            assert_eq!(output.stdout, clean.stdout, "{delimiter:?} {prefix:?}: {}", output.stderr);
        }
    }
    assert_eq!(check(LOG.replace('\n', "")).stdout, clean.stdout);
}

#[test]
fn a_replace_is_explained_under_its_own_id_too() {
    let output = Folder::new().with("quotes", QUOTES).pipe("explain a3 quotes -", LOG);
    assert!(output.stdout.contains("a: a replace, to buy 200 BRK B at 11.06"), "{output:?}");
}

#[test]
fn pillars_tags_are_read() {
    for (tags, terms) in [
        ("40=7|59=3|9303=R", "(inside_limit, routable_ioc)"),
        ("40=2|59=3", "(limit, ioc)"),
        ("18=f|9416=A|9303=N", "(limit, day, iso, alo, no_route)"),
        ("40=1", "short A (market, day)"),
        ("40=3|99=2|59=1", "short A (stop, gtc)"),
        ("40=4|99=2|59=6", "(stop_limit, gtd)"),
        ("40=P|18=M|59=4|9303=R", "(peg, fok)"),
        ("40=2|59=2", "(limit, on_open)"),
        ("40=1|59=7", "(market, on_close)"),
        ("40=LOO", "(limit, on_open)"),
        ("40=5", "(market, on_close)"),
        ("40=B|59=0", "(limit, on_close)"),
    ] {
        let log = format!("[2026-03-02 07:00:01 -08:00] 35=D|11=x|55=A|54=5|44=1|{tags}");
        let text = Folder::new().pipe("explain x -", log).stdout;
        assert!(text.contains(terms) && text.contains("2026-03-02T10:00:01-05:00"), "{text}");
    }
}

#[test]
fn a_gtc_order_is_checked_as_a_day_order_is() {
    let quotes = "time,symbol,venue,bid,bid_size,ask,ask_size
2026-03-02 09:45:00,ACME,N,49.97,300,50.02,200
2026-03-02 09:45:00.1,ACME,P,49.98,100,50.00,400
";
    let log = "\
8=FIX.4.2|9=88|35=D|49=DESK|56=VENUE|52=20260302-14:45:05|11=o1|55=ACME|54=1|38=100|40=2|44=52.49|59=0|10=094|
8=FIX.4.2|9=88|35=D|49=DESK|56=VENUE|52=20260302-14:45:06|11=o2|55=ACME|54=1|38=100|40=2|44=52.50|59=1|10=089|
";
    let folder =
        Folder::new().with("quotes.csv", quotes).with("orders.log", log.replace('|', "\x01"));
    assert_eq!(
        folder.run("check quotes.csv orders.log").columns(&[
            "id",
            "verdict",
            "reason",
            "reference"
        ]),
        ["o1 accept 50.00", "o2 reject price_protection 50.00"]
    );
}

#[test]
fn side_6_is_exempt_from_the_short_sale_test() {
    let market = "time,event,symbol,bid,ask
2026-03-02 10:00:00,quote,A,10.00,10.05
2026-03-02 10:00:00,ssr_on,A,,
";
    let order = |side| format!("35=D|52=20260302-15:00:01|11={side}|55=A|54={side}|44=10\n");
    let log = ["5", "6", "short_exempt"].map(order).concat();
    let output = Folder::new().with("market", market).pipe("check --short-sale-test market -", log);
    assert_eq!(output.columns(&["reason"]), ["short_sale_restricted", "", ""]);
}

#[test]
fn a_message_sent_again_is_read_once() {
    let again = LOG.lines().nth(1).unwrap().replace("|11=", "|43=Y|11=");
    let output = check(format!("{LOG}{again}\n"));
    assert_eq!(output.rows().len(), 4);
    output.assert_stderr(0, &["43=Y", "line 8"]);
    for other in [again.replace("0302", "0303"), again.replace("|11=", "|49=OTHER|11=")] {
        assert_eq!(check(format!("{LOG}{other}\n")).rows().len(), 5);
    }
    assert_eq!(check(again).rows().len(), 1);
}

#[test]
fn a_bad_message_is_refused_with_its_line_and_tag() {
    for (old, new, phrases) in [
        ("44=11.05", "44=x", &["line 2", "44 (Price)", "not a number"][..]),
        ("40=2", "40=A", &["line 2", "40 (OrdType)"]),
        ("40=2", "40=2|59=5", &["line 2", "59 (TimeInForce)", "GTC (1)"]),
        ("40=2", "40=B|59=3", &["line 2", "59 (TimeInForce)", "for an auction"]),
        ("say", "a|44=1|", &["line 2", "44 (Price)", "twice"]),
        ("41=a|", "", &["line 4", "41 (OrigClOrdId)", "id is needed"]),
        ("52=20260302-15:00:02|", "", &["line 4", "time is needed"]),
        ("44=10|10=006|\n", "44=1", &["line 7", "cut off"]),
        ("5=G|52=20260302-15:00:05|11=a5|41=a2|44=10|10=006|\n", "", &["line 7", "cut off"]),
    ] {
        check(LOG.replace(old, new)).assert_stderr(1, phrases);
    }
    check("8=FIX.4.2|9=70|35=D|52=20260302-15:00:09|11=a|55=A|54=1|44=1")
        .assert_stderr(1, &["cut off"]);
}
