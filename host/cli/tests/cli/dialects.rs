//! The ways in which people save the same table. Each gives the clean file's result, or a message
//! that names the cause. FIX logs are in `fix_log.rs`, and cut-off files in `input.rs` and
//! `databento.rs`.

use crate::support::{CommandOutput, Folder};

const QUOTES: &str = "time,symbol,venue,bid,ask\n2026-03-02 10:00:00,A,P,10.00,10.05\n";
const ORDERS: &str = "time,symbol,side,price,size,id
2026-03-02 10:00:01,A,buy,11.05,100,é
2026-03-02 10:00:01,A,buy,11.06,100,b
";

fn check(quotes: impl AsRef<[u8]>, orders: impl AsRef<[u8]>) -> CommandOutput {
    Folder::new()
        .with("quotes", quotes)
        .with("orders", orders)
        .run("check --with-bbo quotes orders")
}

#[track_caller]
fn assert_same(quotes: impl AsRef<[u8]>, orders: impl AsRef<[u8]>) {
    let (output, clean) = (check(quotes, orders), check(QUOTES, ORDERS));
    assert_eq!(clean.verdicts(), ["accept 10.05 nbbo", "reject price_protection 10.05 nbbo"]);
    assert_eq!(output.stdout, clean.stdout, "{}", output.stderr);
}

/// The `shown` columns of orders that differ only in the cells of one column.
fn with_cells(column: &str, cells: &[&str], shown: &[&str]) -> Vec<String> {
    let usual =
        [("time", "2026-03-02 10:00:01"), ("symbol", "A"), ("side", "buy"), ("price", "10")];
    let (names, values): (Vec<_>, Vec<_>) =
        usual.into_iter().filter(|&(name, _)| name != column).unzip();
    let rows: String =
        cells.iter().map(|cell| format!("\"{cell}\",{}\n", values.join(","))).collect();
    check(QUOTES, format!("{column},{}\n{rows}", names.join(","))).columns(shown)
}

#[test]
fn encodings_and_line_ends() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    assert_same(QUOTES, format!("\u{feff}{ORDERS}"));
    assert_same(utf16(QUOTES), utf16(&format!("\u{feff}{ORDERS}")));
    assert_same(QUOTES, ORDERS.chars().map(|latin| latin as u8).collect::<Vec<u8>>());
    assert_same(QUOTES.replace('\n', "\r\n"), ORDERS.replace('\n', "\r"));
    assert_same(QUOTES.trim_end(), ORDERS.trim_end());
}

#[test]
fn separators() {
    for separator in ["\t", "|", ";"] {
        for mark in [".", ","] {
            let saved = |text: &str| text.replace(',', separator).replace('.', mark);
            assert_same(saved(QUOTES), format!("sep={separator}\n{}", saved(ORDERS)));
        }
    }
}

#[test]
fn the_whole_file_shows_its_decimal_mark_however_late() {
    let filler = "10:00;A;buy;7\n".repeat(30_000);
    for (separator, unclear, clear, price) in [
        (";", "49.995", "52.49", "49.995"),
        (";", "1.234", "52,49", "1234.00"),
        (";", "1,234", "52.49", "1234.00"),
        (";", "49,995", "52", "49.995"),
        ("\t", "49,995", "52,49", "49.995"),
        ("\t", "1,234", "52", "1234.00"),
    ] {
        for between in ["", &filler] {
            let orders = format!(
                "time;symbol;side;price\n10:00;A;buy;{unclear}\n{between}10:00;A;buy;{clear}\n"
            )
            .replace(';', separator);
            let folder = Folder::new().with("orders", &orders);
            let from_file = folder.run("check --date 2026-03-02 orders").stdout;
            assert!(from_file.lines().nth(1).unwrap().contains(&format!(",{price},")), "{unclear}");
            assert!(folder.pipe("check --date 2026-03-02 -", &orders).stdout == from_file);
        }
    }
    for others in ["52", "52,49\n10:00;A;buy;52.49"] {
        let orders = format!("time;symbol;side;price\n10:00;A;buy;1.234\n10:00;A;buy;{others}\n");
        let output = Folder::new().pipe("check --date 2026-03-02 -", orders);
        output.assert_stderr(1, &["line 2, column price: \"1.234\"", "decimals or thousands"]);
    }
}

