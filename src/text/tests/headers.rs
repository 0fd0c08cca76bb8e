//! Which line is the header, and which column has which role, where stations are numbers.

use super::support::*;

#[test]
fn a_header_is_heeded_however_it_is_written() {
    for text in [
        "toId,fromId\n4,3",
        "toid,fromid\n4,3",
        "DestinationID;SourceID\n4;3",
        "station_to,station_from\n4,3",
        "to_bus,r,from_bus\n4,0.25,3",
        "receiver,sender\n4,3",
        "Drop-off,kg,Pick-up\n4,9,3",
        "end_time,start_time\n4,3",
        "# destination,source\n4,3",
        "#to from\n4.0e0 3.0e0",
        "# columns: to from\n4 3",
        "# to\tfrom\n4\t3",
        "#\tto\tfrom\n1\t4\t3",
        "# Made on Monday\n# to from\n# by me\n4 3",
        "to,from\n# from Oslo, to Rome\n4,3",
        "Week 12\nReport,Parcels\nRows,1\nto,from\n-------\n4,3",
        "\"To\nstation\",\"From\r\nstation\"\n4,3",
        "\"An open quote\nto,from,note\n4,3,\"x\"",
        "note to from\nfragile 4 3",
        "# a,b,c,to,from\nred,big,old,4,3",
        "\"to\" \"from\"\n\"1\" 4 3",
        "\"to\",\"from\"\n\"P-7\",4,3",
        "\"to\",\"from\",\"note\"\n\"7\",4,3,",
        "\"to\",\"from\"\n\"4\",\"3\",",
        "to,from\n4,3,",
        "kg,to,from,id,\n1,4,3,2,",
        "# to -> from\n4,3,",
        "# Parcels to deliver, exported from the shop\n3,4",
        "# source destination weight\ntarget,source,2024\n4,3,1",
        "Unnamed: 0,to,from\n0,4,3",
        "3 4 {'weight': 2, 'name': 'a, b'}",
        "3,4,{}",
    ] {
        assert_eq!(
            noticing(input(text), pairs_from),
            (Ok(vec![[3, 4]]), String::new()),
            "{text:?}"
        );
    }
    for text in [
        "# station,base,low\n4,5,1",
        "highPowerBaseCost,lowPowerCost,nodeId\n5,1,4",
        ",id,low,base\n0,4,1,5",
        "id,low,base,note\n4,1,5,new",
        "\"station\",\"low\",\"base\"\n\"1\",4,1,5",
        "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n4,,1,5,",
    ] {
        assert_eq!(
            noticing(input(text), prices_from),
            (Ok(vec![[4, 1, 5]]), String::new()),
            "{text:?}"
        );
    }
}

#[test]
fn what_is_assumed_is_told_with_the_flags_that_confirm_it() {
    for (text, notice) in [
        ("alpha,beta\n3,4", "line 1: `alpha` was read as the source, `beta` as the destination"),
        ("# Quelle Ziel\n3 4", "--column source=Quelle --column destination=Ziel"),
        (
            "# von nach\n3,4",
            "line 1: `# von nach` was taken for a title, and the columns for source",
        ),
        ("from,Ziel\n3,4", "`Ziel` as the destination"),
        ("kg,to_shed,from_shed\n9,4,3", "`from_shed` was read as the source"),
        ("sender,to_id,from_id\n1,4,3", "`from_id` was read as the source"),
        ("data_source,target,source\n1,4,3", "`source` was read as the source"),
        ("origin,destination,sender\n3,4,77", "`origin` was read as the source"),
        ("sender,receiver,origin,dest\nAnn,Bob,3,4", "`origin` was read as the source"),
        ("to from\n1 4 3", "`1` was taken for its name; to confirm that, add --column source=3"),
    ] {
        let (read, told) = noticing(input(text), pairs_from);
        assert_eq!(read, Ok(vec![[3, 4]]), "{text:?}");
        assert_has(&told, notice);
    }
    let (read, told) = noticing(input("stop,express,standard\n4,5,1"), prices_from);
    assert_eq!(read, Ok(vec![[4, 5, 1]]));
    assert_has(&told, "`express` as the low-power cost");
}

