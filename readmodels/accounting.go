package readmodels

import (
	"context"
	"fmt"

	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/journal"
)

// A delivery that the reactors have yet to plan is pending too. A failed one holds up all that come after it.
const accountingSQL = `SELECT CASE
	WHEN EXISTS (SELECT FROM annali.deliveries WHERE stream = $1 AND destination = 'accounting' AND person IS NULL AND status = 'failed') THEN 'failed'
	ELSE coalesce((SELECT CASE status WHEN 'discarded' THEN 'failed' ELSE status END FROM annali.deliveries
		WHERE stream = $1 AND destination = 'accounting' AND revision = $2 ORDER BY event_time DESC LIMIT 1), 'pending') END`

// accounting says what became of the last time that an item was due at accounting, or "" if it never was.
func (r *Reader) accounting(ctx context.Context, it *item.Item) (status string, err error) {
	if !it.SentToAccounting {
		return "", nil
	}
	if err := r.pool.QueryRow(ctx, accountingSQL, journal.ItemPrefix+it.ID.String(), it.LastDue).Scan(&status); err != nil {
		return "", fmt.Errorf("read the accounting status of item %s: %w", it.ID, err)
	}
	return status, nil
}
