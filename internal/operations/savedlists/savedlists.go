// Package savedlists keeps the lists and reports that users have named. One holds
// only a question, so whoever opens it gets the answer for their own items.
package savedlists

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

// Everyone, among those whom a list is shared with, means every user.
const Everyone = "everyone"

// The limits of one user's lists.
const (
	maxLists  = 200
	maxShares = 100
	maxName   = 200
	maxQuery  = 16_000
)

// Service stores and reads saved lists.
type Service struct {
	Pool   *pgxpool.Pool
	Reader *readmodels.Reader
}

// NewList asks for a list to be saved.
type NewList struct {
	Name       string   `json:"name"`
	Query      string   `json:"query" doc:"The query string of GET /items or, with by or sum, of GET /summary."`
	SharedWith []string `json:"sharedWith,omitzero" required:"false" doc:"People, units, roles, or everyone. A unit stands for those who belong to it or hold a role in it, and for the units under it."`
}

// List is a saved list or report.
type List struct {
	ID         uuid.UUID `json:"id"`
	Name       string    `json:"name"`
	Query      string    `json:"query"`
	Report     bool      `json:"report" doc:"The query is one for GET /summary."`
	SharedWith []string  `json:"sharedWith" doc:"The UUIDs of people and units, the codes of roles, or everyone."`
	Owner      uuid.UUID `json:"owner,omitzero"`
	Builtin    bool      `json:"builtin,omitzero" doc:"It came with Annali."`
}

// Question returns what the list asks.
func (l List) Question() Question {
	q, _ := parse(l.Query) // it was checked when it was saved
	return q
}

// All returns the user's own lists, those shared with them, and the shipped ones.
func (s Service) All(ctx context.Context, user world.User, l lang.Language) ([]List, readmodels.Names, error) {
	rows, _ := s.Pool.Query(ctx, `SELECT id, name, query, shared_with, owner FROM annali.lists
		WHERE owner = $1 OR shared_with && $2 ORDER BY owner <> $1, name, id`, user.ID, audiencesOf(user)) // CollectRows has the error
	names := readmodels.Names{}
	lists, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (list List, _ error) {
		err := row.Scan(&list.ID, &list.Name, &list.Query, &list.SharedWith, &list.Owner)
		list.Report = list.Question().IsReport()
		for _, text := range append([]string{list.Owner.String()}, list.SharedWith...) {
			if id, err := uuid.Parse(text); err == nil {
				names[text] = user.Registry.Name(id)
			}
		}
		return list, err
	})
	if err != nil {
		return nil, nil, fmt.Errorf("read the saved lists: %w", err)
	}
	return append(lists, shippedLists(l)...), names, nil
}

// audiencesOf returns all the ways in which a list can be shared with a user.
func audiencesOf(user world.User) []string {
	audiences, units := []string{Everyone, user.ID.String()}, []uuid.UUID{}
	for _, kind := range registry.MembershipKinds() {
		units = append(units, user.Registry.MemberOf(kind, user.ID, user.Today))
	}
	for _, grant := range user.Grants {
		audiences, units = append(audiences, grant.Role), append(units, grant.Unit)
	}
	for _, unit := range slices.DeleteFunc(units, func(id uuid.UUID) bool { return id == uuid.Nil }) {
		for _, above := range append(user.Registry.Ancestors(registry.Scientific, unit, user.Today), unit) {
			audiences = append(audiences, above.String())
			// What was shared with a unit that has closed is shared with its successor.
			for _, earlier := range user.Registry.Inherited(above, user.Today) {
				audiences = append(audiences, earlier.String())
			}
		}
	}
	return audiences
}

