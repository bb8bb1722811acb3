//! Sequencing: duplicates, reordering, gaps, resets, heartbeats and requests.

use std::ops::Range;

use pricegate_sip::{Channel, Delivery, Feed, Loss};

use crate::support::{SECONDS, cta, fields, utp_at};

const WAIT: u64 = 100;

/// A block of CQS. `flags` are its version and its retransmission indicator.
fn block_with(flags: &str, number: u64, seconds: u32, messages: &[Vec<u8>]) -> Vec<u8> {
    let (body, seconds, count) = (messages.concat(), SECONDS + seconds, messages.len());
    let (size, (version, original)) = ((20 + body.len()).next_multiple_of(2), flags.split_at(1));
    let header =
        format!("1#{version},2#{size},Q{original},4#{number},1#{count},4#{seconds},4#0,2#0");
    let mut block = [fields(&header), body].concat();
    block.resize(size, 0);
    let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
    block[18..20].copy_from_slice(&sum.to_be_bytes()[2..]);
    block
}

/// Each message ends in its own number.
fn marked(numbers: Range<u64>) -> Vec<Vec<u8>> {
    numbers.map(|number| cta("QAN", &format!("_,8#{number}"))).collect()
}

fn block(seconds: u32, numbers: Range<u64>) -> Vec<u8> {
    block_with("2O", numbers.start, seconds, &marked(numbers))
}

fn control(seconds: u32, kind: &str, number: u64) -> Vec<u8> {
    block_with("2O", number, seconds, &[cta(&format!("{kind}S"), "")])
}

fn mold_in(session: &str, seconds: u32, numbers: Range<u64>) -> Vec<u8> {
    let header =
        fields(&format!("10:{session},8#{},2#{}", numbers.start, numbers.end - numbers.start));
    let messages = numbers.flat_map(|it| [vec![0, 37], utp_at(seconds, "AAE", &format!("8#{it}"))]);
    header.into_iter().chain(messages.flatten()).collect()
}

fn mold(numbers: Range<u64>) -> Vec<u8> {
    mold_in("ONE", 0, numbers)
}

fn note(seen: &mut Vec<String>, delivery: Delivery<'_>) {
    if let Delivery::Messages(messages) = delivery {
        seen.extend(messages.map(|(_, message)| match message.len() {
            26 => message[2..4].escape_ascii().to_string(),
            _ => u64::from_be_bytes(*message.last_chunk().unwrap()).to_string(),
        }));
    } else if let Delivery::Loss(Loss::Gap { first, count, .. }) = delivery {
        seen.push(format!("gap:{first}+{count}"));
    } else if let Delivery::Loss(loss) = delivery {
        seen.push(format!("{loss:?}"));
    } else if let Delivery::Heartbeat(_) = delivery {
        seen.push("beat".into());
    }
}

/// What a channel delivers. An empty datagram stands for the end of the wait, and so does the end.
fn deliveries(feed: Feed, datagrams: &[Vec<u8>]) -> String {
    let (mut channel, mut seen, mut now) = (Channel::new(feed, WAIT), Vec::new(), 0);
    for datagram in datagrams.iter().chain([&Vec::new()]) {
        if datagram.is_empty() {
            now += WAIT;
            channel.expire(now, &mut |it| note(&mut seen, it));
        } else if channel.receive(now, datagram, &mut |it| note(&mut seen, it)).is_err() {
            seen.push("broken".into());
        }
    }
    seen.join(" ")
}

fn cqs(datagrams: &[Vec<u8>]) -> String {
    deliveries(Feed::Cqs, datagrams)
}

fn uqdf(datagrams: &[Vec<u8>]) -> String {
    deliveries(Feed::Uqdf, datagrams)
}

