package public

import (
	"bytes"
	"encoding/xml"
	"slices"
	"time"
)

// element is a part of an XML document. Names are written as they are given, prefixes included.
type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Children   []*element
}

// tree returns an element with those of the children that are not nil.
func tree(name string, children ...*element) *element {
	return (&element{XMLName: xml.Name{Local: name}}).add(children...)
}

// leaf returns an element with a text, or nil for no text.
func leaf(name, text string) *element {
	if text == "" {
		return nil
	}
	return &element{XMLName: xml.Name{Local: name}, Text: text}
}

func (e *element) add(children ...*element) *element {
	for _, child := range children {
		if child != nil {
			e.Children = append(e.Children, child)
		}
	}
	return e
}

// with sets attributes, given as names and values in turn. It leaves out those with no value, and leaves nil as it is.
func (e *element) with(pairs ...string) *element {
	for pair := range slices.Chunk(pairs, 2) {
		if e != nil && pair[1] != "" {
			e.Attributes = append(e.Attributes, xml.Attr{Name: xml.Name{Local: pair[0]}, Value: pair[1]})
		}
	}
	return e
}

// in declares an element's namespace and its schema. OAI-PMH wants that whole on each record's
// metadata, because harvesters cut it out of the answer and keep it as a document by itself.
func (e *element) in(attribute, namespace, schema string) *element {
	return e.with(attribute, namespace, "xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance",
		"xsi:schemaLocation", namespace+" "+schema)
}

// unlessEmpty returns nil for an element with no children.
func (e *element) unlessEmpty() *element {
	if len(e.Children) == 0 {
		return nil
	}
	return e
}

const stampLayout = "2006-01-02T15:04:05Z"

func stamp(t time.Time) string { return t.UTC().Format(stampLayout) }

// document returns the element as a file. Characters that XML forbids are replaced.
func (e *element) document() []byte {
	content := bytes.NewBufferString(xml.Header)
	_ = xml.NewEncoder(content).Encode(e) // every element has a name, and a buffer takes every write
	return content.Bytes()
}