// Save stores a list whose question can be answered. A retry with the caller's key gives the same list.
func (s Service) Save(ctx context.Context, user world.User, caller commands.Caller, in NewList) (List, error) {
	list, people, err := s.check(ctx, user, in)
	if err != nil {
		return List{}, err
	}
	if list.ID = uuid.New(); caller.Key != "" {
		list.ID = uuid.NewHash(sha256.New(), user.ID, []byte("list "+caller.Key), 8)
	}
	var stored, same bool
	var count int
	err = s.Pool.QueryRow(ctx, `
		WITH earlier AS (SELECT (name, query, shared_with) = ($3, $4, $5::text[]) AS same FROM annali.lists WHERE id = $1),
			own AS (SELECT count(*) FROM annali.lists WHERE owner = $2),
			added AS (INSERT INTO annali.lists (id, owner, name, query, shared_with, people)
				SELECT $1, $2, $3, $4, $5, coalesce($6::uuid[], '{}') FROM own WHERE count < $7 AND NOT $8 ON CONFLICT DO NOTHING)
		SELECT EXISTS (TABLE earlier), coalesce((TABLE earlier), false), count FROM own`,
		list.ID, user.ID, list.Name, list.Query, list.SharedWith, people, maxLists, caller.DryRun).Scan(&stored, &same, &count)
	switch {
	case err != nil:
		return List{}, fmt.Errorf("save a list: %w", err)
	case stored && !same:
		return List{}, refusal.New(refusal.Conflict, "This Idempotency-Key was already used for another request.",
			"Questa Idempotency-Key è già stata usata per un'altra richiesta.")
	case !stored && count >= maxLists:
		return List{}, refusal.New(refusal.TooLarge, "You have %d saved lists, which is the limit. Delete one first.",
			"Hai %d elenchi salvati, che è il limite. Eliminane prima uno.", maxLists)
	}
	return list, nil
}

// check returns the list as it is stored, and the people whom its question names.
func (s Service) check(ctx context.Context, user world.User, in NewList) (list List, people []uuid.UUID, err error) {
	list = List{Query: in.Query, Owner: user.ID, SharedWith: []string{}}
	var problem lang.Text
	switch list.Name, problem = words.Line(in.Name, maxName); {
	case !problem.IsZero():
		return list, nil, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "name", Message: problem})
	case list.Name == "":
		return list, nil, refusal.Fail(refusal.Required, "name", "Give the list a name.", "Dai un nome all'elenco.")
	case len(in.Query) > maxQuery || len(in.SharedWith) > maxShares:
		return list, nil, refusal.New(refusal.TooLarge, "A query has at most %d bytes, and is shared with at most %d.",
			"Una query ha al massimo %d byte, e si condivide con al massimo %d destinatari.", maxQuery, maxShares)
	}
	for _, name := range in.SharedWith {
		audience := audienceNamed(user.Registry, name)
		if audience == "" {
			return list, nil, refusal.Fail(refusal.Model, "sharedWith", "%.100q is no person, unit or role, nor %q.",
				"%.100q non è una persona, una struttura o un ruolo, né %q.", name, Everyone)
		}
		if !slices.Contains(list.SharedWith, audience) {
			list.SharedWith = append(list.SharedWith, audience)
		}
	}
	q, err := parse(in.Query)
	if list.Report = q.IsReport(); err == nil && list.Report {
		_, err = s.Reader.Totals(ctx, user, q.Filter, q.Grouping)
	} else if err == nil {
		_, err = s.Reader.List(ctx, user, q.Filter, q.Listing, readmodels.Paging{Limit: 1})
	}
	if err == nil {
		people, err = s.Reader.PeopleIn(ctx, user, q.Filter)
	}
	return list, people, err
}

func audienceNamed(r *registry.Registry, name string) string {
	switch {
	case name == Everyone:
		return name
	case r.FindPerson(name) != nil:
		return r.FindPerson(name).ID.String()
	case r.FindUnit(name) != nil:
		return r.FindUnit(name).ID.String()
	case r.Role(name) != nil:
		return r.Role(name).Code
	}
	return ""
}

// MayDelete reports whether a list is the user's own, or one that they see as an administrator.
func MayDelete(user world.User, list List) bool {
	return !list.Builtin && (list.Owner == user.ID || user.Rights().Has(registry.Admin))
}

// Delete removes a list. A retry, which has a key, succeeds when the list is gone.
func (s Service) Delete(ctx context.Context, user world.User, caller commands.Caller, id string) error {
	lists, _, err := s.All(ctx, user, lang.English)
	switch i := slices.IndexFunc(lists, func(list List) bool { return list.ID.String() == id }); {
	case err != nil, i < 0 && caller.Key != "":
		return err
	case i < 0:
		return refusal.New(refusal.NotFound, "There is no such list.", "L'elenco non esiste.")
	case !MayDelete(user, lists[i]):
		return refusal.New(refusal.Forbidden, "Only whoever saved a list can delete it.", "Solo chi ha salvato un elenco può eliminarlo.")
	case !caller.DryRun:
		_, err = s.Pool.Exec(ctx, `DELETE FROM annali.lists WHERE id = $1`, lists[i].ID)
	}
	return err
}
