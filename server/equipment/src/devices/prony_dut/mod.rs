//! The driver for Prony's own firmware, over a serial link or CAN.

mod can;
mod capture;
mod connection;
mod edge;
mod link;
mod samples;
pub(super) mod section;

use std::sync::Mutex;

pub use can::CanRoute;
use connection::Connection;
pub use link::Route;
use prony_base::trace::Channel;
use prony_base::{Abilities, ParameterSpec, Setpoint};
use prony_proto::{Command, Parameter, Refusal, Reply, TripLevels};
use samples::Timeline;

use super::{Demand, DeviceError, Driver, Dut, Request, Serving, Wires};
use crate::devices::heartbeat;
use crate::devices::heartbeat::{DriveConnection, reply};
use crate::links::Framing;

pub struct PronyDut {
    route: Route,
    /// Of a serial route.
    framing: Framing,
    /// The firmware trips on these by itself, within one control period.
    trip_levels: TripLevels,
    timeline: Mutex<Timeline>,
}

impl PronyDut {
    pub fn new(route: Route, trip_levels: TripLevels) -> Self {
        Self { route, framing: Framing::USUAL, trip_levels, timeline: Mutex::default() }
    }
}

impl Driver for PronyDut {
    fn name(&self) -> &'static str {
        "prony"
    }

    fn link(&self) -> String {
        format!("{}{}", self.route, self.framing.suffix())
    }

    fn channels(&self) -> Vec<Channel> {
        samples::channels()
    }

    fn serve<'a>(&'a self, wires: &'a mut Wires) -> Serving<'a> {
        Box::pin(async {
            let mut connection = Connection::open(self, wires).await?;
            let Err(error) = heartbeat::follow(&mut connection, wires).await;
            Err(connection.give_up(error))
        })
    }
}

impl Dut for PronyDut {
    fn abilities(&self) -> Abilities {
        Abilities::full(f64::from(prony_proto::HOST_SILENT_MS) / 1e3)
    }

    fn has_clock(&self) -> bool {
        true
    }

    fn controller_parameters(&self) -> Vec<ParameterSpec> {
        Parameter::ALL.map(ParameterSpec::from).into()
    }
}

fn on_the_wire(setpoint: Setpoint) -> prony_proto::Setpoint {
    match setpoint {
        Setpoint::Off => prony_proto::Setpoint::Off,
        Setpoint::TorqueNm(torque_nm) => prony_proto::Setpoint::TorqueNm(torque_nm as f32),
        Setpoint::SpeedRpm(speed_rpm) => prony_proto::Setpoint::SpeedRpm(speed_rpm as f32),
    }
}

impl From<Refusal> for DeviceError {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal.to_string())
    }
}

impl Connection<'_> {
    async fn configure(
        &mut self,
        from_defaults: bool,
        changes: &[(String, f64)],
    ) -> Result<Vec<(String, f64)>, DeviceError> {
        let mut values = prony_proto::ParameterValues::new();
        for (name, value) in changes {
            let parameter = Parameter::named(name).ok_or(Refusal::BadValue)?;
            values.push((parameter, *value as f32)).map_err(|_| Refusal::BadValue)?;
        }
        let command = Command::Parameters { from_defaults, changes: values };
        let Reply::Parameters(values) = self.call(command).await?? else {
            return Err(DeviceError::Lost("it did not report its parameters".into()));
        };
        // Six digits drop the noise that single precision and unit scaling add.
        let tidy = |value: f32| format!("{value:.5e}").parse().unwrap_or(f64::NAN);
        Ok(values.iter().map(|&(p, value)| (p.info().name.to_owned(), tidy(value))).collect())
    }

    async fn clear_fault(&mut self) -> Result<(), DeviceError> {
        self.call(Command::ClearFault).await??;
        self.await_status().await
    }
}

impl DriveConnection for Connection<'_> {
    async fn pump(&mut self) -> Result<(), DeviceError> {
        self.serve_edge_watch()?;
        self.exchange().await
    }

    fn withdraw_unsent(&mut self) {
        self.window = None;
        self.link.withdraw_unsent();
    }

    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError> {
        if demand.may_enable && demand.setpoint != Setpoint::Off {
            self.call(Command::Enable).await??;
        }
        match self.call(Command::Set(on_the_wire(demand.setpoint))).await? {
            Err(Refusal::NotEnabled | Refusal::Faulted(_)) if !demand.may_enable => Ok(()),
            result => Ok(result.map(drop)?),
        }
    }

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError> {
        match request {
            Request::ClearFault(answer) => reply(answer, self.clear_fault().await),
            Request::Configure { from_defaults, changes, answer } => {
                reply(answer, self.configure(from_defaults, &changes).await)
            }
            Request::Trigger { before_s, after_s, setpoint, answer } => {
                reply(answer, self.trigger(before_s, after_s, setpoint.map(on_the_wire)).await)
            }
            Request::Upload(answer) => reply(answer, self.upload().await),
            Request::WatchEdge(order) => {
                self.watch_edge(order);
                Ok(())
            }
        }
    }
}
