//! Every command on a network of several trees.

use super::{BothWays, FOREST, TABLE_HEADER};
use crate::support::*;

#[test]
fn load_counts_the_trees_and_an_export_loads_as_the_same_version() {
    let server = Server::start(&[]);
    let notice = "3 trees, with no route between them; their roots are `Mill`, `Isle`, `Rock`\n";
    let loaded = server.run("load -", FOREST).output_noting(&[notice]);
    assert_eq!(server.run("list", "").output(), loaded);
    let exported = server.run("export", "").output();
    assert_eq!(exported, FOREST);
    assert_eq!(server.run("load -", exported).output_noting(&[]), loaded);

    let lone: String = (0..1000).map(|station| format!("{station},,1,1,\n")).collect();
    let notice =
        "1000 trees, with no route between them; their roots are `0`, `1`, `2` and 997 more";
    server.run("load -", TABLE_HEADER.to_owned() + &lone).output_noting(&[notice]);
}

#[test]
fn query_answers_within_a_tree_and_stops_at_the_first_pair_across() {
    // The unknown name is what a batch is refused for, but it is not the first fault.
    let pairs = "Mill,Quay\nPier,Isle\nRock,Rock\nFord,Pier\nMoon,Mill\n";
    let outcome = BothWays::new(FOREST).run("query", pairs);
    assert_eq!(outcome.stdout, "4\n3\n0\n");
    outcome.assert_fails("line 4: the destination is \"Pier\", but there is no route");
    outcome.assert_fails("--allow-missing");

    let numbered = BothWays::new(&format!("{TABLE_HEADER}0,,1,1,\n1,,7,9,\n2,1,5,9,1\n"));
    let outcome = numbered.run("query", "1 2\n2 0\n");
    assert_eq!(outcome.stdout, "7\n");
    outcome.assert_fails("line 2: the destination is 0, but there is no route");
}

#[test]
fn a_matrix_across_trees_is_refused_before_its_first_row() {
    let forest = BothWays::new(FOREST);
    let within = forest.run("matrix --sources Isle,Pier --destinations Pier,Isle", "");
    assert_eq!(within.output(), "4 0\n0 3\n");
    let across = forest.run("matrix --sources Mill,Pier --destinations Ford", "");
    assert_eq!(across.stdout, "");
    across.assert_fails("one of the sources is \"Pier\", but there is no route");
    across.assert_fails("--allow-missing");
}

#[test]
fn a_route_and_its_picture_stay_within_a_tree() {
    let forest = BothWays::new(FOREST);
    let shots = forest.run("route Pier Isle --format csv", "").output();
    assert_eq!(shots, "source,destination,power,tubes,cost\nPier,Isle,high,1,3\n");
    assert_contains(&forest.run("route Mill Quay --format svg", "").output(), ">Ford</text>");
    assert_contains(&forest.run("route Pier Isle --format svg", "").output(), "Total 3, in 1 shot");
    for format in ["text", "json", "svg"] {
        let across = forest.run(&format!("route Quay Rock --format {format}"), "");
        across.assert_fails("there is no route");
        assert_eq!(across.stdout, "");
    }
}

#[test]
fn nearest_stays_within_a_tree_and_can_leave_out_the_source() {
    let forest = BothWays::new(FOREST);
    assert_eq!(
        forest.run("nearest --destinations Quay", "").output(),
        "Mill,Quay,4\nFord,Quay,5\nQuay,Quay,0\n"
    );
    assert_eq!(
        forest.run("nearest --exclude-self --sources Mill,Rock,Pier --count 5", "").output(),
        "Mill,Ford,3\nMill,Quay,4\nPier,Isle,3\n"
    );
}

#[test]
fn update_changes_any_tree_but_joins_none() {
    let server = Server::start(&[]);
    server.run("load -", FOREST).output_noting(&[]);
    server.run("update -", "station,parent,low,step\nIsle,,2,\nFord,Mill,,1\n").output();
    assert_eq!(server.run("query", "Isle,Pier\nMill,Quay\n").output(), "2\n3\n");
    let joining = server.run("update -", "station,parent,step\nPier,Isle,1\nIsle,Mill,1\n");
    joining.assert_fails("line 3: no tube joins");
}
