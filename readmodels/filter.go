package readmodels

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// maxTerms bounds the words of a search.
const maxTerms = 20

// Filter chooses among the items that a user may see. All that is given must hold.
type Filter struct {
	Kind             string `query:"kind" doc:"One kind, or several with commas between; so too flow, state, year and type."`
	Flow             string `query:"flow"`
	State            string `query:"state"`
	Year             string `query:"year"`
	Type             string `query:"type"`
	Unit             string `query:"unit" doc:"A unit that the item names, by UUID or code."`
	Person           string `query:"person" doc:"A person that the item names, by UUID or username."`
	SourceIdentifier string `query:"sourceIdentifier"`
	Search           string `query:"q" maxLength:"1000" doc:"Words that begin words of the identifier, of any text of the item, or of its people's names. Case and accents do not count."`
	View             string `query:"view" enum:"complete,department,personal" doc:"Only the items held in that way."`
	AwaitingMe       bool   `query:"awaitingMe" doc:"Only the items that the caller can move to a state of higher rank."`
	Unattended       bool   `query:"unattended" doc:"Only the items on which no departmental or personal actor remains."`
	Deleted          bool   `query:"deleted" doc:"Deleted items instead of live ones. Only auditors see any."`
	AsOf             string `query:"asOf" doc:"The items as they were at that time (RFC 3339) or at the end of that day, among those that the caller may read today."`
	Where            string `query:"where" doc:"An expression that must be true of the item, such as endDate < today + days(90)."`
	Inbox            bool   `query:"inbox" doc:"Only what was handed to the caller, and that they can sign or move on. The longest wait comes first, unless sort is given."`
	Overdue          bool   `query:"overdue" doc:"Only the items that have been in their state for longer than its 'due'."`
	Restorable       bool   `query:"restorable" doc:"Instead of live items, the deleted ones that the caller may restore as their helpdesk."`
	Stuck            bool   `query:"stuck" doc:"Only the items that wait for a unit or a person, with nobody but a central actor left to move them forward."`
}

func (r *Reader) scopeFor(user world.User, filter Filter) scope {
	switch {
	case filter.Restorable:
		return r.restorable(user)
	case filter.AwaitingMe:
		return r.scopeOf(user, flow.View(filter.View), awaited)
	}
	return r.scopeOf(user, flow.View(filter.View), reads)
}

// filtered starts a query for the items that pass the filter and that the user may see.
func (r *Reader) filtered(ctx context.Context, user world.User, filter Filter) (*sqlQuery, error) {
	q := &sqlQuery{}
	q.and(r.scopeFor(user, filter).condition(q))
	err := r.narrow(ctx, q, user, filter)
	q.and(q.isFound())
	return q, err
}

// narrow adds the filter's conditions, apart from the user's rights and q.isFound.
func (r *Reader) narrow(ctx context.Context, q *sqlQuery, user world.User, filter Filter) error {
	if err := filter.lookBack(q, user.World); err != nil {
		return err
	}
	q.and("i.deleted = " + strconv.FormatBool(filter.Deleted || filter.Restorable))
	if err := refusal.Failed(slices.Concat(filter.byNames(q, user), filter.byYear(q), filter.byParties(q, user), filter.bySearch(q, user))...); err != nil {
		return err
	}
	if source, _ := words.Line(filter.SourceIdentifier, len(filter.SourceIdentifier)); filter.SourceIdentifier != "" {
		q.and("i.source <> '' AND i.source = " + q.arg(source))
	}
	if filter.Overdue {
		q.and(isOverdue(q, user.World, filter))
	}
	if filter.Inbox {
		q.and("i.seq IN (SELECT item FROM (" + r.inbox(ctx, q, user, flow.View(filter.View)).all() + ") inbox)")
	}
	if filter.Unattended {
		attended, err := r.attended(ctx, q, user, attends)
		if err != nil {
			return err
		}
		q.and("NOT " + attended)
	}
	if filter.Stuck {
		stuck, err := r.stuck(ctx, q, user)
		if err != nil {
			return err
		}
		q.and(stuck)
	}
	return r.byExpression(ctx, q, user, filter)
}

func badFilter(name string, message lang.Text) refusal.Failure {
	return refusal.Failure{Rule: refusal.Model, Field: name, Message: message}
}

