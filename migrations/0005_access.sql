-- All of this belongs to this installation, and does not travel in an archive.

CREATE TABLE users (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    password_hash TEXT NOT NULL, -- Argon2id, as a PHC string
    added_at TEXT NOT NULL
) STRICT;

-- Browsers' sessions, which expire, and API tokens, which have a label and a role.
CREATE TABLE credentials (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    secret_hash TEXT NOT NULL UNIQUE, -- SHA-256
    user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    label TEXT,
    role TEXT,
    added_at TEXT NOT NULL,
    expires_at TEXT,
    CHECK ((label IS NULL) = (role IS NULL) AND (label IS NULL) = (expires_at IS NOT NULL))
) STRICT;

-- Counts the changes to both, so that a server knows when its copy in memory is old.
CREATE TABLE access_revision (revision INTEGER NOT NULL) STRICT;
INSERT INTO access_revision VALUES (1);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    at TEXT NOT NULL,
    who TEXT NOT NULL,
    origin TEXT NOT NULL,
    action TEXT NOT NULL
) STRICT;

CREATE INDEX audit_by_who ON audit (who, id);
