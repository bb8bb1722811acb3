//! Fuzzes the reader of DBN, Databento's binary format.
//!
//! A stream must give the same events however its bytes arrive.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"DBN") && bytes.get(3).is_some_and(|&version| version <= 8) {
        pricegate_fuzz::check(bytes, Default::default());
        let events = |chunk_bytes| pricegate_fuzz::live_events(bytes, chunk_bytes);
        assert_eq!(events(13), events(usize::MAX));
    }
});
