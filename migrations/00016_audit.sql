-- +goose Up

-- Who signed in, exported, downloaded, or was refused a command. These change nothing, so they are outside the log.
-- It names people and items only by id, so an erasure has nothing to clear.
CREATE TABLE annali.access_log (
    id uuid PRIMARY KEY,
    at timestamptz NOT NULL,
    by uuid NOT NULL,
    action text NOT NULL,
    -- What was exported, the kind of download, or the route and status of a refusal.
    detail text NOT NULL,
    item uuid,
    -- The items of an export, each as the last 8 bytes of its UUID, and their number.
    items bigint[],
    exported integer NOT NULL,
    -- How many times it happened.
    times bigint NOT NULL,
    -- It was past the person's daily allowance, so its items are not recorded.
    unlisted boolean NOT NULL
);
CREATE INDEX ON annali.access_log (at, id);
CREATE INDEX ON annali.access_log (by, action, at);
CREATE INDEX ON annali.access_log (item) WHERE item IS NOT NULL;

-- Checkpoints, each with the answer of a timestamp authority (RFC 3161).
CREATE TABLE annali.audit_timestamps (
    events bigint PRIMARY KEY,
    at timestamptz NOT NULL,
    note text NOT NULL,
    response bytea NOT NULL
);
