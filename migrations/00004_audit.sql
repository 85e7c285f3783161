-- +goose Up

-- The Merkle tree over the log, in tiles of up to 256 hashes. Level 0 holds the
-- leaves, and each level above it the roots of the full tiles below. A tile only grows.
CREATE TABLE annali.audit_tiles (
    level integer NOT NULL,
    number bigint NOT NULL,
    hashes bytea NOT NULL,
    -- The last event under the tile. Unlike a position, this means the same in any store.
    last_stream text COLLATE "C" NOT NULL,
    last_revision bigint NOT NULL,
    PRIMARY KEY (level, number)
);

-- Hashes do not compress.
ALTER TABLE annali.audit_tiles ALTER hashes SET STORAGE EXTERNAL;

-- One row: the last checkpoint that any server signed.
CREATE TABLE annali.audit_checkpoint (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    public_key text NOT NULL,
    events bigint NOT NULL,
    note text NOT NULL
);
