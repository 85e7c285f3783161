-- +goose Up

-- The people who want one mail a day in place of one for each event.
CREATE TABLE annali.digest_readers (person uuid PRIMARY KEY);

-- What waits to go to a person together with other things: events for a digest, and reminders. It holds ids only.
CREATE TABLE annali.notices (
    id uuid PRIMARY KEY,
    person uuid NOT NULL,
    noted_at timestamptz NOT NULL,
    reason text COLLATE "C" NOT NULL CHECK (reason IN ('event', 'overdue', 'ending')),
    stream text COLLATE "C" NOT NULL,
    -- The event. A reminder has none.
    event uuid,
    revision bigint NOT NULL,
    -- The mail that carries it, once there is one. The notice goes when that is sent.
    delivery uuid REFERENCES annali.deliveries ON DELETE CASCADE
);
CREATE INDEX ON annali.notices (delivery);

-- The reminders that were given, so that each is given once.
CREATE TABLE annali.reminders (
    item uuid NOT NULL,
    reason text COLLATE "C" NOT NULL,
    -- The revision at which the item entered its state, or the day on which it ends.
    occasion text COLLATE "C" NOT NULL,
    PRIMARY KEY (item, reason, occasion)
);
