//! The signals that ask the program to end.
//!
//! Once caught they stay caught, so a second Ctrl-C cannot cut the ordered stop short. One that
//! was ignored when the program started, as SIGHUP is under `nohup`, stays ignored.

use std::io;

/// Starts catching now, and gives a future that ends with the first signal's name.
#[cfg(unix)]
pub fn catch() -> io::Result<impl Future<Output = &'static str>> {
    use std::task::Poll;

    use tokio::signal::unix::{SignalKind, signal};

    let mut caught = Vec::new();
    for (kind, name) in [
        (SignalKind::interrupt(), "Ctrl-C (SIGINT)"),
        (SignalKind::terminate(), "SIGTERM"),
        (SignalKind::hangup(), "the terminal closed (SIGHUP)"),
        (SignalKind::quit(), "SIGQUIT"),
    ] {
        if !is_ignored(kind.as_raw_value())? {
            caught.push((signal(kind)?, name));
        }
    }
    Ok(std::future::poll_fn(move |context| {
        for (signal, name) in &mut caught {
            if signal.poll_recv(context).is_ready() {
                return Poll::Ready(*name);
            }
        }
        Poll::Pending
    }))
}

#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe call reads a signal's action without replacing it")]
fn is_ignored(signal: libc::c_int) -> io::Result<bool> {
    // SAFETY: all zeros is a valid `sigaction`, and without a new action the call only fills it in.
    let (status, action) = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        (libc::sigaction(signal, std::ptr::null(), &mut action), action)
    };
    if status != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(action.sa_sigaction == libc::SIG_IGN)
}

#[cfg(windows)]
pub fn catch() -> io::Result<impl Future<Output = &'static str>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    let mut close = tokio::signal::windows::ctrl_close()?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => "Ctrl-C",
            _ = close.recv() => "the console closed",
        }
    })
}
