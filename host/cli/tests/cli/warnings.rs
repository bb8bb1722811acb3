//! Warnings about input that can be read, but may not mean what it was read as.

use crate::support::Folder;

const QUOTES: &str = "time,symbol,venue,bid,ask\n2026-03-02 09:40,A,P,9.99,10.00\n";
const ORDERS: &str = "time,id,symbol,side,price\n2026-03-02 09:45,x,A,buy,10.00\n";

fn warnings(flag: &str, table: &str) -> Vec<String> {
    let folder = Folder::new().with("quotes", QUOTES).with("orders", ORDERS).with("table", table);
    let output = folder.run(&format!("check --date 2026-03-02 quotes orders {flag} table"));
    assert_eq!(output.code, 0, "{output:?}");
    output.stderr.lines().filter(|line| line.starts_with("warning")).map(str::to_owned).collect()
}

#[test]
fn a_column_that_seems_misnamed_gets_a_warning() {
    for (flag, table, fix) in [
        ("", "time,symbol,action,price\n09:41,A,BUY,20", "name that column `side`"),
        ("", "time,symbol,B/S,price\n09:41,A,S,20", "name that column `side`"),
        ("", "time,symbol,tif,price\n09:41,A,day,20", "name that column `side`"),
        ("", "time,symbol,mkt,bid,ask\n09:41,A,N,9,11", "name it `venue`"),
        ("", "time,symbol,where,bid,ask\n09:41,A,XNYS,9,11", "name it `venue`"),
        ("", "time,symbol,side,limit\n09:41,A,buy,10.00", "name it `price`"),
        ("--symbols", "symbol,Last Close\nA,10.00", "name it `prior_close`"),
        ("", "time,symbol,side,price\n34200,A,buy,10", "HHMMSS"),
        ("", "time,symbol,side,price\n35101000,A,buy,10", "HHMMSS"),
        ("", "time,symbol,side,price\n202603020945,A,buy,10", "HHMMSS"),
        ("", "time,event,id,symbol,price\n09:50,replace,x,B,10", "names another symbol"),
    ] {
        let found = warnings(flag, table);
        let is_about_it = |line: &String| line.contains(fix) && line.contains("table, line 2");
        assert!(found.iter().any(is_about_it), "{table}: {found:?}");
    }
}

#[test]
fn other_unknown_columns_get_none() {
    for (flag, table) in [
        ("", ",time,symbol,price,sequence\n1,09:41,A,10,2"),
        ("", "time,symbol,bid,ask,note\n09:41,A,9,11,fine"),
        ("", "time,symbol,exch,bid,ask,tape\n09:41,A,N,9,11,A"),
        ("", "time,symbol,side,lmt_price,account\n094100,A,buy,10,7"),
        ("", "time,symbol,side,type,account\n09:41,A,buy,market,acme"),
        ("--symbols", "symbol,name\nA,Close Brothers"),
        ("", "time,event,id,symbol,price\n09:50,replace,x,A,10"),
    ] {
        assert_eq!(warnings(flag, table), [""; 0], "{table}");
    }
}
