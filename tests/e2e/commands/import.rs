//! `multihop import` on tables as people publish them.

mod directions;
mod published;

use super::{NAMED_TOWN, TABLE_HEADER};
use crate::support::command::saved;
use crate::support::*;

const PRICES: &str = "--low-cost 5 --base-cost 8";

/// The rows written, without their header.
#[track_caller]
fn imported(flags: &str, table: impl AsRef<[u8]>, notices: &[&str]) -> String {
    let table = run(&format!("import - {flags}"), table).output_noting(notices);
    run("export --network -", &table).output();
    table.strip_prefix(TABLE_HEADER).unwrap().to_owned()
}

#[test]
fn a_network_table_is_left_as_it_is() {
    let table = std::fs::read_to_string(NAMED_TOWN).unwrap();
    assert_eq!(TABLE_HEADER.to_owned() + &imported("", &table, &["wrote 5 stations"]), table);
}

#[test]
fn a_feeder_has_lengths_of_which_some_are_zero() {
    let table = "bus1,bus2,length,unit\n10,20,175,ft\n20,21,0,ft\n30,20,1.005,ft\n";
    let flags = format!("{PRICES} --column source=bus1 --column destination=bus2 --step-cost 100");
    assert_eq!(
        imported(&flags, table, &["source from `bus1`", "length from `length`", "unit"]),
        "10,,5,8,\n20,10,5,8,17500\n21,20,5,8,1\n30,20,5,8,101\n"
    );
}

#[test]
fn several_rivers_are_kept_joined_or_cut_down_to_one() {
    let table =
        "reach,km,area,into\n71,2.4,1,NA\n82,0.5,1,83\n83,1,2,NA\n84,1.25,1,83\n72,3,1,71\n";
    let flags = format!(
        "{PRICES} --column station=reach --column parent=into --column length=km --step-cost 10"
    );
    assert_eq!(
        imported(&format!("{flags} --largest"), table, &["left out 1 other tree, 2 stations"]),
        "83,,5,8,\n82,83,5,8,5\n84,83,5,8,13\n"
    );
    let tubes = "82,83,5,8,5\n84,83,5,8,13\n72,71,5,8,30\n";
    assert_eq!(
        imported(&format!("{flags} --forest"), table, &["wrote 5 stations in 2 trees"]),
        format!("71,,5,8,\n83,,5,8,\n{tubes}")
    );
    assert_eq!(
        imported(&format!("{flags} --join Sea"), table, &["joined 2 trees", "in 1 tree"]),
        format!("Sea,,5,8,\n71,Sea,5,8,10\n83,Sea,5,8,10\n{tubes}")
    );
    assert_eq!(imported(&format!("{flags} --around 72"), table, &[]), "71,,5,8,\n72,71,5,8,30\n");
}

#[test]
fn trees_may_be_joined_under_the_name_that_stood_for_no_parent() {
    for hub in ["0", "NA"] {
        let table = format!("station,parent\na,{hub}\nb,{hub}\n");
        assert_eq!(
            imported(&format!("{PRICES} --step-cost 2 --join {hub}"), table, &["joined 2 trees"]),
            format!("{hub},,5,8,\na,{hub},5,8,2\nb,{hub},5,8,2\n")
        );
    }
}

#[test]
fn every_station_may_be_a_tree_of_its_own() {
    let rows = |prices| (0..50_000).map(|x| format!("s{x},{prices}\n")).collect::<String>();
    let table = format!("station,parent\n{}", rows(""));
    assert!(imported(&format!("{PRICES} --forest"), table, &["in 50000 trees"]) == rows(",5,8,"));
}

#[test]
fn loops_are_broken_by_unrounded_length_and_unmeasured_tubes_go_first() {
    let flags = format!("{PRICES} --spanning-tree");
    let short = "from,to,length\na,b,0.03\nb,c,0.04\nc,a,0.01\n";
    assert_eq!(
        imported(&flags, short, &["`b` - `c`", "rounding lost", "--step-cost 100 would keep them"]),
        "a,,5,8,\nb,a,5,8,1\nc,a,5,8,1\n"
    );
    let advised = run(&format!("import - {flags} --step-cost 100"), short);
    assert!(advised.stdout.ends_with("b,a,5,8,3\nc,a,5,8,1\n") && !advised.stderr.contains("lost"));
    let blank = "from,to,length\nc,a,\na,b,20\nb,c,30\n";
    assert_eq!(imported(&flags, blank, &["`c` - `a`"]), "c,,5,8,\na,b,5,8,20\nb,c,5,8,30\n");
}

