-- +goose Up

-- The log, when PostgreSQL is the event store. Positions count from 1 with no gap.
CREATE TABLE annali.events (
    position bigint PRIMARY KEY CHECK (position > 0),
    revision bigint NOT NULL CHECK (revision >= 0),
    time timestamptz NOT NULL,
    id uuid NOT NULL UNIQUE,
    stream text COLLATE "C" NOT NULL,
    type text COLLATE "C" NOT NULL,
    -- JSON, kept as bytes because they are hashed and jsonb would rewrite them.
    data bytea NOT NULL,
    metadata bytea NOT NULL,
    UNIQUE (stream, revision)
) WITH (toast_tuple_target = 8160); -- an event that fits a page is read in one step

-- +goose StatementBegin
CREATE FUNCTION annali.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '%.% is insert-only', TG_TABLE_SCHEMA, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
END
$$;
-- +goose StatementEnd

CREATE TRIGGER insert_only BEFORE UPDATE OR DELETE OR TRUNCATE ON annali.events
    FOR EACH STATEMENT EXECUTE FUNCTION annali.refuse_change();
