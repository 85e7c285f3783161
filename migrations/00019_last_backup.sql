-- +goose Up
-- When "annali backup" last wrote a whole archive of this database.
CREATE TABLE annali.last_backup (
    only_row boolean PRIMARY KEY CHECK (only_row),
    made_at timestamptz NOT NULL
);
