//! A price each way, one-way tubes and closed tubes.

use super::*;

/// The rows written, under the header of a network with directions.
#[track_caller]
fn directed(flags: &str, table: &str) -> String {
    let table = run(&format!("import - {PRICES} {flags}"), table).output_noting(&[]);
    let header = TABLE_HEADER.replace('\n', ",reverse_step_cost,open_directions\n");
    let again = run("import -", &table).output_noting(&[]);
    assert_eq!(again, table);
    table.strip_prefix(&header).expect(&table).replace(",5,8,", ":")
}

#[track_caller]
fn refused(flags: &str, table: &str) -> Outcome {
    let outcome = run(&format!("import - {PRICES} {flags}"), table);
    assert_eq!(outcome.stdout, "");
    outcome
}

#[test]
fn a_directed_row_gives_one_direction_and_a_row_the_other_way_round_gives_the_other() {
    let tubes = "from,to,length\na,b,3\nc,b,4\nb,a,7\nb,d,2\nd,b,2\nc,b,4\n";
    assert_eq!(directed("--directed", tubes), "a,:,,\nb,a:7,3,both\nc,b:4,,forward\nd,b:2,,both\n");
    assert_eq!(directed("--directed", "from,to,length\na,b,3\n"), "a,:,,\nb,a:3,,reverse\n");

    let two_way = imported(&format!("{PRICES} --directed"), "from,to,len\na,b,3\nb,a,3\n", &[]);
    assert_eq!(two_way, "a,,5,8,\nb,a,5,8,3\n");
}

#[test]
fn rivers_run_only_downstream_and_so_do_the_tubes_that_join_them() {
    let rivers = "station,parent\n1,3\n3,0\n4,0\n";
    assert_eq!(
        directed("--directed --step-cost 2 --join Sea", rivers),
        "Sea,:,,\n3,Sea:2,,forward\n4,Sea:2,,forward\n1,3:2,,forward\n"
    );
}

#[test]
fn a_negative_length_closes_its_direction_as_in_pgrouting() {
    let columns = "--column length=cost --column reverse_length=reverse_cost --step-cost 10";
    let edges = "source,target,cost,reverse_cost\n\
                 1,2,1,1.5\n2,3,-1,-1\n2,4,-1,2\n2,5,3,-1\n2,6,4,-1\n6,2,5,-1\n";
    assert_eq!(
        directed(&format!("--directed {columns}"), edges),
        "1,:,,\n2,1:15,10,both\n3,2:10,,none\n4,2:20,,forward\n5,2:30,,reverse\n6,2:50,40,both\n"
    );
    refused(columns, edges)
        .assert_fails("line 3: the length `-1` is negative; write 0 or more, or add --directed");
    refused("--directed", "from,to,step\na,b,-1\n").assert_fails("--column length=");
}

#[test]
fn the_reverse_roles_are_found_by_name_and_turn_with_their_tube() {
    for header in ["step,reverse_step_cost", "Length (km),Reverse length (km)", "c,ReverseStep"] {
        let tubes = format!("from,to,{header}\na,b,3,9\nc,b,4,1\nc,d,6,\n");
        assert_eq!(directed("", &tubes), "a,:,,\nb,a:9,3,both\nc,b:4,1,both\nd,c:6,,both\n");
    }
}

#[test]
fn open_directions_take_words_and_truth_values() {
    let flags = "--step-cost 2 --column open_directions=live";
    for (cells, open) in [
        ("True 1 1.0 yes Both NA", "both"),
        ("FALSE 0 0.0 No none None", "none"),
        ("forward", "forward"),
        ("Reverse", "reverse"),
    ] {
        for cell in cells.split(' ') {
            let table = format!("station,parent,live\nb,a,{cell}\nc,a,no\n");
            assert_eq!(directed(flags, &table), format!("a,:,,\nb,a:2,,{open}\nc,a:2,,none\n"));
        }
    }
    refused(flags, "from,to,live\na,b,maybe\n").assert_fails("line 2: the open_directions `maybe`");

    let tubes = "from,to,live\na,b,true\nb,a,false\nc,a,true\nd,a,both\n";
    assert_eq!(
        directed(&format!("{flags} --directed"), tubes),
        "a,:,,\nb,a:2,,reverse\nc,a:2,,forward\nd,a:2,,both\n"
    );
}

#[test]
fn a_spanning_tree_drops_closed_tubes_first_and_keeps_both_directions_of_the_others() {
    let flags = format!("{PRICES} --spanning-tree --column open_directions=live");
    let ring = "from,to,length,live\nA,B,5,True\nB,C,4,True\nA,C,1,False\n";
    assert_eq!(
        imported(&flags, ring, &["`A` - `C`, on line 4"]),
        "A,,5,8,\nB,A,5,8,5\nC,B,5,8,4\n"
    );

    let ring = "from,to,length\na,b,1\nb,a,9\nb,c,2\nc,a,3\na,c,4\nc,b,8\nc,b,7\n";
    assert_eq!(directed("--directed --spanning-tree", ring), "a,:,,\nb,a:9,1,both\nc,b:7,2,both\n");
}

#[test]
fn rows_that_contradict_each_other_are_both_named() {
    for (flags, rows, words) in [
        (
            "--directed",
            "a,b,1,\nb,a,2,\nb,a,3,",
            "line 4: the tube `b` - `a` is also on line 3, at",
        ),
        (
            "--directed",
            "a,b,1,\nb,a,2,\na,b,3,",
            "line 4: the tube `a` - `b` is also on line 2, at",
        ),
        ("--directed", "a,b,1,\na,b,-1,", "also on line 2, with other open directions"),
        ("", "a,b,1,both\nb,a,1,none", "also on line 2, with other open directions"),
        ("", "a,b,1,forward\nb,a,1,both", "also on line 2, with other open directions"),
        ("", "a,b,1,\nb,a,2,", "add --directed if each row gives one direction"),
    ] {
        refused(flags, &format!("from,to,length,open_directions\n{rows}\n")).assert_fails(words);
    }
}
