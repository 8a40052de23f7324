//! Firmware images: ELF files that say who they are without being run.

use object::elf::{EM_ARM, ET_EXEC, FileHeader32, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use object::{FileKind, LittleEndian as LE};
use prony_proto::{IDENTITY_SECTION, VERSION};
use sha2::{Digest, Sha256};
use thiserror::Error;

use super::Firmware;

/// With its debug information. What goes into flash is far less.
pub const MAX_IMAGE_BYTES: usize = 16 << 20;
const MAX_FIELD_BYTES: usize = 48;

#[derive(Debug, Error, PartialEq)]
pub enum ImageError {
    #[error("the image is larger than {} MiB", MAX_IMAGE_BYTES >> 20)]
    Oversized,
    #[error("this is no ELF file; give the .elf that the build makes, not a .bin or .hex")]
    NotElf,
    #[error("this ELF file is not a program for a 32-bit Arm microcontroller")]
    Foreign,
    #[error("the image is cut short or damaged; copy it again")]
    Truncated,
    #[error("the image has no {IDENTITY_SECTION} section, so it is not Prony firmware")]
    Anonymous,
    #[error("the image's identity has no valid `{0}`")]
    BadIdentity(&'static str),
    #[error("the image speaks protocol version {0}, and this program {VERSION}")]
    Protocol(String),
}

#[derive(Clone, Debug)]
pub struct Image {
    /// With the hash of the file.
    pub firmware: Firmware,
    pub board: String,
    pub bytes: Vec<u8>,
}

impl Image {
    pub fn inspect(bytes: Vec<u8>) -> Result<Self, ImageError> {
        let identity = String::from_utf8_lossy(identity_section(&bytes)?).into_owned();
        let field = |key: &'static str| {
            let mut lines = identity.split(['\n', '\0']);
            let value = lines.find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
            let plain =
                |value: &&str| value.len() <= MAX_FIELD_BYTES && !value.contains(char::is_control);
            let value = value.filter(plain).filter(|value| !value.is_empty());
            value.map(str::to_owned).ok_or(ImageError::BadIdentity(key))
        };
        let protocol = field("protocol")?;
        if protocol != VERSION.to_string() {
            return Err(ImageError::Protocol(protocol));
        }
        let firmware = Firmware {
            name: field("name")?,
            version: field("version")?,
            commit: field("commit").ok(),
            sha256: Some(Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect()),
        };
        Ok(Self { firmware, board: field("board")?, bytes })
    }
}

fn identity_section(file: &[u8]) -> Result<&[u8], ImageError> {
    if file.len() > MAX_IMAGE_BYTES {
        return Err(ImageError::Oversized);
    }
    if !file.starts_with(&object::elf::ELFMAG) {
        return Err(ImageError::NotElf);
    }
    let truncated = |_| ImageError::Truncated;
    if FileKind::parse(file).map_err(truncated)? != FileKind::Elf32 {
        return Err(ImageError::Foreign);
    }
    let header = FileHeader32::<LE>::parse(file).map_err(truncated)?;
    if !header.is_little_endian() || (header.e_machine(LE), header.e_type(LE)) != (EM_ARM, ET_EXEC)
    {
        return Err(ImageError::Foreign);
    }
    for segment in header.program_headers(LE, file).map_err(truncated)? {
        if segment.p_type(LE) == PT_LOAD && segment.data(LE, file).is_err() {
            return Err(ImageError::Truncated);
        }
    }
    let sections = header.sections(LE, file).map_err(truncated)?;
    let found = sections.section_by_name(LE, IDENTITY_SECTION.as_bytes());
    found.ok_or(ImageError::Anonymous)?.1.data(LE, file).map_err(truncated)
}
