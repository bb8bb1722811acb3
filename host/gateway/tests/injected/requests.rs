//! What clients send: copies, used ids, wrong times, malformed fields, and the rarer requests.

use crate::rig::{MPIDS, PILLAR, Rig, UPSTREAM, limit};

#[test]
fn a_copy_of_an_order_is_answered_with_its_state() {
    let mut rig = Rig::new(UPSTREAM);
    let order = limit("1", 1, 300, "49");
    rig.open("A", &order);
    rig.report("A", "11=1|17=e1|150=1|39=1|32=100|31=48.50");
    let copy = format!("97=Y|{order}");
    rig.send("A", "D", &copy).expect("A", "35=8|11=1|37=N1|20=3|39=1|14=100|151=200|6=48.50");
    rig.report("A", "11=1|17=e2|150=2|39=2|32=200|31=48.50");
    rig.send("A", "D", &copy).expect("A", "35=8|11=1|20=3|39=2|14=300|151=0");
    rig.expect_quiet("X");
}

#[test]
fn an_id_serves_once_a_day() {
    let mut rig = Rig::new("");
    let order = limit("1", 1, 100, "50");
    assert_eq!(rig.outcome("A", "D", &order), "passed");
    assert_eq!(rig.exposure("A"), "0 5000.00");
    assert_eq!(rig.outcome("A", "D", &order), "duplicate_id");
    assert_eq!(rig.outcome("B", "D", &order), "passed");
    rig.jump_to("2026-03-03 10:00:00");
    rig.quote("IBM", "49.98", "50.00");
    // A copy of yesterday's order is not today's, but a copy of today's first is.
    let copy = |first_sent| format!("43=Y|122={first_sent}|{order}");
    rig.send("A", "D", &copy(rig.utc(86_400))).expect("A", "20=3|39=2");
    rig.send("A", "D", &copy(rig.utc(0))).expect("A", "20=0|39=0");
    assert_eq!(rig.replayed().len(), 5);
}

#[test]
fn a_sending_time_that_is_far_off_gets_a_reject_and_a_logout() {
    for (config, seconds_ago, is_taken) in [
        ("", 3_600, false),
        ("", -121, false),
        ("", 119, true),
        ("max_clock_skew_s = 0", 3_600, true),
    ] {
        let mut rig = Rig::new(config);
        rig.send("A", "D", &format!("52={}|{}", rig.utc(seconds_ago), limit("1", 1, 1, "49")));
        if is_taken {
            rig.expect("A", "39=0");
            continue;
        }
        rig.expect("A", "35=3|45=2|373=10");
        rig.expect("A", "35=5");
        assert!(rig.is_closed("A") && rig.replayed().is_empty());
        let late = format!("52={}|98=0|108=0|34=3", rig.utc(seconds_ago));
        rig.connect("A").send("A", "A", &late).expect_quiet("A");
        rig.connect("A").send("A", "A", "98=0|108=0|34=3").expect("A", "35=A");
        rig.expect_quiet("A");
    }
}

#[test]
fn the_dictionaries_refuse_a_bad_field_and_let_a_private_one_through() {
    let (mut rig, order) = (Rig::new(UPSTREAM), limit("1", 1, 1, "49"));
    let faults = [
        ("999=x", "373=0"),
        ("112=x", "373=2"),
        ("21=4", "373=5"),
        ("126=20260302", "373=6"),
        ("386=2|336=2", "373="),
        ("1=a|1=b", "373="),
    ];
    for (fields, code) in faults {
        let tag = fields.split('=').next().unwrap();
        rig.send("A", "D", &format!("{order}|{fields}"))
            .expect("A", &format!("35=3|371={tag}|{code}"));
    }
    rig.send("A", "*", "").expect("A", "35=3|373=11");
    rig.send("A", "D", &format!("{order}|5000=x|528=A|115=AAAA"));
    assert!(rig.expect("X", "5000=x|528=A").0.contains("|115=AAAA|11=1|"));
    let mut lax = Rig::new(&format!("{UPSTREAM}check_dictionary = false"));
    lax.send("A", "D", &format!("{order}|999=x")).expect("X", "999=x");
}

