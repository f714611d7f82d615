-- +goose Up
-- Published datasets are numbered from 1 without gaps, so that counting them and finding a page read no other rows.
CREATE TABLE dataset_count (total BIGINT NOT NULL);
INSERT INTO dataset_count (total) VALUES (0);

CREATE TABLE datasets (
    number     BIGINT PRIMARY KEY,
    request_id TEXT NOT NULL UNIQUE REFERENCES requests (id),
    name       TEXT NOT NULL,
    test       BOOLEAN NOT NULL,
    title      TEXT NOT NULL,
    byline     TEXT NOT NULL,
    year       TEXT NOT NULL,
    summary    TEXT NOT NULL,
    modified   BIGINT NOT NULL
);

CREATE TABLE dataset_words (
    word   TEXT NOT NULL,
    number BIGINT NOT NULL REFERENCES datasets (number),
    PRIMARY KEY (word, number)
);
CREATE INDEX dataset_words_number ON dataset_words (number);
