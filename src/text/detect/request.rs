use crate::text::error::Error;
use crate::text::input::ReadOptions;
use crate::text::schema::{Column, Schema, StationKind, listed};

/// What kind of table is wanted, and what the user has said about it.
pub(super) struct ReadRequest {
    /// The candidate schemas that have the role of every `--column` that is not optional.
    pub schemas: Vec<&'static Schema>,
    pub kind: StationKind,
    pub options: ReadOptions,
}

impl ReadRequest {
    pub fn new(
        schemas: &[&'static Schema],
        kind: StationKind,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        let admits_flags = |schema: &&Schema| {
            options.columns.iter().all(|it| it.is_optional || schema.roles.contains(&it.role))
        };
        let admitted: Vec<_> = schemas.iter().copied().filter(admits_flags).collect();
        if admitted.is_empty() {
            let roles: Vec<_> = schemas.iter().map(|schema| listed(schema.roles)).collect();
            return Err(Error::whole_file(format_args!(
                "the roles that --column takes here are {}",
                roles.join("; or else ")
            )));
        }
        Ok(Self { schemas: admitted, kind, options })
    }

    /// The same request under other flags.
    pub fn with(&self, options: ReadOptions) -> Option<Self> {
        Self::new(&self.schemas, self.kind, options).ok()
    }

    /// True for `import`, whose two columns of stations can be checked against each other.
    pub fn is_for_tubes(&self) -> bool {
        self.schemas.iter().all(|it| it.is_for_import())
    }

    /// How many cells a row has if there is no header.
    pub fn row_length(&self) -> usize {
        self.schemas.iter().map(|schema| schema.positional().len()).max().unwrap_or(0)
    }

    pub fn has_column_flags(&self) -> bool {
        !self.options.columns.is_empty()
    }

    /// The columns that `--column` gives by number, from 0.
    pub fn numbered_columns(&self) -> impl Iterator<Item = usize> {
        self.options.columns.iter().filter_map(|choice| match choice.column {
            Column::Number(number) => Some(number - 1),
            Column::Header(_) => None,
        })
    }

    /// The names that `--column` says the header has.
    pub fn promised_names(&self) -> impl Iterator<Item = &str> {
        self.options.columns.iter().filter_map(|choice| match &choice.column {
            Column::Header(name) if !choice.is_optional => Some(name.as_str()),
            _ => None,
        })
    }
}
