//! WRDS's tables, Daily TAQ's NBBO and master files, and Nasdaq's symbol directory.

use crate::support::Folder;

const ORDERS: &str = "time,symbol,side,price\n2018-03-06 10:00:00.000000005,TpC,buy,11\n";
const BEST: [&str; 4] = ["nbb", "nbo", "pbb", "pbo"];

fn folder() -> Folder {
    Folder::new().with("orders", ORDERS)
}

#[test]
fn wrds_quotes_and_trades_keep_their_nanoseconds() {
    let quotes =
        "DATE,TIME_M,TIME_M_NANO,EX,SYM_ROOT,SYM_SUFFIX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,QU_SOURCE
06MAR2018,10:00:00.000000,5,P,T,PRC,10,3,0,0,R,C
06MAR2018,10:00:00.000000,6,P,T,PRC,10,3,20,1,R,C
";
    let trades = "date,time_m,ex,sym_root,sym_suffix,tr_scond,size,price,tr_corr,tr_source
2018-03-06,9:30:00.004825954,N,T,PRC,NA,100,10.5,00,C
2018-03-06,9:31:00,N,T,NA,@,100,30,00,C
";
    let folder = folder().with("quotes", quotes).with("trades", trades);
    assert_eq!(folder.run("check quotes trades orders").verdicts(), ["accept 10.50 last_sale"]);
    assert!(folder.run("explain 1 quotes orders").stdout.contains("10.00 x 300"));
}

#[test]
fn an_nbbo_file_gives_the_best_prices_and_not_the_quote_that_moved_them() {
    let daily = "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Best Bid Quote Condition|Best_Bid_Exchange|Best_Bid_Price|Best_Bid_Size|Best_Offer_Quote_Condition|Best_Offer_Exchange|Best_Offer_Price|Best_Offer_Size
093000000000001|K|T PRC|1|1|2|1|R|R|K|10.5|1|R|P|10.6|1
093000000000002|P|T PRC|1|1|2|1|R|B|N|10|2|R|P|11|1
093000000000003|N|T PRC|9|0|12|0||||0|0|||0|0
END|20180306|3
";
    let output = folder().with("NBBO_20180306", daily).run("check --with-bbo NBBO_20180306 orders");
    assert_eq!(output.columns(&BEST), ["10.00 11.00 11.00"]);
    output.assert_stderr(0, &["give the quote files"]);

    let complete =
        "date,time_m,sym_root,sym_suffix,best_bid,best_bidsizeshares,best_ask,best_asksizeshares
20180306,9:30:00,T,PRC,10,200,11,100
";
    let output = folder().with("nbbo", complete).run("explain 1 nbbo orders");
    assert!(output.stdout.contains("SIP    10.00 x 200 best  11.00 x 100 best"), "{output:?}");
}

#[test]
fn a_master_or_directory_gives_listing_and_round_lot_under_every_spelling() {
    let master =
        "Symbol|Security_Description|SIP_Symbol|Listed_Exchange|Tape|Unit_Of_Trade|Round_Lot
T PRC|Made \"up|TpC|N|A|4|100
ABCD W|Made up|ABCDW|T|C|1|40
END|20180306|2
";
    let directory = "Nasdaq Traded|Symbol|Listing Exchange|Market Category|Round Lot Size|CQS Symbol|NASDAQ Symbol\r
Y|T$C|N| |100|TpC|T-C\r
Y|ABCDW|Q|G|40||ABCDW\r
File Creation Time: 0306201809:17|||||\r
";
    let events = "time,event,symbol,side,price,size
8:00,order,TpC,buy,1,
9:40,trade,ABCD W,,5,40
10:00,order,ABCDW,buy,1,
10:00,order,TPC,buy,1,
";
    for symbols in [master, directory] {
        let folder = Folder::new().with("symbols", symbols).with("20180306", events);
        let known = ["unchecked not_trading", "accept 5.00 last_sale"];
        let verdicts = |flag| folder.run(&format!("check {flag} symbols 20180306")).verdicts();
        assert_eq!(verdicts("--symbols"), [known[0], known[1], "reject unknown_symbol"]);
        assert_eq!(verdicts(""), [known[0], known[1], "unchecked no_reference"]);
    }
    let folder = Folder::new().with("symbols", directory);
    let output = folder.pipe("check --symbols symbols -", ORDERS.replace("TpC", "T-C"));
    assert_eq!(output.columns(&["symbol", "reason"]), ["TpC no_reference"]);
}

#[test]
fn quote_files_are_merged_even_if_they_are_not_split_as_they_ship() {
    let quotes = |rows: &[(u32, &str, u32)]| {
        let header = "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|\
            Sequence_Number|National_BBO_Ind|Source_Of_Quote\n";
        let row = |(time, symbol, ask): &(u32, &str, u32)| {
            format!("{time}000000000|P|{symbol}|1|1|{ask}|1|R|1|A|C\n")
        };
        header.to_owned() + &rows.iter().map(row).collect::<String>()
    };
    let orders =
        "time,symbol,side,price\n2018-03-06 10:00:02,A,buy,1\n2018-03-06 10:00:09,A,buy,1\n";
    let first = quotes(&[(100_000, "A", 10), (100_001, "A", 11), (100_005, "A", 12)]);
    for (name, second, references, starts_again) in [
        ("B_20180306", (100_000, "B", 20), ["11.00", "12.00"], false),
        ("B_20180306", (100_006, "A", 20), ["11.00", "20.00"], false),
        ("B_20180306", (100_005, "A", 20), ["11.00", "20.00"], false),
        ("B_20180306", (100_002, "A", 20), ["20.00", "12.00"], true),
        ("B_20180305", (100_002, "A", 20), ["11.00", "12.00"], false),
    ] {
        let folder = Folder::new().with("orders", orders).with("A_20180306", &first);
        let folder = folder.with(name, quotes(&[second]));
        let output = folder.run(&format!("check A_20180306 {name} orders"));
        assert_eq!(output.columns(&["reference"]), references, "{second:?}");
        assert_eq!(output.stderr.contains("starting again"), starts_again, "{output:?}");
        // A pipe could not be read again.
        let piped = format!("check --symbols - A_20180306 {name} orders");
        assert_eq!(
            folder.pipe(&piped, "symbol,round_lot\nA,100\n").columns(&["reference"]),
            references
        );
    }
}
