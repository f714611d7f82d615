-- +goose Up
-- What every process of a site must have in common, each as a fingerprint.
CREATE TABLE shared_parts (
    name        TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL
);
