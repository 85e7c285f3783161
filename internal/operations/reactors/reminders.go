package reactors

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/locks"
)

const (
	// remindAtOnce bounds the items that are read together.
	remindAtOnce = 200
	// endsEvery is the pause between two searches for projects that end, which read many documents.
	endsEvery = 10 * time.Minute
)

// reminder finds what time alone has made worth a mail, and sends the notices that are due. Every server runs one.
type reminder struct {
	Installation
	options Options
}

func (r reminder) run(ctx context.Context) {
	var trouble trouble
	var endsSought time.Time
	every := cmp.Or(r.options.RemindEvery, time.Minute)
	for pause := min(every, 3*time.Second); wakeup.Sleep(ctx, pause); pause = every {
		w, err := r.Journal.World(ctx)
		if err == nil {
			err = r.remind(ctx, w, ofOverdue, overdueQuery(w))
		}
		if err == nil && (w.Now.Sub(endsSought) >= endsEvery || r.options.RemindEvery > 0) {
			if err = r.remind(ctx, w, ofEnding, endingQuery(w)); err == nil {
				endsSought = w.Now
			}
		}
		if err == nil {
			err = queue{r.Pool}.gather(ctx, r.options.mailDestination(), w)
		}
		if ctx.Err() == nil {
			trouble.note(r.Log.With("reactor", "remind"), err)
		}
	}
}

// search is SQL that gives the id and the occasion of each item to remind of. It is nil if there can be none.
type search struct {
	sql  string
	args pgx.NamedArgs
}

func overdueQuery(w world.World) *search {
	var stages []string
	var limits []time.Time
	for _, f := range w.Config.Flows() {
		for _, state := range f.States {
			if state.Due != nil {
				stages, limits = append(stages, f.Name+"/"+state.Name), append(limits, w.Now.Add(-time.Duration(*state.Due)*24*time.Hour))
			}
		}
	}
	if stages == nil {
		return nil
	}
	return &search{`SELECT i.id, m.revision::text FROM unnest(@stages::text[], @limits::timestamptz[]) due (stage, before) JOIN read.items i USING (stage),
		LATERAL (SELECT at, revision FROM read.transitions WHERE item = i.seq ORDER BY revision DESC LIMIT 1) m
		WHERE NOT i.deleted AND m.at < due.before`, pgx.NamedArgs{"stages": stages, "limits": limits}}
}

// endingQuery takes a project's end to be that of its latest extension, as rules.Period does.
func endingQuery(w world.World) *search {
	var stages []string
	for _, f := range w.Config.Flows() {
		for _, state := range f.States {
			if f.Kind == "project" && state.Approval {
				stages = append(stages, f.Name+"/"+state.Name)
			}
		}
	}
	days := w.Config.Int("ap.prj.endReminder.days")
	if days == 0 {
		return nil
	}
	return &search{`SELECT i.id, ends.day FROM read.items i JOIN read.documents d USING (seq), LATERAL (SELECT coalesce(
			(SELECT max(e ->> 'endDate') FROM jsonb_array_elements(d.document -> 'elements' -> 'extension') e), d.document -> 'attributes' ->> 'endDate') AS day) ends
		WHERE i.stage = ANY(@stages) AND NOT i.deleted AND ends.day COLLATE "C" BETWEEN @first AND @last
			AND i.seq IN (SELECT item FROM read.sort_keys WHERE attribute = 'endDate' AND key <= @last::text::date - date '1970-01-01')`,
		pgx.NamedArgs{"stages": stages, "first": w.Today.String(), "last": (w.Today + calendar.Day(days)).String()}}
}

// remindSQL notes a reminder for its people, unless another server just has.
const remindSQL = `
WITH first AS (INSERT INTO annali.reminders VALUES ($1, $2, $3) ON CONFLICT DO NOTHING RETURNING true)
INSERT INTO annali.notices (id, person, noted_at, reason, stream, revision)
SELECT gen_random_uuid(), unnest($4::uuid[]), $5, $2, $6, $7 FROM first`

func (r reminder) remind(ctx context.Context, w world.World, reason string, s *search) error {
	type due struct {
		Item     uuid.UUID
		Occasion string
	}
	for s != nil {
		s.args["reason"], s.args["most"] = reason, remindAtOnce
		found, err := pgx.CollectRows(r.Tables.Query(ctx, `SELECT * FROM (`+s.sql+`) due (item, occasion) WHERE NOT EXISTS (
			SELECT FROM annali.reminders r WHERE (r.item, r.reason, r.occasion) = (due.item, @reason, due.occasion)) LIMIT @most`, s.args), pgx.RowToStructByPos[due])
		if err != nil || len(found) == 0 {
			return err
		}
		var batch pgx.Batch
		batch.Queue(locks.Deliveries.SQL()) // so that no mail is gathered of half a batch
		for _, d := range found {
			it, err := r.Tables.StoredItem(ctx, d.Item.String())
			if it == nil {
				return err
			}
			var people []uuid.UUID
			a := r.audienceOf(ctx, w, it)
			if reason == ofOverdue {
				people = a.awaited()
			}
			if people == nil { // also for an overdue item that nobody can move on
				people = a.recipients(uuid.Nil)
			}
			if a.err != nil {
				return a.err
			}
			batch.Queue(remindSQL, d.Item, reason, d.Occasion, reachable(w, people), w.Now, journal.ItemPrefix+d.Item.String(), it.Revision())
		}
		if err := r.Pool.SendBatch(ctx, &batch).Close(); err != nil {
			return err
		}
	}
	return nil
}

// ofReminder writes nothing if the item has moved on since, or its end has, or the reader has signed it since.
func (l letters) ofReminder(ctx context.Context, reader world.User, it *item.Item, n notice) (letter, error) {
	then, err := l.items.at(ctx, n.Stream, n.Revision)
	if err != nil || then.State != it.State {
		return letter{}, err
	}
	state, end := reader.Config.Flow(it.Flow).State(it.State), rules.Period(it).To
	switch {
	case n.Reason == ofEnding && end == rules.Period(then).To:
		return l.about(reader, it, lang.F("Ends on %s", "Termina il %s", end), lang.F("It ends on %s.", "Il progetto termina il %s.", end)), nil
	case n.Reason == ofOverdue && state != nil && state.Due != nil && (then.IsSignedBy(reader.ID) || !it.IsSignedBy(reader.ID)):
		return l.about(reader, it, lang.T("Overdue", "In ritardo"),
			lang.F("It has been in “%s” for longer than the %d days allowed.",
				"La scheda è in «%s» da più dei %d giorni previsti.", state.Label, *state.Due)), nil
	}
	return letter{}, nil
}
