package accesslog

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

// Filter chooses among the rows. All that is given must hold.
type Filter struct {
	Person string `query:"person" doc:"Who did it, by UUID or username."`
	From   string `query:"from" doc:"From this time (RFC 3339), or from the start of this day."`
	To     string `query:"to" doc:"Up to this time, or to the end of this day."`
	Action string `query:"action" enum:"signIn,export,download,bundle,refused"`
	Item   string `query:"item" doc:"What was about this item, the exports that held it, and the unlisted rows that may have."`
}

// AccessEntry is a row of the log.
type AccessEntry struct {
	At       time.Time `json:"at"`
	By       uuid.UUID `json:"by,omitzero" doc:"Absent for the operator at the command line."`
	Action   Action    `json:"action" enum:"signIn,export,download,bundle,refused"`
	Item     uuid.UUID `json:"item,omitzero"`
	Detail   string    `json:"detail,omitzero" doc:"What was exported, a file's SHA-256, bundle or pack, or the route and status of a refusal."`
	Items    int       `json:"items,omitzero" doc:"How many items an export held."`
	Times    int64     `json:"times" doc:"How many times it happened in that second or, if it is unlisted, in the rest of that day."`
	Unlisted bool      `json:"unlisted,omitzero" doc:"It was past the person's daily allowance, so it is only counted."`
}

// Search returns a page of the log, newest first, for an auditor.
func (l *Log) Search(ctx context.Context, user world.User, filter Filter, paging readmodels.Paging) (page readmodels.NamedPage[AccessEntry], _ error) {
	if !user.Has(registry.Auditor) {
		return page, refusal.New(refusal.Forbidden, "The access log takes the role auditor.", "Per il registro degli accessi serve il ruolo auditor.")
	}
	if err := l.write(ctx); err != nil {
		return page, err
	}
	where, args, err := l.conditions(ctx, user, filter)
	if err != nil {
		return page, err
	}
	type keyed struct {
		AccessEntry
		id uuid.UUID
	}
	found, err := readmodels.PageFrom(fmt.Sprintf("access %+v", filter), paging,
		func(k keyed) string { return k.At.Format(time.RFC3339Nano) + " " + k.id.String() },
		func(after string, limit int) ([]keyed, error) {
			if at, id, found := strings.Cut(after, " "); found {
				moment, _ := time.Parse(time.RFC3339Nano, at) // a cursor that was made up gives an empty page
				args["at"], args["id"], where = moment, uuid.UUID{}, where+" AND (at, id) < (@at, @id)"
				if parsed, err := uuid.Parse(id); err == nil {
					args["id"] = parsed
				}
			}
			args["limit"] = limit
			rows, _ := l.pool.Query(ctx, `SELECT id, at AT TIME ZONE 'UTC', by, action, item, detail, exported, times, unlisted FROM annali.access_log
				WHERE `+where+` ORDER BY at DESC, id DESC LIMIT @limit`, args) // CollectRows has the error
			return pgx.CollectRows(rows, func(row pgx.CollectableRow) (k keyed, _ error) {
				err := row.Scan(&k.id, &k.At, &k.By, &k.Action, &k.Item, &k.Detail, &k.Items, &k.Times, &k.Unlisted)
				return k, err
			})
		})
	page.Items, page.Next, page.Names = []AccessEntry{}, found.Next, readmodels.Names{}
	for _, k := range found.Items {
		if page.Items = append(page.Items, k.AccessEntry); k.By != uuid.Nil {
			page.Names[k.By.String()] = user.Registry.Name(k.By)
		}
		if k.Item == uuid.Nil || page.Names[k.Item.String()] != "" {
			continue
		}
		if it, err := l.reader.StoredItem(ctx, k.Item.String()); err != nil {
			return page, err
		} else if it != nil {
			page.Names[it.ID.String()] = strings.TrimSpace(it.Identifier + " " + it.Get(flow.TitleAttribute).String())
		}
	}
	return page, err
}

func (l *Log) conditions(ctx context.Context, user world.User, filter Filter) (string, pgx.NamedArgs, error) {
	from, to, err := readmodels.ParsePeriod(user.World, filter.From, filter.To)
	if err != nil {
		return "", nil, err
	}
	where, args := "at >= @from AND at >= @kept", pgx.NamedArgs{"from": from, "kept": keptSince(user.Config, user.Now), "to": to, "action": filter.Action}
	if !to.IsZero() {
		where += " AND at <= @to"
	}
	if filter.Action != "" {
		where += " AND action = @action"
	}
	if person := user.Registry.FindPerson(filter.Person); person != nil {
		where, args["by"] = where+" AND by = @by", person.ID
	} else if filter.Person != "" {
		return "", nil, refusal.Fail(refusal.Model, "person", "There is no person %.100q.", "La persona %.100q non esiste.", filter.Person)
	}
	if filter.Item != "" {
		it, err := l.reader.Item(ctx, user, lang.English, filter.Item, readmodels.Moment{})
		if err != nil {
			return "", nil, err
		}
		where += " AND (item = @item OR exported > 0 AND @key = ANY(items) OR unlisted AND action <> 'signIn' AND at >= @created)"
		args["item"], args["key"], args["created"] = it.ID, keyOf(it.ID), it.CreatedAt.Truncate(24*time.Hour)
	}
	return where, args, nil
}
