//! Keeping a thread responsive on a busy computer.

/// Asks for real-time scheduling for this thread, and says whether it was granted.
///
/// The ordinary scheduler can keep a thread waiting for longer than a drive's watchdog allows. The
/// thread must sleep whenever it has nothing to do, and must not start other programs.
pub fn prefer_this_thread() -> bool {
    ask_for(2) || ask_for(1)
}

/// One step lower: a simulation that is catching up would otherwise keep a bench waiting for its turn.
pub fn prefer_this_simulation() {
    ask_for(1);
}

/// Lets all ordinary work go first. On Linux, the threads that this one starts do so too.
pub fn give_way_on_this_thread() {
    #[cfg(target_os = "linux")]
    {
        const NICENESS: i32 = 10;
        // On Linux this is the calling thread's alone. One that is nicer already stays so.
        let present = rustix::process::getpriority_process(None).unwrap_or(0);
        _ = rustix::process::setpriority_process(None, present.max(NICENESS));
    }
    #[cfg(not(target_os = "linux"))]
    {
        _ = thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Min);
    }
}

#[cfg(unix)]
fn ask_for(level: u8) -> bool {
    use thread_priority::*;
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::RoundRobin);
    ThreadPriority::try_from(level).is_ok_and(|priority| {
        set_thread_priority_and_policy(thread_native_id(), priority, policy).is_ok()
    })
}

/// These are the two highest levels of an ordinary process, and need no privilege.
#[cfg(windows)]
fn ask_for(level: u8) -> bool {
    use thread_priority::{ThreadPriority, WinAPIThreadPriority, set_current_thread_priority};
    ask_for_fine_timers();
    let priority =
        if level > 1 { WinAPIThreadPriority::TimeCritical } else { WinAPIThreadPriority::Highest };
    set_current_thread_priority(ThreadPriority::Os(priority.into())).is_ok()
}

/// Windows would round tokio's waits up to 15.6 ms, which is longer than a bench's tick. The
/// request holds for the whole process, until it ends.
#[cfg(windows)]
#[allow(unsafe_code, reason = "the standard library cannot set the timers' resolution")]
fn ask_for_fine_timers() {
    // SAFETY: this is the function's signature, and it answers a bad period with an error code.
    #[link(name = "winmm")]
    unsafe extern "system" {
        safe fn timeBeginPeriod(period_ms: u32) -> u32;
    }
    timeBeginPeriod(1);
}
