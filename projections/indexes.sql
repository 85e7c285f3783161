-- A rebuild runs this after it has filled the tables of schema.sql.
ALTER TABLE read.events ADD PRIMARY KEY (ordinal);
CREATE INDEX ON read.events (item, revision);
CREATE INDEX ON read.events USING brin (at);

ALTER TABLE read.items ADD PRIMARY KEY (seq);
CREATE INDEX ON read.items (stage, seq);
CREATE INDEX ON read.items (state, seq);
CREATE INDEX ON read.items (year, seq);
CREATE INDEX ON read.items (updated_at, seq);
CREATE INDEX ON read.items (identifier_order, seq);
CREATE INDEX ON read.items (description_order, seq);
CREATE INDEX ON read.items USING hash (source) WHERE source <> '';

ALTER TABLE read.documents ADD PRIMARY KEY (id), ADD UNIQUE (seq);
ALTER TABLE read.identifiers ADD PRIMARY KEY (identifier);

ALTER TABLE read.parties ADD PRIMARY KEY (party, item, part) INCLUDE (state);
CREATE INDEX ON read.parties (item);
CREATE INDEX ON read.past_parties (item);

ALTER TABLE read.search ADD PRIMARY KEY (item);
CREATE INDEX ON read.search USING gin (words) WITH (gin_pending_list_limit = 256);

ALTER TABLE read.transitions ADD PRIMARY KEY (item, revision);
ALTER TABLE read.versions ADD PRIMARY KEY (item, number);

ALTER TABLE read.people ADD PRIMARY KEY (id);
ALTER TABLE read.units ADD PRIMARY KEY (id);
CREATE INDEX ON read.unit_links (unit);
CREATE INDEX ON read.memberships (person);
ALTER TABLE read.views ADD PRIMARY KEY (name);
