//! Quotes, totals, joined files and other trouble among the rows.

use std::io::{self, Read};

use super::support::*;
use crate::text::ColumnRole::{BaseCost, Destination, LowCost, Source};
use crate::text::{Input, PAIRS, PRICES, Row, StationKind};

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
    assert_eq!(prices("station\tlow\tbase\n4\t1\t\\N\n3\tN/A\t<NA>"), expected);
    assert_eq!(prices("4 1 NA\n3 nan nan"), expected);
    assert_refused(prices("station,low,base\nNA,1,2"), "line 2: the station `NA` is not a number");
    assert_refused(
        prices("station,low,base\n4,NA,#N/A"),
        "line 2: the high_power_base_cost `#N/A`",
    );
}

#[test]
fn values_under_blank_header_cells_are_left_out_with_a_notice() {
    for text in ["from,to,,\n0,1,,\n3,4,,see me", "from\tto\tkg\t\n0\t1\t5\t\n3\t4\t5\tsee me"] {
        let (read, told) = noticing(input(text), pairs_from);
        assert_eq!(read, Ok(vec![[0, 1], [3, 4]]), "{text:?}");
        assert_has(&told, "line 3: `see me` is under a blank header cell");
    }
    assert_refused(named_pairs(input("from,to,\nLab,Roof\nWard 3, east,Lab")), "line 3: too many");
}

#[test]
fn a_price_split_at_its_thousands_is_refused_among_names_too() {
    let named_prices = |row: &str| {
        let take = |row: &Row| Ok([row.price(LowCost)?, row.price(BaseCost)?].map(Option::unwrap));
        rows(input(format!("station,low,base\n{row}")), &[&PRICES], StationKind::Named, take)
    };
    assert_refused(named_prices("Lab,1,050"), "line 2: `1,050` is ambiguous");
    assert_eq!(named_prices("Lab,001,050"), Ok(vec![[1, 50]]));
    assert_eq!(named_prices("12,050,7"), Ok(vec![[50, 7]]));
}

#[test]
fn where_missing_stations_are_allowed_a_blank_or_mistyped_one_leaves_a_row() {
    let read = |text: &str| {
        let take = |row: &Row| Ok([Source, Destination].map(|role| row.number(role).ok()));
        rows(flagged(text, "allow-missing"), &[&PAIRS], StationKind::Numbered, take)
    };
    for (row, expected) in [
        ("x,1", [None, Some(1)]),
        ("1,", [Some(1), None]),
        (",1", [None, Some(1)]),
        ("1", [Some(1), None]),
        ("-1,1.5", [None, None]),
        ("NA,1", [None, Some(1)]),
        ("1 99999999999", [Some(1), None]),
    ] {
        let good = [Some(3), Some(4)];
        assert_eq!(read(&format!("from,to\n{row}\n3,4")), Ok(vec![expected, good]), "{row}");
        assert_eq!(read(&format!("{row}\n3,4")), Ok(vec![expected, good]), "{row}");
    }
    assert_eq!(read("from,to\n,\n\n3,4"), Ok(vec![[None, None], [Some(3), Some(4)]]));
    assert_refused(read("3,4\n1,2,3"), "line 2: too many values");
}

#[test]
fn a_read_that_fails_is_reported_after_the_rows_before_it() {
    /// Fails once and then seems to end, as a decompressor does.
    struct FailsOnce(bool);
    impl Read for FailsOnce {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) { Err(io::Error::other("cut short")) } else { Ok(0) }
        }
    }
    let input = Input { bytes: Box::new(b"0 1\n3 4\n3 1".chain(FailsOnce(true))), ..input("") };
    let mut count = 0;
    let result = rows(input, &[&PAIRS], StationKind::Numbered, |_| {
        count += 1;
        Ok(())
    });
    assert_eq!((count, result), (2, Err("cut short".to_owned())));
}

#[test]
fn a_quoted_cell_past_the_limit_is_not_said_to_be_left_open() {
    let list = |lines: usize| pairs(format!("from,to,note\n3,4,\"{}x\"\n", "x\n".repeat(lines)));
    assert_eq!(list(1000), Ok(vec![[3, 4]]));
    assert_refused(list(1001), "line 2: a quoted cell starts here and runs past the limit");
}
