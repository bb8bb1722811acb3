//! Times a stream of quotes and orders through the CPU path, `Engine` and the reference model.
//!
//! A bare read of the stream's 16-byte messages shows how fast memory alone allows it to go.

mod support;

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use pricegate_engine::wire::{Answer, CpuPath, Message, Outcome};
use pricegate_engine::{
    Batch, Decision, Event, Policy, Rulebook, SymbolId, Timestamp, unknown_variant,
};
use pricegate_model::Model;
use pricegate_tests::Workload;

/// This makes 64 MiB of messages, which is too much to stay in the cache.
const MESSAGES: u64 = 1 << 22;

fn bare_read(messages: &[Message]) -> u64 {
    messages.iter().fold(0, |sum, message| sum.wrapping_add(message.0[0] ^ message.0[1]))
}

fn run_model(
    model: &mut Model,
    events: &[(Timestamp, SymbolId, Event)],
    decisions: &mut Vec<Decision>,
) {
    decisions.clear();
    for (time, symbol, event) in events {
        match event {
            Event::Market(event) => model.apply(*time, *symbol, event),
            Event::Order(order) => decisions.push(model.check(*time, *symbol, order)),
            other => unknown_variant!(other),
        }
    }
}

fn run_path(path: &mut CpuPath, messages: &[Message], answers: &mut Vec<Answer>) {
    answers.clear();
    path.run(messages, answers);
}

fn stream(criterion: &mut Criterion) {
    for (name, uniform) in [("zipf", false), ("uniform", true)] {
        let workload = Workload::new(MESSAGES, uniform);
        let mut group = support::group(criterion, &format!("stream/{name}"), MESSAGES);
        group.bench_function("bare_read", |bench| {
            bench.iter(|| bare_read(black_box(&workload.messages)))
        });

        let (mut model, mut expected) =
            (Model::new(Rulebook::default(), Policy::default()), Vec::new());
        run_model(&mut model, &workload.events, &mut expected);
        for (name, mut path) in [("cpu", CpuPath::new()), ("cpu_portable", CpuPath::portable())] {
            let mut answers = Vec::new();
            path.reserve_symbols(Workload::SYMBOLS as usize);
            run_path(&mut path, &workload.preamble, &mut answers);
            run_path(&mut path, &workload.messages, &mut answers);
            let reason = |answer: &Answer| {
                answer
                    .outcome()
                    .filter(|&outcome| outcome != Outcome::Accept)
                    .map(|outcome| format!("{outcome:?}"))
            };
            assert!(answers.iter().map(reason).eq(
                expected.iter().map(|decision| decision.reason.map(|reason| format!("{reason:?}")))
            ));
            group.bench_function(name, |bench| {
                bench.iter(|| run_path(&mut path, black_box(&workload.messages), &mut answers))
            });
        }

        let (mut engine, mut decisions) = (Workload::engine(Workload::SYMBOLS), Vec::new());
        engine.run(&workload.events, &mut decisions).unwrap();
        assert!(
            decisions
                .iter()
                .map(|found| (found.reason, found.band))
                .eq(expected.iter().map(|model| (model.reason, model.band)))
        );
        group.bench_function("engine", |bench| {
            bench.iter(|| {
                decisions.clear();
                engine.run(black_box(&workload.events), &mut decisions)
            })
        });

        let fill = |batch: &mut Batch, events: &[(Timestamp, SymbolId, Event)]| {
            batch.clear();
            events.iter().for_each(|(time, symbol, event)| batch.push(*time, *symbol, event));
        };
        let (mut engine, mut batch) = (Workload::engine(Workload::SYMBOLS), Batch::new());
        let mut from_batch = Vec::new();
        fill(&mut batch, &workload.events);
        engine.run_batch(&batch, &mut from_batch).unwrap();
        assert!(
            from_batch
                .iter()
                .map(|it| (it.reason, it.band))
                .eq(expected.iter().map(|it| (it.reason, it.band)))
        );
        group.bench_function("engine_batch", |bench| {
            bench.iter(|| {
                decisions.clear();
                engine.run_batch(black_box(&batch), &mut decisions)
            })
        });
        group.bench_function("fill_batch", |bench| {
            bench.iter(|| fill(&mut batch, black_box(&workload.events)))
        });
        // The model is too slow for the whole stream; compare its time for each message.
        group.throughput(Throughput::Elements(MESSAGES / 16));
        group.bench_function("model", |bench| {
            bench.iter(|| {
                run_model(
                    &mut model,
                    black_box(&workload.events[..MESSAGES as usize / 16]),
                    &mut expected,
                )
            })
        });
        group.finish();
    }
}

criterion_group!(benches, stream);
criterion_main!(benches);
