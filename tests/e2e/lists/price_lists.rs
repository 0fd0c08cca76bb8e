//! `update` with rows of a network table.

use crate::support::*;

#[test]
fn an_edited_export_is_an_update() {
    for (file, row) in
        [("examples/town.csv", "Lab,Stores,9,5,4"), ("examples/town.txt", "3,0,9,5,4")]
    {
        let server = Server::start(&["--load", file]);
        let edited = server.run("export", "").output().replace(row, &row.replace("9,5,4", "1,5,7"));
        let updated = server.run("update -", &edited).output();
        assert_eq!(server.run("export", "").output(), edited);
        assert_eq!(server.run("load -", &edited).output(), updated);
    }
}

#[test]
fn any_rows_and_price_columns_will_do() {
    let server = Server::start(&["--load", "examples/town.csv"]);
    let lab = || server.run("export", "").output().lines().nth(2).unwrap().to_owned();
    server.run("update --station lab --base-cost 6", "").output_noting(&["taken to mean"]);
    assert_eq!(lab(), "Lab,Stores,9,6,4");
    server.run("update -", "note,Station,low\nsale,Lab,3\n").output_noting(&["the column `note`"]);
    assert_eq!(lab(), "Lab,Stores,3,6,4");
    server.run("update -", "step,station,parent\n8,Stores,Lab\n").output();
    assert_eq!(lab(), "Lab,Stores,3,6,8");
    let outcome = server.run("update -", "station,low,base\nLab,4,NA\nTotal,4,\n");
    assert_contains(&outcome.stderr, "line 3: the last row, labelled `Total`, was left out");
    assert_eq!(lab(), "Lab,Stores,4,6,8");
    let outcome = server.run("update -", "station,low,base\nLab,0,7\n");
    outcome.output_noting(&["line 2: a price of 0 changed nothing"]);
    assert_eq!(lab(), "Lab,Stores,4,7,8");
}

#[test]
fn a_refusal_names_its_line_and_changes_nothing() {
    let server = Server::start(&["--load", "examples/town.csv"]);
    let before = server.run("list", "").output();
    for (row, words) in [
        ("Theater,,1,", "line 4: the station is \"Theater\""),
        ("Lab,,2,", "line 4: station \"Lab\" is changed a second time, after line 2"),
        ("Theatre,,,3", "line 4: \"Theatre\" has a high_power_step_cost but no parent"),
        ("Theatre,Lab,,3", "line 4: no tube joins"),
        ("Theatre,,1.5,", "line 4: the low_power_cost `1.5` is a fraction"),
    ] {
        server
            .run("update -", format!("station,parent,low,step\nLab,,1,\n\n{row}\n"))
            .assert_fails(words);
    }
    server.run("update --station Roof --low-cost 1", "").assert_fails("the station is \"Roof\"");
    assert_eq!(server.run("list", "").output(), before);
    assert_eq!(serve_town(&[]).run("update --station x --low-cost 1", "").code, Some(2));
}