#[test]
fn around_the_table() {
    assert_same(format!("Quotes of Monday\n\n{QUOTES},,,,\n\nEND,20260302,1,,\n"), ORDERS);
    assert_same(format!("{QUOTES}File Creation Time: 0302202609:17,,\n"), ORDERS);
    assert_same(QUOTES, format!(",{}", ORDERS.replace("\n2026", "\n0,2026")));
}

#[test]
fn header_names() {
    assert_same(
        QUOTES.replace("time,symbol,venue,bid,ask", "DT,Ticker,ex,Bid Price,offer_price"),
        ORDERS.replace("time,symbol,side,price,size,id", "TIME,sym_root,Side,Price,qty,ClOrdID"),
    );
    let wrds = "date,time_m,ex,sym_root,sym_suffix,bid,bidsiz,ofr,qu_cond\n20260302,10:00:00,P,A,,10,1,10.05,R\n";
    assert_same(wrds, ORDERS);
    for names in ["cond,corr", "tr_scond,tr_corr"] {
        let trades = format!(
            "dt,symbol,price,{names}\n2026-03-02 9:40,A,10.05,@,0\n2026-03-02 9:41,A,5,T,0\n2026-03-02 9:42,A,6,@,8\n"
        );
        assert_eq!(check(trades, ORDERS).verdicts()[0], "accept 10.05 last_sale");
    }
    check(QUOTES, ORDERS.replace("id", "Qty"))
        .assert_stderr(1, &["\"size\" and \"Qty\" mean the same"]);
}

#[test]
fn prices_and_float_residue() {
    let cells =
        [".23", "23.", "00023.23", "$1,234.50", "5.510000000", "1E-04", "10.049999999999999"];
    let prices = ["0.23", "23.00", "23.23", "1234.50", "5.51", "0.0001", "10.05"];
    assert_eq!(with_cells("price", &cells, &["price"]), prices);
    assert_same(QUOTES.replace("10.05", "10.049999999999999"), ORDERS);
}

#[test]
fn a_real_sub_penny() {
    let verdicts = with_cells("price", &["11.055", "0.6013"], &["verdict", "reason"]);
    assert_eq!(verdicts, ["reject bad_tick", "accept"]);
}

#[test]
fn no_quote_withdraws_the_old_one() {
    for none in ["0", "", "null", "NaN", "9999999999", "9223372036854775807"] {
        let output = check(format!("{QUOTES}2026-03-02 10:00:00.5,A,P,10.01,{none}\n"), ORDERS);
        assert_eq!(output.columns(&["reason", "nbb", "nbo"]), ["no_reference 10.01"; 2], "{none}");
    }
}

#[test]
fn a_stub_quote() {
    let output = check(QUOTES.replace("10.00,10.05", "0.01,214748.3647"), ORDERS);
    assert_eq!(
        output.columns(&["nbb", "reference", "threshold"])[0],
        "0.01 214748.3647 221190.815641"
    );
}

#[test]
fn sizes() {
    let verdicts = with_cells("size", &["1,000", "100.0", ".1"], &["verdict", "reason"]);
    assert_eq!(verdicts, ["accept", "accept", "reject bad_size"]);
    let trades =
        "time,symbol,price,size\n2026-03-02 9:40,A,10.05,\"1,000\"\n2026-03-02 9:41,A,5,.1\n";
    let european =
        trades.replace(',', "\t").replace("\"1\t000\"", "1.000").replace("10.05", "10,05");
    for trades in [trades, &european.replace(".1", ",1")] {
        assert_eq!(check(trades, ORDERS).verdicts()[0], "accept 10.05 last_sale");
    }
}

#[test]
fn sides() {
    assert_eq!(with_cells("side", &["B", "Buy", "BUY", "1"], &["reference"]), ["10.05"; 4]);
    let sells = ["S", "SS", "sell short", "2", "5", "6"];
    assert_eq!(with_cells("side", &sells, &["reference"]), ["10.00"; 6]);
}

