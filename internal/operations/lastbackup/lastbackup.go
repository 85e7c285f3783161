// Package lastbackup remembers when the installation was last backed up, for the administrator's home page.
package lastbackup

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

// Record is that time in the pool's database.
type Record struct{ Pool *pgxpool.Pool }

// Set records a backup.
func (r Record) Set(ctx context.Context, made time.Time) error {
	if _, err := r.Pool.Exec(ctx, `INSERT INTO annali.last_backup VALUES (true, $1) ON CONFLICT (only_row) DO UPDATE SET made_at = $1`, made); err != nil {
		return fmt.Errorf("record the backup: %w", err)
	}
	return nil
}

// Time returns the zero time if there was none.
func (r Record) Time(ctx context.Context) (time.Time, error) {
	var made time.Time
	if err := r.Pool.QueryRow(ctx, `SELECT coalesce(max(made_at), $1) FROM annali.last_backup`, made).Scan(&made); err != nil {
		return made, fmt.Errorf("read the time of the last backup: %w", err)
	}
	return made, nil
}
