package projections

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

//go:embed schema.sql
var schemaSQL string

// derivation goes up when a projection comes to write other rows for the same events, with the same schema.
const derivation = "1"

// installLock is the advisory lock under which the schema is made.
const installLock = 0x616e6e616c690101

// schema is the name of a PostgreSQL schema with the tables of schema.sql.
type schema string

// live is the schema that queries read.
const live schema = "read"

// sql puts a statement that is written for the live schema into this one.
func (s schema) sql(statement string) string {
	if s == live {
		return statement
	}
	return strings.NewReplacer("read.", string(s)+".", "SCHEMA read;", "SCHEMA "+string(s)+";").Replace(statement)
}

// layout tells the tables of this version of Annali from those of another.
func layout() string {
	sum := sha256.Sum256([]byte(derivation + schemaSQL))
	return hex.EncodeToString(sum[:8])
}

// Install makes the tables, empty, unless they are there as this version of Annali wants them.
func Install(ctx context.Context, pool *pgxpool.Pool) error {
	err := pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, installLock); err != nil {
			return err
		}
		if current, err := live.isCurrent(ctx, tx); current || err != nil {
			return err
		}
		return live.create(ctx, tx)
	})
	if err != nil {
		return fmt.Errorf("install the projections' tables: %w", err)
	}
	return nil
}

func (s schema) isCurrent(ctx context.Context, tx pgx.Tx) (current bool, err error) {
	err = tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = $1 AND tablename = 'checkpoint')`, string(s)).Scan(&current)
	if err != nil || !current {
		return false, err
	}
	err = tx.QueryRow(ctx, s.sql(`SELECT EXISTS (SELECT FROM read.checkpoint WHERE layout = $1)`), layout()).Scan(&current)
	return current, err
}

func (s schema) create(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, "DROP SCHEMA IF EXISTS "+string(s)+" CASCADE;\n"+s.sql(schemaSQL)); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, s.sql(`INSERT INTO read.checkpoint VALUES ($1, '0', 0)`), layout())
	return err
}
