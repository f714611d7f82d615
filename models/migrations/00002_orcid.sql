-- +goose Up
CREATE TABLE orcid_clients (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    secret_hash TEXT NOT NULL,
    created     BIGINT NOT NULL
);

CREATE TABLE orcid_tokens (
    hash      TEXT PRIMARY KEY,
    client_id TEXT NOT NULL REFERENCES orcid_clients (id) ON DELETE CASCADE
);

CREATE TABLE orcid_put_codes (latest BIGINT NOT NULL);
INSERT INTO orcid_put_codes VALUES (0);

CREATE TABLE orcid_notifications (
    id            TEXT PRIMARY KEY,
    orcid         TEXT NOT NULL,
    named         TEXT NOT NULL,
    title         TEXT NOT NULL,
    document      TEXT NOT NULL,
    put_code      BIGINT NOT NULL,
    stage         TEXT NOT NULL,
    unfinished    BOOLEAN NOT NULL,
    failed        BOOLEAN NOT NULL,
    error         TEXT NOT NULL,
    date_created  BIGINT NOT NULL,
    date_started  BIGINT NOT NULL,
    date_sent     BIGINT NOT NULL,
    date_read     BIGINT NOT NULL,
    date_actioned BIGINT NOT NULL,
    date_archived BIGINT NOT NULL,
    looks         BIGINT NOT NULL,
    looks_since   BIGINT NOT NULL,

    client_id     TEXT NOT NULL,
    mail_id       TEXT REFERENCES mails (id),

    request_id    TEXT REFERENCES requests (id),
    place         BIGINT NOT NULL,
    service       TEXT NOT NULL,
    state         TEXT NOT NULL,
    language      TEXT NOT NULL,
    attempted     BIGINT NOT NULL,
    posts         BIGINT NOT NULL,
    moves         BIGINT NOT NULL,
    blocked       BOOLEAN NOT NULL,
    settled       BOOLEAN NOT NULL,
    answer        TEXT NOT NULL,
    work          TEXT NOT NULL,
    work_put_code BIGINT NOT NULL,
    corrections   BIGINT NOT NULL,
    corrected     BIGINT NOT NULL
);
CREATE UNIQUE INDEX orcid_notifications_creator ON orcid_notifications (request_id, orcid);
CREATE UNIQUE INDEX orcid_notifications_state ON orcid_notifications (state) WHERE state <> '';
CREATE INDEX orcid_notifications_place ON orcid_notifications (request_id, place);
CREATE INDEX orcid_notifications_orcid ON orcid_notifications (orcid, put_code);
CREATE INDEX orcid_notifications_named ON orcid_notifications (named);
CREATE INDEX orcid_notifications_unfinished ON orcid_notifications (id) WHERE unfinished;

CREATE TABLE orcid_grants (
    service TEXT NOT NULL,
    orcid   TEXT NOT NULL,
    sealed  TEXT NOT NULL,
    created BIGINT NOT NULL,
    PRIMARY KEY (service, orcid)
);

CREATE TABLE orcid_codes (hash TEXT PRIMARY KEY);

CREATE TABLE orcid_digests (
    user_name TEXT PRIMARY KEY REFERENCES users (name),
    frequency TEXT NOT NULL
);
