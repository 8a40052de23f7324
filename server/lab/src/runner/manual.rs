//! Manual control: a run without a plan, which follows an operator for as long as they are heard.

use std::time::Duration;

use prony_base::Command;
use prony_plan::run::Halt;
use prony_records::store::Level;
use tokio::sync::mpsc;

use super::OperatorLine;
use super::execution::Execution;

/// The bench stops when the operator's page has not been heard for this long.
const MANUAL_LAPSE: Duration = Duration::from_secs(1);

/// Each message shows that the operator is there. Closing the channel disarms.
pub type ManualOrders = mpsc::Receiver<Option<Command>>;

impl Execution {
    pub async fn follow(&mut self, mut orders: ManualOrders) -> Result<(), Halt> {
        loop {
            self.session.lapse_after(MANUAL_LAPSE);
            match self.during(async { Ok(orders.recv().await) }).await? {
                None => {
                    let control = self.operator.as_ref().and_then(OperatorLine::take_disarm);
                    if let Some(control) = control {
                        self.add_event(Level::Info, format!("Ended by {control}")).await;
                    }
                    return Ok(());
                }
                Some(None) => {}
                Some(Some(command)) => {
                    // Not waited for: the operator may change their mind in mid-ramp.
                    drop(self.session.command(command));
                    self.add_event(Level::Info, command.to_string()).await;
                }
            }
        }
    }
}
