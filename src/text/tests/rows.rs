//! Quotes, totals and joined files.

use super::support::*;

#[test]
fn a_stray_quote_never_swallows_rows_in_silence() {
    for rows in [
        "0,1,\"tube 5\\\"\"\n3,4,\"x\"\n1,0,\"y\"",
        "0,1,\"fragile\n3,4,x\n1,0,\"y\"",
        "0,1,\"fragile\n3,4,\"\"\n1,0,y",
        "0,1,\"fragile\n3,4,x",
    ] {
        assert_refused(
            pairs(format!("source,destination,note\n{rows}")),
            "line 2: a quote opens here",
        );
    }
    let (read, told) = noticing(input("from,to,note\n0,1,\"fragile\n3,4,12\"\n1,0,y"), pairs_from);
    assert_eq!(read, Ok(vec![[0, 1], [1, 0]]));
    assert_has(&told, "line 2: a quoted cell runs to line 3");
}

#[test]
fn quotes_that_do_no_harm_are_read() {
    for note in [
        "\"two\nlines\"",
        "\"a\n\n# b, \"\"c\"\"\n\"",
        "\"12\" tube",
        "\"say \"hi\" now\"",
        " \"a, b\" ",
    ] {
        let text = format!("from,to,note\n0,1,{note}\n3,4,x");
        assert_eq!(
            noticing(input(text), pairs_from),
            (Ok(vec![[0, 1], [3, 4]]), String::new()),
            "{note}"
        );
    }
    assert_refused(pairs("from,to,note\n0,1,\"a\nb\"\n3,x,"), "line 4: the destination `x`");
}

#[test]
fn a_last_row_labelled_total_is_left_out_with_a_notice() {
    for text in [
        "parcel,from,to\nP-17,3,4\nTotal,3,4\n,,\n# end\n",
        ",parcel,from,to\n0,P-17,3,4\n1,SUM,3,4",
        ",from,to\n0,3,4\nTotal,3,4",
        "from,to\n3,4\nTotal:,4",
        "from to\n3 4\nsum 3 4",
    ] {
        let (read, told) = noticing(input(text), pairs_from);
        assert_eq!(read, Ok(vec![[3, 4]]), "{text:?}");
        assert_has(&told, "line 3: the last row, labelled");
    }
    let (read, told) = noticing(input("parcel,from,to\nSum,0,1\nP-17,3,4"), pairs_from);
    assert_eq!(read, Ok(vec![[0, 1], [3, 4]]));
    assert_has(&told, "is not the last");
    assert_eq!(pairs("from,to,note\n3,4,total"), Ok(vec![[3, 4]]));
    assert_refused(pairs("from,to\nTotal,1\n3,4"), "line 2: `Total` is not a number");
}

#[test]
fn joined_files_read_as_one_unless_their_columns_differ() {
    for part in [
        "to,from\n4,3\n",
        "\u{FEFF}id,to,from\n1,4,3\nTotal,4,3\n",
        "# to from\n4 3\n",
        "\"to\" \"from\"\n\"1\" 4 3\n",
    ] {
        assert_eq!(pairs(part.repeat(3)), Ok(vec![[3, 4]; 3]), "{part:?}");
    }
    assert_refused(pairs("to,from\n4,3\nfrom,to\n3,4"), "line 3: ");
    assert_refused(
        pairs("# to from\n4 3\n# from to\n3 4"),
        "line 3: `# from to` has the columns in",
    );
    assert_refused(pairs("to,from\n# from,to\n3,4"), "line 2: `# from,to` has the columns in");
    assert_refused(pairs("3,4,x\nfrom,to,note\n1,0,y"), "line 1: ");
}

#[test]
fn what_stands_for_a_blank_is_one_in_a_price_column_only() {
    let expected = Ok(vec![[4, 1, 0], [3, 0, 0]]);
    assert_eq!(prices("station,low,base\n4,1,NA\n3,NaN,NULL"), expected);
    assert_eq!(prices("4 1 NA\n3 nan nan"), expected);
    assert_refused(prices("station,low,base\nNA,1,2"), "line 2: the station `NA` is not a number");
    assert_refused(
        prices("station,low,base\n4,NA,#N/A"),
        "line 2: the high_power_base_cost `#N/A`",
    );
}
