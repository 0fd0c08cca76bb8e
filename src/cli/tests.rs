//! What every command must have.

use super::*;

/// `MULTIHOP_STORE`, `MULTIHOP_FORMAT` and `MULTIHOP_PAIRS` are meant for other commands. The
/// rest list changes, which one variable could not do.
const WITHOUT_VARIABLE: &[(&str, &str)] = &[
    ("export", "store"),
    ("list", "store"),
    ("export", "format"),
    ("route", "pairs"),
    ("update", "close"),
    ("update", "open"),
    ("update", "one-way"),
    ("update", "tube"),
    ("update", "reverse-step-cost"),
    ("edit", "rename"),
    ("edit", "remove-tube"),
    ("edit", "remove-station"),
    ("edit", "add"),
    ("edit", "add-tube"),
    ("edit", "step-cost"),
    ("edit", "reverse-step-cost"),
    ("edit", "open-directions"),
];

#[test]
fn every_command_has_an_example_and_every_flag_a_variable() {
    Cli::command().debug_assert();
    for command in Cli::command().get_subcommands() {
        assert!(
            command.get_after_help().is_some_and(|help| help.to_string().contains("multihop ")),
            "{command}"
        );
        for flag in command.get_arguments().filter(|argument| !argument.is_positional()) {
            let long = flag.get_long().unwrap();
            let variable = format!("MULTIHOP_{}", long.to_uppercase().replace('-', "_"));
            let has_variable = !WITHOUT_VARIABLE.contains(&(command.get_name(), long));
            assert_eq!(flag.get_env(), has_variable.then_some(variable.as_ref()));
        }
    }
}
