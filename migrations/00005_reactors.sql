-- +goose Up

-- One row: the last event whose deliveries are planned. There is none before the first.
-- It is no position, so it means the same in either store.
CREATE TABLE annali.reactor_progress (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    event uuid NOT NULL,
    stream text COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    event_time timestamptz NOT NULL
);

-- What is to be sent. A row holds ids only: addresses and contents are looked up when it is sent.
-- Rows of accounting stay, for the item's status. The others go once they are delivered or discarded.
CREATE TABLE annali.deliveries (
    id uuid PRIMARY KEY,
    -- The event that calls for it.
    event uuid NOT NULL,
    event_time timestamptz NOT NULL,
    revision bigint NOT NULL,
    stream text COLLATE "C" NOT NULL,
    -- mail, mailFolder, accounting, or webhook:NAME.
    destination text COLLATE "C" NOT NULL,
    -- The recipient of a mail. Rows with none go out in order, for each stream and destination.
    person uuid,
    status text COLLATE "C" NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'failed', 'delivered', 'discarded')),
    attempts integer NOT NULL DEFAULT 0,
    -- NULL unless the row is pending and first in its order. A server that takes it moves this ahead, as its lease.
    next_attempt timestamptz,
    error text NOT NULL DEFAULT ''
);
CREATE INDEX ON annali.deliveries (destination, next_attempt) WHERE next_attempt IS NOT NULL;
CREATE INDEX ON annali.deliveries (stream, destination, revision) WHERE person IS NULL AND status IN ('pending', 'failed');
CREATE INDEX ON annali.deliveries (stream, revision) WHERE destination = 'accounting';
CREATE INDEX ON annali.deliveries (status, event_time, id) WHERE status IN ('pending', 'failed');
