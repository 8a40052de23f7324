//! Reserving a bench for one user.

use chrono::{TimeDelta, Utc};
use prony_records::store::{Reservation, StoreError};

use super::{Lab, Station};
use crate::LabError;

const MAX_RESERVATION: TimeDelta = TimeDelta::days(7);
const MAX_NOTE_CHARS: usize = 200;

fn reserved_text(reservation: &Reservation) -> String {
    format!(
        "{} has reserved the bench until {} UTC",
        reservation.holder,
        reservation.until.format("%Y-%m-%d %H:%M")
    )
}

impl Lab {
    /// Says who has reserved the bench, unless nobody has or the caller has.
    pub(super) async fn reserved_by_another(
        &self,
        station: &Station,
        caller: &str,
    ) -> Result<Option<String>, StoreError> {
        match self.store.reservation(station.name()).await? {
            Some(reservation) if reservation.holder != caller => {
                Ok(Some(reserved_text(&reservation)))
            }
            _ => Ok(None),
        }
    }

    /// A job that has started runs to its end.
    pub async fn reserve(
        &self,
        station: &Station,
        user: &str,
        note: &str,
        seconds: u32,
    ) -> Result<(), LabError> {
        let duration = TimeDelta::seconds(seconds.into());
        if seconds == 0 || duration > MAX_RESERVATION || note.chars().count() > MAX_NOTE_CHARS {
            let days = MAX_RESERVATION.num_days();
            return Err(LabError::Invalid(format!(
                "a reservation lasts up to {days} days, and its note has up to {MAX_NOTE_CHARS} characters"
            )));
        }
        let wanted = Reservation {
            holder: user.into(),
            note: note.trim().into(),
            until: Utc::now() + duration,
        };
        if !self.store.reserve(station.name(), &wanted).await? {
            let other = self.store.reservation(station.name()).await?;
            return Err(LabError::Refused(
                other.as_ref().map_or("try again".into(), reserved_text),
            ));
        }
        Ok(())
    }
}
