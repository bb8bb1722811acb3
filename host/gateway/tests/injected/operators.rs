//! Cancel on disconnect, the backup address, the schedule, sequence numbers and the drop copy.

use pricegate_gateway::Command;

use crate::rig::{Rig, UPSTREAM, limit};

#[test]
fn a_clients_orders_are_cancelled_when_it_or_the_gateway_goes_if_it_is_set_up_so() {
    let departures: [fn(&mut Rig); 5] = [
        |rig| {
            let without = rig.config.replace("'A', ", "");
            rig.gateway().reload(without.split("[clients.A]").next().unwrap()).unwrap();
            rig.settle();
        },
        |rig| ["A", "B"].into_iter().for_each(|name| rig.disconnect(name)),
        |rig| _ = rig.send("B", "5", "").send("A", "5", ""),
        |rig| {
            rig.gateway().stop().unwrap();
            rig.settle();
        },
        |rig| {
            rig.kill();
            rig.start();
            rig.accept("");
        },
    ];
    for depart in departures {
        let mut rig = Rig::new(&format!("{UPSTREAM}[clients.A]\ncancel_on_disconnect = true"));
        rig.open("B", &limit("b", 1, 1, "49"));
        rig.open("A", &limit("a", 1, 1, "49"));
        // A stranger who fails to log on under the client's name has not disconnected it.
        rig.connect("C").send("C", "A", "98=0|108=0").expect_quiet("X");
        depart(&mut rig);
        rig.expect("X", "35=F|41=a");
        assert!(rig.drain("X").iter().all(|it| it.get("35") == "5"));
    }
}

#[test]
fn the_backup_is_tried_when_the_upstream_fails_and_is_kept_while_it_works() {
    let mut rig = Rig::new(&format!("{UPSTREAM}upstream_backup = '127.0.0.1:2'"));
    let next_port = |rig: &mut Rig| rig.next_dial().address.port();
    rig.disconnect("X");
    assert_eq!(next_port(&mut rig), 1);
    rig.accept("");
    rig.disconnect("X");
    assert_eq!([next_port(&mut rig), next_port(&mut rig), next_port(&mut rig)], [2, 1, 2]);
}

#[test]
fn the_schedule_ends_the_sessions_and_starts_the_next_open_day_from_1() {
    let mut rig = Rig::at(
        "2026-03-06 19:59:00",
        &format!("{UPSTREAM}[schedule]\nstart = '06:30'\nend = '20:00'"),
    );
    rig.jump_to("2026-03-06 20:00:00");
    rig.expect("X", "35=5");
    rig.send("X", "5", "").wait_ms(20);
    rig.expect("A", "35=5|58=the day's session has ended");
    rig.disconnect("A");
    for closed in ["2026-03-07 10:00:00", "2026-03-09 06:29:00"] {
        rig.jump_to(closed);
        rig.wait_ms(3_000);
        rig.connect("A").send("A", "A", "98=0|108=0").expect_quiet("A");
        assert!(rig.is_closed("A") && rig.gateway().take_dial().is_none());
    }
    rig.jump_to("2026-03-09 06:30:00");
    (rig.peer("X").next_out, rig.peer("A").next_out) = (1, 1);
    rig.accept("").has("34=1|141=");
    rig.log_on("A").has("34=1");
    rig.kill();
    rig.start();
    rig.accept("").has("34=2");
}

#[test]
fn the_operator_sets_a_sessions_numbers_and_they_outlast_a_restart() {
    let mut rig = Rig::new(UPSTREAM);
    let set = |session: &str, next_in, next_out| Command::SetSequence {
        session: session.into(),
        next_in,
        next_out,
    };
    assert!(
        rig.command(set("A", None, None)).ends_with("is 2, and the next to it is 2")
            && !rig.is_closed("A")
    );
    rig.command(set("A", Some(50), Some(70)));
    rig.command(set("UPSTREAM", None, Some(900)));
    assert!(rig.is_closed("A") && rig.is_closed("X"));
    assert!(rig.gateway().command(set("NOBODY", None, None)).is_err());
    assert!(rig.gateway().command(set("A", Some(0), None)).is_err());
    rig.kill();
    rig.start();
    rig.accept("").has("34=900");
    rig.peer("A").next_out = 50;
    rig.log_on("A").has("34=70");
    rig.expect_quiet("A");
}

#[test]
fn a_drop_copy_gets_every_clients_reports_in_its_own_version_and_can_send_nothing() {
    let mut rig = Rig::new(&format!("{UPSTREAM}[clients.COPY]\ndrop_copy = true"));
    rig.peer("COPY").version = "FIX.4.4";
    rig.log_on("COPY");
    rig.open("A", &limit("1", 1, 100, "49"));
    rig.send("B", "D", &limit("2", 1, 100, "60"));
    rig.expect("COPY", "35=8|50=A|11=1|39=0");
    rig.expect("COPY", "35=8|50=B|11=2|39=8|20=");
    rig.send("COPY", "D", &limit("3", 1, 1, "49")).expect("COPY", "35=j");
    rig.disconnect("COPY");
    rig.report("A", "50=PRICEGATE|11=1|17=e|20=0|150=2|39=2|32=100|31=49");
    rig.log_on("COPY");
    rig.send("COPY", "2", "7=5|16=0").expect("COPY", "43=Y|50=A|11=1|150=F|32=100");
    rig.expect_quiet("X");
}
