-- +goose Up

-- One row: the first event of the log that this database goes with. An event keeps its id in either store.
CREATE TABLE annali.log_identity (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    first_event uuid NOT NULL
);
