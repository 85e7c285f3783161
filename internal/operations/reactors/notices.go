package reactors

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/locks"
)

// noticesStream stands for the stream in a delivery that carries notices, which no one event calls for.
const noticesStream = "notices"

// The reasons of a notice.
const (
	ofEvent   = "event"
	ofOverdue = "overdue"
	ofEnding  = "ending"
)

// maxNotices is the most that one mail spells out.
const maxNotices = 200

// MailChoice is how a person gets mail.
type MailChoice struct {
	Digest bool `json:"digest" doc:"One mail a day, in place of one for each event."`
}

// Notices keeps each person's MailChoice.
type Notices struct{ Pool *pgxpool.Pool }

// Choice returns the user's.
func (n Notices) Choice(ctx context.Context, user world.User) (choice MailChoice, err error) {
	err = n.Pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM annali.digest_readers WHERE person = $1)`, user.ID).Scan(&choice.Digest)
	return choice, err
}

// Choose sets the user's. What was waiting for a digest that they no longer want goes out within a minute.
func (n Notices) Choose(ctx context.Context, user world.User, choice MailChoice) error {
	statement := `DELETE FROM annali.digest_readers WHERE person = $1`
	if choice.Digest {
		statement = `INSERT INTO annali.digest_readers VALUES ($1) ON CONFLICT DO NOTHING`
	}
	_, err := n.Pool.Exec(ctx, statement, user.ID)
	return err
}

// gatherSQL gives each person one mail for their notices: at once or, if they read digests, for those from before the last digest hour.
const gatherSQL = `
WITH ripe AS (
	SELECT id, person FROM annali.notices n WHERE delivery IS NULL
		AND (noted_at < $2 OR NOT EXISTS (SELECT FROM annali.digest_readers r WHERE r.person = n.person))
), mails AS (
	INSERT INTO annali.deliveries (id, event, event_time, revision, stream, destination, person, next_attempt)
	SELECT id, id, $3, 0, '` + noticesStream + `', $1, person, now() FROM (SELECT person, gen_random_uuid() AS id FROM ripe GROUP BY person) each
	RETURNING id, person
)
UPDATE annali.notices n SET delivery = mails.id FROM ripe JOIN mails USING (person) WHERE n.id = ripe.id`

// gather makes the mails of the notices that are due. The lock keeps two servers from each making one.
func (q queue) gather(ctx context.Context, destination string, w world.World) error {
	var batch pgx.Batch
	batch.Queue(locks.Deliveries.SQL())
	batch.Queue(gatherSQL, destination, lastDigestHour(w), w.Now)
	return q.pool.SendBatch(ctx, &batch).Close()
}

func lastDigestHour(w world.World) time.Time {
	at := func(day calendar.Day) time.Time {
		year, month, date := day.Time().Date()
		return time.Date(year, month, date, w.Config.Int("mail.digest.hour"), 0, 0, 0, w.Config.Location())
	}
	if today := at(w.Today); !today.After(w.Now) {
		return today
	}
	return at(w.Today - 1)
}

type notice struct {
	Reason, Stream string
	Event          uuid.UUID
	Revision       int64
}

// ofNotices writes one mail of all that a delivery carries. It leaves out what is no longer so, or no longer the reader's to know.
func (l letters) ofNotices(ctx context.Context, reader world.User, d delivery) (letter, error) {
	rows, _ := l.pool.Query(ctx, `SELECT reason, stream, coalesce(event, id), revision FROM annali.notices WHERE delivery = $1
		ORDER BY noted_at, stream, revision`, d.ID) // CollectRows has the error
	notices, err := pgx.CollectRows(rows, pgx.RowToStructByPos[notice])
	if err != nil {
		return letter{}, err
	}
	var parts []letter
	for ; len(notices) > 0 && len(parts) < maxNotices; notices = notices[1:] {
		part, err := l.ofNotice(ctx, reader, notices[0])
		if err != nil && !errors.Is(err, errNoEvent) {
			return letter{}, err
		} else if !part.subject.IsZero() {
			parts = append(parts, part)
		}
	}
	if len(parts) <= 1 {
		return append(parts, letter{})[0], nil
	}
	text := letter{subject: lang.F("%d things to know, %s", "%d novità, %s", len(parts)+len(notices), reader.Config.Today(d.Event.Time))}
	for i, part := range parts {
		text.paragraphs = append(append(text.paragraphs, lang.F("== %d ==", "== %d ==", i+1)), part.paragraphs...)
	}
	if len(notices) > 0 {
		text.paragraphs = append(text.paragraphs,
			lang.F("There are up to %d more. See your desk:\n%s", "Ce ne sono fino ad altre %d. Vedi la tua scrivania:\n%s",
				len(notices), l.publicURL))
	}
	return text, nil
}

func (l letters) ofNotice(ctx context.Context, reader world.User, n notice) (letter, error) {
	id, ofItem := journal.ItemID(n.Stream)
	if ofItem {
		it, err := l.journal.Item(id).Current(ctx)
		if err != nil || !it.Live() || !access.CanRead(reader, it) {
			return letter{}, err
		}
		if n.Reason != ofEvent {
			return l.ofReminder(ctx, reader, it, n)
		}
	}
	return l.write(ctx, reader, delivery{Event: mark{ID: n.Event, Stream: n.Stream, Revision: n.Revision}})
}
