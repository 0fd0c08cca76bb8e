//! `DeleteNetwork`.

use tonic::Result;

use crate::server::caller::Caller;

pub async fn network(caller: Caller, name: &str) -> Result<()> {
    let name = caller.write_to(name)?;
    let previous_hash = caller.state.catalog.writer().delete(name).await?;
    caller.note(|write| write.versions = Some([previous_hash, 0]));
    Ok(())
}