#[test]
fn tickers_that_look_like_nulls() {
    let quotes = QUOTES.replace(",A,", ",NA,") + "2026-03-02 10:00,NAN,P,20,20.05\n";
    let output = check(quotes, ORDERS.replacen(",A,", ",NA,", 1).replace(",A,", ",NAN,"));
    assert_eq!(output.columns(&["symbol", "reference"]), ["NA 10.05", "NAN 20.05"]);
}

#[test]
fn ticker_spellings() {
    for spelling in ["brk.b", "BRK B", "BRK/B", "BRK-B", "BRK.B."] {
        let output = check(
            QUOTES.replace(",A,", ",BRK.B,"),
            ORDERS.replace(",A,", &format!(",{spelling},")),
        );
        assert_eq!(output.columns(&["reference"]), ["10.05"; 2], "{spelling}");
    }
    for markup in ["<b>A</b>", "**A**", "`A`", "A&nbsp;"] {
        let output = check(QUOTES, ORDERS.replace(",A,", &format!(",{markup},")));
        output.assert_stderr(1, &["line 2, column symbol", "not a symbol"]);
        assert!(output.stderr.lines().last().unwrap().contains("not a symbol"));
    }
}

#[test]
fn preferred_shares() {
    let quotes = QUOTES.replace(",A,", ",T PRC,") + "2026-03-02 10:00,TPC,P,20,20.05\n";
    let output = check(quotes, ORDERS.replacen(",A,", ",TpC,", 1).replace(",A,", ",TPC,"));
    assert_eq!(output.columns(&["symbol", "reference"]), ["TpC 10.05", "TPC 20.05"]);
}

#[test]
fn times_in_winter_and_summer() {
    for (date, written, utc_hour, offset, epoch) in [
        ("2026-03-02", ["3/2/2026", "2 Mar 2026"], 15, "-05:00", 1_772_463_600_i64),
        ("2026-07-01", ["7/1/2026", "July 1, 2026"], 14, "-04:00", 1_782_914_400),
    ] {
        let mut times = vec![
            format!("{date} 10:00:00"),
            format!("{date}T10:00:00{offset}"),
            format!("{date}T{utc_hour}:00:00Z"),
            format!("{}-{utc_hour}:00:00.000", date.replace('-', "")),
            "100000000000000".into(),
            "10:00:00".into(),
        ];
        times.extend(written.map(|date| format!("{date} 10:00:00 AM")));
        times.extend([0, 3, 6, 9].map(|digits| (epoch * 10_i64.pow(digits)).to_string()));
        let rows: String = times.iter().map(|time| format!("\"{time}\",A,buy,1\n")).collect();
        let output = Folder::new()
            .pipe(&format!("check --date {date} -"), format!("time,symbol,side,price\n{rows}"));
        assert_eq!(output.columns(&["time"]), vec![format!("{date}T10:00:00{offset}"); 12]);
    }
}

#[test]
fn a_file_whose_dates_show_day_first_is_read_so_however_late() {
    let orders = |rows: usize, last: &str| {
        format!(
            "time,symbol,side,price\n{}{last} 10:00,A,buy,1\n",
            "02/03/2026 10:00,A,buy,1\n".repeat(rows)
        )
    };
    let first_date =
        |output: &CommandOutput| output.stdout.lines().nth(1).unwrap()[2..12].to_owned();
    for (rows, last, date) in [
        (1, "13/03/2026", "2026-03-02"),
        (20_000, "13/03/2026", "2026-03-02"),
        (1, "03/13/2026", "2026-02-03"),
    ] {
        let folder = Folder::new().with("orders", orders(rows, last));
        for output in [folder.run("check orders"), folder.pipe("check -", orders(rows, last))] {
            assert_eq!(
                (first_date(&output), output.stdout.lines().count()),
                (date.into(), rows + 2)
            );
            assert!(!output.stderr.contains("month first"));
        }
    }
    let folder = Folder::new().with("orders", orders(1, "02/03/2026"));
    assert_eq!(first_date(&folder.run("check orders")), "2026-02-03");
    folder.run("check orders").assert_stderr(0, &["were read month first", "--date"]);
    assert_eq!(first_date(&folder.run("check --date 2026-03-02 orders")), "2026-03-02");
    let both_ways = orders(1, "13/03/2026 10:00,A,buy,1\n03/14/2026");
    folder.pipe("check -", both_ways).assert_stderr(1, &["line 4", "other way round"]);
}

