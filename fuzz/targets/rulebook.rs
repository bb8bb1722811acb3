//! Rulebooks. One that is accepted must be one that the engine can apply.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(rulebook) = pricegate_engine::Rulebook::from_toml(&String::from_utf8_lossy(bytes)) {
        pricegate_fuzz::check(include_bytes!("../seeds/table/events.csv"), rulebook);
    }
});
