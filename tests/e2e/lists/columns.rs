//! Notices, refusals and flags about columns, as the commands give them.

use crate::support::command::{command, finish};
use crate::support::*;

const QUERY: &str = "query --network examples/town.txt";

#[test]
fn a_guess_goes_to_stderr_and_the_flags_that_it_shows_silence_it() {
    let list = "alpha,beta\n3,4\n";
    let outcome = run(QUERY, list);
    assert_eq!((outcome.code, &outcome.stdout[..]), (Some(0), "13\n"));
    assert_contains(&outcome.stderr, "stdin: line 1: `alpha` was read as the source");
    let flags = &outcome.stderr[outcome.stderr.find("--column").unwrap()..];
    assert_eq!(run(&format!("{QUERY} {flags}"), list).output(), "13\n");
}

#[test]
fn the_flags_that_a_refusal_shows_settle_it() {
    for list in [",alpha,beta\n0,3,4\n", "from,to,to\n3,4,1\n", "3 4 7\n"] {
        let outcome = run(QUERY, list);
        assert_eq!((outcome.code, &outcome.stdout[..]), (Some(1), ""), "{list}");
        let flags = &outcome.stderr[outcome.stderr.find("--column").unwrap()..];
        assert_eq!(run(&format!("{QUERY} {flags}"), list).output(), "13\n");
    }
}

#[test]
fn one_variable_holds_several_choices_and_a_bad_choice_is_a_wrong_argument() {
    let child = command(QUERY).env("MULTIHOP_COLUMN", "source=b, c,destination=1").spawn();
    assert_eq!(finish(child.unwrap(), b"a;b, c\n4;3\n").output(), "13\n");
    for flags in [
        "--column source",
        "--column sauce=1",
        "--column source=0",
        "--encoding latin-99",
        "--header --no-header",
    ] {
        assert_eq!(run(&format!("{QUERY} {flags}"), "").code, Some(2), "{flags}");
    }
}

#[test]
fn load_tells_of_promised_queries_that_are_absent() {
    let outcome = Server::start(&[]).run("load -", "3 1 1\n1 1 1\n1 1 1\n0 1\n0 2\n");
    assert_contains(&outcome.stdout, "3 stations");
    assert_contains(&outcome.stderr, "stdin: the header promises Q = 1");
}
