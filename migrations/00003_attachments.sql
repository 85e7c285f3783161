-- +goose Up

-- The contents of attachments. Events hold only the hash, so these tables cannot be rebuilt from the log.
CREATE TABLE annali.attachments (
    sha256 text COLLATE "C" PRIMARY KEY CHECK (sha256 ~ '^[0-9a-f]{64}$'),
    size bigint NOT NULL CHECK (size >= 0)
);

CREATE TABLE annali.attachment_chunks (
    sha256 text COLLATE "C" NOT NULL REFERENCES annali.attachments ON DELETE CASCADE,
    -- From 0.
    number integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (sha256, number)
);

-- PDFs, images and office files are compressed already.
ALTER TABLE annali.attachment_chunks ALTER content SET STORAGE EXTERNAL;
