package projections

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"
)

// table is a table of schema.sql.
type table struct {
	name    string
	columns []string
	// insert takes an array for each column.
	insert string
}

// replacedBy has the key of each table in which a new row replaces an old one.
var replacedBy = map[string]string{"items": "seq", "documents": "id", "search": "item", "people": "id", "units": "id"}

var allTables = sync.OnceValue(func() (all []table) {
	column := regexp.MustCompile(`(?m)^ +(\w+) (\w+)`)
	for _, created := range regexp.MustCompile(`(?s)CREATE TABLE read\.(\w+) \((.*?)\n\)`).FindAllStringSubmatch(schemaSQL, -1) {
		t := table{name: created[1]}
		var arrays, updates []string
		for i, found := range column.FindAllStringSubmatch(created[2], -1) {
			name, sqlType := found[1], found[2]
			t.columns, arrays = append(t.columns, name), append(arrays, fmt.Sprintf("$%d::%s[]", i+1, sqlType))
			if name != replacedBy[t.name] {
				updates = append(updates, name+" = excluded."+name)
			}
		}
		t.insert = "INSERT INTO read." + t.name + " SELECT * FROM unnest(" + strings.Join(arrays, ", ") + ")"
		if key, replaced := replacedBy[t.name]; replaced {
			t.insert += " ON CONFLICT (" + key + ") DO UPDATE SET " + strings.Join(updates, ", ")
		}
		all = append(all, t)
	}
	return all
})

// rows are what the projections have yet to write, by table.
type rows struct {
	byTable map[string][][]any
	// bytes is roughly the memory that they take.
	bytes int
}

// put adds a row, with a value for each column in the order of schema.sql.
func (r *rows) put(table string, values ...any) {
	if r.byTable == nil {
		r.byTable = map[string][][]any{}
	}
	r.byTable[table] = append(r.byTable[table], values)
	for _, value := range values {
		document, _ := value.([]byte)
		r.bytes += 48 + len(document)
	}
}

// queue adds one statement for each table, which is how a few rows are written in one round trip.
func (r *rows) queue(statements *pgx.Batch, s schema) {
	for _, t := range allTables() {
		if pending := r.byTable[t.name]; len(pending) > 0 {
			arrays := make([]any, len(t.columns))
			for i := range arrays {
				arrays[i] = column(pending, func(row []any) any { return row[i] })
			}
			statements.Queue(s.sql(t.insert), arrays...)
		}
	}
}

// copy writes many rows that replace none into the shadow tables, and forgets them.
func (r *rows) copy(ctx context.Context, tx pgx.Tx) error {
	for _, t := range allTables() {
		if pending := r.byTable[t.name]; len(pending) > 0 {
			if _, err := tx.CopyFrom(ctx, pgx.Identifier{string(shadow), t.name}, t.columns, pgx.CopyFromRows(pending)); err != nil {
				return err
			}
		}
	}
	*r = rows{}
	return nil
}

// column returns one value of each row, for a statement that takes its rows through unnest.
func column[R, V any](rows []R, value func(R) V) []V {
	values := make([]V, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

// orNull turns a zero value into NULL.
func orNull[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}