#[test]
fn a_time_that_steps_back() {
    let quotes = QUOTES.replace("\n2026", "\n2026-03-02 10:00:00.000002,A,P,1,2\n2026");
    assert_same(&quotes, ORDERS);
    check(quotes, ORDERS).assert_stderr(0, &["steps back", "once, in quotes, line 3"]);
}

#[test]
fn a_replace_or_cancel_whose_time_steps_back_still_follows_its_order() {
    for other_symbols_use in ["", "09:59,order,B,,10.00,100,buy,x\n09:59:30,cancel,B,,,,,x\n"] {
        let events = format!(
            "time,event,symbol,ask,price,size,side,id
            {other_symbols_use}10:00:00,quote,A,10.05,,,,
            10:00:01,order,A,,10.01,100,buy,x
            10:00:00.9,replace,A,,10.02,,,x
            10:00:00.8,cancel,A,,,,,x
            10:00:02,replace,A,,10.03,,,x"
        );
        let last_three = |command: &str, columns| {
            let rows = Folder::new()
                .pipe(&format!("{command} --date 2026-03-02 -"), &events)
                .columns(columns);
            rows[rows.len() - 3..].to_vec()
        };
        assert_eq!(
            last_three("check", &["price", "reason"]),
            ["10.02", "10.01", "10.03 unknown_order"]
        );
        assert_eq!(last_three("match", &["report"]), ["repriced", "cancelled", "rejected"]);
    }
}

#[test]
fn several_sale_conditions_and_an_unknown_one() {
    let trades = |conditions| {
        format!(
            "time,symbol,cond,price,size\n2026-03-02 9:40,A,@,10.05,100\n2026-03-02 9:41,A,{conditions},99,100\n"
        )
    };
    for conditions in ["@F I", " 7 V"] {
        assert_eq!(check(trades(conditions), ORDERS).verdicts()[0], "accept 10.05 last_sale");
    }
    check(trades("@ ?"), ORDERS).assert_stderr(1, &["quotes, line 3", "condition '?'"]);
}

#[test]
fn nothing_to_check() {
    let output =
        Folder::new().with("symbols", "symbol\n").pipe("check --symbols symbols -", ORDERS);
    output.assert_stderr(0, &["lists no symbol"]);
    check("", "").assert_stderr(0, &["nothing to check", "file is empty"]);
    check(QUOTES, "time,symbol,side,price\n").assert_stderr(0, &["the input has no orders"]);
}

#[test]
fn no_overlap_names_its_likely_cause() {
    for (quotes, cause) in [
        (QUOTES.replace(",A,", ",B,"), "check its spelling"),
        (QUOTES.replace("03-02", "03-03"), "check the date and the time zone"),
        (QUOTES.replace("03-02", "02-27"), "check the date and the time zone"),
        (String::new(), "no market data at all"),
    ] {
        let output = check(&quotes, ORDERS);
        assert_eq!(output.verdicts(), ["unchecked no_reference"; 2]);
        output.assert_stderr(0, &[cause, "2 times, first in orders, line 2"]);

        let folder =
            Folder::new().with("quotes", quotes).with("symbols", "symbol,prior_close\nA,9\n");
        folder.pipe("check --symbols symbols quotes -", ORDERS).assert_stderr(0, &[cause]);
    }
}

#[test]
fn limits() {
    for (old, fitting, phrase) in [(",b\n", 64, "64 bytes"), (",A,", 21, "21 characters")] {
        let orders = |length| ORDERS.replace(old, &old.replace(&old[1..2], &"X".repeat(length)));
        assert_eq!(check(QUOTES, orders(fitting)).rows().len(), 2);
        check(QUOTES, orders(fitting + 1)).assert_stderr(1, &["orders, line", phrase]);
    }
    check(QUOTES, "x".repeat(1 << 20)).assert_stderr(1, &["orders, line 1", "64 KiB"]);
    check(QUOTES, ORDERS.replace(",id", &",x".repeat(1_020)))
        .assert_stderr(1, &["line 1", "1,024"]);
}
