// Package rordump reads the Research Organization Registry's dump, as it is published, or a table of organisations.
package rordump

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// maxBytes bounds a dump, also once it is unpacked.
const maxBytes = 2 << 30

// Records is a file's records. It reads the file anew each time, and holds one record at once. It stops at the first error.
type Records = iter.Seq2[ror.Organisation, error]

// File is a dump or a table.
type File struct {
	Records Records
	// Whole is true for ROR's own files, which say all there is of each record. Another table may say only a part.
	Whole bool
}

// Open tells from its content whether a file is the dump's ZIP, its JSON or a table.
func Open(file io.ReaderAt, size int64, options tabular.Options) (File, error) {
	if archive, err := zip.NewReader(file, size); err == nil {
		var chosen *zip.File
		for _, entry := range archive.File {
			// Older dumps have the same records in two schemas.
			if strings.HasSuffix(strings.ToLower(entry.Name), ".json") && !strings.HasPrefix(entry.Name, "__MACOSX") &&
				(chosen == nil || strings.Contains(entry.Name, "schema_v2")) {
				chosen = entry
			}
		}
		if chosen != nil {
			return File{fromJSON(chosen.Open), true}, nil
		}
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(file, 0, size)), nil }
	start, _ := io.ReadAll(io.LimitReader(decoded(io.NewSectionReader(file, 0, size)), 1024)) // a later read reports a fault
	if bytes.HasPrefix(bytes.TrimSpace(start), []byte("[")) {
		return File{fromJSON(open), true}, nil
	}
	return fromTable(file, size, options)
}

func decoded(content io.Reader) io.Reader {
	return transform.NewReader(content, unicode.BOMOverride(transform.Nop))
}

// record is a part of ROR's schema 2.
type record struct {
	ID     string `json:"id"`
	Status string `json:"status"`
	Names  []struct {
		Value string   `json:"value"`
		Types []string `json:"types"`
	} `json:"names"`
	Locations []struct {
		Details struct {
			Country string `json:"country_code"`
		} `json:"geonames_details"`
	} `json:"locations"`
	Relationships []struct {
		Type string `json:"type"`
		ID   string `json:"id"`
	} `json:"relationships"`
}

func (r record) organisation() (o ror.Organisation) {
	o.ROR, o.Status = r.ID, r.Status
	for _, name := range r.Names {
		if slices.Contains(name.Types, "ror_display") {
			o.Name = name.Value
		}
		if slices.Contains(name.Types, "acronym") {
			o.Acronyms = append(o.Acronyms, name.Value)
		} else {
			o.Names = append(o.Names, name.Value)
		}
	}
	if len(r.Locations) > 0 {
		o.Country = r.Locations[0].Details.Country
	}
	var successors []string
	for _, other := range r.Relationships {
		if strings.EqualFold(other.Type, "successor") {
			successors = append(successors, other.ID)
		}
	}
	if len(successors) == 1 {
		o.Successor = successors[0]
	}
	return o
}

// maxRecordBytes is many times the largest record. It keeps a file from being held whole as one value.
const maxRecordBytes = 4 << 20

func fromJSON(open func() (io.ReadCloser, error)) Records {
	return func(yield func(ror.Organisation, error) bool) {
		content, err := open()
		if err != nil {
			yield(ror.Organisation{}, damaged(1, err))
			return
		}
		defer content.Close()
		room := &io.LimitedReader{R: io.LimitReader(decoded(content), maxBytes), N: maxRecordBytes}
		in := jsontext.NewDecoder(room)
		if first, err := in.ReadToken(); err != nil || first.Kind() != '[' {
			yield(ror.Organisation{}, damaged(1, cmp.Or(err, errors.New("a list is expected"))))
			return
		}
		number := 1
		for ; in.PeekKind() != ']'; number++ {
			var r record
			room.N = maxRecordBytes
			if err := json.UnmarshalDecode(in, &r); err != nil {
				yield(ror.Organisation{}, damaged(number, err))
				return
			}
			if o, err := checked(r.organisation(), lang.F("Record %d", "Record %d", number)); !yield(o, err) || err != nil {
				return
			}
		}
		// Reading on to the end finds a second list, and has a ZIP's checksum compared.
		if _, err = in.ReadToken(); err == nil {
			_, err = in.ReadToken()
		}
		if !errors.Is(err, io.EOF) {
			yield(ror.Organisation{}, damaged(number, cmp.Or(err, errors.New("more follows the list"))))
		}
	}
}

func damaged(number int, cause error) error {
	return refusal.New(refusal.Unreadable, "The file is cut short, or is not a dump in ROR's schema 2, at record %d: %.200v.",
		"Il file è troncato, o non è un dump nello schema 2 di ROR, al record %d: %.200v.", number, cause)
}

// checked returns a record as it is stored. Where names it in a refusal.
func checked(o ror.Organisation, where lang.Text) (ror.Organisation, error) {
	refuse := func(english, italian string, args ...any) (ror.Organisation, error) {
		return o, refusal.New(refusal.Invalid, "%s: %s Nothing was imported.", "%s: %s Non è stato importato nulla.", where, lang.F(english, italian, args...))
	}
	for _, id := range []*string{&o.ROR, &o.Successor} {
		parsed := ror.Parse(*id)
		if parsed == "" && (*id != "" || id == &o.ROR) {
			return refuse("%.60q is not a ROR id.", "%.60q non è un id ROR.", *id)
		}
		*id = parsed
	}
	if !slices.Contains(o.Names, o.Name) {
		o.Names = slices.Insert(o.Names, 0, o.Name)
	}
	texts := []*string{&o.Name}
	for _, list := range [][]string{o.Names, o.Acronyms} {
		for i := range list {
			texts = append(texts, &list[i])
		}
	}
	for _, text := range texts {
		// A real record now and then has a control character in a name.
		*text = words.Cut(strings.Join(strings.FieldsFunc(*text, func(r rune) bool { return r <= ' ' || 0x7f <= r && r <= 0xa0 }), " "), 1000)
	}
	switch o.Country, o.Status = strings.ToUpper(o.Country), strings.ToLower(o.Status); {
	case o.Name == "":
		return refuse("it has no name. A dump must be in ROR's schema 2.", "manca il nome. Un dump deve essere nello schema 2 di ROR.")
	case !countryCode.MatchString(o.Country):
		return refuse("%.40q is not a country's two letters, such as IT.", "%.40q non è la sigla di due lettere di un paese, come IT.", o.Country)
	case !slices.Contains([]string{"", "active", "inactive", "withdrawn"}, o.Status):
		return refuse("the status is active, inactive or withdrawn, not %.40q.", "lo stato è active, inactive o withdrawn, non %.40q.", o.Status)
	}
	return o, nil
}

var countryCode = regexp.MustCompile(`^([A-Z]{2})?$`)