#[test]
fn a_second_parent_is_a_tube_that_may_be_dropped() {
    let table = "child,parent\nb,a\nc,a\nd,b\nd,c\n";
    assert_eq!(
        imported(&format!("{PRICES} --step-cost 2 --spanning-tree"), table, &["`d` - `c`"]),
        "a,,5,8,\nb,a,5,8,2\nc,a,5,8,2\nd,b,5,8,2\n"
    );
}

#[test]
fn one_number_in_two_spellings_is_one_station_but_two_words_are_two() {
    let flags = format!("{PRICES} --step-cost 2");
    for (rows, expected, notice) in [
        ("7,8.0\n8,9.0", "7,,5,8,\n8,7,5,8,2\n9,8,5,8,2\n", "as `8` for `8.0`"),
        ("2e+05,1\n2,200000", "200000,,5,8,\n1,200000,5,8,2\n2,200000,5,8,2\n", "for `2e+05`"),
        ("1,1.0\n1.0,2", "1,,5,8,\n1.0,1,5,8,2\n2,1.0,5,8,2\n", "`1` and `1.0` differ only"),
        ("Inn,x\nx,INN", "Inn,,5,8,\nx,Inn,5,8,2\nINN,x,5,8,2\n", "`Inn` and `INN` differ only"),
    ] {
        assert_eq!(imported(&flags, format!("from,to\n{rows}\n"), &[notice]), expected);
    }
    let prices = saved("station,low\n8.0,3\n");
    let flags = format!("{flags} --stations {prices} --around 7.0");
    assert_eq!(imported(&flags, "from,to\n7,8\n1,2\n", &[]), "7,,5,8,\n8,7,3,8,2\n");
}

#[test]
fn a_leaf_may_be_called_na_if_its_tube_has_a_length() {
    let table = "from,to,length\nAO,NA,3\n";
    assert_eq!(imported(PRICES, table, &["took `NA` for a station"]), "AO,,5,8,\nNA,AO,5,8,3\n");
    let river = "from,to,length\n1,2,3\n2,NA,4\n";
    assert_eq!(imported(PRICES, river, &["took `NA` for no tube"]), "1,,5,8,\n2,1,5,8,3\n");
}

#[test]
fn a_column_of_numbers_that_was_left_out_gets_a_hint() {
    let (flags, table) = (format!("{PRICES} --step-cost 2"), "from,to,line,weight\na,b,1,7\n");
    assert_eq!(imported(&flags, table, &["add --column length=weight"]), "a,,5,8,\nb,a,5,8,2\n");
}

#[test]
fn a_metro_loses_its_dearest_tubes() {
    let table =
        "\"a\",\"b\",\"line\",\"time\"\n1,2,1,3\n2,3,1,1\n3,1,2,2\n3,2,3,1\n1,3,4,1\n4,4,1,1\n";
    let flags = "--column source=1 --column destination=2 --column high_power_step_cost=time";
    assert_eq!(
        imported(
            &format!("{PRICES} {flags} --spanning-tree --largest"),
            table,
            &["1 row that listed a tube again", "2 tubes to break loops"]
        ),
        "1,,5,8,\n2,3,5,8,1\n3,1,5,8,1\n"
    );
}

#[test]
fn a_tube_listed_twice_at_one_price_counts_once() {
    let flags = format!("{PRICES} --step-cost 2");
    assert_eq!(imported(&flags, "from,to\na,b\nb,a\na,b\n", &["2 rows"]), "a,,5,8,\nb,a,5,8,2\n");
}

#[test]
fn a_parent_without_a_row_marks_the_root_or_is_a_station() {
    let flags = format!("{PRICES} --step-cost 2");
    for mark in ["", "NA", "NULL", "None", "nan", "-1", "0", "-1.0", "top", "TOP"] {
        let table = format!("station,parent\nleaf,top\ntop,{mark}\n");
        assert_eq!(imported(&flags, table, &[]), "top,,5,8,\nleaf,top,5,8,2\n", "{mark}");
    }
    for (rows, expected, notice) in [
        ("a,hub\nb,hub", "hub,,5,8,\na,hub,5,8,2\nb,hub,5,8,2\n", "1 parent with no row"),
        ("1,0\n0,", "0,,5,8,\n1,0,5,8,2\n", "wrote 2"),
        ("a,NA\nNA,", "NA,,5,8,\na,NA,5,8,2\n", "wrote 2"),
        ("12,\n007,12.0", "12,,5,8,\n007,12,5,8,2\n", "`12.0` to `12`"),
        ("12,\n12.0,12\nx,12.0", "12,,5,8,\n12.0,12,5,8,2\nx,12.0,5,8,2\n", "wrote 3"),
        ("Lab,\nx,lab", "Lab,,5,8,\nx,Lab,5,8,2\n", "`lab` to `Lab`"),
    ] {
        assert_eq!(imported(&flags, format!("station,parent\n{rows}\n"), &[notice]), expected);
    }
}

