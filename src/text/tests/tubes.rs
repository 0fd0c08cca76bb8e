//! The tables that `import` reads, whose columns are checked against their data.

use fastrand::Rng;

use super::support::*;

#[test]
fn a_parent_table_or_a_list_of_tubes_is_read_by_its_names_or_the_flags() {
    for (text, flags, expected) in [
        ("id,parent,base_flow\na,,1\nb,a,2", "", "a^ b^a"),
        ("id,name,parent_id\n1,a\n2,b,1", "", "1^ 2^1"),
        ("from;to;Length (km)\na;b;2,432", "", "a>b:2.432"),
        ("from,to,pipe_length,length_unit,dist_id\na,b,2,m,7", "", "a>b:2"),
        ("from,to,path_length,length_km\na,b,9,2", "", "a>b:2"),
        ("a b\nb c", "", "a>b b>c"),
        ("u v\n1 2\n2 3", "", "1>2 2>3"),
        ("bus1,bus2,length\n1,2,1.750", "source=bus1 destination=bus2", "1>2:1.75"),
        ("bus1,bus2,length\n1,2,NA", "source=1 destination=2", "1>2"),
        ("# SWC\n# n r p\n 1 0.5 -1\n 2 0.5 1", "station=1 parent=3", "1^-1 2^1"),
        ("kid,mum\nb,a", "station=1 parent=2 header", "b^a"),
        ("a,\nb,a", "station=1 parent=2", "a^ b^a"),
        ("% directed\n% 2 3 3\n1 2\n2 3", "source=1 destination=2", "1>2 2>3"),
        ("% off,a\na,b", "", "% off>a a>b"),
    ] {
        assert_eq!(tubes_from(flagged(text, flags)).as_deref(), Ok(expected), "{text:?}");
    }
    for (length, words) in [("\"1,200\"", "ambiguous"), ("inf", "not a number")] {
        assert_has(&tubes_from(input(format!("from,to,length\na,b,{length}"))).unwrap_err(), words);
    }
}

#[test]
fn where_names_leave_doubt_or_mislead_the_columns_that_fit_are_read_with_a_notice() {
    for (text, expected) in [
        ("key,x,y,parent\n7,1,5,\n8,1,6,7\n9,2,6,8", "7^ 8^7 9^8"),
        (
            "team,parent_team,open_from,open_to\na,,2001-01-01,2002-01-01\nb,a,2002-01-01,2003-01-01",
            "a^ b^a",
        ),
        ("Item Ref,Parent,Name\n5,,Food\n6,5,Fruit\n7,6,Figs", "5^ 6^5 7^6"),
        ("node,id,parent\nTop,1,\nMid,2,1\nLow,3,2", "1^ 2^1 3^2"),
        ("taxon,parent\nb,a\nc,b", "b^a c^b"),
        ("from_pole,to_pole,from_side,to_side\n1,2,N,S\n2,3,N,E", "1>2 2>3"),
        ("id,parent_line,from,to\n1,red,a,b\n2,red,b,c", "a>b b>c"),
    ] {
        let (read, told) = noticing(input(text), tubes_from);
        assert_eq!(read.as_deref(), Ok(expected), "{text:?}");
        assert_has(&told, "to confirm or change that, use --column");
    }
}

#[test]
fn sound_names_are_not_overruled_by_a_coincidence() {
    for (text, expected) in [
        ("from,to,id,qty\nhub,a,1,1\nhub,b,2,1\nhub,c,3,2", "hub>a hub>b hub>c"),
        ("id,child,parent\n1,10,1\n2,11,1", "10^1 11^1"),
        ("id,x,y\n1,1,2\n2,1,3\n3,3,4", "1>2 1>3 3>4"),
        ("from,to\na,b\nc,d", "a>b c>d"),
        ("station,parent,low\n1,hub,1\n2,hub,1", "1^hub 2^hub"),
        ("Name,Parent Unit,Town\nAl,Works,Rome\nBo,Works,Oslo", "Al^Works Bo^Works"),
    ] {
        assert_eq!(tubes_from(input(text)).as_deref(), Ok(expected), "{text:?}");
    }
}

