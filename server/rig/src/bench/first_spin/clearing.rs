//! After a watchdog's trial: clearing the fault that the silence has caused, and no other.

use std::time::Duration;

use prony_base::Drive;

use super::silent_trial::place;
use super::{Ended, Grade, Spin, name};

const RECONNECTION: Duration = Duration::from_secs(5);
/// What no silence causes, as drives spell it, in small letters and without spaces or signs.
const REAL_FAULTS: [&str; 14] = [
    "overcurrent",
    "overvolt",
    "undervolt",
    "overtemp",
    "overheat",
    "toohot",
    "overspeed",
    "overload",
    "shortcircuit",
    "desat",
    "encoderfail",
    "encodererror",
    "encoderfault",
    "resolver",
];

fn is_real(fault: &str) -> bool {
    let letters: String = fault.chars().filter(char::is_ascii_alphabetic).collect();
    REAL_FAULTS.iter().any(|real| letters.to_ascii_lowercase().contains(real))
}

impl Spin<'_> {
    /// `faults` are all that the trial and its stop have had. `when` starts a sentence.
    pub(super) async fn clear_silence(
        &mut self,
        drive: Drive,
        when: &str,
        mut faults: Vec<String>,
    ) -> Result<(), Ended> {
        self.bench.connected(RECONNECTION).await;
        for device in self.bench.status().borrow().devices.clone() {
            faults.extend(device.problem.map(|problem| format!("{}: {problem}", device.name)));
        }
        let (own, mut reported) = (format!("{}: ", name(drive)), Vec::new());
        for fault in &faults {
            match fault.strip_prefix(&own) {
                Some(text) if reported.contains(&text) => {}
                Some(text) if !is_real(text) => reported.push(text),
                _ => {
                    let why = "The silence does not explain that, so nothing was cleared";
                    self.report(Grade::Fix, format!("{when}, the bench tripped: {fault}. {why}"));
                    return Err(Ended);
                }
            }
        }
        if let Err(error) = self.bench.acknowledge_of(Some(place(drive))).await {
            self.report(Grade::Fix, format!("{when}, the bench tripped: {error}"));
            return Err(Ended);
        }
        let (drive, reported) = (name(drive), reported.join("; "));
        self.report(
            Grade::Note,
            format!("cleared the {drive}'s fault after its silence: {reported}"),
        );
        self.bench.connected(RECONNECTION).await;
        Ok(())
    }
}
