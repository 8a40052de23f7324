//! Which make stands behind an SCPI section: the one whose commands the section has.

use prony_base::SourceError;
use prony_equipment::devices::section::DeviceSection;
use prony_equipment::devices::supply;
use prony_sim::{SerialTwin, SupplyModel};

pub fn of(device: &DeviceSection) -> Result<SerialTwin, SourceError> {
    let text = |key| -> Result<String, SourceError> {
        Ok(device.keys.value_of(key)?.map_or(Ok(""), |node| node.text())?.to_ascii_uppercase())
    };
    if device.driver != supply::DRIVER {
        let is_hioki = text("query")?.trim_start_matches(':').starts_with("MEAS");
        return Ok(if is_hioki { SerialTwin::HiokiMeter } else { SerialTwin::PowerAnalyser });
    }
    let identity = text("identity")?;
    let is_keysight = identity.contains("KEYSIGHT") || identity.contains("RP79");
    Ok(SerialTwin::DcSupply(if is_keysight { SupplyModel::KeysightRp } else { SupplyModel::EaPsb }))
}
