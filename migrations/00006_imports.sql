-- +goose Up

-- Imports that were sent over HTTP. What they stored is in the log; this is their progress and their report.
CREATE TABLE annali.imports (
    id uuid PRIMARY KEY,
    owner uuid NOT NULL,
    -- A hash of the request under its idempotency key, if it had one.
    request bytea,
    subject text NOT NULL,
    dry_run boolean NOT NULL,
    state text NOT NULL CHECK (state IN ('waiting', 'running', 'done', 'failed', 'interrupted')),
    done integer NOT NULL DEFAULT 0,
    total integer NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    -- When its server last gave a sign of life or, once it has ended, when it did.
    seen_at timestamptz NOT NULL DEFAULT now(),
    position text NOT NULL DEFAULT '',
    counts jsonb,
    -- From here on, what may hold personal data.
    cleared boolean NOT NULL DEFAULT false,
    name text NOT NULL,
    failure text NOT NULL DEFAULT '',
    report bytea,
    refused_format text NOT NULL DEFAULT ''
);
CREATE INDEX ON annali.imports (owner, started_at);

-- The file of an import's refused rows, in parts.
CREATE TABLE annali.import_refusals (
    import uuid NOT NULL REFERENCES annali.imports ON DELETE CASCADE,
    number integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (import, number)
);

-- A file may name a person in any cell and in any spelling, so an erasure clears every import, those under
-- way too. It does so in the transaction that destroys the person's key: no crash can leave one without the other.
-- +goose StatementBegin
CREATE FUNCTION annali.clear_imports() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE annali.imports SET cleared = true, name = '', failure = '', report = NULL, refused_format = '' WHERE NOT cleared;
    DELETE FROM annali.import_refusals;
    RETURN NULL;
END
$$;
-- +goose StatementEnd

CREATE TRIGGER erasure_clears_imports AFTER UPDATE OF key ON annali.person_keys
    FOR EACH ROW WHEN (OLD.key IS NOT NULL AND NEW.key IS NULL) EXECUTE FUNCTION annali.clear_imports();
