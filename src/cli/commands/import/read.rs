//! From the rows of somebody's tables to a survey.

use super::forest::Tube;
use super::parents;
use super::prices::{Prices, station_costs};
use super::survey::{Site, Survey};
use crate::cli::output::counted;
use crate::client::Names;
use crate::text::{
    self, Input, PARENT_TABLE, Role, Row, STATION_PRICES, Stations, TUBE_LIST, Table,
};

/// Reads a parent table or a list of tubes.
pub fn network(input: Input, prices: &Prices) -> Result<Survey, text::Error> {
    let mut table = Table::open(input, &[&PARENT_TABLE, &TUBE_LIST], Stations::Named)?;
    let mut survey = Survey::new(table.has(Role::Parent));
    survey.notes.push(columns_of(&table));
    let has_lengths = table.has(Role::Length);
    let (mut rows, mut unmeasured) = (0, 0);
    while let Some(row) = table.next_row()? {
        let far_end = add_row(&mut survey, &row, rows, prices)?;
        let is_blank = |role| text::is_missing(row.text(role));
        let is_unmeasured = has_lengths && is_blank(Role::Length) && is_blank(Role::StepCost);
        unmeasured += u64::from(is_unmeasured && !text::is_missing(far_end));
        rows += 1;
    }
    if rows == 0 {
        return Err(text::Error::whole_file(
            "it has no stations; give a row for each, or for each tube",
        ));
    }
    if has_lengths {
        let each = prices.per_length();
        survey.notes.push(format!("a tube costs its length times {each}, rounded, and at least 1"));
    }
    if unmeasured > 0 {
        let rows = counted(unmeasured, "row");
        survey.notes.push(format!("took --step-cost for the whole tube in {rows} with no length"));
    }
    parents::settle(&mut survey);
    Ok(survey)
}

/// Returns the name at the far end of the row's tube; empty if it has none.
fn add_row<'a>(
    survey: &mut Survey,
    row: &Row<'a>,
    position: u32,
    prices: &Prices,
) -> Result<&'a str, text::Error> {
    let meet = |survey: &mut Survey, role: Role| {
        survey.meet(row.text(role)).map_err(|error| row.error(format!("as the {role}, {error}")))
    };
    let (near, far) = match survey.is_parent_table {
        true => (Role::Station, Role::Parent),
        false => (Role::Source, Role::Destination),
    };
    survey.lines.push(row.line());
    let station = meet(survey, near)?;
    if survey.is_parent_table && survey.has_row(station) {
        return Err(row.error(format!(
            "{} is also on line {}; give each station one row or, if the rows are tubes, add \
             --column source=HEADER --column destination=HEADER",
            survey.shown(station),
            survey.line_of(survey.sites[station as usize].row)
        )));
    }
    survey.sites[station as usize] = Site { row: position, costs: station_costs(row)? };
    if row.text(far).is_empty() || (survey.is_parent_table && row.text(far) == row.text(near)) {
        return Ok("");
    }
    let ends = [station, meet(survey, far)?];
    survey.tubes.push(Tube { ends, cost: prices.tube_cost(row)?, row: position });
    Ok(row.text(far))
}

/// Reads the table of `--stations`, whose prices replace any that the survey has. Returns notes.
pub fn station_prices(input: Input, survey: &mut Survey) -> Result<Vec<String>, text::Error> {
    let mut table = Table::open(input, &[&STATION_PRICES], Stations::Named)?;
    let mut notes = vec![columns_of(&table)];
    let (mut names, mut rows) = (Names::default(), Vec::new());
    while let Some(row) = table.next_row()? {
        names.push(row.name(Role::Station)?);
        rows.push((row.line(), station_costs(&row)?));
    }
    let names: Vec<&str> = names.iter().collect();
    let stations = survey.meanings(&names, |number| survey.is_station(number));

    let (mut line_of, mut unknown) = (vec![0; survey.sites.len()], Vec::new());
    for (position, (station, &(line, costs))) in stations.into_iter().zip(&rows).enumerate() {
        let Some(station) = station else {
            unknown.push(position);
            continue;
        };
        let first = std::mem::replace(&mut line_of[station as usize], line);
        if first != 0 {
            let station = survey.shown(station);
            let message = format!("{station} is also on line {first}; give each station one row");
            return Err(text::Error::at(line, message));
        }
        for (known, cost) in survey.sites[station as usize].costs.iter_mut().zip(costs) {
            *known = if cost == 0 { *known } else { cost };
        }
    }
    if let Some(&first) = unknown.first() {
        let (line, why) = (rows[first].0, survey.find(names[first]).err().unwrap_or_default());
        if unknown.len() == rows.len() {
            let message = format!("{why}. No row names a station; check --column station=HEADER");
            return Err(text::Error::at(line, message));
        }
        let rows = counted(unknown.len() as u64, "row");
        notes
            .push(format!("left out {rows} for stations that have no tube; on line {line}, {why}"));
    }
    Ok(notes)
}

fn columns_of(table: &Table) -> String {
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
