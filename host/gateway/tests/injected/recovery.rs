//! Power cuts, which take the journal's last records after their orders have gone out.

use pricegate_gateway::Command;

use crate::rig::{MPIDS, PILLAR, Rig, UPSTREAM, limit};

const FILL: &str =
    "128=AAAA|11=1|17=e1|150=2|39=2|55=IBM|54=1|38=100|40=2|44=49|32=100|31=49|151=0|14=100";

/// The client has sent its message 2, and the journal has lost that. The exchange has logged on
/// again, after `reports` that the gateway has yet to get.
fn after_cut(config: &str, client: &str, id: &str, reports: u64) -> Rig {
    let mut rig = Rig::new(config);
    rig.wait_ms(100);
    let (name, before) = rig.machine.files().remove(0);
    rig.send(client, "D", &format!("115=AAAA|528=A|{}", limit(id, 1, 100, "49")));
    rig.kill();
    rig.machine.cut_power(|_| 0);
    // Some of these orders were synced, so the disk itself must have lost them.
    rig.machine.set_file(&name, Some(&before));
    rig.start();
    rig.peer("X").next_out += reports;
    assert!(rig.accept("").get("34").parse::<u64>().unwrap() > 2, "a number was used twice");
    rig.drain("X");
    rig.send("X", "4", "34=1|43=Y|123=Y|36=2");
    rig.log_on(client);
    rig.expect(client, "35=2|7=2");
    rig
}

fn resend(rig: &mut Rig, client: &str, id: &str) {
    let copy = format!("34=2|43=Y|122={}|115=AAAA|528=A|{}", rig.utc(1), limit(id, 1, 100, "49"));
    rig.send(client, "D", &copy);
}

/// Answers the TestRequest by which the gateway makes sure that it has had every report.
fn prove(rig: &mut Rig) {
    for message in rig.drain("X") {
        rig.send("X", "0", &format!("112={}", message.has("35=1").get("112")));
    }
    rig.wait_ms(1);
}

#[test]
fn an_order_that_the_exchange_reports_is_not_sent_again_even_if_its_copy_comes_first() {
    for config in [UPSTREAM, PILLAR] {
        let mut rig = after_cut(config, "A", "1", 1);
        resend(&mut rig, "A", "1");
        rig.expect_quiet("X");
        rig.send("X", "8", &format!("34=2|43=Y|{FILL}"));
        prove(&mut rig);
        rig.expect("A", "11=1|39=2|32=100|97=Y");
        rig.expect_quiet("X");
        assert_eq!([rig.exposure("A"), rig.exposure("B")], ["0 4900.00", "0 0.00"]);
        assert_eq!(
            rig.outcome("A", "D", &format!("115=AAAA|528=A|{}", limit("1", 1, 100, "49"))),
            "duplicate_id"
        );
        rig.replayed();
    }
}

#[test]
fn a_lost_order_that_only_one_client_can_have_sent_counts_at_once() {
    let mut rig = after_cut(&format!("{PILLAR}{MPIDS}"), "A", "1", 1);
    rig.report("A", "34=2|43=Y|128=AAAA|11=1|150=0|39=0|55=IBM|54=1|38=100|40=2|44=49|151=100");
    assert_eq!(rig.exposure("A"), "100 4900.00");
    resend(&mut rig, "A", "1");
    prove(&mut rig);
    rig.expect("A", "20=3|39=0");
    rig.command(Command::KillAndCancel(Some("A".into())));
    rig.expect("X", "35=F|41=1|115=AAAA");
}

