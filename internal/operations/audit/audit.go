// Package audit proves that the log was not rewritten. It keeps a Merkle tree
// behind the log, signs checkpoints of it, and checks a log or one item's
// history against them. docs/audit-proof.md has the formats and the limits.
package audit

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/readmodels"
)

// signEvery is how often a server signs a log that has grown, and so about how long a new event is uncovered.
const signEvery = time.Second

// Log is the proof of one installation's log. It is safe for concurrent use.
type Log struct {
	pool  *pgxpool.Pool
	store eventstore.Store
	// Followed is where the tree reads new events, by default the store. Checks always read the store itself.
	Followed eventstore.Store
	// Accesses records who was given a bundle.
	Accesses    *accesslog.Log
	folder      Folder
	attachments *attachments.Store
	reader      *readmodels.Reader

	// rereading lets one caller at a time read the whole log for a checkpoint.
	rereading chan struct{}
	// asked tells KeepTimestamping that someone has taken a checkpoint.
	asked    chan struct{}
	signed   atomic.Int64
	refusing atomic.Bool
	undated  atomic.Bool
}

// New returns the proof of a store's log. It touches nothing yet. Only bundles need the reader, and Accesses.
func New(pool *pgxpool.Pool, store eventstore.Store, dataDir string, reader *readmodels.Reader) *Log {
	return &Log{pool: pool, store: store, Followed: store, folder: FolderIn(dataDir),
		attachments: attachments.New(pool), reader: reader, rereading: make(chan struct{}, 1), asked: make(chan struct{}, 1)}
}

// Run extends the tree and signs it until ctx ends. Every server runs it, and none is leader.
func (l *Log) Run(ctx context.Context, log *slog.Logger) {
	var covered eventstore.Position
	complaint := ""
	for {
		head, err := l.store.Head(ctx)
		if err == nil && (head != covered || complaint != "") {
			var s signing
			s, err = l.sign(ctx, nil)
			covered = s.position
			l.refusing.Store(refusal.Is(err, refusal.Conflict))
		}
		switch {
		case ctx.Err() != nil:
			return
		case err == nil && complaint != "":
			log.Info("checkpoints are signed again")
			complaint = ""
		case err != nil && complaint != err.Error():
			complaint = err.Error() // this package's refusals quote no personal data
			log.Error("no checkpoint can be signed", "error", complaint)
		}
		if !wakeup.Sleep(ctx, signEvery) {
			return
		}
	}
}

// Signed returns the number of events under the last checkpoint that this process signed.
func (l *Log) Signed() int64 { return l.signed.Load() }

// Refusing reports whether Run has stopped signing, over a contradiction or a wrong key.
func (l *Log) Refusing() bool { return l.refusing.Load() }
