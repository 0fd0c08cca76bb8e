use super::support::*;

#[test]
fn pair_lists_as_people_save_them() {
    for text in [
        "4 0\n3 100\n",
        "4 0\r3 100",
        "4 0\u{2028}3 100\u{85}",
        "\u{FEFF}4,0\r\n3,100\r\n\u{1A}",
        "4;0;;\n;;;\n3;100;;\n",
        ",4,0\n,3,100\n",
        "4\t0\n\n  3 \t 100\t\n",
        "4,\t0\n3,\t100\n",
        "\"4\",\" 0 \"\n\"3\" \"100\"\n",
        "4\u{A0}0\n\u{A0}3\u{A0},\u{202F}100\n",
        "# pairs\n4 0 # first\n#5 5\n\"# a, b\",\n3 100",
        "4.0 0.000\n+3 1.00E+02\n",
        "4,0;0\n=\"3\";'100\n",
        "004 000\n003 100\n",
        "Parcels for week 12\nExported 2026-12-20 09:30\n-------\n4 0\n3 100",
        "Exported 20.12.2026\n12/20/26 9:30:00\n(20-Dec-2026)\n2026-12-20T09:30:00Z\n4 0\n3 100",
        "Parcels from Oslo to Rome\n4 0\n3 100",
        "Parcels to go to Rome from Oslo\n4 0\n3 100",
        "sep=;\nQuelle;Ziel\n4;0\n3;100",
        "Week 12\nTo,From\n0,4\n100,3",
        "Parcels from Oslo to Rome\nto,from\n0,4\n100,3",
        "source,destination\n4 0\n3 100 # typed in later",
        "DESTINATION\tid\tSource\n0\t7\t4\n100\t8\t3",
        "id from to\n7 4 0\n# 9 9 9\n8 3 100",
        ",destination,source\n0,0,4\n1,100,3",
        "#,to,from\n1,0,4\n2,100,3",
        "Parcel #,to,from\n\"#1\",0,4\nNo #2,100,3",
        "source,from,to\nweb,4,0\nshop,3,100",
        "Destination station;Source station\n0;4\n100;3",
        "To depot,From depot\n0,4\n100,3",
        "id,destination_id,source_id\n7,0,4\n8,100,3",
        "destination,weight,origin\n0,7,4\n100,8,3",
        "x,y,from,to\n1,2,4,0\n1,2,3,100",
        "from_date,to,note,from\nMay,0,\"a, \"\"b\"\"\nc\",4\n,100,12\" tube; #2,3",
        "from,to,note\n4,0\n3,100,,\n",
    ] {
        assert_eq!(pairs(text), Ok(vec![[4, 0], [3, 100]]), "{text:?}");
    }
    for title in
        [&b"Pakete f\xFCr K\xF6ln"[..], b"\x89\xD7\x95\xA8\x88\xEA\x97\x97", "Посылки".as_bytes()]
    {
        assert_eq!(pairs([title, b"\n4\xA00\n"].concat()), Ok(vec![[4, 0]]));
    }
    assert_eq!(pairs(""), Ok(vec![]));
    assert_eq!(pairs("source,destination\n"), Ok(vec![]));
}

#[test]
fn wrong_or_ambiguous_values_are_refused_with_line_token_and_cause() {
    for (row, refusal) in [
        ("1.000 2", "`1.000` is ambiguous"),
        ("1,000 2", "`1,000` is ambiguous"),
        ("5 1,200", "`1,200` is ambiguous"),
        ("1,000", "`1,000` is ambiguous"),
        ("5,1,000", "`1,000` is ambiguous"),
        ("1,200;2", "`1,200` is ambiguous"),
        ("\"1,200\",2", "`1,200` is ambiguous"),
        ("1 200;", "`1 200` is ambiguous"),
        ("0,1 2,3", "`0,1` has a comma"),
        ("about 0,1", "`about` is not a number"),
        ("1.5 2", "`1.5` is a fraction"),
        ("15e-1 2", "`15e-1` is a fraction"),
        ("-1 2", "`-1` is negative"),
        ("4294967296 2", "`4294967296` is too large"),
        ("18446744073709551617 2", "`18446744073709551617` is too large"),
        ("1e99 2", "`1e99` is too large"),
        ("0x10 2", "`0x10` is not a number"),
        ("#N/A,2", "`#N/A` is not a number"),
        ("\u{1B}[2J 2", "`\\u{1b}[2J` is not a number"),
        ("7", "too few values in `7`"),
        ("7,", "the destination is blank"),
        ("1 2 3", "too many values in `1 2 3`"),
    ] {
        assert_refused(pairs(format!("0 1\r\n\r\n{row}\r\n")), &format!("line 3: {refusal}"));
    }
}