#[test]
fn whatever_speaks_against_position_is_refused_with_the_flags_to_add() {
    for (text, flags) in [
        (",alpha,beta\n0,3,4", "source=alpha --column destination=beta"),
        (",0,1\n0,3,4", "source=2 --column destination=3"),
        ("index,stop\n0,3", "source=stop --column destination=NUMBER"),
        ("\"V1\" \"V2\"\n\"1\" 3 4", "source=V1 --column destination=V2"),
        ("parcel,alpha,beta\nP-1,3,4", "source=alpha --column destination=beta"),
        ("a,b,c,alpha,beta\nred,big,old,3,4", "source=alpha --column destination=beta"),
        ("# to,Quelle\n4,3", "source=Quelle --column destination=to"),
        ("from,to\n3,4,7", "source=2 --column destination=3"),
        ("from,to,kg\n1,3,4,", "source=2 --column destination=3; if not, --column source=1"),
        ("from_to,kg,id\n3,4,7", "source=from_to"),
        ("Parcels to deliver,exported from the shop\n3,4", "source=1 --column destination=2"),
        ("7 3 4", "source=1 --column destination=2"),
    ] {
        assert_has(&pairs(text).expect_err(text), &format!("--column {flags}"));
    }
    assert_has(&prices(",node,price\n0,4,1").unwrap_err(), "which price, and `price` could be any");
    assert_has(&prices("stop,price,other\n0,4,1").unwrap_err(), "--column low_power_cost=price");
    for header in ["station,old_low,old_low2", "id,station_no,low", "station,parent,stpe"] {
        assert!(
            !prices(format!("{header}\n0,4,1")).unwrap_err().contains("base_cost="),
            "{header}"
        );
    }
    assert_refused(pairs("from,to\n1,3,4\n7,3,4"), "line 3: the rows have a cell more");
    assert_refused(pairs("\"from\",\"to\",\"n\"\n\"1\",3,4,5\n3,4,5"), "line 3: too few");
}

#[test]
fn flags_settle_any_doubt() {
    for (text, flags) in [
        ("source,destination,from,to\n0,1,3,4", "source=from destination=to"),
        ("parcel,Beta Stop,alpha\nP-1,4,3", "source=ALPHA destination=beta_stop"),
        ("Title\nparcel,beta,alpha\nP-1,4,3", "source=3 destination=2"),
        ("from,kg,site\n3,9,4", "destination=3"),
        ("red,big,old,4,3", "source=5 destination=4"),
        ("from,to\n3,4,7", "source=1 destination=2"),
        ("from,to\n7,3,4", "source=2 destination=3"),
        (",0,1\n0,4,3", "source=3 destination=2"),
        ("0,1\n4,3", "header source=2 destination=1"),
        ("to from\n3 4", "no-header"),
    ] {
        let expected = (Ok(vec![[3, 4]]), String::new());
        assert_eq!(noticing(flagged(text, flags), pairs_from), expected, "{text:?}");
    }
    let read = prices_from(flagged(",node,price\n0,4,1", "base=price"));
    assert_eq!(read, Ok(vec![[4, 0, 1]]));
    for (flags, words) in [
        ("source=c destination=b", "has no column called `c`"),
        ("source=3 destination=1", "has no column 3"),
        ("source=a destination=1", "cannot have the source and the destination in column 1"),
        ("parent=1", "the roles that --column takes here are source, destination"),
    ] {
        assert_has(&pairs_from(flagged("a,b\n3,4", flags)).unwrap_err(), words);
    }
}

#[test]
fn a_station_list_with_a_header_is_one_column() {
    for text in [
        ",station\n0,3\n1,4",
        "\"\",\"station\"\n\"1\",3\n\"2\",4",
        "\"station\"\n\"1\" 3\n\"2\" 4",
        "kg,Station ID,note\n9,3,a\n9,4,b",
        "id\n3\nid\n4",
        "3 4",
    ] {
        assert_eq!(stations_from(input(text)), Ok(vec![3, 4]), "{text:?}");
    }
    for text in [",0\n0,3\n1,4", "\"\",\"x\"\n\"1\",3", "\"x\"\n\"1\" 3", "id,depot\n0,3"] {
        assert_has(&stations_from(input(text)).expect_err(text), "--column station=");
    }
}
