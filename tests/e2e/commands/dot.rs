//! `--format dot`. `clients/grpcurl/test_docs.py` gives it to real Graphviz.

use super::{BothWays, RIVER, TABLE_HEADER};
use crate::support::command::{command, finish};
use crate::support::*;

#[test]
fn closed_and_one_way_tubes_show_in_an_export_and_in_traffic() {
    let river = BothWays::new(RIVER);
    let export = river.run("export --format dot", "").output();
    assert_contains(&export, r#"0 [label="Sea\nA 9, B 1"]"#);
    assert_contains(&export, r#"0 -> 1 [label="2 to Sea\n7 to Ford", penwidth=1.0]"#);
    assert_contains(&export, r#"1 -> 2 [label="3", penwidth=1.0, dir=back]"#);
    assert_contains(&export, r#"1 -> 3 [label="1\nclosed", penwidth=1.0, style=dashed"#);

    let traffic = river.run("traffic --format dot", "Spring,Sea\n").output();
    assert_contains(&traffic, r#"1 -> 2 [label="1\n ", penwidth=8.0, dir=back]"#);
    assert_contains(&traffic, r#"1 -> 3 [label="closed", penwidth=1.0, style=dashed"#);
}

#[test]
fn a_name_stays_text() {
    let rows = "\"a\"\"] b\",,1,1,\n\\N &lt;\\,\"a\"\"] b\",1,1,1\n";
    let export =
        BothWays::new(&format!("{TABLE_HEADER}{rows}")).run("export --format dot", "").output();
    assert_contains(&export, r#"0 [label="a\"] b\nA 1, B 1"]"#);
    assert_contains(&export, r#"1 [label="\\N &amp;lt;\\\nA 1, B 1"]"#);
}

#[test]
fn the_variable_for_other_commands_formats_leaves_an_export_a_table() {
    let export =
        command(&format!("export --network {TOWN}")).env("MULTIHOP_FORMAT", "json").spawn();
    assert!(finish(export.unwrap(), b"").output().starts_with(TABLE_HEADER));
}
