//! The record of every run, and what is worked out from records.
//!
//! `store` alone contains SQL, and uses none of the other modules.

pub mod compare;
#[doc(hidden)]
pub mod curves;
pub mod drawing;
pub mod figure;
mod flags;
pub mod maps;
pub mod regression;
pub mod rounding;
pub mod store;
