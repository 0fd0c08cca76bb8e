//! Lists of pairs with a count for each.

use super::support::*;
use crate::text::{COUNTED_PAIRS, ColumnRole, Input, StationKind, TableReader};

const KINDS: [StationKind; 2] = [StationKind::Named, StationKind::Numbered];

fn counts(input: Input, kind: StationKind) -> Result<Vec<Option<u32>>, String> {
    rows(input, &[&COUNTED_PAIRS], kind, |row| {
        assert_eq!([row.number(ColumnRole::Source)?, row.number(ColumnRole::Destination)?], [3, 4]);
        row.count()
    })
}

#[test]
fn a_count_is_a_whole_number_in_the_column_that_the_flag_names() {
    for (text, flags, expected) in [
        ("from,to,n\n3,4,7\n3,4,0\n3,4,4000000000", "count=n", vec![7, 0, 4_000_000_000]),
        ("Parcels;To;From\n7,0;4;3\n1e3;4;3", "count=parcels", vec![7, 1000]),
        ("n;from;to\n1.250;3;4", "count=n decimal comma", vec![1250]),
        ("3 4 7\n3 4 8", "count=3", vec![7, 8]),
        ("7,3,4\n8,3,4", "count=1", vec![7, 8]),
    ] {
        for kind in KINDS {
            let expected = expected.iter().copied().map(Some).collect();
            assert_eq!(counts(flagged(text, flags), kind), Ok(expected), "{text:?}");
        }
    }
}

#[test]
fn any_other_count_is_refused_even_where_missing_stations_are_allowed() {
    for (cell, words) in [
        ("1.5", "line 3: the count is `1.5`; write a whole number"),
        ("-2", "line 3: the count is `-2`"),
        ("NA", "line 3: the count is `NA`"),
        ("5000000000", "line 3: the count is `5000000000`"),
        ("", "line 3: the count is blank"),
        ("\"1,000\"", "line 3: the count `1,000` is ambiguous"),
        ("1,000", "line 3: `1,000` is ambiguous"),
    ] {
        for kind in KINDS {
            let list = flagged(format!("from,to,n\n3,4,1\n3,4,{cell}\n"), "count=n allow-missing");
            assert_refused(counts(list, kind), words);
        }
    }
}

#[test]
fn a_column_that_looks_like_a_count_is_not_read_but_gets_a_hint() {
    for (text, flags, expected) in [
        ("from,to,count\n3,4,7", "", Some("count=count")),
        ("id,Parcel Qty,from,to\n1,7,3,4", "", Some("count=2")),
        ("3,4,7", "source=1 destination=2", Some("count=3")),
        ("from,to,discount,parcel\n3,4,7,1", "", None),
        ("from,to,parcels\n3,4,tea", "", None),
    ] {
        for kind in KINDS {
            assert_eq!(counts(flagged(text, flags), kind), Ok(vec![None]), "{text:?}");
            let table = TableReader::open(flagged(text, flags), &[&COUNTED_PAIRS], kind).unwrap();
            let hint = table.unread_columns().count_hint();
            let flag = hint.as_ref().map(|hint| hint.split_once("add --column ").unwrap().1);
            assert_eq!(flag, expected, "{text:?}");
        }
    }
}