#[test]
fn what_the_gateway_answers_goes_back_along_the_requests_route() {
    let mut rig = Rig::new("");
    let route = "115=AAAA|116=DESK|50=ME";
    let back = "128=AAAA|129=DESK|57=ME|115=";
    rig.send("A", "D", &format!("{route}|{}", limit("1", 1, 1, "60")))
        .expect("A", &format!("39=8|{back}"));
    rig.send("A", "F", &format!("{route}|11=c|41=none")).expect("A", &format!("35=9|{back}"));
    rig.send("A", "D", &format!("{route}|{}", limit("2", 1, 1, "49")))
        .expect("A", &format!("39=0|{back}"));
}

#[test]
fn a_status_request_is_answered_for_the_clients_own_orders() {
    let mut rig = Rig::new(UPSTREAM);
    rig.send("A", "D", &limit("1", 1, 300, "49")).expect("X", "35=D");
    rig.send("A", "H", "11=1|55=IBM|54=1").expect("A", "35=8|11=1|20=3|39=A|151=300");
    rig.report("A", "37=N|11=1|150=4|39=4");
    rig.send("A", "H", "11=1|55=IBM|54=1|790=r").expect("A", "37=N|39=4|151=0|38=300|790=r");
    rig.send("B", "H", "11=1|55=IBM|54=1").expect("B", "37=NONE|39=8|38=|58=unknown_order");
    rig.expect_quiet("X");
}

#[test]
fn a_bulk_cancel_takes_only_its_own_clients_orders_that_it_describes() {
    for (msg_type, fields, wanted) in [
        ("F", "37=2", "buy sell close other"),
        ("F", "37=1", "buy sell other"),
        ("F", "37=7", "close"),
        ("F", "37=5|54=2", "sell"),
        ("F", "37=2|55=BRK|65=B", "other"),
        ("F", "37=12", ""),
        ("F", "37=10", ""),
        ("q", "530=7", "buy sell close other"),
        ("q", "530=1|55=IBM|54=1", "buy close"),
        ("q", "530=3", ""),
    ] {
        let mut rig = Rig::new(&format!("{PILLAR}{MPIDS}"));
        rig.open("B", &limit("theirs", 1, 100, "49"));
        rig.open("A", &limit("buy", 1, 100, "49"));
        rig.open("A", &limit("sell", 5, 100, "51"));
        rig.open("A", &format!("{}|59=7", limit("close", 1, 100, "49")));
        rig.open("A", "11=other|55=BRK|65=B|54=1|38=1|40=2|44=9");
        let cancels = rig.send("A", msg_type, &format!("11=bulk|{fields}")).drain("X");
        let named: Vec<_> = cancels
            .into_iter()
            .map(|it| it.has("35=F|37=|115=AAAA").get("41").to_owned())
            .collect();
        assert_eq!(named.join(" "), wanted, "{fields}");
        match (msg_type, named.len()) {
            ("q", 0) => _ = rig.expect("A", "35=r|11=bulk|531=0"),
            ("q", count) => _ = rig.expect("A", &format!("35=r|11=bulk|533={count}")),
            (_, 0) => _ = rig.expect("A", "35=9|11=bulk|434=1"),
            _ => rig.expect_quiet("A"),
        }
    }
}

#[test]
fn a_bulk_cancel_takes_an_order_that_left_its_mpid_out() {
    let mut rig = Rig::new(&format!("{UPSTREAM}{MPIDS}"));
    rig.open("A", &limit("a", 1, 100, "49"));
    rig.send("A", "F", "11=bulk|37=5").expect("X", "35=F|41=a");
}

#[test]
fn a_second_mpid_is_refused_without_the_dictionary_too() {
    let mut rig = Rig::new(&format!("check_dictionary = false\n{UPSTREAM}{MPIDS}"));
    rig.send("A", "D", &format!("115=AAAA|115=BBBB|{}", limit("a", 1, 100, "49")));
    rig.expect("A", "35=3|371=115");
    rig.expect_quiet("X");
}

#[test]
fn an_order_that_repeats_a_routing_tag_can_be_closed() {
    let mut rig = Rig::new(&format!("max_message_bytes = 131072\n{UPSTREAM}"));
    rig.open("A", &(limit("a", 1, 100, "49") + &"|20011=N".repeat(9_000)));
    rig.report("A", "11=a|17=e1|150=2|39=2|32=100|31=49|151=0|14=100").has("39=2");
}
