-- +goose Up
-- An account that signs in through OpenID Connect has an issuer and a subject. A local one has neither.
ALTER TABLE users ADD COLUMN issuer TEXT NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN subject TEXT NOT NULL DEFAULT '';
ALTER TABLE users ADD COLUMN claimed BIGINT NOT NULL DEFAULT 0;
CREATE UNIQUE INDEX users_identity ON users (issuer, subject) WHERE issuer <> '';

-- What each rate limit has counted in its present window.
CREATE TABLE attempts (
    hash TEXT PRIMARY KEY,
    made BIGINT NOT NULL,
    ends BIGINT NOT NULL
);
CREATE INDEX attempts_ends ON attempts (ends);
