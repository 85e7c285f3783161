package projection

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// Schema is the PostgreSQL schema that holds a set of tables.
type Schema string

// Queries read the Live schema. A build fills the Shadow, and a check the Scratch of its own connection.
const (
	Live    Schema = "read"
	Shadow  Schema = "read_next"
	Scratch Schema = "pg_temp"
)

// SQL puts a statement that is written for the live schema into this one.
func (s Schema) SQL(statement string) string {
	if s == Live {
		return statement
	}
	return strings.ReplaceAll(statement, "read.", string(s)+".")
}

// Output is what one projection has yet to write.
type Output struct {
	rows map[*statement][][]any
	last []string
}

func (o *Output) add(s *statement, row reflect.Value) {
	if o.rows == nil {
		o.rows = map[*statement][][]any{}
	}
	values := make([]any, len(s.columns))
	for i, c := range s.columns {
		values[i] = c.value(row)
	}
	o.rows[s] = append(o.rows[s], values)
}

// Finally adds SQL that runs after all the rows are written.
func (o *Output) Finally(sql string) { o.last = append(o.last, sql) }

// inOrder returns the statements that have rows, and the inserts that have.
func (o *Output) inOrder() (statements, inserts []*statement) {
	for _, s := range slices.SortedFunc(maps.Keys(o.rows), func(a, b *statement) int { return cmp.Compare(a.order, b.order) }) {
		if s.into == "" {
			statements = append(statements, s)
		} else {
			inserts = append(inserts, s)
		}
	}
	return statements, inserts
}

// Queue adds the output to a batch, which is how a few rows are written in one round trip.
func (o *Output) Queue(batch *pgx.Batch, schema Schema) {
	statements, inserts := o.inOrder()
	o.queue(batch, schema, append(statements, inserts...))
	for _, sql := range o.last {
		batch.Queue(schema.SQL(sql))
	}
}

func (o *Output) queue(batch *pgx.Batch, schema Schema, statements []*statement) {
	for _, s := range statements {
		arrays := make([]any, len(s.columns))
		for i := range arrays {
			array := make([]any, len(o.rows[s]))
			for j, row := range o.rows[s] {
				array[j] = row[i]
			}
			arrays[i] = array
		}
		batch.Queue(schema.SQL(s.sql), arrays...)
	}
}

// Copy writes the output with COPY, which is the fastest way for many rows.
func (o *Output) Copy(ctx context.Context, tx pgx.Tx, schema Schema) error {
	statements, inserts := o.inOrder()
	if len(statements) > 0 {
		var batch pgx.Batch
		o.queue(&batch, schema, statements)
		if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
			return err
		}
	}
	for _, s := range inserts {
		if _, err := tx.CopyFrom(ctx, pgx.Identifier{string(schema), s.into}, namesOf(s.columns), pgx.CopyFromRows(o.rows[s])); err != nil {
			return err
		}
	}
	for _, sql := range o.last {
		if _, err := tx.Exec(ctx, schema.SQL(sql)); err != nil {
			return err
		}
	}
	return nil
}