#[test]
fn a_lost_order_that_no_client_claims_is_listed_and_can_be_cancelled() {
    let mut rig = after_cut(PILLAR, "A", "1", 1);
    rig.send("X", "8", "34=2|43=Y|128=AAAA|11=1|150=0|39=0|55=IBM|54=1|38=100|40=2|44=49|151=100");
    let listed = rig.json(Command::Orders(None));
    assert!(listed[0]["client"].is_null() && listed[0]["open"] == 100, "{listed}");
    assert!(rig.command(Command::KillAndCancel(None)).ends_with(": 1"));
    let cancel = rig.expect("X", "35=F|41=1|115=AAAA|55=IBM|54=1");
    rig.send("X", "8", &format!("11={}|41=1|150=4|39=4|151=0", cancel.get("11")));
    assert_eq!(rig.json(Command::Status)["unclaimed_orders"], 0);
}

#[test]
fn any_other_exchange_gets_the_size_in_that_cancel() {
    let mut rig = after_cut(UPSTREAM, "A", "1", 1);
    rig.send("X", "8", "34=2|43=Y|11=1|150=0|39=0|55=IBM|54=1|38=100|40=2|44=49|151=100");
    rig.command(Command::KillAndCancel(None));
    rig.expect("X", "35=F|41=1|55=IBM|54=1|38=100");
}

#[test]
fn a_copy_under_an_mpid_that_is_not_the_clients_claims_nothing() {
    let shared =
        MPIDS.replace("AAAA", "CCCC").replace("BBBB", "AAAA") + "[clients.D]\nmpids = ['AAAA']";
    let mut rig = after_cut(&format!("{PILLAR}{shared}"), "A", "1", 1);
    rig.send("X", "8", "34=2|43=Y|128=AAAA|11=1|150=0|39=0|55=IBM|54=1|38=100|40=2|44=49|151=100");
    resend(&mut rig, "A", "1");
    prove(&mut rig);
    rig.expect("A", "39=8|58=not_permitted*");
    assert_eq!(rig.json(Command::Status)["unclaimed_orders"], 1);
}

#[test]
fn a_copy_that_the_exchange_has_not_reported_is_marked_or_for_pillar_is_not_sent() {
    let mut rig = after_cut(UPSTREAM, "A", "1", 0);
    resend(&mut rig, "A", "1");
    rig.expect("X", "35=D|11=1|97=Y");

    let mut rig = after_cut(PILLAR, "A", "1", 0);
    resend(&mut rig, "A", "1");
    rig.expect_quiet("A");
    prove(&mut rig);
    rig.expect("A", "39=8|58=not_sent*");
    rig.expect_quiet("X");
}

#[test]
fn a_journal_that_was_cut_with_no_reboot_takes_its_number_from_the_exchange() {
    for (config, refusal) in [
        (PILLAR, ("3", "45=2|789=9")),
        (UPSTREAM, ("5", "58=MsgSeqNum too low, expecting 9 but received 2")),
    ] {
        let mut rig = Rig::new(config);
        rig.kill();
        rig.start();
        rig.answer_dial().has("34=2");
        rig.send("X", refusal.0, refusal.1);
        rig.answer_dial().has("34=9");
    }
}

#[test]
fn a_kill_that_was_acknowledged_outlasts_a_power_cut() {
    let mut rig = Rig::new("");
    rig.command(Command::Kill(Some("A".into())));
    rig.kill();
    rig.machine.cut_power(|_| 0);
    rig.start();
    rig.log_on("A");
    assert_eq!(rig.outcome("A", "D", &limit("1", 1, 1, "49")), "kill_switch");
}

#[test]
fn an_orders_state_is_not_given_until_the_reports_that_were_lost_have_come_again() {
    let order = format!("115=AAAA|528=A|{}", limit("1", 1, 100, "49"));
    for (msg_type, request) in [("H", "11=1|55=IBM|54=1".into()), ("D", format!("97=Y|{order}"))] {
        let mut rig = Rig::new(PILLAR);
        rig.send("A", "D", &order);
        rig.wait_ms(200);
        rig.kill();
        rig.machine.cut_power(|_| 0);
        rig.start();
        rig.peer("X").next_out += 1;
        rig.accept("");
        rig.drain("X");
        rig.send("X", "4", "34=1|43=Y|123=Y|36=2");
        rig.log_on("A");
        rig.send("A", msg_type, &request).expect_quiet("A");
        rig.send("X", "8", &format!("34=2|43=Y|{FILL}"));
        prove(&mut rig);
        rig.expect("A", "11=1|39=2|32=100");
        rig.expect("A", "11=1|20=3|39=2|14=100");
    }
}