#[test]
fn every_message_is_delivered_once_and_in_order_or_reported_as_lost() {
    for seed in 0..200 {
        let (mut random, is_utp) = (fastrand::Rng::with_seed(seed), seed % 2 == 0);
        let packet = |numbers| if is_utp { mold(numbers) } else { block(0, numbers) };
        let (mut sent, mut has_arrived) = (Vec::new(), [false; 200]);
        for _line in 0..2 {
            // Each line packs the messages in its own way.
            let mut first = 1;
            while first < 200 {
                let end = (first + random.u64(1..5)).min(200);
                if first == 1 || end == 200 || random.u32(..4) > 0 {
                    has_arrived[first as usize..end as usize].fill(true);
                    sent.push((first + random.u64(..30), packet(first..end)));
                }
                first = end;
            }
        }
        sent.sort();
        let mut expected = Vec::new();
        for run in Vec::from_iter(1..200).chunk_by(|&a, &b| !has_arrived[a] && !has_arrived[b]) {
            let gap = format!("gap:{}+{}", run[0], run.len());
            expected.push(if has_arrived[run[0]] { run[0].to_string() } else { gap });
        }
        let datagrams: Vec<_> = sent.into_iter().map(|(_, datagram)| datagram).collect();
        assert_eq!(
            if is_utp { uqdf(&datagrams) } else { cqs(&datagrams) },
            expected.join(" "),
            "{seed}"
        );
    }
}

#[test]
fn a_packet_from_the_middle_of_a_gap_does_not_prolong_the_wait() {
    let mut channel = Channel::new(Feed::Uqdf, WAIT);
    for (now, numbers) in [(0, 1..2), (5, 9..10), (6, 7..8), (7, 5..6)] {
        channel.receive(now, &mold(numbers), &mut |_| {}).unwrap();
    }
    assert_eq!(channel.deadline(), Some(5 + WAIT));
}

#[test]
fn the_wait_is_bounded_in_time_and_in_memory() {
    let (mut channel, mut seen) = (Channel::new(Feed::Uqdf, WAIT), Vec::new());
    for numbers in [1..2, 3..4] {
        channel.receive(5, &mold(numbers), &mut |it| note(&mut seen, it)).unwrap();
    }
    channel.expire(5 + WAIT - 1, &mut |it| note(&mut seen, it));
    assert_eq!((seen.join(" "), channel.deadline()), ("1".into(), Some(5 + WAIT)));
    let mut large = mold(4..1_004);
    for turn in 0..500_u64 {
        large[10..18].copy_from_slice(&(4 + 1_000 * turn).to_be_bytes());
        channel.receive(6, &large, &mut |it| note(&mut seen, it)).unwrap();
    }
    assert_eq!((&*seen[1], seen.len(), channel.deadline()), ("gap:2+1", 500_003, None));
    assert_eq!(uqdf(&[mold(1..2), mold(3..4), vec![], mold(2..3)]), "1 gap:2+1 3");
}

#[test]
fn a_heartbeat_shows_a_lost_last_packet_by_each_tapes_own_numbering() {
    assert_eq!(cqs(&[block(0, 1..3), control(9, "CT", 2), block(9, 3..4)]), "1 2 beat 3");
    assert_eq!(cqs(&[block(0, 1..3), control(9, "CT", 3)]), "1 2 gap:3+1 beat");
    assert_eq!(uqdf(&[mold(1..3), mold(3..3), mold(2..2)]), "1 2 beat");
    assert_eq!(uqdf(&[mold(1..3), mold(4..4)]), "1 2 gap:3+1 beat");
    assert_eq!(uqdf(&[mold(1..3), fields("10:ONE,8#5,2#65535")]), "1 2 gap:3+2 beat");
}

#[test]
fn a_reset_is_no_gap_whichever_number_follows_it() {
    let reset = |number| control(1, "CL", number);
    assert_eq!(cqs(&[block(0, 1..2), reset(50), block(1, 51..52), reset(50)]), "1 CL 51");
    assert_eq!(
        cqs(&[block(0, 1..2), block(1, 50..52), reset(50), vec![], block(1, 50..52)]),
        "1 CL 50 51"
    );
    assert_eq!(cqs(&[block(0, 1..2), reset(50), block(0, 2..3)]), "1 2 CL");
    let last = block(0, 4_294_967_295..4_294_967_296);
    let rollover = [last.clone(), vec![], reset(1), block(1, 2..3), last, reset(1), block(1, 2..4)];
    assert_eq!(cqs(&rollover), "LateStart(4294967295) 4294967295 CL 2 3");
}

