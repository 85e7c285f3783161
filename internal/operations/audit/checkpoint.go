package audit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/mod/sumdb/tlog"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
)

// Named is a checkpoint and where it comes from.
type Named struct {
	Checkpoint
	Source lang.Text
	// At is set if an authority has dated it.
	At time.Time
}

// memory is what an installation has of its own signing.
type memory struct {
	// key is nil before the first checkpoint.
	key *signingKey
	// last has the checkpoints of the database and of the folder, where they have one.
	last []Named
}

// published returns the database's last checkpoint and its public key, or empty texts.
func (l *Log) published(ctx context.Context) (publicKey, note string, err error) {
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	err = l.pool.QueryRow(ctx, `SELECT public_key, note FROM annali.audit_checkpoint`).Scan(&publicKey, &note)
	const undefinedTable = "42P01"
	if answer, ok := errors.AsType[*pgconn.PgError](err); ok && answer.Code == undefinedTable {
		return "", "", refusal.New(refusal.NotFound, "The database holds no installation of Annali. Check --data-dir and --database-url.",
			"Il database non contiene un'installazione di Annali. Controllare --data-dir e --database-url.")
	} else if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return "", "", fmt.Errorf("read the last checkpoint: %w", err)
	}
	return publicKey, note, nil
}

// lastCheckpoints returns those of the database and of the folder.
func (l *Log) lastCheckpoints(key PublicKey, inDatabase string, inFolder []byte) (last []Named, err error) {
	for _, kept := range []struct {
		note   string
		source lang.Text
	}{{string(inFolder), lang.F("%s", "%s", l.folder.path(checkpointFile))}, {inDatabase, lang.T("the database", "il database")}} {
		if kept.note == "" {
			continue
		}
		checkpoint, openErr := key.OpenCheckpoint([]byte(kept.note))
		if openErr != nil {
			err = refusal.New(refusal.Conflict, "The last checkpoint (in %s) is not valid. %s",
				"L'ultimo checkpoint (%s) non è valido. %s", kept.source, refusal.As(openErr).Message)
			continue
		}
		last = append(last, Named{Checkpoint: checkpoint, Source: kept.source})
	}
	return last, err
}

// recall reads the checkpoints before the key, which is written before them.
func (l *Log) recall(ctx context.Context) (m memory, err error) {
	publicKey, inDatabase, err := l.published(ctx)
	if err != nil {
		return m, err
	}
	inFolder, err := l.folder.read(checkpointFile)
	if err != nil {
		return m, err
	}
	switch m.key, err = l.folder.key(); {
	case err != nil || m.key == nil && inDatabase == "" && inFolder == nil:
		return m, err
	case m.key == nil:
		return m, refusal.New(refusal.Conflict,
			"This log has signed checkpoints, but the signing key %s is missing. Check --data-dir, or copy the key from another server or from a backup.",
			"Questo registro ha checkpoint firmati, ma manca la chiave di firma %s. Controllare --data-dir, o copiare la chiave da un altro server o da un backup.", l.folder.path(keyFile))
	case inDatabase != "" && publicKey != m.key.String():
		return m, l.otherKey()
	}
	m.last, err = l.lastCheckpoints(m.key.PublicKey, inDatabase, inFolder)
	return m, err
}

func (l *Log) otherKey() error {
	return refusal.New(refusal.Conflict,
		"This log's checkpoints are signed with another key than %s. Check --data-dir: all servers of an installation need the same key.",
		"I checkpoint di questo registro sono firmati con una chiave diversa da %s. Controllare --data-dir: tutti i server di un'installazione devono avere la stessa chiave.", l.folder.path(keyFile))
}

// signing is a checkpoint that was just signed, and the position and the id of its last event.
type signing struct {
	Checkpoint
	key      *signingKey
	position eventstore.Position
	last     uuid.UUID
}

// sign extends the tree and signs it, if it extends the last checkpoints and what was recomputed, which may be nil.
func (l *Log) sign(ctx context.Context, recomputed *Sum) (signing, error) {
	// A long catch-up goes outside the lock, and needs no key.
	if _, err := l.grow(ctx); err != nil {
		return signing{}, err
	}
	unlock, err := l.folder.lock(ctx)
	if err != nil {
		return signing{}, err
	}
	defer unlock()
	m, err := l.recall(ctx)
	if err != nil {
		return signing{}, err
	}
	// After recall, so that the tree has every event of a checkpoint that another server has just signed.
	e, err := l.grow(ctx)
	if err != nil {
		return signing{}, err
	}
	stored := l.openTree(ctx)
	root, err := tlog.TreeHash(e.size, stored)
	if err != nil {
		return signing{}, err
	}
	for _, last := range m.last {
		if ok, err := stored.extends(e.size, root, last.Events, last.root); err != nil {
			return signing{}, err
		} else if !ok {
			return signing{}, refusal.New(refusal.Conflict,
				"The log contradicts its last checkpoint, of %d events (in %s), so nothing is signed. It was changed or rolled back, or the data folder is another installation's. 'annali audit verify' says more.",
				"Il registro contraddice il suo ultimo checkpoint, di %d eventi (%s), quindi nulla viene firmato. È stato modificato o riportato indietro, o la cartella dei dati è di un'altra installazione. 'annali audit verify' dice di più.",
				last.Events, last.Source)
		}
	}
	if recomputed != nil {
		if ok, err := stored.extends(e.size, root, recomputed.Count(), recomputed.Root()); err != nil {
			return signing{}, err
		} else if !ok {
			return signing{}, refusal.New(refusal.Conflict,
				"The events contradict the Merkle tree that recorded them, so nothing is signed. 'annali audit verify' says where.",
				"Gli eventi contraddicono l'albero di Merkle che li ha annotati, quindi nulla viene firmato. 'annali audit verify' dice dove.")
		}
	}
	if e.size == 0 {
		return signing{}, refusal.New(refusal.NotFound, "The log has no events. Check --data-dir and the URLs.",
			"Il registro non ha eventi. Controllare --data-dir e gli URL.")
	}
	if m.key == nil {
		if m.key, err = l.createKey(); err != nil {
			return signing{}, err
		}
	}
	checkpoint, err := m.key.signCheckpoint(e.size, root)
	if err == nil && (len(m.last) < 2 || m.last[0].Events < e.size || m.last[1].Events < e.size) {
		err = l.remember(ctx, m.key, checkpoint, e.last)
	}
	if err != nil {
		return signing{}, err
	}
	l.signed.Store(e.size)
	return signing{Checkpoint: checkpoint, key: m.key, position: e.last.Position, last: e.last.ID}, nil
}