#[test]
fn a_mistyped_first_row_is_never_a_title() {
    for row in [
        "O 1",
        "0 l",
        "O l",
        "1O,2O",
        "x 1",
        "4 five",
        "0 1 oops",
        "NaN,NaN",
        "４ ０",
        "4-0",
        "1.5 2.5",
        "4",
        "\\N \\N",
        "<NA>,<NA>",
        "n/a n/a",
        "inf -inf",
        "? ?",
        "0:1000",
        "#SPILL!",
        "#CALC!,#CALC!",
        "#ERROR!,one two three",
    ] {
        assert_refused(pairs(format!("{row}\n3 1\n")), "line 1: ");
        assert_refused(pairs(format!("Title\n{row}")), "line 2: ");
    }
    assert_refused(pairs("from,to\nfour,zero\n3,1"), "line 2: `four` is not a number");
    assert_refused(prices("3 five six\n1 2 3"), "line 1: `five` is not a number");
}

#[test]
fn doubtful_headers_and_rows_under_them_are_refused() {
    assert_refused(pairs("source,destination,from,to\n1,2,3,4"), "line 1: the header");
    assert_refused(pairs("from,to,to\n1,2,3"), "line 1: the header");
    assert_refused(pairs("destination,sorce\n1,2"), "line 1: the header");
    assert_refused(pairs("Destination Station Source Station\n1 2"), "line 2: the text above");
    assert_refused(pairs("ref,from,to\n#12,1,2"), "line 2: `#12,1,2` may be a comment or a row");
    assert_refused(pairs("id,from,to\n1,1,000,2"), "line 2: `1,000` is ambiguous");
    assert_refused(pairs("id,from,to\n1,2"), "line 2: too few values");
    assert_refused(pairs("id,from,to\n1,,2"), "line 2: the source is blank");
    assert_refused(pairs("note,from,to\n\"open,1,2\nx,3,4"), "line 2: a quote opens here");
    assert_refused(pairs("Oslo,Rome\nRome,Bern\n"), "line 2: only text so far");
    assert_refused(pairs(b"PK\x03\x04"), "the file is a workbook");
    assert_refused(pairs("1 ".repeat(1 << 20)), "line 1 is longer than");
}

#[test]
fn a_column_that_only_resembles_the_right_one_is_never_read_for_it() {
    for header in [
        "From station,To station,x,y",
        "From depot,To depot,x,y",
        "source_id,destination_id,start,end",
        "Source station,Destination station,End,id",
        "source,receiver,end,id",
        "From,Receiver,To do,id",
        "shipper,consignee,Start hour,End hour",
        "shipper,consignee,From day,To day",
    ] {
        assert_refused(pairs(format!("{header}\n0,1,3,4")), "line 1: the header");
    }
    for header in ["source,receiver,end_day,id", "sender,receiver,Start hour,End hour"] {
        assert_eq!(pairs(format!("{header}\n0,1,3,4")), Ok(vec![[0, 1]]));
    }
    assert_eq!(prices("station,low_power_cost,high_power_step_cost\n1,7,3"), Ok(vec![[1, 7, 0]]));
    for header in ["station,low,high_power_cost_per_tube", "station,low,high_power_tube_cost"] {
        assert_eq!(prices(format!("{header}\n1,7,3")), Ok(vec![[1, 7, 0]]));
    }
    assert_refused(prices("station,parent,low,base,stpe\n1,0,7,3,2"), "line 1: the header");
    for header in ["station,low season,high season", "station,low,price"] {
        assert_refused(prices(format!("{header}\n1,7,3")), "line 1: the header");
    }
    assert_eq!(prices("High power cost,Station ID,Low power cost\n7,3,5"), Ok(vec![[3, 5, 7]]));
}

