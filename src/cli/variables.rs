//! The `MULTIHOP_*` environment variables that stand in for flags.
//!
//! A flag on the command line ("typed") overrides its own variable and any that conflict with it. A
//! blank variable counts as unset, unless it controls access: a secret that failed to expand must
//! not turn security off. A flag that is declared without `env` has no variable.

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command};

const CLIENT_CREDENTIALS: [&str; 4] = ["token-file", "ca-cert", "client-cert", "client-key"];

/// A variable that gives a flag its value.
pub struct Variable {
    name: String,
    value: String,
    flag: Arg,
}

/// Parses the process's arguments, and tells which variables took part.
pub fn parse(program: Command) -> Result<(ArgMatches, Vec<Variable>), clap::Error> {
    // A first pass without variables finds the command and the flags that were typed.
    let mut bare = with_only(&program, &[]).ignore_errors(true);
    let typed = bare.try_get_matches_from_mut(std::env::args_os()).unwrap_or_default();
    let Some((name, typed)) = typed.subcommand() else {
        return Ok((program.try_get_matches()?, Vec::new()));
    };
    let mut command = program.find_subcommand(name).cloned().unwrap_or_default();
    command.build();

    let mut variables = variables_in_effect(&command, typed);
    let is_blank = |variable: &Variable| variable.value.trim().is_empty();
    variables.retain(|variable| !is_blank(variable) || controls_access(&variable.flag));
    if let Some(Variable { name, .. }) = variables.iter().find(|variable| is_blank(variable)) {
        let message = format!("{name} is blank, and it controls access; set it, or unset it\n");
        return Err(clap::Error::raw(ErrorKind::InvalidValue, message));
    }
    match with_only(&program, &variables).try_get_matches() {
        Ok(matches) => Ok((matches, variables)),
        Err(error) => Err(variables.iter().fold(error, |error, variable| variable.name_in(error))),
    }
}

/// The variables that are set, and that no typed flag overrides.
fn variables_in_effect(command: &Command, typed: &ArgMatches) -> Vec<Variable> {
    let is_typed = |flag: &&Arg| {
        let id = flag.get_id();
        typed.ids().any(|known| known == id)
            && typed.value_source(id.as_str()) == Some(ValueSource::CommandLine)
    };
    let excludes = |one: &Arg, other: &Arg| command.get_arg_conflicts_with(one).contains(&other);
    let is_overridden = |flag: &Arg| {
        let mut typed = command.get_arguments().filter(is_typed);
        typed.any(|typed| typed == flag || excludes(typed, flag) || excludes(flag, typed))
    };
    let variable = |flag: &Arg| {
        let name = flag.get_env()?.to_str()?.to_owned();
        let value = std::env::var_os(&name)?.to_string_lossy().into_owned();
        Some(Variable { name, value, flag: flag.clone() })
    };
    command.get_arguments().filter(|flag| !is_overridden(flag)).filter_map(variable).collect()
}

fn controls_access(flag: &Arg) -> bool {
    flag.get_help_heading() == Some("Access")
        || flag.get_long().is_some_and(|long| CLIENT_CREDENTIALS.contains(&long))
}

/// A copy of the program that reads `variables` and no others.
fn with_only(program: &Command, variables: &[Variable]) -> Command {
    let is_kept = |flag: &Arg| variables.iter().any(|kept| kept.flag.get_env() == flag.get_env());
    program.clone().mut_subcommands(|command| {
        command.mut_args(|flag| if is_kept(&flag) { flag } else { flag.env(None) })
    })
}

impl Variable {
    /// Puts this variable's name where the error has its flag.
    fn name_in(&self, mut error: clap::Error) -> clap::Error {
        let flag = self.flag.to_string();
        let rename = |text: &String| if *text == flag { self.name.clone() } else { text.clone() };
        for kind in [ContextKind::InvalidArg, ContextKind::PriorArg] {
            let renamed = match error.get(kind) {
                Some(ContextValue::String(text)) => ContextValue::String(rename(text)),
                Some(ContextValue::Strings(texts)) => {
                    ContextValue::Strings(texts.iter().map(rename).collect())
                }
                _ => continue,
            };
            error.insert(kind, renamed);
        }
        error
    }

    /// If an error message quotes this variable's value, such as an address or a path, a note that
    /// says where the value came from.
    pub fn note_on(&self, message: &str) -> Option<String> {
        let Self { name, value, .. } = self;
        let is_edge = |next: Option<char>| next.is_none_or(|next| " \"`:;,".contains(next));
        let is_quoted = message.match_indices(value).any(|(start, _)| {
            is_edge(message[..start].chars().next_back())
                && is_edge(message[start + value.len()..].chars().next())
        });
        // A number could be in the message by coincidence.
        if !is_quoted || value.parse::<u64>().is_ok() {
            return None;
        }
        Some(format!("note: {value:?} comes from the variable {name}"))
    }
}
