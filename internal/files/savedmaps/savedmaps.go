// Package savedmaps keeps the maps of imports that users have named.
package savedmaps

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
)

// The limits of one user's maps.
const (
	maxMaps = 100
	maxName = 100
)

// Service stores and reads named maps.
type Service struct{ Pool *pgxpool.Pool }

// SavedMap is a named map, without its text.
type SavedMap struct {
	ID      uuid.UUID      `json:"id"`
	Name    string         `json:"name"`
	Subject layout.Subject `json:"subject"`
	Shared  bool           `json:"shared" doc:"Every user may read it and use it."`
	Owner   uuid.UUID      `json:"owner"`
	SavedAt time.Time      `json:"savedAt"`
	Headers []string       `json:"headers" doc:"The headers that it names."`
}

// All returns the user's own maps and then the shared ones, the newest first. The operator sees every map.
func (s Service) All(ctx context.Context, user world.User) ([]SavedMap, error) {
	rows, _ := s.Pool.Query(ctx, `SELECT id, name, subject, shared, owner, saved_at AT TIME ZONE 'UTC', headers FROM annali.import_maps
		WHERE owner = $1 OR shared OR $2 ORDER BY owner <> $1, saved_at DESC`, user.ID, user.Operator()) // CollectRows has the error
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[SavedMap])
	if err != nil {
		return nil, fmt.Errorf("read the saved maps: %w", err)
	}
	return all, nil
}

// Find returns the map with a name or an id. The user's own comes before a shared one.
func (s Service) Find(ctx context.Context, user world.User, name string) (SavedMap, error) {
	all, err := s.All(ctx, user)
	found := slices.DeleteFunc(all, func(m SavedMap) bool { return !strings.EqualFold(m.Name, name) && m.ID.String() != name })
	switch {
	case err != nil:
		return SavedMap{}, err
	case len(found) == 0:
		return SavedMap{}, refusal.New(refusal.NotFound, "There is no saved map %.100q.", "La mappa salvata %.100q non esiste.", name)
	case len(found) > 1 && found[0].Owner != user.ID:
		return SavedMap{}, refusal.New(refusal.Conflict, "%d people have a map called %.100q. Give its id.",
			"%d persone hanno una mappa chiamata %.100q. Indica il suo id.", len(found), name)
	}
	return found[0], nil
}

// YAML returns the text of the map that Find finds. With a subject, it refuses a map for another.
func (s Service) YAML(ctx context.Context, user world.User, name string, subject layout.Subject) (text []byte, _ error) {
	m, err := s.Find(ctx, user, name)
	if err != nil {
		return nil, err
	}
	if subject != "" && subject != m.Subject {
		return nil, refusal.Fail(refusal.Model, "map", "The map %q is for %s, not for %.40s.",
			"La mappa %q è per %s, non per %.40s.", m.Name, m.Subject, subject)
	}
	if err := s.Pool.QueryRow(ctx, `SELECT coalesce(string_agg(content || E'\n', '' ORDER BY number), '') FROM annali.import_map_lines WHERE map = $1`,
		m.ID).Scan(&text); err != nil {
		return nil, fmt.Errorf("read the map %s: %w", m.ID, err)
	}
	return text, nil
}

// Save stores a map under the Name, Subject and Shared of as. It replaces the user's own map of that name.
func (s Service) Save(ctx context.Context, user world.User, caller commands.Caller, as SavedMap, m importmap.Map) (SavedMap, error) {
	name, problem := words.Line(as.Name, maxName)
	switch {
	case !problem.IsZero():
		return as, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "name", Message: problem})
	case name == "":
		return as, refusal.Fail(refusal.Required, "name", "Give the map a name.", "Dai un nome alla mappa.")
	}
	people, err := importer.PeopleIn(user.World, as.Subject, m)
	if err == nil {
		_, err = importmap.Parse(m.YAML()) // it may have grown past the limit, in its stored spelling
	}
	if err != nil {
		return as, err
	}
	as.Name, as.Owner, as.Headers = name, user.ID, []string{}
	for _, header := range m.Headers() {
		if header = strings.ReplaceAll(header, "\x00", ""); !slices.Contains(as.Headers, header) {
			as.Headers = append(as.Headers, header)
		}
	}
	tx, err := s.Pool.Begin(ctx)
	if err != nil {
		return as, fmt.Errorf("save a map: %w", err)
	}
	defer tx.Rollback(ctx) //nolint:errcheck // it undoes a dry run or a refusal, and nothing after a commit
	var others int
	if err := tx.QueryRow(ctx, `INSERT INTO annali.import_maps (id, owner, name, subject, shared, headers) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (owner, lower(name)) DO UPDATE SET name = $3, subject = $4, shared = $5, headers = $6, saved_at = now()
		RETURNING id, saved_at AT TIME ZONE 'UTC', (SELECT count(*) FROM annali.import_maps WHERE owner = $2 AND lower(name) <> lower($3))`,
		uuid.New(), as.Owner, as.Name, as.Subject, as.Shared, as.Headers).Scan(&as.ID, &as.SavedAt, &others); err != nil {
		return as, fmt.Errorf("save a map: %w", err)
	}
	if others >= maxMaps {
		return as, refusal.New(refusal.TooLarge, "You have %d saved maps, which is the limit. Delete one first.",
			"Hai %d mappe salvate, che è il limite. Eliminane prima una.", maxMaps)
	} else if caller.DryRun {
		return as, nil
	}
	var batch pgx.Batch
	batch.Queue(`DELETE FROM annali.import_map_lines WHERE map = $1`, as.ID)
	for i, line := range m.Lines() {
		batch.Queue(`INSERT INTO annali.import_map_lines VALUES ($1, $2, coalesce($3::uuid[], '{}'), $4)`, as.ID, i, people[i], line.Text)
	}
	if err := tx.SendBatch(ctx, &batch).Close(); err != nil {
		return as, fmt.Errorf("save a map: %w", err)
	}
	return as, tx.Commit(ctx)
}

// MayDelete reports whether a map is the user's own, or one that they see as an administrator.
func MayDelete(user world.User, m SavedMap) bool {
	return m.Owner == user.ID || user.Rights().Has(registry.Admin)
}

// Delete removes a map. A retry, which has a key, succeeds when the map is gone.
func (s Service) Delete(ctx context.Context, user world.User, caller commands.Caller, name string) error {
	switch m, err := s.Find(ctx, user, name); {
	case refusal.Is(err, refusal.NotFound) && caller.Key != "":
		return nil
	case err != nil:
		return err
	case !MayDelete(user, m):
		return refusal.New(refusal.Forbidden, "Only whoever saved a map can delete it.", "Solo chi ha salvato una mappa può eliminarla.")
	case caller.DryRun:
		return nil
	default:
		_, err = s.Pool.Exec(ctx, `DELETE FROM annali.import_maps WHERE id = $1`, m.ID)
		return err
	}
}