#[test]
fn under_a_schedule_broken_logons_are_not_taken_for_an_older_journals_session() {
    let config = format!("{UPSTREAM}\n[schedule]\nstart = '06:00'\nend = '20:00'");
    for (first, logs_out, answer) in [(2, false, "35=A"), (2, true, "35=5"), (500, false, "35=5")] {
        let mut rig = Rig::new(&config);
        rig.disconnect("A");
        let (session, next_in, next_out) = ("A".into(), Some(1), Some(1));
        rig.command(Command::SetSequence { session, next_in, next_out });
        rig.peer("A").next_out = first;
        rig.log_on("A");
        if logs_out {
            rig.send("A", "5", "58=MsgSeqNum too low");
        }
        rig.disconnect("A");
        rig.connect("A").send("A", "A", "98=0|108=30").expect("A", answer);
    }
}

#[test]
fn a_cancel_of_all_orders_reaches_those_that_are_found_after_it() {
    const ACK: &str = "34=2|43=Y|128=AAAA|11=1|150=0|39=0|55=IBM|54=1|38=100|40=2|44=49|151=100";
    let on_disconnect = MPIDS.replace("[clients.A]", "[clients.A]\ncancel_on_disconnect = true");
    for (clients, killed, is_cancelled) in [
        (MPIDS, Some(Some("A")), true),
        (MPIDS, Some(Some("B")), false),
        ("", Some(None), true),
        (&on_disconnect, None, true),
    ] {
        let mut rig = after_cut(&format!("{PILLAR}{clients}"), "A", "1", 1);
        if let Some(name) = killed {
            rig.command(Command::KillAndCancel(name.map(String::from)));
            rig.command(Command::Resume(name.map(String::from)));
        }
        rig.send("X", "8", ACK).wait_ms(10);
        let cancels = rig.drain("X").into_iter().filter(|it| it.get("41") == "1");
        assert_eq!(cancels.count(), usize::from(is_cancelled), "{clients} {killed:?}");
    }
}

#[test]
fn a_mass_cancel_is_not_asked_for_again_after_a_power_cut() {
    let mut rig = Rig::new(&format!("fsync = 'never'\n{UPSTREAM}"));
    rig.send("A", "q", "11=all|530=7").expect("A", "35=r");
    rig.kill();
    rig.machine.cut_power(|_| 0);
    rig.start();
    assert_eq!(rig.json(Command::Status)["clients"][0]["next_seq_in"], 3);
}

/// Starts again and takes the exchange's Logon. Returns the number of the first of its `reports`
/// that the gateway has yet to get.
fn restart(rig: &mut Rig, reports: u64) -> u64 {
    rig.start();
    let first = rig.peer("X").next_out;
    rig.peer("X").next_out += reports;
    rig.accept("");
    rig.drain("X");
    first
}

fn acknowledge(rig: &mut Rig, seq: u64, fields: &str) {
    rig.send("X", "8", &format!("34={seq}|43=Y|128=AAAA|150=0|39=0|38=100|151=100|{fields}"));
    rig.wait_ms(10);
}

fn cancelled_ids(rig: &mut Rig) -> Vec<String> {
    let cancels = rig.drain("X").into_iter().filter(|it| it.get("35") == "F");
    cancels.map(|it| it.get("41").into()).collect()
}

