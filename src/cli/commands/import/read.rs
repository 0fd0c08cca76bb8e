//! Reads the user's tables into a graph.

use std::cell::LazyCell;

use super::Args;
use super::graph::Graph;
use super::prices::station_costs;
use super::tube::InputTube;
use crate::Names;
use crate::cli::output::counted;
use crate::text::{
    self, ColumnRole, Input, PARENT_TABLE, Row, STATION_PRICES, StationKind, TUBE_LIST, TableReader,
};

/// Words in a header that suggest that its column holds the tubes' lengths.
const MEASURES: [&str; 9] =
    ["weight", "cost", "time", "length", "km", "metre", "meter", "mile", "feet"];

/// Reads a parent table or a list of tubes. A station may have several parents only if loops are
/// to be broken.
pub fn graph(input: Input, args: &Args) -> Result<Graph, text::Error> {
    let mut table = TableReader::open(input, &[&PARENT_TABLE, &TUBE_LIST], StationKind::Named)?;
    let has_lengths = table.has(ColumnRole::Length);
    let has_tube_weights = has_lengths || table.has(ColumnRole::StepCost);
    let mut graph = Graph::new(table.has(ColumnRole::Parent), has_tube_weights);
    graph.notes.push(columns_of(&table));
    graph.notes.extend(length_hint(&table).filter(|_| !has_tube_weights));

    let mut rows = 0;
    while let Some(row) = table.next_row()? {
        if let Some(ends) = add_stations(&mut graph, &row, rows, args.trees.spanning_tree)? {
            graph.tubes.push(args.prices.tube(&row, rows, ends, has_lengths, args.directed)?);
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
        graph.notes.extend(args.prices.notes_on_lengths(&graph.tubes));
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
    breaks_loops: bool,
) -> Result<Option<[u32; 2]>, text::Error> {
    let intern = |graph: &mut Graph, role: ColumnRole| {
        graph.intern(row.text(role)).map_err(|error| row.error(format!("as the {role}, {error}")))
    };
    let (near, far) = match graph.is_parent_table {
        true => (ColumnRole::Station, ColumnRole::Parent),
        false => (ColumnRole::Source, ColumnRole::Destination),
    };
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
            if !breaks_loops || !has_same_costs {
                let remedy = match has_same_costs {
                    true => {
                        "; give each station one row, or add --spanning-tree to read each row as a tube"
                    }
                    false => ", with other prices; give each station one row",
                };
                let (station, line) = (graph.shown(station), graph.line_of(first));
                return Err(row.error(format!("{station} is also on line {line}{remedy}")));
            }
        }
        Some(_) => {}
    }
    if row.text(far).is_empty() || (graph.is_parent_table && row.text(far) == row.text(near)) {
        return Ok(None);
    }
    Ok(Some([station, intern(graph, far)?]))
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
    (may_be_header && !others.iter().any(touches_first))
        .then(|| format!("If line {} is a header, add --header", graph.line_of(0)))
}

/// Reads the table of `--stations`, whose prices replace any that the graph has. Returns notes.
pub fn station_prices(input: Input, graph: &mut Graph) -> Result<Vec<String>, text::Error> {
    let mut table = TableReader::open(input, &[&STATION_PRICES], StationKind::Named)?;
    let mut notes = vec![columns_of(&table)];
    let (mut names, mut rows) = (Names::default(), Vec::new());
    while let Some(row) = table.next_row()? {
        names.push(row.name(ColumnRole::Station)?);
        rows.push((row.line(), station_costs(&row)?));
    }

    let resolver = LazyCell::new(|| graph.resolver(graph.numbers()));
    let resolve = |name| graph.find_exact(name).or_else(|| resolver.get(name));
    let stations: Vec<Option<u32>> = names.iter().map(resolve).collect();
    if let Some(first) = stations.iter().position(Option::is_none) {
        let line = rows[first].0;
        let why = resolver.find(names.name(first as u32)).err().unwrap_or_default();
        let unknown = stations.iter().filter(|station| station.is_none()).count();
        if unknown == rows.len() {
            let message = format!("{why} (No row names a station; check --column station=HEADER)");
            return Err(text::Error::at(line, message));
        }
        let rows = counted(unknown as u64, "row");
        notes
            .push(format!("left out {rows} for stations that have no tube; on line {line}, {why}"));
    }
    drop(resolver);

    let mut line_of = vec![0; graph.stations.len()];
    for (station, (line, costs)) in stations.into_iter().zip(rows) {
        let Some(station) = station else { continue };
        let first = std::mem::replace(&mut line_of[station as usize], line);
        if first != 0 {
            let station = graph.shown(station);
            let message = format!("{station} is also on line {first}; give each station one row");
            return Err(text::Error::at(line, message));
        }
        for (known, cost) in graph.stations[station as usize].costs.iter_mut().zip(costs) {
            *known = if cost == 0 { *known } else { cost };
        }
    }
    Ok(notes)
}

fn columns_of(table: &TableReader) -> String {
    let read: Vec<_> = table.columns().map(|(role, from)| format!("{role} from {from}")).collect();
    let mut note = format!("read {}", read.join(", "));
    if let unread @ [_, ..] = &table.unread_columns()[..] {
        note += &format!("; left out {}", unread.join(", "));
    }
    if !table.has_header() {
        note += "; no line was taken for a header, so add --header if the first is one";
    }
    note
}

/// Suggests an unused numeric column as the lengths, for a table with no lengths or step costs.
fn length_hint(table: &TableReader) -> Option<String> {
    let columns: Vec<_> = table.spare_numeric_columns().collect();
    let is_measure = |name: &str| MEASURES.iter().any(|word| name.to_lowercase().contains(word));
    match (columns.iter().find(|(name, _)| is_measure(name)), &columns[..]) {
        (Some((name, argument)), _) | (None, [(name, argument)]) => Some(format!(
            "every tube costs the same; if {name} holds their lengths, add --column length={argument}"
        )),
        (None, []) => None,
        (None, _) => Some(
            "every tube costs the same; if a column holds their lengths, name it with --column length=NUMBER".to_owned(),
        ),
    }
}
