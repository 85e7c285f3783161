package backup

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Every table of the schema annali is in a backup, so a new one needs no code here, unless it belongs in one of these lists.
var (
	// leftOut are the log, which is read through the store, the schema's version, and what is not worth keeping.
	leftOut = []string{"events", "migrations", "sessions", "last_backup"}
	// writtenFirst are written before the events that need them. All other tables follow the log.
	writtenFirst = []string{"person_keys", "attachments", "attachment_chunks"}
	// onlyColumns are all that is kept of some tables. The catalogue's content may still name someone who has just been
	// erased, and its dates would hide from harvesters that a restore took records back. So both are worked out anew.
	onlyColumns = map[string][]string{"catalogue": {"key", "repository"}, "catalogue_state": {"own_domain"}}
)

// tablesSQL puts each table after those that it refers to.
const tablesSQL = `
WITH RECURSIVE reach (relation, depth) AS (
	SELECT oid, 0 FROM pg_class WHERE relnamespace = 'annali'::regnamespace AND relkind = 'r' AND relname <> ALL ($1)
	UNION
	SELECT conrelid, depth + 1 FROM reach JOIN pg_constraint ON confrelid = relation AND conrelid <> relation WHERE depth < 50
)
SELECT relname::text, ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = relation AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum), 0::bigint
FROM reach JOIN pg_class ON oid = relation WHERE relnamespace = 'annali'::regnamespace AND relname <> ALL ($1)
GROUP BY relation, relname ORDER BY max(depth), relname`

// describe fills in what a manifest says of the schema, but for the numbers of rows.
func describe(ctx context.Context, tx pgx.Tx, m *Manifest) (err error) {
	rows, _ := tx.Query(ctx, tablesSQL, leftOut) // CollectRows has the error
	if m.Tables, err = pgx.CollectRows(rows, pgx.RowToStructByPos[Table]); err != nil {
		return fmt.Errorf("list the tables: %w", err)
	}
	for i, table := range m.Tables {
		if columns := onlyColumns[table.Name]; columns != nil {
			m.Tables[i].Columns = columns
		}
	}
	err = tx.QueryRow(ctx, `SELECT (SELECT max(version_id) FROM annali.migrations), coalesce(jsonb_object_agg(sequencename, last_value), '{}')
		FROM pg_sequences WHERE schemaname = 'annali' AND last_value IS NOT NULL AND sequencename <> 'migrations_id_seq'`).Scan(&m.Migration, &m.Sequences)
	if err != nil {
		return fmt.Errorf("read the schema's version: %w", err)
	}
	return nil
}

func (t Table) isWrittenFirst() bool { return slices.Contains(writtenFirst, t.Name) }

func (t Table) quoted() string { return pgx.Identifier{"annali", t.Name}.Sanitize() }

func (t Table) quotedColumns() string {
	columns := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		columns[i] = pgx.Identifier{column}.Sanitize()
	}
	return strings.Join(columns, ", ")
}

func (t *Table) dump(ctx context.Context, tx pgx.Tx, condition string, w io.Writer) error {
	done, err := tx.Conn().PgConn().CopyTo(ctx, w,
		fmt.Sprintf("COPY (SELECT %s FROM %s %s) TO STDOUT (FORMAT binary)", t.quotedColumns(), t.quoted(), condition))
	if err != nil {
		return fmt.Errorf("copy the table %s: %w", t.Name, err)
	}
	t.Rows = done.RowsAffected()
	return nil
}

func (t Table) load(ctx context.Context, tx pgx.Tx, r io.Reader) error {
	// A migration may have put in first rows, which the archive has too.
	if _, err := tx.Exec(ctx, "DELETE FROM "+t.quoted()); err != nil {
		return fmt.Errorf("empty the table %s: %w", t.Name, err)
	}
	done, err := tx.Conn().PgConn().CopyFrom(ctx, r, fmt.Sprintf("COPY %s (%s) FROM STDIN (FORMAT binary)", t.quoted(), t.quotedColumns()))
	if err == nil && done.RowsAffected() != t.Rows {
		err = fmt.Errorf("it has %d rows instead of %d", done.RowsAffected(), t.Rows)
	}
	if err != nil {
		return fmt.Errorf("load the table %s: %w", t.Name, err)
	}
	return nil
}
