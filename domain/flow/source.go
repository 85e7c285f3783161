package flow

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/annali-cris/annali/domain/lang"
)

// MaxSource is the size limit of a file of definitions, in bytes. It keeps the
// events of one publication well within one append.
const MaxSource = 256 << 10

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode returns the text of a file as editors save it: UTF-8 or UTF-16, with
// or without a byte order mark, or else Windows-1252.
func (r *report) decode(source []byte) (string, bool) {
	if len(source) > MaxSource {
		r.fail(1, codeLimit, lang.F("The file is larger than %d KiB. Split it, or import a long dictionary from a table.",
			"Il file supera %d KiB. Dividilo, oppure importa un dizionario lungo da una tabella.", MaxSource>>10))
		return "", false
	}
	from := unicode.UTF8
	switch {
	case bytes.HasPrefix(source, []byte{0xFF, 0xFE}), len(source) > 1 && source[0] != 0 && source[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(source, []byte{0xFE, 0xFF}), len(source) > 1 && source[0] == 0 && source[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(source):
		from = charmap.Windows1252
	}
	decoded, _ := from.NewDecoder().Bytes(source) // what cannot be decoded becomes U+FFFD, refused below
	text := lineEnds.Replace(strings.TrimPrefix(string(decoded), "\uFEFF"))
	for i, c := range text {
		if c == utf8.RuneError || c < ' ' && c != '\n' && c != '\t' {
			r.fail(1+strings.Count(text[:i], "\n"), codeSyntax, lang.F("The file is not plain text: it holds the character %U. Save it as UTF-8.",
				"Il file non è testo semplice: contiene il carattere %U. Salvalo come UTF-8.", c))
			return "", false
		}
	}
	return text, true
}

// document is the text of one definition.
type document struct {
	text string
	// offset is the number of the file's lines before it.
	offset int
}

// documents cuts a file at its "---" lines. Comments before such a line, with
// no definition among them, stay with the definition that follows.
func documents(text string) []document {
	var (
		all          []document
		current      strings.Builder
		offset, line int
		filled       bool
	)
	finish := func() {
		if filled {
			all = append(all, document{text: strings.TrimRight(current.String(), "\n") + "\n", offset: offset})
			current.Reset()
			offset, filled = line, false
		}
	}
	for row := range strings.Lines(text) {
		line++
		content, _, _ := strings.Cut(row, "#")
		content = strings.TrimRight(content, " \t\n")
		if content == "---" || content == "..." || strings.HasPrefix(content, "%YAML") {
			finish()
			row = "\n"
			content = ""
		}
		if current.Len() == 0 && strings.TrimSpace(row) == "" {
			offset = line
			continue
		}
		filled = filled || content != ""
		current.WriteString(row)
	}
	finish()
	return all
}
