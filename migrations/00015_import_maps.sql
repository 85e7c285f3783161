-- +goose Up

-- Named maps of imports. Like saved lists, they are tools and not facts, so they are outside the log.
CREATE TABLE annali.import_maps (
    id uuid PRIMARY KEY,
    owner uuid NOT NULL,
    name text NOT NULL,
    subject text NOT NULL,
    shared boolean NOT NULL,
    saved_at timestamptz NOT NULL DEFAULT now(),
    -- The headers that it names, by which a file finds it.
    headers text[] NOT NULL
);
CREATE UNIQUE INDEX ON annali.import_maps (owner, lower(name));

-- A map's YAML, a line to a row, so that an erasure takes out only the lines that name the person.
CREATE TABLE annali.import_map_lines (
    map uuid NOT NULL REFERENCES annali.import_maps ON DELETE CASCADE,
    number integer NOT NULL,
    people uuid[] NOT NULL,
    content text NOT NULL,
    PRIMARY KEY (map, number)
);
ALTER TABLE annali.import_maps ALTER name SET STATISTICS 0, ALTER headers SET STATISTICS 0;
ALTER TABLE annali.import_map_lines ALTER content SET STATISTICS 0;

-- +goose StatementBegin
CREATE FUNCTION annali.clear_import_maps() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM annali.import_maps WHERE owner = NEW.person AND NOT shared;
    DELETE FROM annali.import_map_lines WHERE NEW.person = ANY(people);
    RETURN NULL;
END
$$;
-- +goose StatementEnd

CREATE TRIGGER erasure_clears_import_maps AFTER UPDATE OF key ON annali.person_keys
    FOR EACH ROW WHEN (OLD.key IS NOT NULL AND NEW.key IS NULL) EXECUTE FUNCTION annali.clear_import_maps();