// extends reports whether the tree of that size and root starts with an older one. It checks a
// proof between the two roots, so tiles that change while they are read cannot fool it.
func (t *tree) extends(size int64, root tlog.Hash, oldSize int64, oldRoot tlog.Hash) (bool, error) {
	if oldSize == 0 || oldSize > size {
		return oldSize == 0, nil
	}
	proof, err := tlog.ProveTree(size, oldSize, t)
	return err == nil && tlog.CheckTree(proof, size, root, oldSize, oldRoot) == nil, err
}

func (l *Log) createKey() (*signingKey, error) {
	text, err := newSigningKey()
	if err == nil {
		err = l.folder.write(keyFile, text)
	}
	if err != nil {
		return nil, fmt.Errorf("create the signing key: %w", err)
	}
	return parseSigningKey(text)
}

// remember keeps a checkpoint before anybody is given it. Of servers that start at once with keys of their own, the database picks one.
func (l *Log) remember(ctx context.Context, key *signingKey, c Checkpoint, last eventstore.Mark) error {
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	kept, err := l.pool.Exec(ctx, `INSERT INTO annali.audit_checkpoint AS c (public_key, events, note)
		SELECT $1::text, $2::bigint, $3::text FROM annali.require_event($4) ON CONFLICT (only_row) DO UPDATE
		SET events = greatest(c.events, $2), note = CASE WHEN c.events < $2 THEN $3 ELSE c.note END WHERE c.public_key = $1`,
		key.String(), c.Events, c.Note, last.ID)
	if err != nil {
		return fmt.Errorf("store the checkpoint: %w", err)
	}
	if kept.RowsAffected() == 0 {
		return l.otherKey()
	}
	return l.folder.write(checkpointFile, []byte(c.Note))
}

// Checkpoint signs every event so far, for an auditor, an administrator or the operator. It reads
// the whole log again, so it also refuses one whose old events were changed under an intact tree.
func (l *Log) Checkpoint(ctx context.Context, user world.User) (Checkpoint, error) {
	if err := maySeeCheckpoints(user); err != nil {
		return Checkpoint{}, err
	}
	select {
	case l.rereading <- struct{}{}:
		defer func() { <-l.rereading }()
	case <-ctx.Done():
		return Checkpoint{}, ctx.Err()
	}
	sum, err := SumOf(ctx, l.store)
	if err != nil {
		return Checkpoint{}, err
	}
	s, err := l.sign(ctx, sum)
	select {
	case l.asked <- struct{}{}:
	default:
	}
	return s.Checkpoint, err
}

// maySeeCheckpoints keeps from others the size of the log, which tells of items that they cannot read.
func maySeeCheckpoints(user world.User) error {
	if user.Operator() || user.Has(registry.Auditor) || user.Has(registry.Admin) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "A checkpoint needs the role auditor or ADMIN.", "Per un checkpoint serve il ruolo auditor o ADMIN.")
}

// KnownKey returns the key of the log's checkpoints: the folder's, or else the one that the database names.
func (l *Log) KnownKey(ctx context.Context) (_ PublicKey, found bool, _ error) {
	published, _, err := l.published(ctx)
	if err != nil {
		return PublicKey{}, false, err
	}
	key, found, err := l.folder.PublicKey()
	switch {
	case err != nil || published == "":
	case !found:
		key, err = ParsePublicKey([]byte(published))
		found = err == nil
	case published != key.String():
		return PublicKey{}, false, l.otherKey()
	}
	return key, found, err
}

// PublicKey is KnownKey, but first signs a log that was never signed.
func (l *Log) PublicKey(ctx context.Context) (PublicKey, error) {
	if key, found, err := l.KnownKey(ctx); found || err != nil {
		return key, err
	}
	s, err := l.sign(ctx, nil)
	if err != nil {
		return PublicKey{}, err
	}
	return s.key.PublicKey, nil
}
