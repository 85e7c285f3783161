-- +goose Up

-- The Research Organization Registry's records. Items keep the id and the name, so nothing in the log depends on these.
CREATE TABLE annali.organisations (
    ror text COLLATE "C" PRIMARY KEY,
    name text NOT NULL,
    country text COLLATE "C" NOT NULL,
    status text COLLATE "C" NOT NULL,
    successor text COLLATE "C" NOT NULL,
    names text[] NOT NULL,
    acronyms text[] NOT NULL,
    -- Each whole name without case, accents and punctuation. An acronym's begins with '#'.
    keys text[] COLLATE "C" NOT NULL,
    words tsvector NOT NULL
);
CREATE INDEX ON annali.organisations USING gin (keys);
CREATE INDEX ON annali.organisations USING gin (words);

-- All that is or ever was public. The content can be worked out from the log, but not which records have gone, and
-- harvesters rely on that. A backup has only the keys: the defaults make each a record that went at the restore.
CREATE TABLE annali.catalogue (
    key text COLLATE "C" NOT NULL,
    repository text COLLATE "C" NOT NULL,
    -- The item that it comes from. A person and a unit have none.
    item uuid,
    changed_at timestamptz NOT NULL DEFAULT now(),
    -- NULL once it has gone.
    content jsonb,
    -- Whether it is an item's own record, and how such records are ordered.
    listed boolean NOT NULL DEFAULT false,
    year integer NOT NULL DEFAULT 0,
    title text COLLATE "C" NOT NULL DEFAULT '',
    -- Its facets, the records that it refers to, and the ids on which it depends.
    tags text[] COLLATE "C" NOT NULL DEFAULT '{}',
    words tsvector NOT NULL DEFAULT '',
    PRIMARY KEY (key, repository)
);
CREATE INDEX ON annali.catalogue (changed_at, key, repository);
CREATE INDEX ON annali.catalogue (item);
CREATE INDEX ON annali.catalogue (year DESC, title, key) WHERE listed;
CREATE INDEX ON annali.catalogue USING gin (tags) WITH (gin_pending_list_limit = 256);
CREATE INDEX ON annali.catalogue USING gin (words) WITH (gin_pending_list_limit = 256);
ALTER TABLE annali.catalogue ALTER content SET STATISTICS 0, ALTER title SET STATISTICS 0, ALTER words SET STATISTICS 0;

-- How far the catalogue has followed the log. Whoever changes the catalogue locks this row.
CREATE TABLE annali.catalogue_state (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    events bigint NOT NULL DEFAULT 0,
    registry bigint NOT NULL DEFAULT -1,
    -- The tables and the configuration that it was worked out from. The shape is empty while the catalogue is off.
    basis text NOT NULL DEFAULT '',
    shape text NOT NULL DEFAULT '',
    -- The public address of the server that started last.
    address text NOT NULL DEFAULT '',
    -- The domain name in its identifiers, and the one that it takes if no setting names one.
    repository text NOT NULL DEFAULT '',
    own_domain text NOT NULL DEFAULT ''
);
INSERT INTO annali.catalogue_state DEFAULT VALUES;
