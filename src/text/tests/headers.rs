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
fn a_refusal_offers_flags_that_give_the_right_rows() {
    for text in [
        ",alpha,beta\n0,3,4",
        ",0,1\n0,3,4\n",
        "\"V1\" \"V2\"\n\"1\" 3 4",
        "parcel,alpha,beta\nP-1,3,4",
        "a,b,c,alpha,beta\nred,big,old,3,4",
        "# to,Quelle\n4,3",
        "from,to\n7,3,4",
        "from,to,kg\n1,3,4,",
        "from,to,to\n3,4,1",
        "from|to\n3|4",
    ] {
        let refusal = pairs(text).expect_err(text);
        let flags = advice(&refusal).expect(&refusal);
        assert_eq!(pairs_from(flagged(text, flags)), Ok(vec![[3, 4]]), "{refusal}");
    }
    let text = "alpha,kg,beta\nLab,3,Ward";
    let refusal = named_pairs(input(text)).unwrap_err();
    assert_eq!(named_pairs(flagged(text, advice(&refusal).unwrap())).as_deref(), Ok("Lab>Ward"));
    assert_has(&prices("stop,price,other\n0,4,1").unwrap_err(), "--column low_power_cost=price");
}

#[test]
fn without_a_good_candidate_a_refusal_lists_the_columns_and_offers_nothing() {
    for text in ["index,stop\n0,3", "from_to,kg,id\n3,4,7", "a,b,c\n1,2,3", "p,q,r\n1,u,v"] {
        let refusal = pairs(text).expect_err(text);
        assert_has(&refusal, "its columns are 1 `");
        assert_eq!(advice(&refusal), None);
    }
    assert_eq!(advice(&pairs("7 3 4").unwrap_err()), None);
    assert_has(&prices(",node,price\n0,4,1").unwrap_err(), "which price, and `price` could be any");
    for header in ["station,old_low,old_low2", "id,station_no,low", "station,parent,stpe"] {
        let refusal = prices(format!("{header}\n0,4,1")).unwrap_err();
        assert!(!refusal.contains("base_cost="), "{refusal}");
    }
}

#[test]
fn rows_must_go_on_as_their_names_began() {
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

#[test]
fn a_title_above_several_stations_a_line_is_no_header() {
    for title in ["Depot list", "Station list", "# night depots", "Depots, north", "Our stations"] {
        let (read, told) = noticing(input(format!("{title}\n3 4\n0 1\n")), stations_from);
        assert_eq!(read, Ok(vec![3, 4, 0, 1]), "{title}");
        assert_has(&told, "was taken for a title");
    }
    assert_eq!(stations_from(input("station kg\n3 9\n4 9")), Ok(vec![3, 4]));
    assert_eq!(stations_from(input("weight stations\n9 3\n9 4")), Ok(vec![3, 4]));
    assert_eq!(noticing(input("weight stations\n0,4,0"), stations_from).0, Ok(vec![0, 4, 0]));
    assert_eq!(stations_from(flagged("depot kg\n3 9\n4 9", "station=1")), Ok(vec![3, 4]));
}
