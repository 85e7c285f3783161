-- +goose Up

-- Who is signed in to the pages. Losing these rows only signs people out, so no backup needs them.
CREATE TABLE annali.sessions (
    -- Of the secret in the cookie.
    sha256 bytea PRIMARY KEY CHECK (length(sha256) = 32),
    person uuid NOT NULL,
    method text NOT NULL CHECK (method IN ('oidc', 'token', 'demo')),
    -- The API token that signed in. The session ends with it.
    token uuid CHECK ((token IS NOT NULL) = (method = 'token')),
    expires_at timestamptz NOT NULL
);

CREATE INDEX ON annali.sessions (expires_at);
