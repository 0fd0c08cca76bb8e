//! What `multihop import` refuses: it names the line, the stations and the remedy, and writes nothing.

use crate::support::command::saved;
use crate::support::*;

const PRICES: &str = "--low-cost 5 --base-cost 8 --step-cost 2";

#[track_caller]
fn assert_refuses(flags: &str, table: &str, phrases: &[&str]) {
    let outcome = run(&format!("import - {flags}"), table);
    phrases.iter().for_each(|words| outcome.assert_fails(words));
    assert_eq!(outcome.stdout, "");
}

#[test]
fn a_loop_is_shown_by_its_stations() {
    let tubes = "from,to\nx,a\na,b\nb,c\nc,a\n";
    assert_refuses(PRICES, tubes, &["line 5", "`c` - `b` - `a` - `c`", "--spanning-tree"]);
    assert_refuses(PRICES, "station,parent\na,b\nb,c\nc,a\n", &["line 4", "`c` - `b` - `a` - `c`"]);
    assert_refuses(PRICES, "from,to\na,b\nb,b\n", &["line 3", "loop, `b` - `b`"]);
    let ring: String = (0..1000).map(|x| format!("{x},{}\n", (x + 1) % 1000)).collect();
    assert_refuses(PRICES, &format!("from,to\n{ring}"), &["line 1001", "988 more"]);
}

#[test]
fn a_tube_at_two_prices_is_shown_by_both_lines() {
    let tubes = "from,to,length\na,b,1\nb,c,1\nb,a,2\n";
    assert_refuses(PRICES, tubes, &["line 4", "also on line 2", "--spanning-tree"]);
}

#[test]
fn a_forest_is_shown_by_its_trees() {
    let table = "station,parent\n1,0\n2,0\n3,2\n";
    let sizes = "2 around `2`, 1 around `1`";
    let phrases = ["2 separate trees", sizes, "--forest", "--join", "--largest", "give it a row"];
    assert_refuses(PRICES, table, &phrases);
    let table = "from,to\nDepot,b\nc,d\n";
    assert_refuses(
        &format!("{PRICES} --around Deopt"),
        table,
        &["--around", "did you mean \"Depot\""],
    );
    assert_refuses(&format!("{PRICES} --join c"), table, &["--join: `c` is a station already"]);
    assert_refuses("--low-cost 1 --base-cost 1 --join x", table, &["add --step-cost"]);
    assert_refuses(&format!("{PRICES} --forest --largest"), table, &["cannot be used with"]);
}

#[test]
fn a_repeated_station_is_shown_by_both_lines() {
    let table = "station,parent\na,\nb,a\n\nb,c\n";
    assert_refuses(PRICES, table, &["line 5: `b` is also on line 3", "--spanning-tree"]);
    let table = "station,parent,low\nb,a,1\nb,c,2\n";
    assert_refuses(&format!("{PRICES} --spanning-tree"), table, &["with other prices"]);
    let prices = saved("station,low_power_cost\na,1\nb,1\nA,2\n");
    let flags = format!("{PRICES} --stations {prices}");
    assert_refuses(&flags, "from,to\na,b\n", &["line 4: `a` is also on line 2"]);
}

#[test]
fn a_price_is_whole_in_range_and_never_made_up() {
    let table =
        |row: &str| format!("station,parent,low_power_cost,high_power_step_cost\na,,1,\n{row}\n");
    assert_refuses(PRICES, &table("b,a,2.5,1"), &["line 3", "2.5", "smaller unit"]);
    assert_refuses(PRICES, &table("b,a,1,2.5"), &["line 3", "2.5", "--column length="]);
    assert_refuses(PRICES, &table("b,a,0,1"), &["line 3", "low_power_cost is 0"]);
    assert_refuses(PRICES, &table("b,a,1,0"), &["line 3", "high_power_step_cost is 0"]);
    assert_refuses(
        "",
        &table("b,a,1,"),
        &["`a` on line 2", "line 3", "--base-cost B --step-cost C"],
    );
    assert_refuses(PRICES, "from,to,length\na,b,600000000\n", &["line 2", "lower --step-cost"]);
    assert_refuses(PRICES, "from,to,length\na,b,-3\n", &["line 2", "-3"]);
}

#[test]
fn a_table_that_is_not_understood_says_what_to_add() {
    assert_refuses(PRICES, "bus1,bus2,km\na,b,1\n", &["--column"]);
    assert_refuses(PRICES, "bus1,bus2\na,b\n", &["If line 1 is a header, add --header"]);
    assert_refuses(PRICES, "", &["stdin"]);
    assert_refuses(PRICES, "from,to\n", &["no stations"]);
    assert_refuses(PRICES, "station,parent\n,a\n", &["line 2", "blank"]);
    let prices = saved("station,low_power_cost\nx,1\n");
    let flags = format!("{PRICES} --stations {prices}");
    assert_refuses(&flags, "from,to\na,b\n", &["No row names a station"]);
}
