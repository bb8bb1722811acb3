//! Fuzzes the reader of rulebooks. The engine must be able to apply any that it accepts.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(rulebook) = pricegate_engine::Rulebook::from_toml(&String::from_utf8_lossy(bytes)) {
        pricegate_fuzz::check(include_bytes!("../seeds/table/events.csv"), rulebook);
    }
});
