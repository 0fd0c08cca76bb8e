//! `multihop edit`, and what keeps loads and updates safe beside it.

use super::{FOREST, NAMED_TOWN, RIVER, TABLE_HEADER, version_in};
use crate::support::command::saved;
use crate::support::*;

fn serving(table: &str) -> Server {
    let server = Server::start(&[]);
    server.run("load -", table).output_noting(&[]);
    server
}

#[test]
fn stations_are_added_moved_and_removed_and_the_rest_keeps_its_latest_prices() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    server.run("update --station Lab --low-cost 1", "").output();
    let wing = saved(format!("{TABLE_HEADER}Cot,Annex,1,1,5\n"));
    let flags = "--remove-station Pharmacy --remove-tube Theatre 'Ward 3, east' \
                 --add-tube Theatre Lab --add-tube 'Ward 3, east' Cot --step-cost 6 --step-cost 7";
    let annex = "station,parent,low,base,step\nAnnex,Stores,3,3,2\n";
    let edited = server.run(&format!("edit {flags} --add {wing} --add -"), annex).output();

    let rows = "Stores,,2,2,\nLab,Stores,1,5,4\nTheatre,Lab,2,2,6\nAnnex,Stores,3,3,2\n\
                Cot,Annex,1,1,5\n\"Ward 3, east\",Cot,8,5,7\n";
    let fresh = server.run("load - --name fresh", format!("{TABLE_HEADER}{rows}")).output();
    assert_eq!(version_in(&edited), version_in(&fresh));
}

#[test]
fn added_tubes_may_have_directions_and_the_others_keep_theirs() {
    let server = serving(RIVER);
    let flags = "--step-cost 2 --reverse-step-cost 3 --open-directions reverse";
    server.run(&format!("edit --remove-tube Pond Ford --add-tube Pond Sea {flags}"), "").output();
    let moved = RIVER.replace("Pond,Ford,9,1,1,,none", "Pond,Sea,9,1,2,3,reverse");
    assert_eq!(server.run("export", "").output(), moved);
}

#[test]
fn it_says_when_the_number_of_trees_changes() {
    let server = serving(FOREST);
    server.run("edit --remove-tube Ford Mill", "").output_noting(&["now has 4 trees; it had 3"]);
    let join = "edit --add-tube Mill Ford --add-tube Mill Isle --add-tube Mill Rock --step-cost 1";
    server.run(join, "").output_noting(&["now has 1 tree; it had 4"]);
}

#[test]
fn a_refusal_names_the_flag_or_the_line_and_changes_nothing() {
    let server = Server::start(&["--load", NAMED_TOWN]);
    let before = server.run("list", "").output();
    let first = saved(format!("{TABLE_HEADER}Cot,Lab,1,1,1\n"));
    let add = format!("--add {first} --add -");
    for (flags, rows, words) in [
        ("--remove-tube Lab Stores --remove-tube Lab Theatre", "", "--remove-tube Lab Theatre: "),
        ("--remove-station Lab --remove-station Labb", "", "--remove-station Labb: "),
        (
            "--add-tube Stores Theatre --step-cost 1",
            "",
            "--add-tube Stores Theatre: this closes a loop",
        ),
        ("--add-tube Stores Moon --step-cost 1", "", "--add-tube Stores Moon: the destination is"),
        (&add, "Bay,Lab,1,1,1\n\nLab,Stores,1,1,1\n", "stdin: line 4: "),
        (&add, "Bay,Moon,1,1,1\n", "stdin: line 2: "),
        (&add, "Bay,Lab,1,1,\n", "stdin: line 2: the high_power_step_cost"),
        (&add, "Cot,Lab,1,1,1\n", &format!("{first}: line 2")),
        (&add, "", "stdin has no rows"),
        (&format!("--add {TOWN}"), "", "grader format"),
        ("--remove-station Lab --expected-version 7", "", "not the expected 7"),
        ("--add-tube Lab Stores", "", "--step-cost"),
        ("--add-tube Lab Stores --step-cost 1 --step-cost 2", "", "2 times for 1 added tube"),
        ("", "", "--remove-tube"),
    ] {
        server.run(&format!("edit {flags}"), format!("{TABLE_HEADER}{rows}")).assert_fails(words);
    }
    assert_eq!(server.run("list", "").output(), before);
}

