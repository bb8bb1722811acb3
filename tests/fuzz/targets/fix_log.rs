//! Fuzzes the reader of FIX logs. A Logon is put first, so that every input is detected as one.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pricegate_fuzz::check(&[b"8=FIX.4.2|35=A|\n", bytes].concat(), Default::default());
});
