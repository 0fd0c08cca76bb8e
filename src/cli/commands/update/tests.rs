use super::price_list::PriceList;
use crate::text::{self, Input};

fn input(text: &'static str) -> Input {
    Input { bytes: Box::new(text.as_bytes()), options: text::ReadOptions::default() }
}

#[test]
fn the_differences_keep_what_changes_and_what_must_be_refused() {
    let town = text::read_network(input(include_str!("../../../../examples/town.csv"))).unwrap();
    let rows = "station,parent,low,step\nStores,,2,\nLab,Stores,9,5\nPharmacy,Lab,6,4\n\
                    Theatre,,2,\ntheatre,,,\nTotal,,1,\nCellar,,1,\nLab,,3,\n";
    let list = PriceList::read(input(rows), true).unwrap().differences_from(&town, false);
    let kept: Vec<_> = list.rows.iter().map(|row| row.station).collect();
    assert_eq!(kept, ["Lab", "Theatre", "theatre", "Total", "Lab"]);
    assert_eq!((list.line_of(3), list.total_at(3)), (7, None));
}

#[test]
fn they_keep_new_directions_and_the_changes_after_a_row_that_will_be_skipped() {
    let header = "station,parent,low,base,step,reverse_step_cost,open_directions";
    let table = "A,,1,1,,,\nB,A,1,1,2,3,\nC,A,1,1,2,3,none\nD,A,1,1,2,,none\nE,A,1,1,2,,\n";
    let rows = "Gone,,1,,,,\nB,A,,,2,,\nC,A,,,2,3,none\nD,A,,,,,both\nE,A,,,2,2,both\n";
    let [table, rows] = [table, rows].map(|rows| input(format!("{header}\n{rows}").leak()));
    let network = text::read_network(table).unwrap();
    let list = PriceList::read(rows, true).unwrap().differences_from(&network, true);
    assert_eq!(Vec::from_iter(list.rows.iter().map(|row| row.station)), ["Gone", "B", "D"]);
}
