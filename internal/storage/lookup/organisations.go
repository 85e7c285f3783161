package lookup

import (
	"context"
	"fmt"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
)

// NameKey returns an organisation's name without case, accents and punctuation.
func NameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, words.Fold(words.Cut(name, 300)))
}

// AcronymMark comes before the NameKey of an acronym.
const AcronymMark = "#"

func (r *Tables) organisations(ctx context.Context, rest string, args ...any) ([]ror.Organisation, error) {
	rows, _ := r.pool.Query(ctx, `SELECT ror, name, country, status, successor, names, acronyms FROM annali.organisations `+rest, args...)
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[ror.Organisation])
	if err != nil {
		return nil, fmt.Errorf("read organisations: %w", err)
	}
	return found, nil
}

// Organisations returns those of some ids that have been imported.
func (r *Tables) Organisations(ctx context.Context, ids ...string) ([]ror.Organisation, error) {
	return r.organisations(ctx, `WHERE ror = ANY($1)`, ids)
}

// OrganisationsNamed returns a few of the organisations that have just that name or, if asked, that acronym, the
// active ones first. Withdrawn records are mistakes, and are left out.
func (r *Tables) OrganisationsNamed(ctx context.Context, name string, orAcronym bool) ([]ror.Organisation, error) {
	keys := []string{NameKey(name)}
	if orAcronym {
		keys = append(keys, AcronymMark+keys[0])
	}
	return r.organisations(ctx, `WHERE keys && $1 AND status <> 'withdrawn' ORDER BY status, name, ror LIMIT 5`,
		pgx.QueryExecModeExec, keys)
}

// SearchOrganisations finds organisations by the starts of the words of any of their names.
// A whole name or acronym comes first, then the active ones. Withdrawn records come last of all.
func (r *Tables) SearchOrganisations(ctx context.Context, query string, offset, limit int) ([]ror.Organisation, error) {
	terms := words.Terms(query)
	if strings.TrimSpace(query) == "" {
		return r.organisations(ctx, `ORDER BY ror OFFSET $1 LIMIT $2`, offset, limit)
	}
	return r.organisations(ctx, `WHERE words @@ $1::text::tsquery OR ror = $2
		ORDER BY status = 'withdrawn', NOT keys && $3, status, length(name), ror OFFSET $4 LIMIT $5`,
		pgx.QueryExecModeExec, // the best plan depends on how common the words are
		Prefixes(terms), ror.Parse(query), []string{NameKey(query), AcronymMark + NameKey(query)}, offset, limit)
}

// MaxTerms is how many words of a search count.
const MaxTerms = 20

// Prefixes returns the tsquery that wants each of the first terms at the start of a word. Terms are only letters and digits.
func Prefixes(terms []string) string {
	if len(terms) == 0 {
		return "'-'" // which no word is
	}
	return "'" + strings.Join(terms[:min(len(terms), MaxTerms)], "':* & '") + "':*"
}
