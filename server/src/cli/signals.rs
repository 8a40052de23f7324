//! The signals that ask the program to end.
//!
//! Once caught they stay caught, so a second Ctrl-C cannot cut the ordered stop short. One that
//! was ignored when the program started, as SIGHUP is under `nohup`, stays ignored.

use std::io;

/// What a server is told of a signal's name, for its logs.
pub fn control_of(signal: &str) -> &'static str {
    if signal.starts_with("Ctrl-C") { "ctrl-c" } else { "signal" }
}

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

/// Windows ends the program about 5 s after its console closes, whether or not the stop is done.
#[cfg(windows)]
pub fn catch() -> io::Result<impl Future<Output = &'static str>> {
    use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};

    // Never dropped: an event that has no listener left ends the program at once.
    let listeners = (ctrl_c()?, ctrl_break()?, ctrl_close()?, ctrl_shutdown()?);
    let (interrupt, break_key, close, shutdown) = Box::leak(Box::new(listeners));
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => "Ctrl-C",
            _ = break_key.recv() => "Ctrl-Break",
            _ = close.recv() => "the console closed",
            _ = shutdown.recv() => "the computer shutting down",
        }
    })
}
