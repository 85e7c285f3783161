package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// startsJSONLines allows for comment lines and Markdown's fences, which JSON does not have and people leave there all the same.
var startsJSONLines = regexp.MustCompile(`^(\{|((#|//|\x60{3})[^\r\n]*\s+)+\{\s*")`)

// A JSON Lines file has a column for each key that any line has. An object inside
// gives columns such as "label.en", and a list of objects a list in each of its columns.
func (t *Table) openJSONLines(text textFile) error {
	t.Format = JSONLines
	columns, noted := map[string]int{}, 0
	t.scan = func(yield func(Row) bool) error {
		lines := bufio.NewScanner(text())
		lines.Buffer(nil, maxRowBytes)
		lines.Split(anyLineEnd)
		decoder := jsontext.NewDecoder(bytes.NewReader(nil))
		number := 0
		for lines.Scan() {
			number++
			line := bytes.TrimSpace(lines.Bytes())
			if len(line) == 0 {
				continue
			}
			if line[0] == '#' || bytes.HasPrefix(line, []byte("//")) || bytes.HasPrefix(line, []byte("```")) {
				if number > noted {
					noted = number
					t.noteRow("Line %d is a comment and is left out.", "La riga %d è un commento ed è esclusa.", number)
				}
				continue
			}
			decoder.Reset(bytes.NewBuffer(quoteNonNumbers(line)))
			members, err := readLine(decoder)
			if err != nil {
				return unreadable("Line %d is not one JSON object of plain values, lists and objects: %s.",
					"La riga %d non è un oggetto JSON di valori semplici, elenchi e oggetti: %s.", number, strings.TrimPrefix(err.Error(), "jsontext: "))
			}
			row := Row{Number: number, Line: number}
			for _, m := range members {
				index, known := columns[m.name]
				if !known {
					if index = len(columns); index == maxColumns {
						return rowTooLarge(number)
					}
					columns[m.name] = index
					t.addColumn(m.name)
				}
				row.Cells = place(row.Cells, index, m.cell)
			}
			if len(row.Cells) > 0 && !yield(row) {
				return nil
			}
		}
		if errors.Is(lines.Err(), bufio.ErrTooLong) {
			return rowTooLarge(number + 1)
		}
		return lines.Err()
	}
	return nil
}

// stringOrNonNumber matches strings too, so that nothing inside one is taken for a value.
var stringOrNonNumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// quoteNonNumbers makes text of the NaN and Infinity that Python writes and JSON lacks, so that they cost no more than their row.
func quoteNonNumbers(line []byte) []byte {
	if !bytes.Contains(line, []byte("NaN")) && !bytes.Contains(line, []byte("Infinity")) {
		return line
	}
	return stringOrNonNumber.ReplaceAllFunc(line, func(found []byte) []byte {
		if found[0] == '"' {
			return found
		}
		return []byte(`"` + string(found) + `"`)
	})
}

func anyLineEnd(data []byte, atEnd bool) (int, []byte, error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && data[i] == '\r' && i+1 < len(data) && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEnd)
}

// place sets cells[index], adding empty cells before it as needed.
func place(cells []Cell, index int, cell Cell) []Cell {
	for len(cells) <= index {
		cells = append(cells, Cell{})
	}
	cells[index] = cell
	return cells
}

type member struct {
	name string
	cell Cell
}

func readLine(d *jsontext.Decoder) ([]member, error) {
	if d.PeekKind() != '{' {
		return nil, errors.New("it does not start with {")
	}
	members, err := readValue(d, "", false)
	if err != nil {
		return nil, err
	}
	if _, err := d.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, errors.New("something follows the closing }")
	}
	return members, nil
}

const (
	maxDepth = 5
	// maxListCells bounds what the lists of one value spread into.
	maxListCells = 100_000
)

func readValue(d *jsontext.Decoder, name string, inList bool) ([]member, error) {
	token, err := d.ReadToken()
	if err != nil {
		return nil, err
	}
	var cell Cell
	switch kind := token.Kind(); {
	case d.StackDepth() > maxDepth || len(name) > 1000 || kind == '[' && inList:
		return nil, errors.New(quote(name) + " is nested too deeply")
	case kind == '{':
		return readObject(d, name, inList)
	case kind == '[':
		return readList(d, name)
	case kind == 'n':
		cell.Kind = Null
	case kind == '"':
		cell.Text = strings.TrimSpace(token.String())
	case kind == '0':
		if cell = NumberCell(numberReadings(token.String())[0]); cell.IsEmpty() {
			return nil, errors.New(quote(name) + " is out of range")
		}
	default:
		cell = BoolCell(token.Bool())
	}
	return []member{{name, cell}}, nil
}

func readObject(d *jsontext.Decoder, name string, inList bool) ([]member, error) {
	var members []member
	for d.PeekKind() != '}' {
		key, err := d.ReadToken()
		if err != nil {
			return nil, err
		}
		inner, err := readValue(d, strings.TrimPrefix(name+"."+key.String(), "."), inList)
		if err != nil {
			return nil, err
		}
		if members = append(members, inner...); len(members) > maxColumns {
			return nil, errors.New("it has too many keys")
		}
	}
	_, err := d.ReadToken()
	return members, err
}

func readList(d *jsontext.Decoder, name string) ([]member, error) {
	var members []member
	at := map[string]int{}
	for i := 0; d.PeekKind() != ']'; i++ {
		inner, err := readValue(d, name, true)
		if err != nil {
			return nil, err
		}
		for _, m := range inner {
			if _, known := at[m.name]; !known {
				at[m.name] = len(members)
				members = append(members, member{m.name, Cell{Kind: List}})
			}
			if i*len(members) > maxListCells {
				return nil, errors.New(quote(name) + " is too long")
			}
			list := &members[at[m.name]].cell
			list.Items = place(list.Items, i, m.cell)
		}
	}
	_, err := d.ReadToken()
	return members, err
}
