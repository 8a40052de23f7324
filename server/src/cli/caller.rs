//! Who uses the command line, and their entries in the audit log.

use prony_records::store::{Actor, Store, StoreError};

/// Who is at the terminal, for the record.
pub fn caller() -> String {
    let user = std::env::var("USER").or_else(|_| std::env::var("USERNAME"));
    user.map_or("command line".into(), |user| format!("{user} (command line)"))
}

/// Puts what was done at the terminal in the audit log.
pub async fn add_to_audit_log(store: &Store, action: &str) -> Result<(), StoreError> {
    store.audit(&[Actor::named(caller()).did(action)]).await
}
