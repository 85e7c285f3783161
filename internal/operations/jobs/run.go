package jobs

import (
	"bufio"
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/journal"
)

const (
	// A server runs maxRunning jobs at once. It holds maxHeld files, those being uploaded among them.
	maxRunning   = 2
	maxHeld      = 12
	maxHeldByOne = 4

	beat = time.Second
	// endTimeout bounds the storing of a report.
	endTimeout = time.Minute
	partBytes  = 1 << 20
)

// Service starts jobs and reads them. It is safe for concurrent use.
type Service struct {
	pool     *pgxpool.Pool
	journal  *journal.Journal
	importer *importer.Importer
	log      *slog.Logger

	lifetime context.Context
	stop     context.CancelFunc
	jobs     sync.WaitGroup
	running  chan struct{}

	mu     sync.Mutex
	held   int
	heldBy map[uuid.UUID]int
}

// New returns a service that runs jobs until it is closed.
func New(pool *pgxpool.Pool, j *journal.Journal, i *importer.Importer, log *slog.Logger) *Service {
	s := &Service{pool: pool, journal: j, importer: i, log: log, running: make(chan struct{}, maxRunning), heldBy: map[uuid.UUID]int{}}
	s.lifetime, s.stop = context.WithCancel(context.Background())
	return s
}

// Close interrupts the jobs under way, and waits until they have said so.
func (s *Service) Close() {
	s.stop()
	s.jobs.Wait()
}

// task is what a job does.
type task struct {
	subject, name string
	dryRun        bool
	// key is an idempotency key, if any: with it, the same request gives the same job.
	key, request string
	language     lang.Language
	progress     func() (done, total int)
	run          func(context.Context) (outcome, error)
	// release frees the job's place in the queue.
	release func()
}

// outcome is what a task leaves, even one that was cut short.
type outcome struct {
	counts Counts
	report []byte
	// writeRefused is called if there is a refusedFormat.
	refusedFormat tabular.Format
	writeRefused  func(io.Writer, tabular.Format) error
}

// start queues a task, and reports whether it did: a retry gets the first request's job.
func (s *Service) start(ctx context.Context, user world.User, t task) (_ Job, started bool, _ error) {
	id, hash := t.identify(user)
	_, total := t.progress()
	added, err := s.pool.Exec(ctx, `INSERT INTO annali.imports (id, owner, request, subject, dry_run, state, total, name)
		VALUES ($1, $2, $3, $4, $5, 'waiting', $6, $7) ON CONFLICT DO NOTHING`, id, user.ID, hash, t.subject, t.dryRun, total, t.name)
	if err != nil {
		return Job{}, false, fmt.Errorf("record a job: %w", err)
	}
	if started = added.RowsAffected() == 1; started {
		s.jobs.Go(func() {
			defer t.release()
			s.run(id, t)
		})
	} else {
		var first []byte
		if err := s.pool.QueryRow(ctx, `SELECT request FROM annali.imports WHERE id = $1`, id).Scan(&first); err != nil {
			return Job{}, false, fmt.Errorf("read job %s: %w", id, err)
		}
		if !bytes.Equal(first, hash) {
			return Job{}, false, refusal.New(refusal.Conflict, "This Idempotency-Key was already used for another request.",
				"Questa Idempotency-Key è già stata usata per un'altra richiesta.")
		}
	}
	job, err := s.Get(ctx, user, id.String())
	return job, started, err
}

// identify derives a job's id from its key, if it has one. A dry run stores nothing, so it does not use the key up.
func (t task) identify(user world.User) (uuid.UUID, []byte) {
	if t.key == "" || t.dryRun {
		return uuid.New(), nil
	}
	mac := hmac.New(sha256.New, []byte(t.key))
	mac.Write([]byte(t.request))
	return uuid.NewHash(sha256.New(), user.ID, []byte("import "+t.key), 8), mac.Sum(nil)
}

func (s *Service) run(id uuid.UUID, t task) {
	ctx, cancel := context.WithCancel(s.lifetime)
	defer cancel()
	started := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		s.keepAlive(ctx, id, t, started)
		cancel()
	})
	result, err := s.work(ctx, t, started)
	state, failure := Done, ""
	switch refused := refusal.As(err); {
	case err == nil:
	case ctx.Err() != nil:
		state = Interrupted
	case refused != nil:
		state, failure = Failed, refused.In(t.language)
	default:
		s.log.Error("a job failed", "job", id, "error", err)
		state, failure = Failed, lang.T("The job met a fault, which the server's log describes. Send it again to do the rest.",
			"L'operazione ha incontrato un guasto, descritto nel log del server. Inviala di nuovo per completarla.").In(t.language)
	}
	if err := s.end(id, state, failure, t, result); err != nil {
		s.log.Error("the end of a job could not be recorded", "job", id, "error", err)
	}
	cancel()
	beating.Wait()
}

// work waits for its turn.
func (s *Service) work(ctx context.Context, t task, started chan<- struct{}) (outcome, error) {
	select {
	case s.running <- struct{}{}:
		defer func() { <-s.running }()
		close(started)
	case <-ctx.Done():
	}
	return t.run(ctx)
}

// keepAlive records progress until ctx ends, or the job has been deleted or given up for dead.
func (s *Service) keepAlive(ctx context.Context, id uuid.UUID, t task, started <-chan struct{}) {
	for state := Waiting; ; {
		select {
		case <-ctx.Done():
			return
		case <-started:
			state, started = Running, nil
		case <-time.After(beat):
		}
		done, _ := t.progress()
		// A beat that fails is made up for by the next.
		alive, err := s.pool.Exec(ctx, `UPDATE annali.imports SET state = $2, done = $3, seen_at = now()
			WHERE id = $1 AND state IN ('waiting', 'running') AND NOT (`+dead+`)`, id, state, done)
		if err == nil && alive.RowsAffected() == 0 {
			return
		}
	}
}

// end stores a job's outcome. Its lock on the job's row puts it wholly before or after any erasure.
func (s *Service) end(id uuid.UUID, state State, failure string, t task, result outcome) error {
	ctx, cancel := context.WithTimeout(context.Background(), endTimeout)
	defer cancel()
	done, _ := t.progress()
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var cleared bool
		err := tx.QueryRow(ctx, `UPDATE annali.imports SET state = $2, done = $3, seen_at = now(), position = $4, counts = $5 WHERE id = $1 RETURNING cleared`,
			id, state, done, s.journal.Acknowledged().String(), result.counts).Scan(&cleared)
		if errors.Is(err, pgx.ErrNoRows) || err == nil && cleared {
			return nil
		} else if err != nil {
			return err
		}
		format := result.refusedFormat
		if _, err := tx.Exec(ctx, `UPDATE annali.imports SET failure = $2, report = $3, refused_format = $4 WHERE id = $1`,
			id, failure, result.report, format); err != nil || format == "" {
			return err
		}
		parts := bufio.NewWriterSize(&partWriter{ctx: ctx, tx: tx, id: id}, partBytes)
		return errors.Join(result.writeRefused(parts, format), parts.Flush())
	})
}

// partWriter stores each write as the next part of a job's refused rows.
type partWriter struct {
	ctx    context.Context
	tx     pgx.Tx
	id     uuid.UUID
	number int
}

func (w *partWriter) Write(part []byte) (int, error) {
	if _, err := w.tx.Exec(w.ctx, `INSERT INTO annali.import_refusals VALUES ($1, $2, $3)`, w.id, w.number, part); err != nil {
		return 0, err
	}
	w.number++
	return len(part), nil
}
