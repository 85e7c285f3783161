package reactors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/readmodels"
)

// Status is where a delivery stands.
type Status string

// The statuses. Failed is a dead letter: it waits for an administrator.
const (
	Pending   Status = "pending"
	Failed    Status = "failed"
	Delivered Status = "delivered"
	Discarded Status = "discarded"
)

// Delivery is a pending or failed delivery, as an administrator sees it. It has nothing of an item's contents, which they may not be allowed to read.
type Delivery struct {
	ID          uuid.UUID `json:"id" doc:"Also the webhook-id, or the first part of the Message-ID."`
	Destination string    `json:"destination" doc:"mail, mailFolder, accounting or webhook:NAME."`
	Status      Status    `json:"status" enum:"pending,failed"`
	Item        uuid.UUID `json:"item,omitzero" doc:"Absent for a mail about a site, a reminder or a digest."`
	Revision    int64     `json:"revision" doc:"Of the event, in the item or else in the registry."`
	At          time.Time `json:"at" doc:"The time of the event."`
	Person      uuid.UUID `json:"person,omitzero" doc:"The recipient of a mail."`
	Attempts    int       `json:"attempts"`
	NextAttempt time.Time `json:"nextAttempt,omitzero" doc:"Absent if it has failed, or waits behind an earlier delivery of its item."`
	Error       string    `json:"error,omitzero" doc:"Why the last attempt failed."`
}

// DeliveryPage is a page of deliveries, with the names of their recipients.
type DeliveryPage struct {
	readmodels.Page[Delivery]
	Names readmodels.Names `json:"names"`
}

// Deliveries is the administrator's view of what is not yet delivered. A method that takes a user checks their role.
type Deliveries struct{ Pool *pgxpool.Pool }

var errNoDelivery = refusal.New(refusal.NotFound, "There is no such delivery. It may have been delivered.",
	"L'invio non esiste. Potrebbe essere già stato consegnato.")

func needAdmin(user world.User) error {
	if user.Rights().Has(registry.Admin) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "This takes the role %s.", "Serve il ruolo %s.", registry.Admin)
}

// List returns the deliveries that are Pending or Failed, oldest first.
func (ds Deliveries) List(ctx context.Context, user world.User, status Status, paging readmodels.Paging) (DeliveryPage, error) {
	page := DeliveryPage{Names: readmodels.Names{}}
	if err := needAdmin(user); err != nil {
		return page, err
	}
	afterTime, afterID, err := parseCursor(paging.Cursor)
	if err != nil {
		return page, err
	}
	limit := min(cmp.Or(max(paging.Limit, 0), readmodels.MaxLimit), readmodels.MaxLimit)
	rows, _ := ds.Pool.Query(ctx, `SELECT id, destination, stream, revision, event_time, person, attempts, next_attempt, error FROM annali.deliveries
		WHERE status IN ('pending', 'failed') AND status = $1 AND (event_time, id) > ($2, $3) ORDER BY event_time, id LIMIT $4`,
		status, afterTime, afterID, limit+1) // CollectRows has the error
	page.Items, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) (Delivery, error) {
		d := Delivery{Status: status}
		var stream string
		var person uuid.NullUUID
		var next *time.Time
		err := row.Scan(&d.ID, &d.Destination, &stream, &d.Revision, &d.At, &person, &d.Attempts, &next, &d.Error)
		if d.Item, _ = journal.ItemID(stream); d.Item == uuid.Nil {
			d.Item, _ = journal.CommentedItem(stream)
		}
		if d.At, d.Person = d.At.UTC(), person.UUID; person.Valid {
			page.Names[d.Person.String()] = user.Registry.Name(d.Person)
		}
		if next != nil {
			d.NextAttempt = next.UTC()
		}
		return d, err
	})
	if err != nil {
		return page, fmt.Errorf("list deliveries: %w", err)
	}
	if len(page.Items) > limit {
		last := page.Items[limit-1]
		page.Items, page.Next = page.Items[:limit], new(fmt.Sprintf("%d_%s", last.At.UnixMicro(), last.ID))
	}
	return page, nil
}