#[test]
fn a_cancel_of_all_orders_outlasts_a_restart_and_spares_the_orders_after_it() {
    const TERMS: &str = "55=IBM|54=1|40=2|44=49";
    for (snapshots, is_proven) in [("", false), ("", true), ("snapshot_after_bytes = 1\n", false)] {
        let mut rig =
            after_cut(&format!("fsync = 'never'\n{snapshots}{PILLAR}{MPIDS}"), "A", "1", 1);
        rig.command(Command::KillAndCancel(Some("A".into())));
        rig.command(Command::Resume(Some("A".into())));
        rig.wait_ms(20);
        rig.kill();
        restart(&mut rig, 0);
        rig.send("X", "4", "34=1|43=Y|123=Y|36=2");
        acknowledge(&mut rig, 2, &format!("11=1|{TERMS}"));
        rig.send("X", "4", "34=3|43=Y|123=Y|36=4").wait_ms(10);
        let sent = rig.drain("X");
        assert_eq!(sent.iter().filter(|it| it.get("41") == "1").count(), 1, "{sent:?}");
        if is_proven {
            let request = sent.iter().find(|it| it.get("35") == "1").unwrap();
            rig.send("X", "0", &format!("112={}", request.get("112")));
        }

        rig.peer("A").next_out = 2;
        rig.log_on("A");
        rig.send("A", "D", &limit("2", 1, 100, "49")).expect("X", "35=D|11=2");
        rig.kill();
        rig.machine.cut_power(|_| 0);
        let seq = restart(&mut rig, 1);
        // Only until the proof does an order wait for the disk.
        assert_eq!(rig.gateway().open_orders().len(), if is_proven { 1 } else { 2 });
        rig.send("X", "4", &format!("34=3|43=Y|123=Y|36={seq}"));
        acknowledge(&mut rig, seq, &format!("11=2|{TERMS}"));
        assert_eq!((cancelled_ids(&mut rig), rig.exposure("A")), (vec![], "200 9800.00".into()));
    }
}

#[test]
fn an_order_that_is_found_before_its_symbol_has_a_price_counts_from_the_first() {
    for (terms, before, after) in [
        ("54=1|40=1", "100 0.00", "100 2002.00"),
        ("54=2|40=1", "100 0.00", "100 2000.00"),
        ("54=2|40=2|44=0.05", "100 5.00", "100 2000.00"),
        ("54=1|40=2|44=19", "100 1900.00", "100 1900.00"),
    ] {
        for snapshots in ["", "snapshot_after_bytes = 1\n"] {
            let mut rig = after_cut(&format!("{snapshots}{PILLAR}{MPIDS}"), "A", "1", 1);
            acknowledge(&mut rig, 2, &format!("11=1|55=THIN|{terms}"));
            rig.wait_ms(20);
            rig.kill();
            rig.start();
            assert_eq!(rig.exposure("A"), before);
            rig.quote("THIN", "20.00", "20.02");
            rig.quote("THIN", "30.00", "30.02");
            assert_eq!(rig.exposure("A"), after);
            rig.kill();
            rig.start();
            assert_eq!(rig.exposure("A"), after);
        }
    }
}

#[test]
fn under_a_shared_mpid_a_power_cut_frees_no_id_for_another_client() {
    let shared = MPIDS.replace("BBBB", "AAAA");
    for (msg_type, request) in [("F", "11=2|55=IBM|54=1".into()), ("G", limit("2", 1, 200, "49"))] {
        let mut rig = Rig::new(&format!("fsync = 'never'\n{PILLAR}{shared}"));
        rig.send("A", "D", &limit("1", 1, 100, "49")).expect("X", "11=1");
        rig.send("A", msg_type, &format!("{request}|41=1")).expect("X", "11=2");
        rig.kill();
        rig.machine.cut_power(|_| 0);
        let seq = restart(&mut rig, 0);
        rig.send("X", "4", &format!("34=1|43=Y|123=Y|36={seq}"));
        rig.log_on("B");
        rig.send("B", "D", &limit("2", 1, 100, "49")).expect("X", "35=D|11=PG*");
    }
}
