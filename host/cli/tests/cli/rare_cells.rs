//! Cells and flags that are easily taken for something else.

use crate::support::Folder;
use crate::two_orders::{BY_QUOTE, ORDERS, QUOTES, folder, with_market, with_orders};

#[test]
fn a_fix_code_may_have_been_saved_as_a_float() {
    let orders = "time,symbol,side,price,type,tif
2026-03-02 09:46,ACME,6.0,49.00,2.0,3.0\n2026-03-02 09:46,ACME,5.0,49.00,2.0,3.0\n";
    let restriction = "time,event,symbol\n2026-03-02 09:40,ssr_on,ACME\n";
    let folder = folder().with("orders", orders).with("ssr", restriction);
    let output = folder.run("check --short-sale-test market ssr orders");
    assert_eq!(output.columns(&["verdict"]), ["accept", "reject"]);
}

#[test]
fn a_columns_number_is_not_taken_for_a_title() {
    let orders = "time,symbol,side,5,4\n2026-03-02 09:46,ACME,buy,52.49,52.50\n";
    assert_eq!(with_orders("--map orders:#4=price", orders).columns(&["price"]), ["52.49"]);
}

#[test]
fn a_ticker_is_not_taken_for_a_row_of_totals() {
    let folder = folder().with("symbols", "symbol,prior_close\nACME,50\nSUM,abc\n");
    folder.run("check --symbols symbols market orders").assert_stderr(1, &["line 3", "abc"]);
}

#[test]
fn a_signed_size_is_read_beside_a_side() {
    let orders = "time,symbol,side,lot,price\n2026-03-02 09:46,ACME,sell,-0.5,50\n";
    assert_eq!(with_orders("--map lot=signed_size", orders).verdicts(), ["reject bad_size"]);
}

#[test]
fn a_replace_for_the_close_takes_that_type_too() {
    let orders = "time,event,id,symbol,side,price,tif
2026-03-02 09:46,order,a,ACME,buy,50,\n2026-03-02 09:47,replace,a,,,,MOC\n";
    assert_eq!(with_orders("", orders).verdicts(), ["accept 50.00 nbbo", "unchecked exempt"]);
}

#[test]
fn a_layouts_instrument_codes_apply_to_plain_quotes() {
    let layout = "format = 1\nname = 'desk'\n[codes.ric]\nN = 'N'\n";
    let market = "time,symbol,bid,ask\n2026-03-02 09:45,ACME.N,49.98,50.00\n";
    let folder = folder().with("desk.toml", layout).with("market", market);
    assert_eq!(folder.run("check --layout market:desk.toml market orders").verdicts(), BY_QUOTE);
}

#[test]
fn fifty_title_lines_may_come_first() {
    assert_eq!(with_market("", "A title\n".repeat(50) + QUOTES).verdicts(), BY_QUOTE);
}

#[test]
fn a_kept_negative_number_is_no_formula() {
    let orders = ORDERS.replace("size\n", "size,gain\n").replace("100\n", "100,-12.50\n");
    assert_eq!(with_orders("--keep gain", orders).columns(&["gain"]), ["-12.50"; 2]);
}

#[test]
fn generate_sees_two_spellings_of_one_file() {
    Folder::new().run("generate --out m --capture ./m").assert_stderr(1, &["both go to"]);
}

#[test]
fn explain_promises_no_price_that_the_price_bands_reject() {
    let bands = "time,event,symbol,bid,ask\n2026-03-02 09:40,luld,ACME,45,52.49\n";
    for (upper, words) in [("52.49", "price that passes"), ("52.48", "may still be rejected")] {
        let folder = folder().with("bands", bands.replace("52.49", upper));
        let folder = folder.with("orders", ORDERS.replace("52.49", "50.50"));
        let output = folder.run("explain o1 --luld --format csv market bands orders");
        assert!(output.stdout.contains(words), "{output:?}");
    }
}
