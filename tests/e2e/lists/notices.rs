//! `update` and `edit` say when they did something other than what may have been meant.

use crate::support::*;

const HEADER: &str = "station,parent,low,base,step,reverse_step_cost\n";

/// From Weir to Lock costs 3, and the way back 8. `42` and `042` are two stations.
fn canal() -> Server {
    let server = Server::start(&[]);
    let rows = "Lock,,50,1,,\nWeir,Lock,50,1,3,8\n42,Lock,50,1,2,\n042,Lock,50,1,2,\n";
    server.run("load -", format!("{HEADER}{rows}")).output();
    server
}

fn costs(server: &Server) -> String {
    server.run("query", "Weir,Lock\nLock,Weir\n42,Lock").output().replace('\n', " ")
}

#[test]
fn a_notice_has_the_line_or_the_flag_and_strict_refuses_instead_and_changes_nothing() {
    for (line, rows, place, name) in [
        ("update -", "Lock,,50,,,\n\nWEIR,,7,,,\n", "stdin: line 4: ", "\"Weir\""),
        ("update --station weir --base-cost 2", "", "--station weir: ", "\"Weir\""),
        ("update --close lock 42", "", "--close lock 42: ", "\"Lock\""),
        ("update -", "Weir,Lock,,,5,\n", "stdin: line 2: ", "8"),
        ("update --tube Weir Lock --step-cost 5", "", "--tube Weir Lock: ", "8"),
        ("edit --remove-station weir", "", "--remove-station weir: ", "\"Weir\""),
        ("edit --add -", "Pier,lock,1,1,1,\n", "stdin: line 2: ", "\"Lock\""),
        ("edit --add -", "Pier,Lock,1,1,1,\nweir,Lock,1,1,1,\n", "stdin: line 3: ", "\"Weir\""),
        ("edit --rename 042 LOCK", "", "--rename 042 LOCK: ", "\"Lock\""),
    ] {
        let server = canal();
        let before = server.run("list", "").output();
        let file = format!("{HEADER}{rows}");
        server.run(&format!("{line} --strict"), &file).assert_fails(&format!("error: {place}"));
        assert_eq!(server.run("list", "").output(), before);
        assert_ne!(server.run(line, &file).output_noting(&[place, name]), before);
    }
}

#[test]
fn a_retried_removal_or_a_late_price_does_not_reach_a_twin_under_strict() {
    let server = canal();
    server.run("edit --remove-station 042 --strict", "").output();
    server.run("edit --remove-station 042 --strict", "").assert_fails("--remove-station 042: ");
    let feed = "station,low\n042,1\n";
    server.run("update - --allow-missing --strict", feed).output_noting(&["skipped 1 row"]);
    assert_eq!(costs(&server), "4 9 3 ");
    server.run("update - --allow-missing", feed).output_noting(&["stdin: line 2: ", "\"42\""]);
    assert_eq!(costs(&server), "4 9 1 ");
}

#[test]
fn a_reverse_cost_of_0_is_not_said_to_change_nothing_where_it_does() {
    let server = canal();
    let outcome = server.run("update -", format!("{HEADER}Weir,Lock,,,,0\n"));
    outcome.output_noting(&["line 2: a price of 0 changed nothing"]);
    assert_eq!(costs(&server), "4 9 3 ");
    let outcome = server.run("update -", format!("{HEADER}Weir,Lock,,,5,0\n"));
    assert!(!outcome.stderr.contains("changed nothing"), "{}", outcome.stderr);
    outcome.output_noting(&["stdin: line 2: "]);
    assert_eq!(costs(&server), "6 6 3 ");
}

#[test]
fn closing_a_one_way_tube_says_how_to_reopen_it_even_under_strict() {
    let server = canal();
    let one_way = server.run("update --one-way Weir Lock", "").output();
    let closed = server.run("update --close Lock Weir --strict", "");
    closed.output_noting(&["--close Lock Weir: ", "one-way"]);
    assert_eq!(server.run("update --one-way Weir Lock", "").output(), one_way);
}

#[test]
fn tube_prices_that_tube_alone_each_way() {
    let server = canal();
    server.run("update --tube Lock Weir --step-cost 6 --reverse-step-cost 1 --strict", "").output();
    assert_eq!(costs(&server), "2 7 3 ");
    server.run("update --tube Weir Lock --reverse-step-cost 9 --strict", "").output();
    assert_eq!(costs(&server), "2 10 3 ");
    server.run("update --tube 42 Lock --tube 042 Lock --step-cost 4 --close 042 Lock", "").output();
    assert_eq!(costs(&server), "2 10 5 ");
    for (flags, words) in [
        ("--tube Weir 42 --step-cost 1", "--tube Weir 42: no tube joins"),
        ("--tube Weir Lock", "--step-cost"),
        ("--step-cost 1 --reverse-step-cost 2", "--tube"),
    ] {
        server.run(&format!("update {flags}"), "").assert_fails(words);
    }

    let numbered = serve_town(&[]);
    numbered.run("update --tube 3 0 --step-cost 1", "").output();
    assert_contains(&numbered.run("export", "").output(), "\n2,3,6,9,4\n3,0,9,5,1\n");
}

#[test]
fn a_step_cost_beside_a_station_leads_to_tube() {
    let server = serve_town(&[]);
    let refused = server.run("update --station 3 --step-cost 9", "");
    assert_eq!(refused.code, Some(2));
    refused.assert_fails("use --tube A B --step-cost COST");
    let outcome = server.run("update --station 3 --low-cost 2 --step-cost 9", "");
    outcome.output_noting(&["--step-cost set every tube to 9; to price only one, add --tube A B"]);
}
