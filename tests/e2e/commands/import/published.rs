//! Directions as other systems publish them, and advice that leads to the right network.

use super::*;

const ALL_PRICES: &str = "--low-cost 5 --base-cost 8 --step-cost 1";

fn import(flags: &str, table: &str) -> Outcome {
    run(&format!("import - {ALL_PRICES} {flags}"), table)
}

/// Each open direction, with its step cost, as in `a>b:3`.
#[track_caller]
fn open_ways(flags: &str, table: &str) -> String {
    let mut ways = Vec::new();
    for row in import(flags, table).output_noting(&[]).lines().skip(1) {
        let cells: Vec<_> = row.split(',').chain(["", "both"]).collect();
        let [station, parent, _, _, step, reverse, open, ..] = cells[..] else { unreachable!() };
        let reverse = if reverse.is_empty() { step } else { reverse };
        if !parent.is_empty() && matches!(open, "both" | "forward") {
            ways.push(format!("{station}>{parent}:{step}"));
        }
        if !parent.is_empty() && matches!(open, "both" | "reverse") {
            ways.push(format!("{parent}>{station}:{reverse}"));
        }
    }
    ways.sort();
    ways.join(" ")
}

#[test]
fn each_role_takes_true_and_false_however_they_are_spelt() {
    for (yes, no) in [("1", "0"), ("1.0", "0.0"), ("TRUE", "False"), ("t", "f"), ("Y", "N")] {
        let table = format!("from,to,length,flag\na,b,3,{yes}\nc,b,4,{no}\n");
        for (role, expected) in [
            ("one_way", "a>b:3 b>c:4 c>b:4"),
            ("two_way", "a>b:3 b>a:3 c>b:4"),
            ("closed", "b>c:4 c>b:4"),
            ("open_directions", "a>b:3 b>a:3"),
        ] {
            assert_eq!(open_ways(&format!("--column {role}=flag"), &table), expected, "{yes}");
        }
    }
    for role in ["closed", "open_directions"] {
        let table = "from,to,length,status\na,b,3,Open\nc,b,4,CLOSED\n";
        assert_eq!(open_ways(&format!("--column {role}=status"), table), "a>b:3 b>a:3");
    }
    for role in ["one_way", "two_way", "closed"] {
        import(&format!("--column {role}=flag"), "from,to,flag\na,b,reversible\n")
            .assert_fails(&format!("line 2: the {role} `reversible` is unknown; write true or"));
    }
}

#[test]
fn the_roles_combine_with_each_other_with_other_rows_and_with_directed() {
    let [one_way, two_way] = ["--column one_way=p", "--column two_way=p"];
    for (flags, rows, expected) in [
        (one_way, "a,b,3,-1,\nb,c,4,,\nc,d,5,NA,", "b>a:3 b>c:4 c>b:4 c>d:5 d>c:5"),
        (one_way, "a,b,3,yes,\nb,a,4,yes,", "a>b:3 b>a:4"),
        (two_way, "a,b,3,0,\nb,a,4,0,\nb,c,5,0,", "a>b:3 b>a:4 b>c:5"),
        (&format!("{one_way} --directed"), "a,b,3,no,\nb,c,4,,", "a>b:3 b>a:3 b>c:4"),
        (&format!("{two_way} --directed"), "a,b,3,yes,\nb,c,4,,", "a>b:3 b>a:3 b>c:4"),
        (&format!("{one_way} --column closed=q"), "a,b,3,1,0\nb,c,4,1,1\nc,d,5,0,1", "a>b:3"),
        ("--column closed=p --directed", "a,b,3,1,\nb,a,4,0,", "b>a:4"),
    ] {
        assert_eq!(open_ways(flags, &format!("from,to,length,p,q\n{rows}\n")), expected, "{flags}");
    }
    assert_eq!(open_ways(one_way, "station,parent,p\nSea,,\nMill,Sea,true\n"), "Mill>Sea:1");
    import(&format!("{one_way} --column two_way=q"), "from,to,p,q\na,b,1,0\nb,c,1,1\n")
        .assert_fails("line 3: one_way and two_way contradict each other");
}

#[test]
fn a_column_is_never_read_by_such_a_name_but_its_hint_leads_to_the_right_network() {
    for (name, [first, second], role, expected) in [
        ("oneway", ["yes", "no"], "one_way", "a>b:3 b>c:4 c>b:4"),
        ("one_way", ["1", "0"], "one_way", "a>b:3 b>c:4 c>b:4"),
        ("directed", ["TRUE", "FALSE"], "one_way", "a>b:3 b>c:4 c>b:4"),
        ("dir_flag", ["-1", "0"], "one_way", "b>a:3 b>c:4 c>b:4"),
        ("is_bidirectional", ["0", "1"], "two_way", "a>b:3 b>c:4 c>b:4"),
        ("closed", ["true", "false"], "closed", "b>c:4 c>b:4"),
        ("out_of_service", ["Y", "N"], "closed", "b>c:4 c>b:4"),
        ("in_service", ["False", "True"], "open_directions", "b>c:4 c>b:4"),
        ("Status", ["Closed", "Open"], "open_directions", "b>c:4 c>b:4"),
        ("reverse_cost", ["6", "7"], "reverse_length", "a>b:3 b>a:6 b>c:4 c>b:7"),
    ] {
        let table = format!("from,to,length,{name}\na,b,3,{first}\nb,c,4,{second}\n");
        let flag = format!("--column {role}={name}");
        assert_eq!(open_ways("", &table), "a>b:3 b>a:3 b>c:4 c>b:4");
        import("", &table).output_noting(&[&format!("left out the column `{name}`; if"), &flag]);
        assert_eq!(open_ways(&flag, &table), expected, "{name}");
        assert!(!import(&flag, &table).stderr.contains("--column"));
    }
}

