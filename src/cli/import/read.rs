//! From the rows of somebody's tables to a survey.

use super::forest::Tube;
use super::parents;
use super::prices::{Prices, station_costs};
use super::survey::{NO_ROW, Survey};
use crate::cli::output::counted;
use crate::client::Names;
use crate::text::{self, Input, PARENT_TABLE, Role, STATION_PRICES, Stations, TUBE_LIST, Table};

/// Reads a parent table or a list of tubes.
pub fn network(input: Input, prices: &Prices) -> Result<Survey, text::Error> {
    let mut table = Table::open(input, &[&PARENT_TABLE, &TUBE_LIST], Stations::Named)?;
    let mut survey = Survey::new(table.has(Role::Parent));
    survey.notes.push(columns_of(&table));
    let (has_lengths, mut unmeasured) = (table.has(Role::Length), 0);
    let (near, far) = match survey.is_parent_table {
        true => (Role::Station, Role::Parent),
        false => (Role::Source, Role::Destination),
    };
    let mut rows = 0;
    while let Some(row) = table.next_row()? {
        let bad = |role: Role| {
            let row = &row;
            move |error: crate::Error| row.error(format!("as the {role}, {error}"))
        };
        survey.lines.push(row.line());
        let station = survey.meet(row.text(near)).map_err(bad(near))?;
        match survey.sites[station as usize].row {
            NO_ROW => survey.sites[station as usize].row = rows,
            first if survey.is_parent_table => {
                return Err(row.error(format!(
                    "{} is also on line {}; give each station one row or, if the rows are tubes, \
                     add --column source=HEADER --column destination=HEADER",
                    survey.shown(station),
                    survey.line_of(first)
                )));
            }
            _ => {}
        }
        if survey.is_parent_table {
            survey.sites[station as usize].costs = station_costs(&row)?;
        }
        let is_own_parent = survey.is_parent_table && row.text(far) == row.text(near);
        if !row.text(far).is_empty() && !is_own_parent {
            let ends = [station, survey.meet(row.text(far)).map_err(bad(far))?];
            survey.tubes.push(Tube { ends, cost: prices.tube_cost(&row)?, row: rows });
            let is_blank = |role| text::is_missing(row.text(role));
            unmeasured += u64::from(
                has_lengths
                    && [Role::Length, Role::StepCost].map(is_blank) == [true; 2]
                    && !is_blank(far),
            );
        }
        rows += 1;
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
