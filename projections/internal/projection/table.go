package projection

import (
	"fmt"
	"reflect"
	"strings"
)

// AnyTable is a Table of any rows.
type AnyTable interface {
	Name() string
	Columns() []string
	CreateSQL() string
}

// Table is a table with a column for each field of R, named in snake case. See column for the tags.
type Table[R any] struct {
	insert  *statement
	storage string
}

// NewTable declares the table read.NAME.
func NewTable[R any](name string) *Table[R] {
	columns := strings.Join(namesOf(columnsOf[R]()), ", ")
	t := &Table[R]{insert: NewStatement[R]("INSERT INTO read." + name + " (" + columns + ") SELECT * FROM ROWS").statement}
	t.insert.into = name
	return t
}

// With gives the table PostgreSQL's storage parameters.
func (t *Table[R]) With(storage string) *Table[R] {
	t.storage = " WITH (" + storage + ")"
	return t
}

// Name returns the name without its schema.
func (t *Table[R]) Name() string { return t.insert.into }

// Columns returns the names of the columns.
func (t *Table[R]) Columns() []string { return namesOf(t.insert.columns) }

// CreateSQL returns the statements that make the table.
func (t *Table[R]) CreateSQL() string {
	var definitions []string
	var private string
	for _, c := range t.insert.columns {
		if definitions = append(definitions, c.definition()); c.private {
			private += "ALTER TABLE read." + t.Name() + " ALTER " + c.name + " SET STATISTICS 0;"
		}
	}
	return "CREATE TABLE read." + t.Name() + " (" + strings.Join(definitions, ", ") + ")" + t.storage + ";" + private
}

// Insert adds a row, after all the batch's statements have run.
func (t *Table[R]) Insert(out *Output, row R) { out.add(t.insert, reflect.ValueOf(&row).Elem()) }

// Statement is SQL that runs once in a batch, on all the rows that were added to it.
// A projection's statements run in the order in which they are declared.
type Statement[R any] struct{ *statement }

type statement struct {
	sql     string
	columns []column
	order   int
	// into is the table, if the statement does nothing but insert.
	into string
}

// declared counts the statements. They are declared only while the program starts.
var declared int

// NewStatement declares SQL in which ROWS stands for a table "r" with a column for each field of R.
func NewStatement[R any](sql string) Statement[R] {
	declared++
	s := &statement{columns: columnsOf[R](), order: declared}
	arrays := make([]string, len(s.columns))
	for i, c := range s.columns {
		arrays[i] = fmt.Sprintf("$%d::%s[]", i+1, c.sqlType)
	}
	rows := "unnest(" + strings.Join(arrays, ", ") + ") AS r (" + strings.Join(namesOf(s.columns), ", ") + ")"
	s.sql = strings.Replace(sql, "ROWS", rows, 1)
	return Statement[R]{s}
}

// NewUpdate declares a statement that finds rows of a table by the first field of R, and sets the other fields.
func NewUpdate[R any](table AnyTable) Statement[R] {
	names := namesOf(columnsOf[R]())
	var settings []string
	for _, name := range names[1:] {
		settings = append(settings, name+" = r."+name)
	}
	return NewStatement[R](fmt.Sprintf("UPDATE read.%s t SET %s FROM ROWS WHERE t.%[3]s = r.%[3]s",
		table.Name(), strings.Join(settings, ", "), names[0]))
}

// Add gives the statement one more row.
func (s Statement[R]) Add(out *Output, row R) { out.add(s.statement, reflect.ValueOf(&row).Elem()) }
