package importjobs

import (
	"bufio"
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importer"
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

// Request asks for an import.
type Request struct {
	importer.Options
	// Name is the file's, to show.
	Name string
	// Key is an idempotency key, if any: the same request with it gives the same job.
	Key string
}

// Start refuses what is wrong with the file as a whole, and else queues its rows.
func (s *Service) Start(ctx context.Context, user world.User, upload *Upload, request Request) (Job, error) {
	prepared, err := s.importer.Prepare(user, upload.file, upload.size, request.Options)
	if err != nil {
		return Job{}, err
	}
	id, hash := request.identify(user, upload)
	name, _ := words.Line(words.Cut(strings.ToValidUTF8(request.Name, ""), 255), 255)
	_, total := prepared.Progress()
	added, err := s.pool.Exec(ctx, `INSERT INTO annali.imports (id, owner, request, subject, dry_run, state, total, name)
		VALUES ($1, $2, $3, $4, $5, 'waiting', $6, $7) ON CONFLICT DO NOTHING`, id, user.ID, hash, request.Subject, request.DryRun, total, name)
	if err != nil {
		return Job{}, fmt.Errorf("record an import: %w", err)
	}
	if added.RowsAffected() == 1 {
		upload.started = true
		s.jobs.Go(func() {
			defer upload.release()
			s.run(id, prepared, request.Language)
		})
		return s.Get(ctx, user, id.String())
	}
	var first []byte
	if err := s.pool.QueryRow(ctx, `SELECT request FROM annali.imports WHERE id = $1`, id).Scan(&first); err != nil {
		return Job{}, fmt.Errorf("read import %s: %w", id, err)
	}
	if !bytes.Equal(first, hash) {
		return Job{}, refusal.New(refusal.Conflict, "This Idempotency-Key was already used for another request.",
			"Questa Idempotency-Key è già stata usata per un'altra richiesta.")
	}
	return s.Get(ctx, user, id.String())
}

// identify derives a job's id from its key, if it has one. A dry run stores nothing, so it does not use the key up.
func (r Request) identify(user world.User, upload *Upload) (uuid.UUID, []byte) {
	if r.Key == "" || r.DryRun {
		return uuid.New(), nil
	}
	mac := hmac.New(sha256.New, []byte(r.Key))
	r.Language = ""
	fmt.Fprintf(mac, "%x %#v", upload.hash, r.Options)
	return uuid.NewHash(sha256.New(), user.ID, []byte("import "+r.Key), 8), mac.Sum(nil)
}

func (s *Service) run(id uuid.UUID, prepared *importer.Import, l lang.Language) {
	ctx, cancel := context.WithCancel(s.lifetime)
	defer cancel()
	started := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		s.keepAlive(ctx, id, prepared, started)
		cancel()
	})
	report, err := s.work(ctx, prepared, started)
	state, failure := Done, ""
	switch refused := refusal.As(err); {
	case err == nil:
	case ctx.Err() != nil:
		state = Interrupted
	case refused != nil:
		state, failure = Failed, refused.In(l)
	default:
		s.log.Error("an import failed", "import", id, "error", err)
		state, failure = Failed, lang.T("The import met a fault, which the server's log describes. Send the file again to do the rest.",
			"L'importazione ha incontrato un guasto, descritto nel log del server. Invia di nuovo il file per completarla.").In(l)
	}
	if err := s.end(id, state, failure, prepared, report); err != nil {
		s.log.Error("the end of an import could not be recorded", "import", id, "error", err)
	}
	cancel()
	beating.Wait()
}

// work waits for its turn.
func (s *Service) work(ctx context.Context, prepared *importer.Import, started chan<- struct{}) (importer.Report, error) {
	select {
	case s.running <- struct{}{}:
		defer func() { <-s.running }()
		close(started)
	case <-ctx.Done():
	}
	return prepared.Run(ctx)
}

// keepAlive records progress until ctx ends, or the job has been deleted or given up for dead.
func (s *Service) keepAlive(ctx context.Context, id uuid.UUID, prepared *importer.Import, started <-chan struct{}) {
	for state := Waiting; ; {
		select {
		case <-ctx.Done():
			return
		case <-started:
			state, started = Running, nil
		case <-time.After(beat):
		}
		done, _ := prepared.Progress()
		// A beat that fails is made up for by the next.
		alive, err := s.pool.Exec(ctx, `UPDATE annali.imports SET state = $2, done = $3, seen_at = now()
			WHERE id = $1 AND state IN ('waiting', 'running') AND NOT (`+dead+`)`, id, state, done)
		if err == nil && alive.RowsAffected() == 0 {
			return
		}
	}
}

// end stores a job's outcome. Its lock on the job's row puts it wholly before or after any erasure.
func (s *Service) end(id uuid.UUID, state State, failure string, prepared *importer.Import, report importer.Report) error {
	ctx, cancel := context.WithTimeout(context.Background(), endTimeout)
	defer cancel()
	encoded, err := json.Marshal(report, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		return err
	}
	done, _ := prepared.Progress()
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		var cleared bool
		err := tx.QueryRow(ctx, `UPDATE annali.imports SET state = $2, done = $3, seen_at = now(), position = $4, counts = $5 WHERE id = $1 RETURNING cleared`,
			id, state, done, s.journal.Acknowledged().String(),
			Counts{report.Created, report.Updated, report.Unchanged, report.Refused, report.Joined}).Scan(&cleared)
		if errors.Is(err, pgx.ErrNoRows) || err == nil && cleared {
			return nil
		} else if err != nil {
			return err
		}
		format := prepared.RefusedFormat()
		if _, err := tx.Exec(ctx, `UPDATE annali.imports SET failure = $2, report = $3, refused_format = $4 WHERE id = $1`,
			id, failure, encoded, format); err != nil || format == "" {
			return err
		}
		parts := bufio.NewWriterSize(&partWriter{ctx: ctx, tx: tx, id: id}, partBytes)
		return errors.Join(prepared.WriteRefused(parts, format), parts.Flush())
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
