-- +goose Up
ALTER TABLE requests ADD COLUMN publication TEXT NOT NULL DEFAULT '{}';
ALTER TABLE requests ADD COLUMN needs_upkeep BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE requests ADD COLUMN site_url TEXT NOT NULL DEFAULT '';
ALTER TABLE requests ADD COLUMN files_checked BIGINT NOT NULL DEFAULT 0;
CREATE INDEX requests_upkeep ON requests (id) WHERE needs_upkeep;
CREATE INDEX requests_site_url ON requests (site_url) WHERE outcome = 'minted';
CREATE INDEX requests_fixity ON requests (files_checked, id) WHERE outcome = 'minted';

ALTER TABLE datasets ADD COLUMN withdrawn BOOLEAN NOT NULL DEFAULT FALSE;

CREATE TABLE corrections (
    id           TEXT PRIMARY KEY,
    request_id   TEXT NOT NULL REFERENCES requests (id),
    state        TEXT NOT NULL,
    avus         TEXT NOT NULL,
    replaced     TEXT NOT NULL,
    proposed_by  TEXT NOT NULL,
    comments     TEXT NOT NULL,
    date         BIGINT NOT NULL,
    decided_by   TEXT NOT NULL,
    answer       TEXT NOT NULL,
    date_decided BIGINT NOT NULL
);
CREATE INDEX corrections_request ON corrections (request_id, date);
CREATE INDEX corrections_waiting ON corrections (date) WHERE state = 'proposed';

CREATE TABLE review_links (
    id            TEXT PRIMARY KEY,
    request_id    TEXT NOT NULL REFERENCES requests (id),
    hash          TEXT NOT NULL UNIQUE,
    hide_creators BOOLEAN NOT NULL,
    created       BIGINT NOT NULL,
    expires       BIGINT NOT NULL,
    revoked       BIGINT NOT NULL
);
CREATE INDEX review_links_request ON review_links (request_id, created);

CREATE TABLE fixity_passes (
    request_id TEXT NOT NULL REFERENCES requests (id),
    kind       TEXT NOT NULL,
    progress   TEXT NOT NULL,
    PRIMARY KEY (request_id, kind)
);
