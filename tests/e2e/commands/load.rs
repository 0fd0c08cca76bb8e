//! `multihop load` of a table that the server is the first to check.

use super::{NAMED_TOWN, TABLE_HEADER};
use crate::support::*;

#[test]
fn a_bad_row_in_any_piece_is_refused_with_its_line_and_changes_nothing() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let before = server.run("list", "").output();
    let rows = String::from_iter((1..40_000).map(|x| format!("s{x},s{},1,1,1\n", x / 2)));
    for (first, last, words) in [
        ("a,s0,0,1,1", "", "stdin: line 3: the low_power_cost of \"a\""),
        ("", "s7,s0,1,1,1", "stdin: line 40003: \"s7\" is also at line 10"),
        ("", "a,NA,1,1,1", "stdin: line 40003: the parent \"NA\" has no row"),
        ("a,b,1,1,1", "b,a,1,1,1", "--spanning-tree"),
        ("", "a,s0,1,x,1", "stdin: line 40003: the high_power_base_cost"),
    ] {
        let table = format!("{TABLE_HEADER}s0,,1,1,\n{first}\n{rows}{last}\n");
        server.run("load -", table).assert_fails(words);
    }
    server.run("load -", TABLE_HEADER).assert_fails("stdin: the network has no stations");
    server.run(&format!("load {NAMED_TOWN} --name No!"), "").assert_fails("a name is 1 to 64");
    assert_eq!(server.run("list", "").output(), before);
}
