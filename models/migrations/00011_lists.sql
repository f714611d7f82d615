-- +goose Up
-- How many requests each list holds, so that a page of one counts no rows. The requester '' stands for everyone.
CREATE TABLE request_counts (
    requester TEXT NOT NULL,
    status    TEXT NOT NULL,
    turn      TEXT NOT NULL,
    assignee  TEXT NOT NULL,
    ended     BOOLEAN NOT NULL,
    total     BIGINT NOT NULL,
    PRIMARY KEY (requester, status, turn, assignee, ended)
);
INSERT INTO request_counts (requester, status, turn, assignee, ended, total)
    SELECT requester, status, turn, assignee, outcome <> '', COUNT(*) FROM requests GROUP BY requester, status, turn, assignee, outcome <> '';
INSERT INTO request_counts (requester, status, turn, assignee, ended, total)
    SELECT '', status, turn, assignee, outcome <> '', COUNT(*) FROM requests GROUP BY status, turn, assignee, outcome <> '';

-- Each filter has an index for each order, so that a page reads only its own rows.
CREATE INDEX requests_of_status_by_type ON requests (status, type, date_submitted, id);
CREATE INDEX requests_of_status_by_requester ON requests (status, requester, date_submitted, id);
CREATE INDEX requests_of_status_by_updated ON requests (status, date_updated, date_submitted, id);
CREATE INDEX requests_of_status_by_updater ON requests (status, updated_by, date_submitted, id);
CREATE INDEX requests_of_requester_by_type ON requests (requester, type, date_submitted, id);
CREATE INDEX requests_of_requester_by_status ON requests (requester, status, date_submitted, id);
CREATE INDEX requests_of_requester_by_updated ON requests (requester, date_updated, date_submitted, id);
CREATE INDEX requests_of_requester_by_updater ON requests (requester, updated_by, date_submitted, id);
CREATE INDEX requests_queue ON requests ((CASE turn WHEN 'curators' THEN 0 ELSE 1 END), turn_since, id) WHERE outcome = '';
CREATE INDEX requests_queue_by_turn ON requests (turn, turn_since, id) WHERE outcome = '';
CREATE INDEX requests_queue_by_assignee ON requests (assignee, (CASE turn WHEN 'curators' THEN 0 ELSE 1 END), turn_since, id) WHERE outcome = '';
CREATE INDEX folders_by_created ON folders (owner, created, id);
CREATE INDEX folders_unpublished ON folders (owner, bytes) WHERE area <> 'curated';
