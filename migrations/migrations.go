// Package migrations holds the SQL that builds the schema "annali", and applies what a database lacks.
package migrations

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/annali-cris/annali/domain/refusal"
)

//go:embed *.sql
var files embed.FS

// lockKey is "annali" and 1, as the key of an advisory lock.
const lockKey int64 = 0x616e6e616c69_0001

// Apply brings the database up to date. Processes that call it at once take
// turns, and with nothing to do it is two queries.
func Apply(ctx context.Context, pool *pgxpool.Pool) error {
	if unfinished, err := RestoreUnfinished(ctx, pool); err != nil {
		return err
	} else if unfinished {
		return refusal.New(refusal.Conflict, "A restore into this database is under way or was interrupted. Wait for it, or run 'annali restore' again.",
			"Un ripristino in questo database è in corso o è stato interrotto. Attenderlo, o eseguire di nuovo 'annali restore'.")
	}
	return ApplyUpTo(ctx, pool, math.MaxInt64)
}

// RestoreUnfinished reports whether the database has the table with which a restore marks it until it is whole.
func RestoreUnfinished(ctx context.Context, pool *pgxpool.Pool) (unfinished bool, err error) {
	if err = pool.QueryRow(ctx, `SELECT to_regclass('annali.unfinished_restore') IS NOT NULL`).Scan(&unfinished); err != nil {
		return false, fmt.Errorf("read the database's version: %w", err)
	}
	return unfinished, nil
}

// Latest returns the number of the last migration.
func Latest() (int64, error) {
	known, err := versions()
	if err != nil {
		return 0, err
	}
	return slices.Max(known), nil
}

// ApplyUpTo is Apply for a restore, which loads an archive's tables as they were at its version.
func ApplyUpTo(ctx context.Context, pool *pgxpool.Pool, version int64) error {
	if done, err := upToDate(ctx, pool); done || err != nil {
		return err
	}
	// The lock is ours and not goose's, which would not cover the creation of the
	// schema. Its connection is outside the pool: closing it is sure to unlock.
	config := pool.Config().ConnConfig
	turn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return fmt.Errorf("migrate the database: %w", err)
	}
	defer turn.Close(ctx)
	if _, err := turn.Exec(ctx, `SELECT pg_advisory_lock($1)`, lockKey); err != nil {
		return fmt.Errorf("wait for another migration: %w", err)
	}
	if done, err := upToDate(ctx, pool); done || err != nil {
		return err
	}
	// IF NOT EXISTS would still ask for the right to create schemas, which the owner of a ready-made one may lack.
	if _, err := turn.Exec(ctx, `DO $$ BEGIN IF to_regnamespace('annali') IS NULL THEN CREATE SCHEMA annali; END IF; END $$`); err != nil {
		return fmt.Errorf("create the schema annali: %w", err)
	}
	db := stdlib.OpenDB(*config)
	defer db.Close()
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files,
		goose.WithTableName("annali.migrations"), goose.WithAllowOutofOrder(true), goose.WithDisableGlobalRegistry(true))
	if err == nil {
		_, err = provider.UpTo(ctx, version)
	}
	if err != nil {
		return fmt.Errorf("migrate the database: %w", err)
	}
	return nil
}

func upToDate(ctx context.Context, pool *pgxpool.Pool) (bool, error) {
	known, err := versions()
	if err != nil {
		return false, err
	}
	var applied []int64
	err = pool.QueryRow(ctx, `SELECT array_agg(DISTINCT version_id) FROM annali.migrations WHERE version_id > 0`).Scan(&applied)
	const undefinedTable = "42P01"
	if answer, ok := errors.AsType[*pgconn.PgError](err); ok && answer.Code == undefinedTable {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("read the database's version: %w", err)
	}
	for _, version := range applied {
		if !slices.Contains(known, version) {
			return false, refusal.New(refusal.Conflict, "The database was written by a newer Annali (migration %d): upgrade this one.",
				"Il database è stato scritto da un Annali più recente (migrazione %d): aggiornare questo.", version)
		}
	}
	return len(applied) == len(known), nil
}

func versions() ([]int64, error) {
	names, err := fs.Glob(files, "*.sql")
	if err != nil {
		return nil, err
	}
	numbers := make([]int64, len(names))
	for i, name := range names {
		if numbers[i], err = goose.NumericComponent(name); err != nil {
			return nil, fmt.Errorf("migration %s: %w", name, err)
		}
	}
	return numbers, nil
}
