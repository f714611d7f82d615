-- +goose Up
-- The words that the curators' queue finds a request by. The next migration, which is Go, fills it.
CREATE TABLE request_words (
    word           TEXT NOT NULL,
    ended          BOOLEAN NOT NULL,
    date_submitted BIGINT NOT NULL,
    request_id     TEXT NOT NULL,
    PRIMARY KEY (word, ended, date_submitted, request_id)
);

CREATE INDEX requests_ended ON requests (date_updated, date_submitted, id) WHERE outcome <> '';
CREATE INDEX requests_ended_by_assignee ON requests (assignee, date_updated, date_submitted, id) WHERE outcome <> '';

-- The metrics count these.
CREATE INDEX mails_rejected ON mails (created) WHERE state = 'rejected';
CREATE INDEX events_of_trouble ON events (kind, date) WHERE kind IN ('refused', 'retry', 'resumed');
