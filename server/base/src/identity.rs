//! Who a device says it is.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What a device does on the bench.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Dut,
    Load,
    Instrument,
}

/// The software that runs on a DUT.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Firmware {
    /// The controller, such as `mpc-lp`.
    pub name: String,
    pub version: String,
    /// The git commit that it was built from, where the build knew it.
    #[schema(required)]
    pub commit: Option<String>,
    /// Of the image, when the run flashed one.
    #[schema(required)]
    pub sha256: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DeviceIdentity {
    pub role: Role,
    pub model: String,
    pub serial_number: String,
    #[schema(required)]
    pub firmware: Option<Firmware>,
}

impl Firmware {
    pub fn unknown() -> Self {
        Self { name: "unknown".into(), version: String::new(), commit: None, sha256: None }
    }

    /// Tells images of one name and version apart.
    pub fn with_image(&self) -> String {
        let image = self.sha256.as_deref().and_then(|hash| hash.get(..12));
        image.map_or(self.to_string(), |image| format!("{self}, image {image}")).trim_end().into()
    }
}

impl std::fmt::Display for Firmware {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.name, self.version)?;
        self.commit.iter().try_for_each(|commit| write!(f, " ({commit})"))
    }
}
