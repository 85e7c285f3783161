package lookup

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
)

// betweenParts divides a spelling such as "Politecnico di Milano - Dip. di Fisica (MI)".
var betweenParts = regexp.MustCompile(`\s[-–—]\s|[,;()/]`)

// SuggestOrganisation returns the organisation that a spelling seems to mean, or nil. It tries the whole spelling and
// then its parts, as a name or an acronym and then loosely. It is certain only of the one organisation with just that name.
func (r *Tables) SuggestOrganisation(ctx context.Context, spelling string) (_ *ror.Organisation, certain bool, _ error) {
	tries := []string{spelling}
	if parts := betweenParts.Split(spelling, 4); len(parts) > 1 {
		tries = append(tries, parts...)
	}
	for i, text := range tries {
		found, err := r.OrganisationsNamed(ctx, text, false)
		certain = i == 0 && len(found) == 1
		if len(found) == 0 && err == nil && (i == 0 || text == strings.ToUpper(text)) {
			found, err = r.OrganisationsNamed(ctx, text, true)
		}
		if err != nil {
			return nil, false, err
		} else if len(found) > 0 {
			return &found[0], certain, nil
		}
	}
	for _, text := range tries[:min(len(tries), 2)] {
		if found, err := r.resembling(ctx, text); found != nil || err != nil {
			return found, false, err
		}
	}
	return nil, false, nil
}

const (
	// commonWord is how many organisations are read for one word. With more, the word says little.
	commonWord = 200
	// extraWord is what it costs a name to have a word that the spelling lacks. A spelling's rarest word weighs 1.
	extraWord = 0.1
	// leastLikeness is the share of the weight that a name and a spelling must have in common.
	leastLikeness = 0.7
)

// candidatesSQL finds some organisations for each tsquery. With the limit
// inside, PostgreSQL would read the whole table in search of a rare word.
const candidatesSQL = `
SELECT asked.number, o.* FROM unnest($1::text[]) WITH ORDINALITY AS asked (query, number), LATERAL (
	WITH matches AS MATERIALIZED (
		SELECT ror, name, country, status, successor, names, acronyms FROM annali.organisations
		WHERE words @@ asked.query::tsquery AND status <> 'withdrawn')
	SELECT * FROM matches LIMIT $2) o
ORDER BY o.status, o.ror`

// resembling pardons abbreviations, slips, and words that are missing or in another order. The rare words count most.
func (r *Tables) resembling(ctx context.Context, spelling string) (best *ror.Organisation, _ error) {
	terms := tellingWords(spelling)
	if terms = terms[:min(len(terms), 8)]; len(terms) == 0 {
		return nil, nil
	}
	var stems, queries []string
	for _, term := range terms {
		stem := words.Cut(term, min(20, max(4, utf8.RuneCountInString(term)-3)))
		stems, queries = append(stems, stem), append(queries, Prefixes([]string{stem}))
	}
	type candidate struct {
		Query int
		ror.Organisation
	}
	rows, _ := r.pool.Query(ctx, candidatesSQL, append(queries, Prefixes(stems)), commonWord) // CollectRows has the error
	candidates, err := pgx.CollectRows(rows, pgx.RowToStructByPos[candidate])
	if err != nil {
		return nil, fmt.Errorf("read organisations: %w", err)
	}
	counts := make([]int, len(terms)+1)
	for _, c := range candidates {
		counts[c.Query-1]++
	}
	highest := leastLikeness
	for i, c := range candidates {
		for _, name := range c.Names {
			if score := likeness(terms, counts, tellingWords(name)); score > highest {
				best, highest = &candidates[i].Organisation, score
			}
		}
	}
	return best, nil
}

// likeness compares the words of a spelling with those of a name, from 0 to 1. Counts has how many organisations have each term.
func likeness(terms []string, counts []int, name []string) float64 {
	var shared, all float64
	for i, term := range terms {
		weight := 1 / math.Log2(float64(2+counts[i]))
		all += weight
		at := slices.Index(name, term)
		if at < 0 {
			at = slices.IndexFunc(name, func(word string) bool { return mayStandFor(term, word) })
			weight *= 0.95 // so that of two names, the one spelled just so wins
		}
		if at >= 0 {
			shared, name = shared+weight, slices.Delete(name, at, at+1)
		}
	}
	return shared / (all + extraWord*float64(len(name)))
}

// mayStandFor reports whether a term is the start of a word, or a slip for it.
func mayStandFor(term, word string) bool {
	slips := min(2, (len(term)-3)/2)
	return strings.HasPrefix(word, term) || words.Cut(term, 2) == words.Cut(word, 2) && levenshtein.ComputeDistance(term, word) <= slips
}

// fillers are the words of three letters or more that people add to a name or leave out of it.
var fillers = strings.Fields("and the for del dell della delle degli dei per studi des der und spa srl ltd inc gmbh")

func tellingWords(name string) []string {
	all := strings.FieldsFunc(words.Fold(words.Cut(name, 300)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(all, func(word string) bool {
		return len(word) < 3 && !unicode.IsDigit(rune(word[0])) || slices.Contains(fillers, word)
	})
}
