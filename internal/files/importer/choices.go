package importer

import (
	"iter"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/importmap"
)

// choices finds codes as people write them: in any case, by a label, or without their leading zeros.
type choices struct {
	// entries are those that may be chosen anew.
	entries         []flow.Entry
	exact           map[string]bool
	byCode, byLabel map[string][]string
}

func choicesOf(entries iter.Seq[flow.Entry]) *choices {
	c := &choices{exact: map[string]bool{}, byCode: map[string][]string{}, byLabel: map[string][]string{}}
	for entry := range entries {
		if c.add(entry.Code, entry.Label); !entry.Withdrawn {
			c.entries = append(c.entries, entry)
		}
	}
	return c
}

func (c *choices) add(code string, label lang.Text) {
	c.exact[code] = true
	c.byCode[looseCode(code)] = append(c.byCode[looseCode(code)], code)
	for _, key := range slices.Compact([]string{importmap.Fold(label.EN), importmap.Fold(label.IT)}) {
		c.byLabel[key] = append(c.byLabel[key], code)
	}
}

func looseCode(text string) string {
	if len(text) > 1 && strings.Trim(text, "0123456789") == "" {
		return strings.TrimLeft(text[:len(text)-1], "0") + text[len(text)-1:]
	}
	return importmap.Fold(text)
}

// meanings returns the codes that a text may mean.
func (c *choices) meanings(text string) []string {
	if c.exact[text] {
		return []string{text}
	} else if found := c.byCode[looseCode(text)]; found != nil {
		return found
	}
	return c.byLabel[importmap.Fold(text)]
}

// code returns the code that a text means. Unknown text comes back as it is, for the command to refuse.
func (c *choices) code(r *row, column, text string) string {
	switch found := c.meanings(text); {
	case text == "":
	case len(found) == 1:
		return found[0]
	case len(found) > 1:
		r.fail(column, lang.F("%.100q may mean any of %.200s. Give the code.",
			"%.100q può indicare %.200s. Indica il codice.", text, strings.Join(found, ", ")))
	default:
		r.unknown = append(r.unknown, unknownValue{column, text})
	}
	return text
}

// choose reads a column of the registry that holds a code.
func (r *row) choose(column string) value { return r.chooseAmong(column, r.im.codesOf(column)) }

func (r *row) chooseAmong(column string, among *choices) value {
	v := r.one(column, "")
	v.text = among.code(r, column, v.text)
	return r.show(column, v)[0]
}
