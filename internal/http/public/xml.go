package public

import (
	"bytes"
	"encoding/xml"
	"net/http"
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

// unlessEmpty returns nil for an element with no children.
func (e *element) unlessEmpty() *element {
	if len(e.Children) == 0 {
		return nil
	}
	return e
}

const stampLayout = "2006-01-02T15:04:05Z"

func stamp(t time.Time) string { return t.UTC().Format(stampLayout) }

func (v *visit) sendXML(document *element) error {
	content := bytes.NewBufferString(xml.Header)
	if err := xml.NewEncoder(content).Encode(document); err != nil {
		return err
	}
	v.send(http.StatusOK, "text/xml", content.Bytes())
	return nil
}
