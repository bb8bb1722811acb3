//! Fuzzes the readers of delimited text: events, TAQ, WRDS, Databento's CSV and reference data.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pricegate_fuzz::check(bytes, Default::default());
    pricegate_fuzz::compare_fast_path(bytes);
    pricegate_fuzz::live_events(bytes, 1 + bytes.len() % 29);
});