#[test]
fn a_load_with_an_expected_version_loses_no_update() {
    for file in [NAMED_TOWN, TOWN] {
        let server = Server::start(&["--load", file]);
        let load = |listed: &str| {
            server.run(&format!("load {file} --expected-version {}", version_in(listed)), "")
        };
        let before = server.run("list", "").output();
        let updated = server.run("update --step-cost 9", "").output_noting(&["every tube"]);
        load(&before).assert_fails("not the expected");
        assert_eq!(server.run("list", "").output(), updated);
        assert_eq!(load(&updated).output(), before);
    }
}

#[test]
fn an_update_can_skip_what_an_edit_removed() {
    let server = serving(FOREST);
    server.run("edit --remove-station Quay --remove-tube Pier Isle", "").output_noting(&["trees"]);
    let feed = "station,parent,low,step\nQuay,,1,\nPier,Isle,,1\nMill,,1,\n";
    server.run("update -", feed).assert_fails("line 2: the station is \"Quay\"");
    server.run("update - --allow-missing", feed).output_noting(&["skipped 2 rows"]);
    assert_eq!(server.run("query", "Mill,Ford").output(), "1\n");
    server.run("update --station Mill --low-cost 2 --allow-missing", "").output();

    let numbered = serve_town(&[]).run("update - --allow-missing", "station,low\n9,1\n4,1\n");
    numbered.output_noting(&["skipped 1 row "]);
}

#[test]
fn a_blanked_parent_in_an_update_gets_a_notice() {
    let remedies = ["multihop edit --remove-tube", "--close"];
    let server = serving(FOREST);
    let before = server.run("update -", FOREST).output();
    for (row, cut, words) in [
        ("Quay,Ford,3,8,1", "Quay,,3,8,", "line 6: `Quay` has a blank parent"),
        ("Pier,Isle,6,1,2", "Pier,,6,1,", "line 7: `Pier` has a blank parent"),
    ] {
        let outcome = server.run("update -", FOREST.replace(row, cut));
        assert_eq!(outcome.output_noting(&[words, remedies[0], remedies[1]]), before);
    }
    let rows = format!("{TABLE_HEADER}3,,9,5,\n2,,6,9,\n");
    serve_town(&[]).run("update -", rows).output_noting(&["line 2: `3` (and 1 more)"]);
    server.run("update -", "station,low,base\nQuay,3,8\nFord,5,7\n").output();
}

#[test]
fn an_update_takes_two_tubes_of_one_station() {
    let server = serving(FOREST);
    server.run("update -", "station,parent,step\nFord,Mill,4\nFord,Quay,8\n").output();
    assert_contains(&server.run("export", "").output(), "Ford,Mill,5,7,4\nQuay,Ford,3,8,8\n");
}

#[test]
fn a_renamed_station_keeps_its_tubes_and_two_may_swap_names() {
    let server = serving(RIVER);
    server
        .run("edit --rename Ford 'Old ford' --rename Spring Pond --rename Pond Spring", "")
        .output();
    let swapped = RIVER.replace("Spring", "*").replace("Pond", "Spring").replace('*', "Pond");
    assert_eq!(server.run("export", "").output(), swapped.replace("Ford", "Old ford"));
    server.run("edit --rename Sea Pond", "").assert_fails("error: --rename Sea Pond: ");
    server.run("edit --rename Sea Bay --rename Moon Sun", "").assert_fails("--rename Moon Sun: ");
    assert_contains(&server.run("export", "").output(), "\nSea,,");
}