#[test]
fn a_new_day_or_session_starts_the_numbers_again_and_the_slower_line_does_not_undo_it() {
    let day =
        |at| [control(at, "CT", 0), control(at, "CA", 0), block(at, 1..3), control(at, "CA", 0)];
    assert_eq!(cqs(&day(0)), "beat CA 1 2");
    let days = [block(0, 1..5), control(60, "CA", 0), block(0, 1..5), block(60, 1..2)];
    assert_eq!(cqs(&days), "1 2 3 4 CA 1");
    assert_eq!(cqs(&[block(0, 1..5), block(60, 2..3)]), "1 2 3 4 Restart LateStart(2) 2");
    let sessions =
        [mold(1..3), mold_in("TWO", 1, 1..2), mold(1..3), mold(3..3), mold_in("TWO", 1, 2..3)];
    assert_eq!(uqdf(&sessions), "1 2 Restart 1 2");
    let ended = [mold(1..2), fields("10:ONE,8#3,2#65535"), mold(2..3), mold_in("TWO", 1, 1..2)];
    assert_eq!(uqdf(&ended), "1 2 beat 1");
}

#[test]
fn version_0_numbers_its_blocks() {
    let blocks = [(1, 10..13), (2, 13..14), (4, 20..21)]
        .map(|(at, it)| block_with("0O", at, 0, &marked(it)));
    assert_eq!(cqs(&blocks), "10 11 12 13 gap:3+1 20");
}

#[test]
fn a_retransmission_only_fills_a_gap() {
    let again = |numbers: Range<u64>| block_with("2V", numbers.start, 0, &marked(numbers));
    assert_eq!(
        cqs(&[again(7..8), block(0, 1..2), again(9..10), block(0, 4..5), again(1..4)]),
        "1 2 3 4"
    );
}

#[test]
fn a_broken_packet_changes_nothing() {
    let (good_block, good_mold) = (block(0, 2..4), mold(2..4));
    for at in 0..good_block.len() {
        let mut damaged = good_block.clone();
        damaged[at] ^= 0x10;
        let datagrams =
            [block(0, 1..2), damaged, good_block[..at.max(1)].to_vec(), good_block.clone()];
        assert_eq!(cqs(&datagrams), "1 broken broken 2 3", "{at}");
    }
    for len in 1..good_mold.len() {
        assert_eq!(
            uqdf(&[mold(1..2), good_mold[..len].to_vec(), good_mold.clone()]),
            "1 broken 2 3"
        );
    }
    assert_eq!(deliveries(Feed::Cts, &[good_block]), "broken");
}

#[test]
fn a_wild_number_or_session_does_not_stop_the_channel() {
    let wild = || mold(1 << 40..(1 << 40) + 1);
    assert_eq!(uqdf(&[mold(1..2), wild(), mold(2..3), vec![], mold(3..4)]), "1 2 3");
    assert_eq!(uqdf(&[mold(1..2), mold_in("0NE", 0, 2..3), mold(2..3)]), "1 2");
    // On a quiet channel it is believed, until a later message shows that the old numbers go on.
    let quiet = uqdf(&[mold(1..2), wild(), vec![], mold_in("ONE", 1, 2..3)]);
    assert!(quiet.ends_with("Restart LateStart(2) 2"), "{quiet}");
}

#[test]
fn missing_messages_are_asked_for_until_they_have_all_come() {
    let (mut channel, mut seen) = (Channel::new(Feed::Utdf, WAIT), Vec::new());
    let mut request_after = |now, numbers| {
        channel.receive(now, &mold(numbers), &mut |it| note(&mut seen, it)).unwrap();
        channel.request(now).map(Vec::from)
    };
    assert_eq!(request_after(0, 1..2), None);
    assert_eq!(request_after(0, 6..7), Some(fields("10:ONE,8#2,2#4")));
    assert_eq!(request_after(1, 7..8), None);
    assert_eq!(request_after(WAIT / 2, 8..9), Some(fields("10:ONE,8#2,2#4")));
    assert_eq!(request_after(WAIT / 2, 2..4), Some(fields("10:ONE,8#4,2#2")));
    assert_eq!(request_after(WAIT / 2, 4..6), None);
    assert_eq!(seen.join(" "), "1 2 3 4 5 6 7 8");
}