#[test]
fn open_directions_refuses_true_and_false_under_a_name_that_means_something_else() {
    for (name, role) in
        [("IsOneWay", "one_way"), ("bidirectional", "two_way"), ("closed", "closed")]
    {
        for column in [name, "3"] {
            let flag = format!("--column open_directions={column}");
            import(&flag, &format!("from,to,{name}\na,b,\nb,c,1\n"))
                .assert_fails(&format!("give that column the role {role} instead"));
            assert_eq!(open_ways(&flag, &format!("from,to,{name}\na,b,forward\n")), "a>b:1");
        }
    }
}

#[test]
fn the_summary_counts_one_way_and_closed_tubes() {
    let table = "from,to,open_directions\na,b,forward\nb,c,reverse\nc,d,none\nd,e,both\n";
    import("", table).output_noting(&["as the root; of 4 tubes, 2 one-way and 1 closed\n"]);
}

#[test]
fn the_hints_for_lengths_go_by_a_name_and_never_to_a_column_of_ids() {
    let edges = "gid,source,target,cost,reverse_cost\n1,7,8,-1,5\n2,8,9,6,-1\n";
    let hints =
        ["--column length=cost, with --directed", "reverse_length=reverse_cost, with --dir"];
    import("", edges).output_noting(&hints);
    import("--column length=cost --directed", edges).output_noting(&hints[1..]);
    let flags = "--column length=cost --column reverse_length=reverse_cost --directed";
    assert_eq!(open_ways(flags, edges), "8>7:5 8>9:6");

    let outcome = import("", "gid,source,target\n1,7,8\n2,8,9\n");
    assert!(!outcome.stderr.contains("length=gid"), "{}", outcome.stderr);
    import("", "from,to,step,back\na,b,1,2\n").output_noting(&["--column reverse_step_cost=back"]);
}

#[test]
fn an_open_way_with_no_length_gets_a_notice_though_the_other_way_has_one() {
    let table = "from,to,length,reverse_length\na,b,,9\nb,c,7,\nc,d,-1,8\n";
    let notice = "in 1 row with no length; to close such a way, give it the length -1";
    import("--directed", table).output_noting(&[notice]);
    assert_eq!(open_ways("--directed", table), "a>b:1 b>a:9 b>c:7 d>c:8");
}

#[test]
fn a_cell_more_than_the_header_never_shifts_the_lengths_in_silence() {
    let flags = "--column source=2 --column destination=3";
    let expected = "a>b:50 b>a:50 b>c:70 c>b:70";
    for ids in [["8", "9"], ["1", "2"]] {
        let rows = format!("{},a,b,50,3,iron\n{},b,c,70,4,lead\n", ids[0], ids[1]);
        assert_eq!(open_ways(flags, &format!("id,from,to,length,bore\n{rows}")), expected);
        assert_eq!(open_ways(flags, &format!("from,to,length,bore,kind\n{rows}")), expected);
    }
    let unknown = "id,bus1,bus2,length,bore\n8,a,b,50,3,iron\n9,b,c,70,4,lead\n";
    import(flags, unknown).assert_fails(&format!("if not, {flags} --column length=4"));
    assert_eq!(open_ways(&format!("{flags} --column length=4"), unknown), expected);
}

#[test]
fn a_title_does_not_become_a_tube() {
    assert_eq!(open_ways("--forest", "Pipe register\nsource;target\na;b\n"), "a>b:1 b>a:1");
    let table = "Pipes, north\nfrom,to\na,b\nb,c\n";
    import("", table).assert_fails("if it is a title, --skip-lines 1");
    assert_eq!(open_ways("--skip-lines 1 --directed", table), "a>b:1 b>c:1");
}

#[test]
fn a_department_is_not_taken_for_the_parent_when_a_post_has_two_rows() {
    let posts = "Post,Name,Parent Unit,Under\nA,Al,Roads,none\nB,vacant,Roads,A\nC,vacant,Roads,A\n\
                 D,Di,Roads,B\nD,Ed,Roads,B\n";
    for flags in ["", "--spanning-tree"] {
        let outcome = import(flags, posts);
        outcome.assert_fails("has `Parent Unit`, but none of its values is a station");
        assert!(!outcome.stderr.contains("=Name"), "{}", outcome.stderr);
    }
}

#[test]
fn advice_on_the_ends_of_tubes_says_which_way_they_will_lead() {
    import("--directed", "lower,upper,length\nb,a,5\nc,b,7\n").assert_fails(
        "if each tube leads from `lower` to `upper`, and not the other way, add --column source=lower",
    );
}
