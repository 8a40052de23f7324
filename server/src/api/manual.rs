//! Routes for manual control.

use axum::Json;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode};
use prony_base::{Drive, Setpoint};
use prony_lab::library::choose_firmware;
use prony_lab::scheduler::ManualError;
use prony_records::store::RunSummary;
use serde::Deserialize;
use utoipa::ToSchema;

use super::control::Control;
use super::error::ApiError;
use super::models::Problem;
use super::{Caller, Shared};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ArmRequest {
    /// As in a `RunRequest`.
    firmware: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(tag = "mode", rename_all = "lowercase", deny_unknown_fields)]
pub enum ManualSetpoint {
    Off {},
    /// On the load, a positive torque brakes forward rotation.
    Torque {
        torque_nm: f64,
    },
    /// Approached at the bench's default ramp.
    Speed {
        speed_rpm: f64,
    },
}

/// With neither `dut` nor `load`, it only says that the operator is there.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ManualOrder)]
pub struct ManualCommand {
    /// The run that arming gave.
    run: i64,
    dut: Option<ManualSetpoint>,
    load: Option<ManualSetpoint>,
}

impl From<ManualSetpoint> for Setpoint {
    fn from(setpoint: ManualSetpoint) -> Self {
        match setpoint {
            ManualSetpoint::Off {} => Self::Off,
            ManualSetpoint::Torque { torque_nm } => Self::TorqueNm(torque_nm),
            ManualSetpoint::Speed { speed_rpm } => Self::SpeedRpm(speed_rpm),
        }
    }
}

/// Arms manual control, which is recorded as a run. It lapses one second after the last command.
#[utoipa::path(post, path = "/benches/{name}/manual", params(("name" = String, Path)), request_body = ArmRequest, responses(
    (status = 201, description = "Armed, with both drives off", body = RunSummary),
    (status = 404, description = "No such bench or firmware", body = Problem),
    (status = 409, description = "The bench is busy, reserved, paused, faulted or not connected", body = Problem),
    (status = 422, description = "The firmware does not suit the bench", body = Problem),
))]
pub async fn arm(
    lab: Shared,
    Path(name): Path<String>,
    caller: Caller,
    Json(request): Json<ArmRequest>,
) -> Result<(StatusCode, Json<RunSummary>), ApiError> {
    let station = lab.find(Some(&name))?;
    let firmware = match request.firmware {
        Some(reference) => Some(choose_firmware(&lab.store, &reference).await?),
        None => None,
    };
    let permit = lab.permit_start(station, &caller.name).await?;
    let id = station.arm(&lab.store, firmware, caller.name).await?;
    drop(permit);
    Ok((StatusCode::CREATED, Json(lab.store.result(id).await?.summary)))
}

/// Sets one drive, or only keeps manual control from lapsing. Send one about four times a second.
#[utoipa::path(put, path = "/benches/{name}/manual", params(("name" = String, Path)), request_body = ManualCommand, responses(
    (status = 204, description = "Taken"),
    (status = 404, description = "No such bench", body = Problem),
    (status = 409, description = "Not armed for this run", body = Problem),
    (status = 422, description = "Past the limits, or not possible; nothing has changed", body = Problem),
    (status = 429, description = "Too many commands", body = Problem),
))]
pub async fn steer(
    lab: Shared,
    Path(name): Path<String>,
    caller: Caller,
    Json(command): Json<ManualCommand>,
) -> Result<StatusCode, ApiError> {
    let station = lab.find(Some(&name))?;
    // The record names whoever armed, so nobody else may move the shaft in that run.
    if caller.credential.is_some() && !station.is_armed_by(&caller.name).await {
        return Err(ApiError::new(StatusCode::CONFLICT, ManualError::NotArmed));
    }
    let steered = match (command.dut, command.load) {
        (Some(_), Some(_)) => Err(ManualError::Forbidden("set one drive at a time".into())),
        (Some(dut), None) => station.steer(command.run, Some((Drive::Dut, dut.into()))).await,
        (None, load) => {
            station.steer(command.run, load.map(|load| (Drive::Load, load.into()))).await
        }
    };
    steered.map(|()| StatusCode::NO_CONTENT).map_err(|error| match error {
        ManualError::NotArmed => ApiError::new(StatusCode::CONFLICT, error),
        ManualError::TooFast => ApiError::new(StatusCode::TOO_MANY_REQUESTS, error),
        ManualError::Forbidden(_) => ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, error),
    })
}

/// Ends manual control with the ordered stop. Safe to repeat.
#[utoipa::path(delete, path = "/benches/{name}/manual", params(("name" = String, Path)), responses(
    (status = 204, description = "Disarmed"),
    (status = 404, description = "No such bench", body = Problem),
))]
pub async fn disarm(
    lab: Shared,
    caller: Caller,
    headers: HeaderMap,
    Path(name): Path<String>,
) -> Result<StatusCode, ApiError> {
    let control = Control::named_in(&headers).used_by(&caller);
    lab.find(Some(&name))?.disarm_with(Some(&control)).await;
    Ok(StatusCode::NO_CONTENT)
}
