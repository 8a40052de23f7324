//! Writing plans: their schema, saving and rehearsing them, and finding their runs again.

mod drift;
mod moving;
mod rehearsals;
mod saving;
mod schema;
mod search;
mod settings;
mod standings;
