//! Settles what a parent means when it has no row of its own.

use super::survey::{NO_STATION, Survey};
use crate::cli::output::counted;
use crate::text::{self, whole};

pub fn settle(survey: &mut Survey) {
    let is_stray = |&number: &u32| {
        // In a list of tubes, any destination may be a leaf, and so may 0.
        let is_no_end = |name: &str| text::is_missing(name) || name == "-1";
        !survey.has_row(number) && (survey.is_parent_table || is_no_end(survey.names.name(number)))
    };
    let strays: Vec<u32> = survey.stations().filter(is_stray).collect();
    if strays.is_empty() {
        return;
    }
    let names: Vec<&str> = strays.iter().map(|&stray| survey.names.name(stray)).collect();
    let meanings = survey.meanings(&names, |number| survey.has_row(number));

    let (mut marks, mut respelt, mut added) = (Vec::new(), Vec::new(), Vec::new());
    let mut becomes: Vec<u32> = (0..survey.sites.len() as u32).collect();
    for ((&stray, name), meaning) in strays.iter().zip(names).zip(meanings) {
        let is_mark = matches!(whole(name).unwrap_or(name), "-1" | "0");
        let (kind, station) = match meaning {
            _ if text::is_missing(name) => (&mut marks, NO_STATION),
            Some(station) => (&mut respelt, station),
            None if is_mark => (&mut marks, NO_STATION),
            None => (&mut added, stray),
        };
        kind.push(stray);
        becomes[stray as usize] = station;
    }
    for &stray in marks.iter().chain(&respelt) {
        survey.sites[stray as usize].row = NO_STATION;
    }
    let is_parent_table = survey.is_parent_table;
    survey.tubes.retain_mut(|tube| {
        let [station, parent] = &mut tube.ends;
        *parent = becomes[*parent as usize];
        *parent != NO_STATION && !(is_parent_table && parent == station)
    });

    for mark in marks {
        let is_number = !text::is_missing(survey.names.name(mark));
        let mark = survey.shown(mark);
        let meaning = if is_parent_table { "a root's mark" } else { "no tube" };
        survey.notes.push(format!("took {mark} for {meaning}, and not for a station"));
        if is_number {
            survey.root_hint = Some(format!(". If the parent {mark} is a station, give it a row"));
        }
    }
    if let Some(&first) = respelt.first() {
        let (count, meant) = (counted(respelt.len() as u64, "parent"), becomes[first as usize]);
        let (first, meant) = (survey.shown(first), survey.shown(meant));
        survey
            .notes
            .push(format!("matched {count} to a row spelt otherwise, as {first} to {meant}"));
    }
    if let Some(&first) = added.first() {
        let (count, first) = (counted(added.len() as u64, "parent"), survey.shown(first));
        survey.notes.push(format!("made a station of {count} with no row; the first is {first}"));
    }
}
