package projection

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/calendar"
)

var sqlTypes = map[reflect.Type]string{
	reflect.TypeFor[bool]():            "boolean",
	reflect.TypeFor[int]():             "integer",
	reflect.TypeFor[int64]():           "bigint",
	reflect.TypeFor[string]():          "text",
	reflect.TypeFor[decimal.Decimal](): "numeric",
	reflect.TypeFor[[]byte]():          "bytea",
	reflect.TypeFor[uuid.UUID]():       "uuid",
	reflect.TypeFor[time.Time]():       "timestamptz",
	reflect.TypeFor[calendar.Day]():    "date",
	reflect.TypeFor[jsontext.Value]():  "jsonb",
	reflect.TypeFor[pgtype.TSVector](): "tsvector",
}

// column is a field of a row's struct. The tag "db" may hold, with commas between:
//
//	null     the zero value is stored as NULL
//	code     the text is compared byte by byte, which is faster than by a language's rules
//	private  PostgreSQL keeps no samples of the values, which would outlive an erasure
type column struct {
	name, sqlType       string
	null, code, private bool
	field               []int
}

var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)

// SnakeCase turns "givenName" into "given_name".
func SnakeCase(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(name, "${1}_${2}"))
}

// columnsOf panics on a field that fits no column. That happens when the program starts.
func columnsOf[R any]() (columns []column) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[R]()) {
		if field.Anonymous {
			continue
		}
		options := strings.Split(field.Tag.Get("db"), ",")
		c := column{name: SnakeCase(field.Name), sqlType: sqlTypes[field.Type], field: field.Index,
			null: slices.Contains(options, "null"), code: slices.Contains(options, "code"), private: slices.Contains(options, "private")}
		if c.sqlType == "" || !field.IsExported() {
			panic(fmt.Sprintf("the field %s of %s cannot be a column", field.Name, reflect.TypeFor[R]()))
		}
		columns = append(columns, c)
	}
	return columns
}

func (c column) definition() string {
	definition := c.name + " " + c.sqlType
	if c.code {
		definition += ` COLLATE "C"`
	}
	if !c.null {
		definition += " NOT NULL"
	}
	return definition
}

// value returns the column of a row in the form that pgx sends fastest.
func (c column) value(row reflect.Value) any {
	field := row.FieldByIndex(c.field)
	if c.null && field.IsZero() {
		return nil
	}
	switch value := field.Addr().Interface().(type) {
	case *uuid.UUID:
		return pgtype.UUID{Bytes: *value, Valid: true}
	case *time.Time:
		return pgtype.Timestamptz{Time: *value, Valid: true}
	case *calendar.Day:
		return pgtype.Date{Time: value.Time(), Valid: true}
	case *decimal.Decimal:
		return pgtype.Numeric{Int: value.Coefficient(), Exp: value.Exponent(), Valid: true}
	case *jsontext.Value:
		return []byte(*value)
	}
	return field.Interface()
}

func namesOf(columns []column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

// Words returns some words as a column holds them. It reorders them.
func Words(words []string) pgtype.TSVector {
	slices.Sort(words)
	words = slices.Compact(words)
	lexemes := make([]pgtype.TSVectorLexeme, len(words))
	for i, word := range words {
		lexemes[i].Word = word
	}
	return pgtype.TSVector{Valid: true, Lexemes: lexemes}
}
