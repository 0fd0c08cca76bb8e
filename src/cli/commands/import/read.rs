//! Reads the user's tables into a graph.

use std::cell::OnceCell;

use super::Args;
use super::graph::Graph;
use super::prices::{self, station_costs};
use super::tube::InputTube;
use crate::cli::output::counted;
use crate::engine::whole_number;
use crate::text::{
    self, ColumnRole, Input, PARENT_TABLE, Row, STATION_PRICES, StationKind, TUBE_LIST, TableReader,
};

/// Reads a parent table or a list of tubes. A station may have several parents only if loops are
/// to be broken.
pub fn graph(input: Input, args: &Args) -> Result<Graph, text::Error> {
    let notices = input.options.notices.clone();
    let mut table = TableReader::open(input, &[&PARENT_TABLE, &TUBE_LIST], StationKind::Named)?;
    let has_lengths = table.has(ColumnRole::Length);
    let has_tube_weights = has_lengths || table.has(ColumnRole::StepCost);
    let mut graph = Graph::new(table.has(ColumnRole::Parent), has_tube_weights);
    // These are told at once, since they may explain why a row is refused.
    notices.tell(columns_of(&table));
    if !has_tube_weights && let Some(hint) = table.unread_columns().length_hint() {
        notices.tell(hint);
    }

    let mut rows = 0;
    while let Some(row) = table.next_row()? {
        if let Some(ends) = add_stations(&mut graph, &row, rows, args)? {
            graph.tubes.push(prices::tube(&row, rows, ends, args)?);
        }
        rows += 1;
    }
    if rows == 0 {
        return Err(text::Error::whole_file(
            "it has no stations; give a row for each, or for each tube",
        ));
    }
    super::spellings::resolve_names(&mut graph);
    if has_lengths {
        graph.notes.extend(args.prices.notes_on_lengths(&graph.tubes, args.directed));
    }
    if !graph.is_parent_table && graph.numbers().count() > graph.tubes.len() + 1 {
        graph.forest_hint = why_tubes_are_apart(&graph, table.has_header());
    }
    Ok(graph)
}

/// Returns the ends of the row's tube, if it has one.
fn add_stations(
    graph: &mut Graph,
    row: &Row,
    position: u32,
    args: &Args,
) -> Result<Option<[u32; 2]>, text::Error> {
    let intern = |graph: &mut Graph, role: ColumnRole| {
        graph.intern(row.text(role)).map_err(|error| row.error(format!("as the {role}, {error}")))
    };
    let (mut near, mut far) = if graph.is_parent_table {
        (ColumnRole::Station, ColumnRole::Parent)
    } else {
        (ColumnRole::Source, ColumnRole::Destination)
    };
    let is_marked = |role| is_mark(row.text(role), &args.missing);
    if is_marked(near) {
        if graph.is_parent_table || is_marked(far) || row.text(far).is_empty() {
            let mark = text::quoted(row.text(near));
            return Err(row.error(format!(
                "the {near} is {mark}, which --missing says is no station; correct the row or the flag"
            )));
        }
        // A tube from nowhere gives its destination, with no tube.
        std::mem::swap(&mut near, &mut far);
    }
    // The two lookups then wait for memory at the same time.
    graph.names.prefetch_lookup(row.text(far));
    graph.lines.push(row.line());
    let station = intern(graph, near)?;
    match graph.row_of(station) {
        None => {
            graph.set_row(station, position);
            graph.stations[station as usize].costs = station_costs(row)?;
        }
        Some(first) if graph.is_parent_table => {
            let has_same_costs = graph.stations[station as usize].costs == station_costs(row)?;
            if !args.trees.spanning_tree || !has_same_costs {
                let remedy = if has_same_costs {
                    "; give each station one row, or add --spanning-tree to read each row as a tube"
                } else {
                    ", with other prices; give each station one row"
                };
                let station = graph.shown(station);
                let line = graph.line_of(first);
                return Err(row.error(format!("{station} is also on line {line}{remedy}")));
            }
        }
        Some(_) => {}
    }
    let is_own_parent = graph.is_parent_table && row.text(far) == row.text(near);
    if row.text(far).is_empty() || is_own_parent || is_marked(far) {
        return Ok(None);
    }
    Ok(Some([station, intern(graph, far)?]))
}

/// A mark that is a whole number may be spelt as a float, as pandas does beside a blank.
fn is_mark(name: &str, marks: &[String]) -> bool {
    let number = |text: &str| whole_number(text).map_or(text.to_owned(), |it| it.to_string());
    marks
        .iter()
        .any(|mark| mark == name || (name.contains(['.', 'e']) && number(mark) == number(name)))
}

/// A hint at the likely mistake, for a list of tubes that is not connected.
fn why_tubes_are_apart(graph: &Graph, has_header: bool) -> Option<String> {
    let (first, others) = graph.tubes.split_first()?;
    if others.len() > 1 && graph.numbers().count() == 2 * graph.tubes.len() {
        return Some("No two tubes meet, so check that these are the right columns".to_owned());
    }
    let touches_first = |tube: &InputTube| tube.ends.iter().any(|end| first.ends.contains(end));
    let is_text = |&station: &u32| !text::is_number(graph.names.name(station));
    let may_be_header = !has_header && first.row == 0 && first.ends.iter().all(is_text);
    if !may_be_header || others.iter().any(touches_first) {
        return None;
    }
    let line = graph.line_of(0);
    Some(format!(
        "If line {line} is a header, add --header, and if it is a title, --skip-lines {line}"
    ))
}

/// Reads the table of `--stations`, whose prices replace any that the graph has.
pub fn station_prices(input: Input, graph: &mut Graph) -> Result<(), text::Error> {
    let notices = input.options.notices.clone();
    let mut table = TableReader::open(input, &[&STATION_PRICES], StationKind::Named)?;
    notices.tell(columns_of(&table));
    let resolver = OnceCell::new();
    let mut line_of = vec![0; graph.stations.len()];
    let mut first_unknown = None;
    let mut unknown = 0;
    let mut known = 0;
    while let Some(row) = table.next_row()? {
        let name = row.name(ColumnRole::Station)?;
        let costs = station_costs(&row)?;
        let resolver = || resolver.get_or_init(|| graph.resolver(graph.numbers()));
        let Some(station) = graph.find_exact(name).or_else(|| resolver().get(name)) else {
            first_unknown.get_or_insert_with(|| (row.line(), resolver().find(name).err()));
            unknown += 1;
            continue;
        };
        known += 1;
        let first = std::mem::replace(&mut line_of[station as usize], row.line());
        if first != 0 {
            let station = graph.shown(station);
            return Err(
                row.error(format!("{station} is also on line {first}; give each station one row"))
            );
        }
        for (held, cost) in graph.stations[station as usize].costs.iter_mut().zip(costs) {
            if cost != 0 {
                *held = cost;
            }
        }
    }
    if let Some((line, Some(why))) = first_unknown {
        if known == 0 {
            let message = format!("{why} (No row names a station; check --column station=HEADER)");
            return Err(text::Error::at(line, message));
        }
        let rows = counted(unknown, "row");
        notices
            .tell(format!("left out {rows} for stations that have no tube; on line {line}, {why}"));
    }
    Ok(())
}

fn columns_of(table: &TableReader) -> String {
    let read: Vec<_> = table.columns().map(|(role, from)| format!("{role} from {from}")).collect();
    let mut note = format!("read {}", read.join(", "));
    if let Some(unread) = table.unread_columns().describe() {
        note += &format!("; {unread}");
    }
    if !table.has_header() {
        note += "; no line was taken for a header, so add --header if the first is one";
    }
    note
}
