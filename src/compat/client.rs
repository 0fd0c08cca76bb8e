//! The client's methods that take or give a [`Station`].

use tonic::Streaming;

use super::Station;
use crate::StationRow;
use crate::client::{Changes, Client, Error};
use crate::proto::named::DownloadNetworkResponse;

impl Changes {
    /// [`push_row`](Self::push_row), for a row without directions.
    #[doc(hidden)]
    pub fn push(&mut self, row: Station<'_>) {
        self.push_row(row.into());
    }
}

#[doc(hidden)]
impl<'a> FromIterator<Station<'a>> for Changes {
    fn from_iter<Rows: IntoIterator<Item = Station<'a>>>(rows: Rows) -> Self {
        rows.into_iter().map(StationRow::from).collect()
    }
}

impl Client {
    /// [`download_rows_with_directions`](Self::download_rows_with_directions), but a network with
    /// directions is refused, since a [`Station`] would lose them.
    #[doc(hidden)]
    pub async fn download_rows(
        &self,
        name: &str,
    ) -> Result<Streaming<DownloadNetworkResponse>, Error> {
        self.open_download(name, false).await
    }
}
