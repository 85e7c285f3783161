-- Everything here derives from the log. A change to this file rebuilds it at the next start.
CREATE SCHEMA read;

-- One row: how far the tables go. "events" counts the events applied, so unlike a position it means the same in any store.
CREATE TABLE read.checkpoint (
    layout text NOT NULL,
    position text NOT NULL,
    events bigint NOT NULL
);

-- What a list shows of an item. "seq" is the count of events at its creation.
CREATE TABLE read.items (
    seq bigint PRIMARY KEY,
    id uuid NOT NULL,
    revision bigint NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    year integer NOT NULL,
    version integer NOT NULL,
    deleted boolean NOT NULL,
    kind text COLLATE "C" NOT NULL,
    flow text COLLATE "C" NOT NULL,
    state text COLLATE "C" NOT NULL,
    previous text COLLATE "C" NOT NULL,
    -- flow/state, which is what permissions are given by.
    stage text COLLATE "C" NOT NULL,
    type text COLLATE "C" NOT NULL,
    identifier text COLLATE "C" NOT NULL,
    source text COLLATE "C" NOT NULL,
    description text NOT NULL,
    identifier_order text COLLATE "C" NOT NULL,
    description_order text COLLATE "C" NOT NULL
);
CREATE INDEX ON read.items (stage, seq);
CREATE INDEX ON read.items (state, seq);
CREATE INDEX ON read.items (year, seq);
CREATE INDEX ON read.items (updated_at, seq);
CREATE INDEX ON read.items (identifier_order, seq);
CREATE INDEX ON read.items (description_order, seq);
CREATE INDEX ON read.items USING hash (source) WHERE source <> '';

-- The whole item. "config" is the revision of the configuration under which its parties and words were worked out.
CREATE TABLE read.documents (
    id uuid PRIMARY KEY,
    seq bigint NOT NULL UNIQUE,
    config bigint NOT NULL,
    document jsonb NOT NULL
) WITH (fillfactor = 70);

-- Every identifier that an item has had, in upper case.
CREATE TABLE read.identifiers (
    identifier text COLLATE "C" PRIMARY KEY,
    id uuid NOT NULL
);

-- The people, units and items that an item names, and the part that each plays.
CREATE TABLE read.parties (
    party uuid NOT NULL,
    item bigint NOT NULL,
    part text COLLATE "C" NOT NULL,
    type text COLLATE "C" NOT NULL,
    PRIMARY KEY (party, item, part)
);
CREATE INDEX ON read.parties (item);

-- An item's own words. People's names are not among them, so that erasure has nothing to clear.
CREATE TABLE read.search (
    item bigint PRIMARY KEY,
    words tsvector NOT NULL
);
CREATE INDEX ON read.search USING gin (words) WITH (gin_pending_list_limit = 256);

-- The creation and each move.
CREATE TABLE read.transitions (
    item bigint NOT NULL,
    revision bigint NOT NULL,
    at timestamptz NOT NULL,
    by uuid NOT NULL,
    logged boolean NOT NULL,
    from_state text,
    to_state text NOT NULL,
    actor text NOT NULL,
    comment text NOT NULL,
    acknowledged text[] NOT NULL,
    PRIMARY KEY (item, revision)
);

CREATE TABLE read.versions (
    item bigint NOT NULL,
    revision bigint NOT NULL,
    at timestamptz NOT NULL,
    by uuid NOT NULL,
    number integer NOT NULL,
    document jsonb NOT NULL,
    PRIMARY KEY (item, number)
);
