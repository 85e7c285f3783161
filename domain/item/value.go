package item

import (
	"maps"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
)

// Shape is the JSON form of a value.
type Shape uint8

// The shapes. Text, days, decimals, codes and ids are all strings.
const (
	Absent Shape = iota
	String
	Number
	Boolean
	Attachment
	// Composite is any other JSON. It occurs only in requests, and fits no type.
	Composite
)

// Value is the value of an attribute or of a row's field. It keeps the JSON form
// alone, so events read the same whatever becomes of their kind. Values compare
// with ==. The zero Value is absent, and null in JSON.
type Value struct {
	shape Shape
	// text is a string's content, or the JSON of any other shape.
	text string
}

// Text returns a string value, or none for "".
func Text(text string) Value {
	if text == "" {
		return Value{}
	}
	return Value{String, text}
}

// Day returns a day as a value, or none for the zero Day.
func Day(day calendar.Day) Value { return Text(day.String()) }

// ID returns the id of a person, unit or item as a value.
func ID(id uuid.UUID) Value { return Text(id.String()) }

// Int returns a whole number as a value.
func Int(n int64) Value { return Value{Number, strconv.FormatInt(n, 10)} }

// Bool returns true or false as a value.
func Bool(b bool) Value { return Value{Boolean, strconv.FormatBool(b)} }

// File returns an attachment as a value.
func File(file event.File) Value {
	data, _ := json.Marshal(file, jsontext.AllowInvalidUTF8(true)) // strings and a number always encode
	return Value{Attachment, string(data)}
}

// Shape returns the value's JSON form.
func (v Value) Shape() Shape { return v.shape }

// IsZero reports whether the value is absent.
func (v Value) IsZero() bool { return v.shape == Absent }

// String returns a string's content, the JSON of any other value, or "" if it is absent.
func (v Value) String() string { return v.text }

// Bool reports whether the value is true.
func (v Value) Bool() bool { return v.shape == Boolean && v.text == "true" }

// Day returns the value as a day, or the zero Day.
func (v Value) Day() calendar.Day {
	if v.IsZero() {
		return 0
	}
	day, _ := calendar.Parse(v.text)
	return day
}

// ID returns the value as an id, or uuid.Nil.
func (v Value) ID() uuid.UUID {
	if id, err := uuid.Parse(v.text); err == nil {
		return id
	}
	return uuid.Nil
}

// Decimal returns a decimal or a whole number, or zero.
func (v Value) Decimal() decimal.Decimal {
	if strings.ContainsAny(v.text, "eE") { // a text such as "1e999999999" would take for ever to compare
		return decimal.Zero
	}
	number, _ := decimal.NewFromString(v.text)
	return number
}

// File returns the value as an attachment, if it is one.
func (v Value) File() (file event.File, ok bool) {
	ok = v.shape == Attachment && json.Unmarshal([]byte(v.text), &file) == nil
	return file, ok
}

// MarshalJSONTo writes the value.
func (v Value) MarshalJSONTo(encoder *jsontext.Encoder) error {
	switch v.shape {
	case Absent:
		return encoder.WriteToken(jsontext.Null)
	case String:
		return encoder.WriteToken(jsontext.String(v.text))
	}
	return encoder.WriteValue(jsontext.Value(v.text))
}

// MarshalJSON writes the value for encoding/json.
func (v Value) MarshalJSON() ([]byte, error) { return json.Marshal(v) }

// UnmarshalJSON reads any JSON. A number keeps its digits.
func (v *Value) UnmarshalJSON(data []byte) error {
	switch jsontext.Value(data).Kind() {
	case 'n':
		*v = Value{}
	case '"':
		text, err := jsontext.AppendUnquote(nil, data)
		*v = Text(string(text))
		return err
	case '0':
		*v = Value{Number, string(data)}
	case 't', 'f':
		*v = Value{Boolean, string(data)}
	default:
		var file event.File
		if json.Unmarshal(data, &file, json.RejectUnknownMembers(true)) == nil && file.SHA256 != "" {
			*v = File(file)
		} else {
			*v = Value{Composite, string(data)}
		}
	}
	return nil
}

// Values are attributes or a row's fields, by name.
type Values map[string]Value

// With returns a copy with the changes made. An absent value removes its name.
func (values Values) With(changes Values) Values {
	changed := make(Values, len(values)+len(changes))
	maps.Copy(changed, values)
	changed.apply(changes)
	return changed
}

func (values Values) apply(changes Values) {
	for name, value := range changes {
		if value.IsZero() {
			delete(values, name)
		} else {
			values[name] = value
		}
	}
}

// ChangesTo returns what With needs to turn these values into the others, or nil if they are equal.
func (values Values) ChangesTo(after Values) (changes Values) {
	note := func(name string) {
		if values[name] != after[name] {
			if changes == nil {
				changes = Values{}
			}
			changes[name] = after[name]
		}
	}
	for name := range values {
		note(name)
	}
	for name := range after {
		note(name)
	}
	return changes
}
