//! `DeleteNetwork`.

use tonic::Result;

use crate::server::caller::Caller;

pub(in crate::server) async fn network(caller: Caller, name: &str) -> Result<()> {
    let name = caller.write_to(name)?;
    caller.state.catalog.delete(name).await?;
    Ok(())
}