func commaSeparated(text string) (values []string) {
	for value := range strings.SplitSeq(text, ",") {
		if value = strings.TrimSpace(value); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// byNames refuses a name that no definition has, since a slip would otherwise look like an empty list.
func (f Filter) byNames(q *sqlQuery, user world.User) (failures []refusal.Failure) {
	for _, by := range [][2]string{{"kind", f.Kind}, {"flow", f.Flow}, {"state", f.State}, {"type", f.Type}} {
		column, values := by[0], commaSeparated(by[1])
		if len(values) == 0 {
			continue
		}
		known := knownNames(user, column)
		for _, value := range values {
			if !slices.Contains(known, value) {
				failures = append(failures,
					badFilter(column, lang.F("%s: there is no %.100q.", "%s: %.100q non esiste.", column, value).Then(words.Suggest(value, known))))
				break
			}
		}
		if column == "type" { // a type's code may be any text
			q.and("i.type = ANY(" + q.arg(values) + ")")
		} else {
			q.and(isOneOf("i."+column, values))
		}
	}
	return failures
}

func knownNames(user world.User, column string) (names []string) {
	for _, f := range user.Config.Flows() {
		switch column {
		case "kind":
			names = append(names, f.Kind)
		case "flow":
			names = append(names, f.Name)
		case "state":
			names = append(names, flow.Names(f.States)...)
		case "actor":
			names = append(names, flow.Names(f.Actors)...)
		case "type":
			for _, entry := range user.Config.Dictionary(user.Config.Kind(f.Kind).Attribute(flow.TypeAttribute).Dictionary).Values {
				names = append(names, entry.Code)
			}
		}
	}
	return names
}

func (f Filter) byYear(q *sqlQuery) []refusal.Failure {
	var years []string
	for _, text := range commaSeparated(f.Year) {
		year, err := strconv.Atoi(text)
		if err != nil || year < 0 || year > 9999 {
			return []refusal.Failure{badFilter("year", lang.F("%.40q is not a year.", "%.40q non è un anno.", text))}
		}
		years = append(years, strconv.Itoa(year))
	}
	if slices.Sort(years); len(years) > 0 {
		q.and("i.year IN (" + strings.Join(slices.Compact(years), ", ") + ")")
	}
	return nil
}

func (f Filter) byParties(q *sqlQuery, user world.User) (failures []refusal.Failure) {
	names := func(id uuid.UUID) { q.and(q.from().hasParty("p.party = " + q.arg([16]byte(id)))) }
	if f.Unit != "" {
		if unit := user.Registry.FindUnit(f.Unit); unit != nil {
			names(unit.ID)
		} else {
			failures = append(failures, badFilter("unit", lang.F("There is no unit %.100q.", "La struttura %.100q non esiste.", f.Unit)))
		}
	}
	if f.Person != "" {
		if person := user.Registry.FindPerson(f.Person); person != nil {
			names(person.ID)
		} else {
			failures = append(failures, badFilter("person", lang.F("There is no person %.100q.", "La persona %.100q non esiste.", f.Person)))
		}
	}
	return failures
}

// bySearch wants each term among the item's words or in the name of one of its people. Terms are only letters and digits.
func (f Filter) bySearch(q *sqlQuery, user world.User) []refusal.Failure {
	terms := words.Terms(f.Search)
	if len(terms) > maxTerms {
		return []refusal.Failure{badFilter("q", lang.F("A search has at most %d words.", "Una ricerca ha al massimo %d parole.", maxTerms))}
	}
	if len(terms) == 0 && strings.TrimSpace(f.Search) != "" {
		q.and("false")
	}
	matching := func(prefixes ...string) string {
		return "SELECT item FROM " + q.from().search + " s WHERE words @@ " + unseen(q.arg(strings.Join(prefixes, " & ")), "text::tsquery")
	}
	var sets, wordsOnly []string
	for _, term := range terms {
		prefix := "'" + term + "':*"
		if people := user.Registry.PeopleNamed(term); len(people) > 0 {
			sets = append(sets, "("+matching(prefix)+" UNION ALL SELECT item FROM "+q.from().parties+" p WHERE "+q.partyAmong(people)+")")
		} else {
			wordsOnly = append(wordsOnly, prefix)
		}
	}
	if len(wordsOnly) > 0 {
		sets = append(sets, matching(wordsOnly...))
	}
	q.found = strings.Join(sets, " INTERSECT ")
	return nil
}
