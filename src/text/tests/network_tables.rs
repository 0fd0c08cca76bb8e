use super::support::*;
use crate::OpenDirections;
use crate::text::{ColumnRole, PRICES, Row, StationKind, read_network};

const TOWN: &str = include_str!("../../../examples/town.csv");

fn version(text: &str) -> Result<u64, String> {
    read_network(input(text)).map(|network| network.version()).map_err(|error| error.to_string())
}

#[test]
fn a_network_table_reads_as_people_save_it() {
    let clean = version(TOWN).unwrap();
    for text in [
        format!("Our hospital\n\n{TOWN}\nTotal,,27,23,16\n"),
        format!("# {TOWN}"),
        TOWN.replace(",2,2,\n", ",2.0,2\n"),
        TOWN.replace("low_power_cost,high_power_base_cost,high_power_step_cost", "A,B,C"),
        TOWN.lines().map(|line| format!("x,{line}\r\n")).collect(),
    ] {
        assert_eq!(version(&text), Ok(clean), "{text:?}");
    }
    let root_last = "station,parent,low,base,step\nLab,Total,1,1,1\nTotal,,1,1,";
    assert_eq!(read_network(input(root_last)).unwrap().station_count(), 2);
}

#[test]
fn a_network_table_may_have_several_roots_and_one_may_be_called_total() {
    let counts = |rows: &str| {
        let network = read_network(input(format!("station,parent,low,base,step\n{rows}"))).unwrap();
        (network.station_count(), network.tree_count())
    };
    assert_eq!(counts("a,,1,1,\nb,a,2,1,1\nc,,4,1,\n"), (3, 2));
    assert_eq!(counts("a,,1,1,\nb,a,2,1,1\nTotal,,4,1,\n"), (3, 2));
    assert_eq!(counts("a,,1,1,\nb,a,2,1,1\nTotal,,3,2,\n"), (2, 1));
}

#[test]
fn a_refusal_names_the_lines_the_stations_and_the_remedy() {
    for (row, start, remedy) in [
        ("Lab,Stores,1,1,1", "line 9: \"Lab\" is also at line 3", "one row"),
        ("Roof,Labb,1,1,1", "line 9: the parent \"Labb\" has no row", "Lab"),
        ("Roof,Roof,1,1,1", "line 9: the parents run in a loop", "--spanning-tree"),
        ("Roof,Lab,1.5,1,1", "line 9: the low_power_cost `1.5` is a fraction", "cents"),
        ("Roof,Lab,1,1,", "line 9: the high_power_step_cost of \"Roof\" is missing", "1..="),
        (",Lab,1,1,1", "line 9: the station is blank", "fill it in"),
        ("Roof, west,Lab,1,1,1", "line 9: too many values", "quotes"),
    ] {
        let result = version(&format!("{TOWN}\n# more\n{row}\n"));
        assert_has(result.as_ref().unwrap_err(), remedy);
        assert_refused(result, start);
    }
}

#[test]
fn any_other_table_is_pointed_to_import() {
    for text in [
        "bus1,bus2,length,unit\n1,2,175,ft\n1,3,250,ft\n",
        "\"station1\",\"station2\",\"line\"\n11,163,1\n11,212,1\n",
        "station,parent\nStores,\nLab,Stores\n",
        "Feeder 12\nfrom to\n5 1\n1 2\n",
        "1 2\n2 3\n3 4\n4 5\n",
        "# neuron\n1 1 0.5 -1\n2 3 0.5 1\n3 3 0.5 2\n4 3 0.5 2\n",
        "Lab,Stores\nRoof,Lab\n",
    ] {
        assert_has(&version(text).unwrap_err(), "`multihop import");
        assert_has(&task(input(text)).unwrap_err(), "`multihop import");
    }
    assert_has(&task(input(TOWN)).unwrap_err(), "--network");
    let titled = format!("My network\n5 0 4\n2 O 6 9 2\n2 5 9 5 2\n{}", "3 0\n".repeat(30));
    for mistyped in [
        &titled,
        "3 0 1\n1 1 1\n1 1 1\n0 1\n0 1\n",
        "5,0,4,,\n2,8,6,9,2\n2,5,9,5,2\n3,0,,,\n2,3,,,\n",
    ] {
        assert_refused(version(mistyped), "line ");
    }
}

#[test]
fn a_network_table_may_give_a_reverse_price_and_open_directions() {
    let table = "open_directions,station,parent,low,base,reverse_step_cost,high_power_step_cost\n\
                 ,a,,1,1,,\nNone,b,a,1,1,,2\nforward,c,b,1,1,7,3\nNA,d,b,1,1,0,4\n";
    let (network, told) = noticing(input(table), read_network);
    let network = network.unwrap();
    let tube = |name| {
        let tube = network.tube(network.find(name).unwrap()).unwrap();
        (tube.step_cost, tube.reverse_step_cost, tube.open_directions.as_str())
    };
    assert_eq!(["b", "c", "d"].map(tube), [(2, 2, "none"), (3, 7, "forward"), (4, 4, "both")]);
    assert_eq!(told, "");
    assert_refused(version(&table.replace("forward", "up")), "line 4: the open_directions `up`");
}

#[test]
fn a_price_list_may_give_only_directions_whatever_its_stations_are() {
    let take = |row: &Row| {
        let prices = [row.price(ColumnRole::StepCost)?, row.price(ColumnRole::ReverseStepCost)?];
        Ok((prices, row.open_directions()?))
    };
    for kind in [StationKind::Named, StationKind::Numbered] {
        let read = |text| rows(input(text), &[&PRICES], kind, take).unwrap();
        let open = [OpenDirections::Reverse, OpenDirections::None, OpenDirections::Both];
        assert_eq!(
            read("station,parent,open_directions\n1,0,reverse\n2,0,0\n3,0,1"),
            open.map(|open| ([None; 2], Some(open)))
        );
        assert_eq!(read("station,parent,reverse_step_cost\n1,0,7"), [([None, Some(7)], None)]);
    }
}
