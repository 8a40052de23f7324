//! A supply whose output may be on, and which Prony cannot switch off.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::ScpiSupply;
use super::connection::Connection;
use crate::devices::{DeviceError, RECONNECT_PAUSE, Report, Wires};

/// Trouble that lasts this long is left to the watchdog, and a session that does has ended it.
const LASTING: Duration = Duration::from_secs(10);
const WATCHDOG_MARGIN: Duration = Duration::from_secs(2);
/// Less than the bench allows, so that there is time to warn.
const LEAVING_PATIENCE: Duration = Duration::from_millis(2500);

impl ScpiSupply {
    /// Reconnects by itself for as long as the output may be on. Each attempt feeds the supply's
    /// watchdog, so lasting trouble is met once with a silence in which that can act.
    pub(super) async fn serve_until_off(
        &self,
        wires: &mut Wires,
    ) -> Result<Infallible, DeviceError> {
        let (mut may_be_on, mut failing_since, mut was_silent) = (false, None, false);
        loop {
            let mut lasted = Duration::ZERO;
            let Err(error) = async {
                let mut connection = Connection::open(self).await?;
                let opened = Instant::now();
                let ended = connection.serve(wires).await;
                (may_be_on, lasted) = (connection.may_be_on.unwrap_or(may_be_on), opened.elapsed());
                ended
            }
            .await;
            if !may_be_on {
                return Err(error);
            }
            if lasted >= LASTING + self.endpoint.timeout {
                (failing_since, was_silent) = (None, false);
            }
            let is_lasting = failing_since.get_or_insert_with(Instant::now).elapsed() >= LASTING;
            let (cause, pause) = match &self.dialect.watchdog {
                Some(watchdog) if is_lasting && !was_silent => {
                    was_silent = true;
                    let silence = Duration::from_secs_f64(watchdog.time_s) + WATCHDOG_MARGIN;
                    let why = "so that its watchdog switches it off";
                    (format!("{error}. Prony leaves it alone for {silence:?}, {why}"), silence)
                }
                _ => (error.to_string(), RECONNECT_PAUSE),
            };
            wires.reports.send(Report::Disconnected(cause));
            sleep(pause).await;
            while wires.requests.try_recv().is_ok() {}
        }
    }

    /// Warns unless the output is known to be off. An output that is on keeps its watchdog, and its
    /// remote lock: on some supplies, releasing that switches the output off.
    pub(super) async fn leave_or_warn(&self) {
        let (mut is_on, mut is_guarded) = (None, None);
        let leave = async {
            let mut connection = Connection::open(self).await?;
            if *is_on.insert(connection.output_is_on().await?) {
                is_guarded = Some(connection.confirm_set_up().await.is_ok());
                return Ok(());
            }
            connection.release().await
        };
        _ = timeout(LEAVING_PATIENCE, leave).await;
        let state = match is_on {
            Some(false) => return,
            Some(true) => "is still on",
            None => "does not answer, and may be on",
        };
        let by_hand = "switch it off by hand once the shaft is at rest";
        let outlook = match (self.dialect.watchdog.as_ref().map(|it| it.time_s), is_guarded) {
            (None, _) => format!("It has no watchdog, so {by_hand}"),
            (Some(time_s), Some(true)) => format!("Its watchdog switches it off in {time_s} s"),
            (Some(_), _) => format!("Its watchdog is not known to be armed, so {by_hand}"),
        };
        tracing::warn!("the DC supply {state}. {outlook}");
    }
}
