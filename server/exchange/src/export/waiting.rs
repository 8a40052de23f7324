//! Waiting for the store on a thread that writes or reads a file.

use std::io;
use std::sync::OnceLock;

use tokio::runtime::{Builder, Runtime};

/// The store needs timers. Those of the caller's runtime panic once it shuts down, which it may do
/// while a file is under way. This runtime lasts as long as the program.
pub fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: OnceLock<io::Result<Runtime>> = OnceLock::new();
    let start = || {
        Builder::new_multi_thread().worker_threads(1).thread_name("exchange").enable_time().build()
    };
    let runtime = RUNTIME.get_or_init(start).as_ref();
    runtime.map_err(|error| io::Error::new(error.kind(), error.to_string()))
}
