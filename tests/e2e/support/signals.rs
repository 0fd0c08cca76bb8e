//! Waits for what a signal does to a server.

use super::{Server, eventually};

/// Sends SIGHUP, and waits until the log has these words once more.
pub async fn reload(server: &mut Server, logged: &str) {
    let before = server.log().matches(logged).count();
    server.signal("HUP");
    eventually(logged, async || {
        assert_eq!(server.child.try_wait().unwrap(), None);
        server.log().matches(logged).count() > before
    })
    .await;
}

/// Lets this test's connections keep answering while the server exits. Returns its log.
pub async fn expect_clean_exit(mut server: Server) -> String {
    eventually("the server exits", async || server.child.try_wait().unwrap().is_some()).await;
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
    server.log()
}
