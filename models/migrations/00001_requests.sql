-- Every migration is SQL that both SQLite and PostgreSQL take. Times are Unix milliseconds.

-- +goose Up
CREATE TABLE users (
    name        TEXT PRIMARY KEY,
    email       TEXT NOT NULL,
    first_name  TEXT NOT NULL,
    last_name   TEXT NOT NULL,
    institution TEXT NOT NULL,
    orcid       TEXT NOT NULL,
    curator     BOOLEAN NOT NULL,
    disabled    BOOLEAN NOT NULL,
    created     BIGINT NOT NULL
);
CREATE UNIQUE INDEX users_name_folded ON users (lower(name));
CREATE INDEX users_email ON users (lower(email));
CREATE INDEX users_orcid ON users (orcid);

CREATE TABLE tokens (
    hash      TEXT PRIMARY KEY,
    kind      TEXT NOT NULL,
    user_name TEXT NOT NULL REFERENCES users (name),
    created   BIGINT NOT NULL,
    expires   BIGINT NOT NULL
);
CREATE INDEX tokens_user ON tokens (user_name);

CREATE TABLE folders (
    id         TEXT PRIMARY KEY,
    owner      TEXT NOT NULL REFERENCES users (name),
    name       TEXT NOT NULL,
    area       TEXT NOT NULL,
    next_area  TEXT NOT NULL,
    home_name  TEXT,
    name_key   TEXT UNIQUE,
    locked     BOOLEAN NOT NULL,
    public     BOOLEAN NOT NULL,
    unchecked  BOOLEAN NOT NULL,
    files      BIGINT NOT NULL,
    bytes      BIGINT NOT NULL,
    created    BIGINT NOT NULL,
    modified   BIGINT NOT NULL,
    UNIQUE (owner, home_name)
);

CREATE TABLE folder_metadata (
    folder_id TEXT PRIMARY KEY REFERENCES folders (id),
    avus      TEXT NOT NULL
);

CREATE TABLE status_codes (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL UNIQUE,
    description TEXT NOT NULL
);
INSERT INTO status_codes (id, name, description) VALUES
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0001', 'Submitted', 'The request was received and its folder is staged. No curator has acted yet.'),
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0002', 'Pending', 'The curators are waiting for the requester.'),
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0003', 'Evaluation', 'The curators are checking the metadata and the files.'),
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0004', 'Approved', 'The curators have accepted the dataset for an identifier.'),
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0005', 'Completion', 'The identifier is assigned and the data is public.'),
    ('6f1d2a40-7c1e-4b6a-9a01-3f5b1c7d0006', 'Failed', 'The identifier could not be obtained.');

CREATE TABLE requests (
    id             TEXT PRIMARY KEY,
    version        BIGINT NOT NULL,
    type           TEXT NOT NULL,
    folder_id      TEXT NOT NULL REFERENCES folders (id),
    folder_name    TEXT NOT NULL,
    original_path  TEXT NOT NULL,
    requester      TEXT NOT NULL REFERENCES users (name),
    assignee       TEXT NOT NULL,
    title          TEXT NOT NULL,
    byline         TEXT NOT NULL,
    stage          TEXT NOT NULL,
    outcome        TEXT NOT NULL,
    status         TEXT NOT NULL,
    turn           TEXT NOT NULL,
    turn_since     BIGINT NOT NULL,
    reminders      BIGINT NOT NULL,
    date_submitted BIGINT NOT NULL,
    date_updated   BIGINT NOT NULL,
    updated_by     TEXT NOT NULL,
    decision       TEXT NOT NULL,
    refusal        TEXT NOT NULL,
    registrar      TEXT NOT NULL,
    name           TEXT UNIQUE,
    name_attempt   BIGINT NOT NULL,
    test           BOOLEAN NOT NULL,
    unanswered     BIGINT NOT NULL,
    date_minted    BIGINT NOT NULL
);
-- A folder has one request that is open or minted.
CREATE UNIQUE INDEX requests_one_per_folder ON requests (folder_id) WHERE outcome IN ('', 'minted');
CREATE INDEX requests_folder ON requests (folder_id, date_submitted);
CREATE INDEX requests_by_submitted ON requests (date_submitted, id);
CREATE INDEX requests_by_updated ON requests (date_updated, date_submitted, id);
CREATE INDEX requests_by_type ON requests (type, date_submitted, id);
CREATE INDEX requests_by_status ON requests (status, date_submitted, id);
CREATE INDEX requests_by_requester ON requests (requester, date_submitted, id);
CREATE INDEX requests_by_updater ON requests (updated_by, date_submitted, id);
CREATE INDEX requests_open ON requests (turn, turn_since) WHERE stage <> 'archived';

CREATE TABLE history (
    request_id TEXT NOT NULL REFERENCES requests (id),
    seq        BIGINT NOT NULL,
    key        TEXT NOT NULL,
    status     TEXT NOT NULL,
    comments   TEXT NOT NULL,
    updated_by TEXT NOT NULL,
    date       BIGINT NOT NULL,
    PRIMARY KEY (request_id, seq),
    UNIQUE (request_id, key)
);

CREATE TABLE events (
    request_id TEXT NOT NULL REFERENCES requests (id),
    key        TEXT NOT NULL,
    seq        BIGINT NOT NULL,
    kind       TEXT NOT NULL,
    message    TEXT NOT NULL,
    date       BIGINT NOT NULL,
    PRIMARY KEY (request_id, key)
);

CREATE TABLE sealed_records (
    request_id TEXT PRIMARY KEY REFERENCES requests (id),
    revision   TEXT NOT NULL,
    avus       TEXT NOT NULL
);

CREATE TABLE reports (
    request_id    TEXT PRIMARY KEY REFERENCES requests (id),
    revision      TEXT NOT NULL,
    digest        TEXT NOT NULL,
    mailed_digest TEXT NOT NULL,
    body          TEXT NOT NULL,
    date          BIGINT NOT NULL
);

CREATE TABLE waivers (
    request_id TEXT NOT NULL REFERENCES requests (id),
    key        TEXT NOT NULL,
    path       TEXT NOT NULL,
    sha256     TEXT NOT NULL,
    reason     TEXT NOT NULL,
    curator    TEXT NOT NULL,
    date       BIGINT NOT NULL,
    PRIMARY KEY (request_id, key)
);

CREATE TABLE title_keys (
    key        TEXT NOT NULL,
    request_id TEXT NOT NULL REFERENCES requests (id),
    PRIMARY KEY (key, request_id)
);

CREATE TABLE mails (
    id          TEXT PRIMARY KEY,
    request_id  TEXT REFERENCES requests (id),
    recipient   TEXT NOT NULL,
    to_name     TEXT NOT NULL,
    subject     TEXT NOT NULL,
    text        TEXT NOT NULL,
    html        TEXT NOT NULL,
    message_id  TEXT NOT NULL,
    in_reply_to TEXT NOT NULL,
    state       TEXT NOT NULL,
    attempts    BIGINT NOT NULL,
    error       TEXT NOT NULL,
    created     BIGINT NOT NULL,
    sent        BIGINT NOT NULL
);
CREATE INDEX mails_request ON mails (request_id, created);
CREATE INDEX mails_waiting ON mails (created) WHERE state = 'waiting';
