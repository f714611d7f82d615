-- +goose Up
CREATE TABLE coar_peers (
    id         TEXT PRIMARY KEY,
    inbox      TEXT NOT NULL,
    token_hash TEXT NOT NULL UNIQUE,
    created    BIGINT NOT NULL
);

CREATE TABLE coar_mentions (
    id              TEXT PRIMARY KEY,
    request_id      TEXT NOT NULL REFERENCES requests (id),
    notification_id TEXT NOT NULL UNIQUE,
    software        TEXT NOT NULL,
    software_key    TEXT NOT NULL,
    relationship    TEXT NOT NULL,
    target_id       TEXT NOT NULL,
    target_inbox    TEXT NOT NULL,
    body            TEXT NOT NULL,
    state           TEXT NOT NULL,
    reason          TEXT NOT NULL,
    attempts        BIGINT NOT NULL,
    location        TEXT NOT NULL,
    submitted_by    TEXT NOT NULL,
    replaced_by     TEXT,
    created         BIGINT NOT NULL,
    delivered       BIGINT NOT NULL,
    answered        BIGINT NOT NULL
);
CREATE UNIQUE INDEX coar_mentions_once ON coar_mentions (request_id, software_key, relationship) WHERE replaced_by IS NULL;
CREATE INDEX coar_mentions_request ON coar_mentions (request_id, id);
CREATE INDEX coar_mentions_state ON coar_mentions (state, created);

CREATE TABLE coar_received (
    id              TEXT PRIMARY KEY,
    peer            TEXT NOT NULL,
    origin          TEXT NOT NULL,
    notification_id TEXT NOT NULL,
    pattern         TEXT NOT NULL,
    body            TEXT NOT NULL,
    warnings        TEXT NOT NULL,
    state           TEXT NOT NULL,
    reason          TEXT NOT NULL,
    subject         TEXT NOT NULL,
    relationship    TEXT NOT NULL,
    object          TEXT NOT NULL,
    title           TEXT NOT NULL,
    cite_as         TEXT NOT NULL,
    software_key    TEXT NOT NULL,
    swhid           TEXT NOT NULL,
    request_id      TEXT REFERENCES requests (id),
    label           TEXT NOT NULL,
    link            TEXT NOT NULL,
    review          TEXT NOT NULL,
    reviewed_by     TEXT NOT NULL,
    mention_id      TEXT REFERENCES coar_mentions (id),
    withdraws       TEXT,
    reply           TEXT NOT NULL,
    reply_body      TEXT NOT NULL,
    reply_error     TEXT NOT NULL,
    created         BIGINT NOT NULL
);
CREATE INDEX coar_received_peer ON coar_received (peer, created);
CREATE INDEX coar_received_software ON coar_received (software_key);
CREATE INDEX coar_received_swhid ON coar_received (swhid);
CREATE INDEX coar_received_subject ON coar_received (rtrim(subject, '/'));
CREATE INDEX coar_received_cite_as ON coar_received (cite_as);
CREATE INDEX coar_received_request ON coar_received (request_id, review);
CREATE INDEX coar_received_unfinished ON coar_received (id) WHERE state = 'received' OR review = 'pending' OR reply = 'waiting';
