package importer

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// officeWords are what offices call a field, beside its labels. A guess is only ever offered on a page, for the user to correct.
var officeWords = map[string]string{
	flow.SourceAttribute:            "codice, id, pratica, protocollo, riferimento, code, key, reference",
	flow.TitleAttribute:             "nome, denominazione, oggetto, name",
	flow.TypeAttribute:              "tipo, categoria, category",
	"abstract":                      "sintesi, obiettivo, summary, objective",
	ownerColumn:                     "responsabile scientifico, referente scientifico, docente, pi, principal investigator, lead applicant",
	startAttribute:                  "avvio, decorrenza, dal, from",
	"endDate":                       "scadenza, termine, conclusione, al, until",
	"internalOrganizationUnit.unit": "dipartimento, istituto, department, institute",
	"globalContribution":            "importo, finanziamento, contributo, amount, funding, contribution, commitment, ec max contribution",
	"globalCost":                    "costo, budget, cost",
	"grantor.name":                  "finanziatore, funder, sponsor",
	"partner.name":                  "beneficiario, ente partner, nome partner, partner name, organizzazione, organisation, beneficiary",
	"partner.role":                  "ruolo consorzio, consortium role",
	"partner.country":               "nazione, nazione partner",
	"partner.contribution":          "quota partner, importo partner, partner amount, partner share, ec contribution",
	"username":                      "login, account, utenza",
	"email":                         "mail",
	"unit":                          "dipartimento, istituto, department, institute",
}

// neverGuessed decide which stored item a row changes, or how far it is checked.
var neverGuessed = []string{layout.Identifier, layout.Flow, layout.Revision, layout.Acknowledge, layout.Comment, "legacy"}

// idleWords tell no field from another.
var idleWords = strings.Fields("di del dell della dei delle da il la lo e in nel per n of the data date euro eur " +
	"progetto project proposta proposal laboratorio laboratory iniziativa initiative")

// likely is the least score of a guess. A header that holds a field's whole label among other words has more.
const likely = 0.7

// guesser finds the field that a heading seems to be, by its words and by its values.
type guesser struct {
	*vocabulary
	fields []Field
	// phrases has the ways to call each field.
	phrases [][]phrase
}

type phrase struct {
	stems  []string
	weight float64
}

func newGuesser(v *vocabulary) guesser {
	g := guesser{vocabulary: v, fields: slices.DeleteFunc(v.fields(), func(f Field) bool { return slices.Contains(neverGuessed, f.Name) })}
	for _, f := range g.fields {
		var phrases []phrase
		for _, title := range []string{f.Title.EN, f.Title.IT} {
			phrases = append(phrases, phrase{stems(title), 1})
			if _, own, found := strings.Cut(title, ": "); found { // "Country" for "Partners: Country"
				phrases = append(phrases, phrase{stems(own), 0.75})
			}
		}
		for text := range strings.SplitSeq(officeWords[f.Name], ",") {
			phrases = append(phrases, phrase{stems(text), 0.95})
		}
		g.phrases = append(g.phrases, phrases)
	}
	return g
}

// stems returns the beginnings of the words that count, which singular and plural share.
func stems(text string) (found []string) {
	var spaced strings.Builder
	for i, c := range text {
		if unicode.IsUpper(c) && i > 0 && text[i-1] >= 'a' && text[i-1] <= 'z' {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(c)
	}
	text, _, _ = strings.Cut(words.Fold(spaced.String()), " (")
	for word := range strings.FieldsFuncSeq(text, func(c rune) bool { return !unicode.IsLetter(c) }) {
		if slices.Contains(idleWords, word) {
			continue
		} else if len(word) > 4 {
			word = strings.TrimRight(word, "aeios")
		}
		found = append(found, word)
	}
	return found
}

// byWords is 1 for a header with just the words of one of the field's labels. "Resp." counts for "responsabile".
func (g guesser) byWords(header []string, field int) (best float64) {
	for _, p := range g.phrases[field] {
		shared := 0.0
		for _, stem := range p.stems {
			if slices.ContainsFunc(header, func(word string) bool { return word == stem || len(word) >= 3 && strings.HasPrefix(stem, word) }) {
				shared++
			}
		}
		if shared > 0 {
			best = max(best, p.weight*(0.6*shared/float64(len(p.stems))+0.4*min(1, shared/float64(len(header)))))
		}
	}
	return best
}

// recognises reports whether a cell reads like a header.
func (g guesser) recognises(text string) bool {
	header := stems(text)
	for i := range g.fields {
		if g.byWords(header, i) >= 0.9 {
			return true
		}
	}
	return false
}

// byValues is negative if most samples cannot be the field's, and positive if they are among its few values.
func (g guesser) byValues(h Heading, f Field) float64 {
	most := func(fits func(tabular.Cell) bool) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(h.Samples), fits)) < len(h.Samples)
	}
	dates := most(func(c tabular.Cell) bool { date, _ := c.Reads(); return date })
	numbers := most(func(c tabular.Cell) bool { _, number := c.Reads(); return number })
	isName := f.Name == flow.TitleAttribute || f.Field == flow.NameField
	switch isNumber := f.Type == flow.Decimal || f.Type == flow.Int; {
	case len(h.Samples) == 0:
		return -0.1
	case dates != (f.Type == flow.Date), isNumber && !numbers, numbers && !isNumber && (f.Type != flow.Text || isName):
		return -1
	case (f.among != nil || f.Type == flow.Person) && most(func(c tabular.Cell) bool { return g.knows(f, c.Text) }):
		return likely
	case f.among != nil && slices.ContainsFunc(h.Samples, func(c tabular.Cell) bool { return g.knows(f, c.Text) }):
		return 0.05 // enough to tell a partner's role from an owner's
	}
	return 0
}

// complete gives the open headings the fields that the match does not fill yet, the surest first.
func (g guesser) complete(m *Match, open []Heading) {
	type guess struct {
		headers []importmap.Column
		score   float64
	}
	var guesses []guess
	var headers []string
	for _, h := range open {
		headers = append(headers, h.Header)
	}
	for i, f := range g.fields {
		for _, h := range open {
			guesses = append(guesses, guess{[]importmap.Column{{Header: h.Header, To: f.Name}}, g.byWords(stems(h.Header), i) + g.byValues(h, f)})
		}
		for _, pair := range halves(headers) {
			if score := g.byWords(stems(familyHeader.ReplaceAllString(words.Fold(pair.family), "")), i); f.Type == flow.Person &&
				(score >= likely/2 || pair.whose == f.Name) {
				guesses = append(guesses, guess{[]importmap.Column{{Header: pair.family, To: f.Name, Part: importmap.FamilyName},
					{Header: pair.given, To: f.Name, Part: importmap.GivenName}}, 2 + score})
			}
		}
	}
	slices.SortStableFunc(guesses, func(a, b guess) int { return cmp.Compare(b.score, a.score) })
	for _, best := range guesses {
		if best.score < likely {
			return
		}
		if !m.Fills(best.headers[0].To) && !slices.ContainsFunc(best.headers, func(c importmap.Column) bool { return m.Guessed[c.Header] }) {
			m.Columns = append(m.Columns, best.headers...)
			for _, c := range best.headers {
				m.Guessed[c.Header] = true
			}
		}
	}
}
