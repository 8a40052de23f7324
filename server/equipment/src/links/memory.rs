//! Ports in memory, which a thread on a simulated clock opens in place of the system's.

use std::cell::RefCell;
use std::pin::Pin;

use super::{PortAddress, Stream};

type Opener = Box<dyn Fn(&PortAddress) -> Option<Pin<Box<dyn Stream>>>>;

thread_local! {
    static OPENER: RefCell<Option<Opener>> = const { RefCell::new(None) };
}

/// From now on this thread opens no port of the system.
pub fn use_ports_in_memory(opener: Opener) {
    OPENER.set(Some(opener));
}

/// None on a thread that uses the system's ports.
pub(super) fn open(address: &PortAddress) -> Option<Result<Pin<Box<dyn Stream>>, String>> {
    let port = OPENER.with_borrow(|opener| Some(opener.as_ref()?(address)))?;
    Some(port.ok_or_else(|| "there is no such port; check the cable".into()))
}
