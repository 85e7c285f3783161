package postgres

import (
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
)

// NewUnpolled returns a store whose Wait ends only on news.
func NewUnpolled(pool *pgxpool.Pool) *Store { return newStore(pool, time.Hour) }