#[test]
fn a_missing_destination_joins_nothing() {
    let flags = format!("{PRICES} --step-cost 2 --largest");
    let table = "source,destination\na,NA\nb,NA\nc,b\na,-1\nb,-1\n";
    assert_eq!(imported(&flags, table, &["took `NA` for no tube"]), "b,,5,8,\nc,b,5,8,2\n");
}

#[test]
fn a_neuron_has_comments_and_no_header() {
    let table = "# traced by hand\n1 1 0.0 0.5 -1\n2 3 1.5 0.5 1\n3 3 2.5 0.5 2\n";
    let flags = format!("{PRICES} --step-cost 2 --column station=1 --column parent=5");
    assert_eq!(imported(&flags, table, &[]), "1,,5,8,\n2,1,5,8,2\n3,2,5,8,2\n");
}

#[test]
fn a_column_beats_a_flag_and_a_second_table_beats_both() {
    let table = "station,parent,low_power_cost,high_power_step_cost\na,,1,0\nb,a,2,\nc,b,,7\n";
    let prices = saved("id,fee,start\nB,3,\nc,,4\nd,9,9\n");
    let columns =
        "--column station=id --column low_power_cost=fee --column high_power_base_cost=start";
    assert_eq!(
        imported(
            &format!("{PRICES} --step-cost 2 --stations {prices} {columns}"),
            table,
            &["left out 1 row", "line 4"]
        ),
        "a,,1,8,\nb,a,3,8,2\nc,b,5,4,7\n"
    );
}

#[test]
fn each_table_may_have_its_own_station_column() {
    let prices = saved("node,low_power_cost\na,3\n");
    let flags = format!("{PRICES} --stations {prices} --column station=id --column station=node");
    assert_eq!(imported(&flags, "id,parent\na,\n", &[]), "a,,3,8,\n");
}

#[test]
fn a_legacy_code_page_is_decoded() {
    let flags = format!("{PRICES} --step-cost 2 --encoding windows-1251");
    assert_eq!(imported(&flags, b"from;to\n\xC0;\xC1\n", &[]), "А,,5,8,\nБ,А,5,8,2\n");
}

/// Prim's method, on distinct prices, against the command's Kruskal.
#[test]
fn any_graph_gives_its_cheapest_spanning_tree() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..20 {
        let stations = rng.usize(2..30);
        let mut costs: Vec<usize> = (1..=rng.usize(1..60)).collect();
        rng.shuffle(&mut costs);
        let mut ends = || [rng.usize(..stations), rng.usize(..stations)];
        let tubes: Vec<_> = costs.into_iter().map(|cost| (cost, ends())).collect();
        let rows = tubes.iter().map(|(cost, [a, b])| format!("s{a},s{b},{cost}\n"));
        let table = "from,to,length\n".to_owned() + &rows.collect::<String>();

        let (mut reached, mut expected) = (vec![tubes[0].1[0]], Vec::new());
        let crosses =
            |reached: &[usize], [a, b]: [usize; 2]| reached.contains(&a) != reached.contains(&b);
        while let Some(&(cost, [a, b])) = tubes.iter().filter(|x| crosses(&reached, x.1)).min() {
            let [child, parent] = if reached.contains(&a) { [b, a] } else { [a, b] };
            reached.push(child);
            expected.push(format!("s{child},s{parent},5,8,{cost}"));
        }
        let flags = format!("{PRICES} --spanning-tree --around s{}", reached[0]);
        let mut found: Vec<_> =
            imported(&flags, table, &[]).lines().skip(1).map(String::from).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn a_mark_for_no_station_is_known_or_is_named_with_a_flag() {
    let flags = format!("{PRICES} --step-cost 1 --forest");
    let two_trees = "1,,5,8,\n3,,5,8,\n2,1,5,8,1\n4,3,5,8,1\n";
    assert_eq!(imported(&flags, "id\tparent\n1\t\\N\n2\t1\n3\t\\N\n4\t3\n", &[]), two_trees);

    let marked = format!("{flags} --missing -9999 --missing sea");
    for table in ["id,parent\n1,sea\n2,1\n3,-9999.0\n4,3\n", "from,to\n1,-9999\n2,1\nsea,3\n4,3\n"]
    {
        assert_eq!(imported(&marked, table, &["in 2 trees"]), two_trees);
        imported(&flags, table, &["wrote 6 stations"]);
    }
    let outlets = "from,to\n1,0\n2,1\n3,0\n4,3\n";
    assert_eq!(imported(&format!("{flags} --missing 0"), outlets, &[]), two_trees);
    imported(&flags, outlets, &["wrote 5 stations in 1 tree"]);
    run(&format!("import - {marked}"), "id,parent\nsea,\n")
        .assert_fails("line 2: the station is `sea`");
}
