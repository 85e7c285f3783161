-- +goose Up

-- The keys that seal each person's fields in the log. They cannot be rebuilt from it.
-- The row of the nil UUID holds the key of the hashes that erased people leave behind.
CREATE TABLE annali.person_keys (
    person uuid PRIMARY KEY,
    -- NULL once the person is erased. The row stays, to tell an erasure from a lost key.
    key bytea CHECK (length(key) = 32)
);