#[test]
fn advice_names_the_columns_that_fit() {
    for (text, expected) in [
        ("Tag,Pole1,Pole2,Length\nT1,4,5,1.5\nT2,4,6,2", "4>5:1.5 4>6:2"),
        ("id,pole1,pole2\n1,1,2\n2,1,3\n3,3,4", "1>2 1>3 3>4"),
        ("Staff,Name,Boss\n1,Al,\n2,Bo,1\n3,Cy,2", "1^ 2^1 3^2"),
        ("code,pcode\n1,0\n2,1\n3,0", "1^0 2^1 3^0"),
        ("id,up,x,y\n1,-1,0.5,2.5\n2,1,1.5,3.5\n3,2,4.5,7.5", "1^-1 2^1 3^2"),
        ("id,boss,from,to\n1,,2001-01-01,2009-01-01\n2,1,2002-01-01,2009-01-01", "1^ 2^1"),
        ("staff no,its boss,town\nAl,,Rome\nBo,Al,Oslo", "Al^ Bo^Al"),
        ("station,parent,length_ft,length_m\na,,,\nb,a,3,1", "a^ b^a:3"),
        ("5\t|\t5\t|\tx\n6\t|\t5\t|\ty\n7\t|\t6\t|\ty", "5^5 6^5 7^6"),
        ("0 1 50\n0 2 70\n1 3 10", "0>1 0>2 1>3"),
        ("c roads\np sp 4 3\na 1 2 50\na 2 3 70\na 2 4 90", "1>2 2>3 2>4"),
        ("a | b\nb | c", "a>b b>c"),
        ("a|b\nb|c, east", "a>b b>c, east"),
        (
            "[Pipes],,,\nTag,In,Out,Length\nc1,11,12,4\nc2,12,13,3\nc3,12,14,1",
            "11>12:4 12>13:3 12>14:1",
        ),
        ("Our staff,,\n2026,,\nWho,Boss,Town\nAl,,Rome\nBo,Al,Oslo", "Al^ Bo^Al"),
        (
            "Ref,Name,Parent Unit,Under\nP1,Al,Works,\nP2,Bo,Works,P1\nP3,Cy,Works,P2",
            "P1^ P2^P1 P3^P2",
        ),
        ("Name,Parent Unit,Under\nAl,Works,\nBo,Roads,Al\nCy,Works,Bo", "Al^ Bo^Al Cy^Bo"),
    ] {
        let refusal = tubes_from(input(text)).expect_err(text);
        let flags = advice(&refusal).expect(&refusal);
        assert_eq!(tubes_from(flagged(text, flags)).as_deref(), Ok(expected), "{refusal}");
    }
}

#[test]
fn a_table_that_holds_no_tree_gets_no_advice() {
    let floors: String = (1..200).map(|id| format!("{id},room {id},{}\n", id % 4)).collect();
    for text in [
        "name,age,town\nAl,30,Rome\nBo,40,Oslo",
        "item,from,to\nhat,2001-01-01,2002-01-01\ncap,2002-01-01,2003-01-01",
        "label,x,y\na,0.5,1.5\nb,2.5,3.5",
        &format!("id,label,floor\n{floors}"),
    ] {
        let refusal = tubes_from(input(text)).expect_err(text);
        assert_has(&refusal, "its columns are");
        assert_eq!(advice(&refusal), None);
    }
}

/// The longest are longer than the sample, so that most parents' rows are not in it.
#[test]
fn a_random_tree_is_found_among_decoys_in_any_order() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let count = if seed < 2 { 12_000 } else { rng.usize(30..200) };
        let row = |id: usize| {
            let parent = if id == 1 { String::new() } else { rng.usize(1..id).to_string() };
            [id.to_string(), parent, rng.u8(1..4).to_string(), format!("{}.5", rng.u16(..))]
        };
        let mut rows: Vec<_> = (1..=count).map(row).collect();
        rng.shuffle(&mut rows[1..]);
        let expected: Vec<_> = rows.iter().map(|row| format!("{}^{}", row[0], row[1])).collect();
        rows.insert(0, ["key", "feeds", "kind", "area"].map(String::from));
        let order = rng.fork();
        rows.iter_mut().for_each(|row| order.clone().shuffle(row));
        let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();

        let refusal = tubes_from(input(&text)).unwrap_err();
        let read = tubes_from(flagged(&text, advice(&refusal).expect(&refusal)));
        assert!(read == Ok(expected.join(" ")), "seed {seed}: {refusal}");
    }
}