func parseCursor(cursor string) (time.Time, uuid.UUID, error) {
	if cursor == "" {
		return time.Time{}, uuid.Nil, nil
	}
	timeText, idText, _ := strings.Cut(cursor, "_")
	microseconds, timeErr := strconv.ParseUint(timeText, 10, 56)
	id, idErr := uuid.Parse(idText)
	if timeErr != nil || idErr != nil {
		return time.Time{}, id, refusal.New(refusal.Unreadable, "The cursor is not one that this list gave. Send 'next' as it came.",
			"Il cursore non proviene da questo elenco. Invia 'next' così com'è.")
	}
	return time.UnixMicro(int64(microseconds)), id, nil
}

// Retry starts a failed delivery's attempts afresh, and returns 1. For one that is pending it does nothing, and returns 0.
func (ds Deliveries) Retry(ctx context.Context, user world.User, id string, dryRun bool) (int64, error) {
	d, _, err := ds.find(ctx, user, id)
	if err != nil {
		return 0, err
	}
	return ds.retry(ctx, dryRun, `status = 'failed' AND id = $1`, d.ID)
}

// RetryAll is Retry for every failed delivery. It returns how many there were.
func (ds Deliveries) RetryAll(ctx context.Context, user world.User, dryRun bool) (int64, error) {
	if err := needAdmin(user); err != nil {
		return 0, err
	}
	return ds.retry(ctx, dryRun, `status = $1`, Failed)
}

// retrySQL makes deliveries due at once, because a failed one is always the first in its order.
// Retrying one that got a webhook's 410 resumes that webhook, or it would never be sent.
const retrySQL = `
WITH retried AS (
	UPDATE annali.deliveries SET status = 'pending', attempts = 0, next_attempt = now() WHERE %s RETURNING destination, error
), resumed AS (
	DELETE FROM annali.delivery_pauses WHERE cause = 'gone' AND (destination, error) IN (SELECT * FROM retried)
)
SELECT FROM retried`

func (ds Deliveries) retry(ctx context.Context, dryRun bool, condition string, argument any) (int64, error) {
	statement := retrySQL
	if dryRun {
		statement = `SELECT FROM annali.deliveries WHERE %s`
	}
	done, err := ds.Pool.Exec(ctx, fmt.Sprintf(statement, condition), argument)
	if err != nil {
		return 0, fmt.Errorf("retry deliveries: %w", err)
	}
	return done.RowsAffected(), nil
}

// Discard gives up a failed delivery, so that the later ones of its item can go.
func (ds Deliveries) Discard(ctx context.Context, user world.User, id string, dryRun bool) error {
	d, status, err := ds.find(ctx, user, id)
	switch {
	case err != nil:
		return err
	case status != Failed:
		return refusal.New(refusal.Conflict, "This delivery is still being tried. Only a failed one can be discarded.",
			"Questo invio è ancora in corso. Si può scartare solo un invio fallito.")
	case dryRun:
		return nil
	}
	return queue{ds.Pool}.end(ctx, d, Discarded)
}

func (ds Deliveries) find(ctx context.Context, user world.User, id string) (d delivery, status Status, err error) {
	if err := needAdmin(user); err != nil {
		return d, "", err
	}
	if d.ID, err = uuid.Parse(id); err != nil {
		return d, "", errNoDelivery
	}
	var person uuid.NullUUID
	err = ds.Pool.QueryRow(ctx, `SELECT stream, destination, person, status FROM annali.deliveries WHERE id = $1 AND status IN ('pending', 'failed')`, d.ID).
		Scan(&d.Event.Stream, &d.Destination, &person, &status)
	if d.Person = person.UUID; errors.Is(err, pgx.ErrNoRows) {
		err = errNoDelivery
	}
	return d, status, err
}

// Count returns how many deliveries are Pending or Failed.
func (ds Deliveries) Count(ctx context.Context, status Status) (count int64, err error) {
	err = ds.Pool.QueryRow(ctx, `SELECT count(*) FROM annali.deliveries WHERE status IN ('pending', 'failed') AND status = $1`, status).Scan(&count)
	return count, err
}
