-- +goose Up
-- The site's own ARKs. Like any registrar's records, they do not depend on the requests.
CREATE TABLE arks (
    name    TEXT PRIMARY KEY,
    request TEXT NOT NULL,
    status  TEXT NOT NULL,
    target  TEXT NOT NULL,
    xml     TEXT NOT NULL,
    reason  TEXT NOT NULL,
    created BIGINT NOT NULL
);