#[test]
fn price_lists_keep_blank_cells_in_their_columns() {
    assert_eq!(
        prices("3 5 7\n4,,1e9\n5;6;\n"),
        Ok(vec![[3, 5, 7], [4, 0, 1_000_000_000], [5, 6, 0]])
    );
    assert_eq!(prices("B,Station,A\n7,3,5\n,4,6"), Ok(vec![[3, 5, 7], [4, 6, 0]]));
    assert_eq!(prices("station\thigh_power_base_cost\n3\t7"), Ok(vec![[3, 0, 7]]));
    for row in ["4\t1 500\t", "4\t1\u{A0}500\t", "4;1 500;", "4,,7,6", "4;7;;6"] {
        assert_refused(prices(format!("station\tlow\tbase\n3 1 1\n{row}")), "line 3: ");
    }
    for row in ["4\t\t7\t6", "4\t7 6", ",4,7,6", "4 7 6,,", "4,7,6,"] {
        assert_eq!(prices(format!("3 1 1\n{row}")), Ok(vec![[3, 1, 1], [4, 7, 6]]), "{row:?}");
    }
    assert_refused(prices("3 5"), "line 1: too few values");
    assert_refused(prices(",5,7"), "line 1: the station is blank");
    assert_refused(prices("station,low,bsae\n1,2,3"), "line 1: the header");
}

#[test]
fn station_lists_take_any_layout() {
    assert_eq!(stations_from(input("Depots\n1, 2\n3\n")).unwrap(), [1, 2, 3]);
}

#[test]
fn a_spreadsheet_error_is_never_a_comment_a_title_or_a_header() {
    for error in ["#N/A", "#DIV/0!", "#NAME?", "#SPILL!", "#CALC!", "#GETTING_DATA", "#ERROR!"] {
        let refusal = |line| format!("line {line}: `{error}` is not a number");
        assert_refused(stations_from(input(format!("{error}\n1"))), &refusal(1));
        assert_refused(stations_from(input(format!("1\n{error}"))), &refusal(2));
        assert_refused(named_pairs(input(format!("a,b\n{error}"))), "line 2: too few values");
        let tubes = tubes_from(input(format!("{error},x\n1,2\n2,3")));
        assert_eq!(tubes, Ok(format!("{error}>x 1>2 2>3")));
    }
    assert_eq!(stations_from(input("#TODO!\n1\n#NAMES?\n2")), Ok(vec![1, 2]));
}

#[test]
fn formats_that_are_not_tables_are_named() {
    let deep = "(".repeat(3000) + &"A,B),".repeat(3000);
    let long = format!("[{}]", r#"{"from": "a", "to": "b"},"#.repeat(50_000));
    for (format, texts) in [
        (
            "JSON",
            &[
                "{\"from\":\"a\"}\n{\"from\":\"b\"}\n",
                "\u{FEFF}\n[\n [0, 1]\n]",
                "[0,1]\n[1,2]",
                &long,
            ][..],
        ),
        ("XML", &["<?xml version=\"1.0\"?>\n<a/>", "<tubes>\n<tube from=\"a\"/>", "<a>b</a>"]),
        ("a Newick tree", &["((A:1,B:2):3,C:4);\n", "(\n A,\n B\n)root:0;\n(C,D);", &deep]),
    ] {
        let refusal = format!("the file is {format}, and not a table");
        for text in texts {
            assert_refused(tubes_from(input(text)), &refusal);
            assert_refused(task(input(text)), &refusal);
        }
        let utf16 = texts[0].encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        assert_refused(pairs(utf16), &refusal);
    }
    assert_has(&pairs(b"PAR1\x15").unwrap_err(), "the Python client's add_costs");
    assert_has(&prices(b"PAR1\x15").unwrap_err(), "the Python client's update_table");

    for (text, tubes) in [
        ("(0, 0);(0, 1);", "(0, 0)>(0, 1)"),
        ("(old) Lab,Ward", "(old) Lab>Ward"),
        ("[1],[2]", "[1]>[2]"),
        ("{7A-1},{7A-2}", "{7A-1}>{7A-2}"),
        ("<urn:a/> <urn:b/>", "<urn:a/>><urn:b/>"),
    ] {
        assert_eq!(tubes_from(input(text)).as_deref(), Ok(tubes));
    }
    assert_eq!(tubes_from(flagged("<a>,</a>", "delimiter ,")).as_deref(), Ok("<a>></a>"));
}

#[test]
fn a_table_may_have_16384_columns() {
    let table =
        |width: usize| format!("to,from{}\n4,3{}", ",c".repeat(width - 2), ",7".repeat(width - 2));
    assert_eq!(pairs(table(16_384)), Ok(vec![[3, 4]]));
    assert_refused(pairs(table(16_385)), "line 1: a table may have at most 16384 columns");
    assert_refused(tubes_from(input(table(16_385))), "line 1: a table may have at most");
}
