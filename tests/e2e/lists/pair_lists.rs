//! Pair lists through `multihop query`. The reader's own tests cover every form of file.

use crate::support::command::lines;
use crate::support::*;

#[test]
fn a_long_list_gets_every_answer_in_order() {
    let server = Server::start(&[]);
    server.run("load -", run("generate deep 150000", "").output()).output();
    let list = run("generate deep 150000 450000 --pairs-only", "").output();
    let expected = lines(&costs_of(&workload(Shape::Deep, 150_000, 450_000, 1)));
    assert!(server.run("query", list).output() == expected);
}

#[test]
fn bare_pairs_follow_their_header() {
    let list = format!("to,from\r\n{}", "1,0\r\n0,1\r\n".repeat(50));
    assert_eq!(serve_town(&[]).run("query", list).output(), "16\n21\n".repeat(50));
}

#[test]
fn a_spreadsheet_export_gives_the_clean_result() {
    let text = "\u{FEFF}Parcels für Montag\r\n\"To\";Note;FROM\r\n1;\"a;b\";0.0\r\n;;\r\n 0 ;;1e0";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(serve_town(&[]).run("query", utf16).output(), "16\n21\n");
}

#[test]
fn a_bad_line_is_named_after_every_answer_before_it() {
    let (server, good) = (serve_town(&[]), "0 1\n".repeat(25_000));
    for (bad, words) in
        [("0 5", "the destination is 5"), ("0 1.5", "`1.5` is a fraction"), ("0", "too few values")]
    {
        let outcome = server.run("query", format!("{good}{bad}\n{good}"));
        outcome.assert_fails("stdin: line 25001");
        outcome.assert_fails(words);
        assert!(outcome.stdout == "16\n".repeat(25_000));
    }
}
