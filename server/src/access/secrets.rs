//! Passwords, and the random secrets of sessions and tokens.

use std::io;

use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use prony_records::store::StoreError;
use sha2::{Digest, Sha256};

use super::AccessError;

const MIN_CHARS: usize = 12;
const MAX_CHARS: usize = 256;

pub fn failure(cause: impl ToString) -> AccessError {
    StoreError::Io(io::Error::other(cause.to_string())).into()
}

/// The hash of a password that is fit for use.
pub struct Password(pub(super) String);

impl Password {
    /// Keeps a core busy for tens of milliseconds.
    pub fn new(text: &str) -> Result<Self, AccessError> {
        if !(MIN_CHARS..=MAX_CHARS).contains(&text.chars().count())
            || text.contains(char::is_control)
        {
            return Err(AccessError::Invalid(format!(
                "a password is one line of {MIN_CHARS} to {MAX_CHARS} characters"
            )));
        }
        Ok(Self(Argon2::default().hash_password(text.as_bytes()).map_err(failure)?.to_string()))
    }
}

/// Takes as long without a hash as with one, so that the time does not tell which names exist.
pub fn verify(password: &str, hash: Option<&str>) -> bool {
    match hash {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), hash).is_ok(),
        None => {
            _ = std::hint::black_box(Argon2::default().hash_password(password.as_bytes()));
            false
        }
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The prefix lets people and scanners tell what it is.
pub fn new_secret() -> Result<String, AccessError> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(failure)?;
    Ok(format!("prony_{}", hexadecimal(&bytes)))
}

/// 256 random bits cannot be guessed, so a quick hash is enough for them.
pub fn digest(secret: &str) -> String {
    hexadecimal(&Sha256::digest(secret.as_bytes()))
}
