package audit

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"golang.org/x/mod/sumdb/tlog"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

const bundleFormat = 1

// Bundle is one item's events as they are stored, each with the proof that it is under a checkpoint.
type Bundle struct {
	Format     int           `json:"format"`
	Item       uuid.UUID     `json:"item"`
	Checkpoint string        `json:"checkpoint" doc:"A signed note."`
	Statement  string        `json:"statement" doc:"A signed note of how many events the item has under the checkpoint."`
	Events     []ProvedEvent `json:"events"`
}

// ProvedEvent is an event with its inclusion proof.
type ProvedEvent struct {
	Event
	Index int64    `json:"index" doc:"The event's place in the log, from 0."`
	Proof []string `json:"proof" doc:"The audit path of RFC 6962, in base64."`
}

// statement has the lines that vouch for a bundle's last event being the item's last, which no inclusion proof can show.
func statement(item uuid.UUID, events int, c Checkpoint) []string {
	return []string{"annali bundle v1", journal.ItemPrefix + item.String(), strconv.Itoa(events), strconv.FormatInt(c.Events, 10), c.Root}
}

// MayBundle reports whether a user can have bundles. Stored events name linked items, and
// nothing can be cut from a proved event, so it is only those who may read every item.
func MayBundle(user world.User) bool { return user.Operator() || user.Has(registry.Auditor) }

// Bundle returns the bundle of an item, deleted or not, given by its UUID or identifier.
func (l *Log) Bundle(ctx context.Context, user world.User, reference string) (Bundle, error) {
	b, _, err := l.bundle(ctx, user, reference, "bundle")
	return b, err
}

// AsAuditor gives the operator the rights of an auditor: whoever has the database reads all that one does.
func AsAuditor(user world.User) world.User {
	if user.Operator() {
		user.Grants = []registry.Grant{{Role: registry.Auditor}}
	}
	return user
}

func (l *Log) bundle(ctx context.Context, user world.User, reference, purpose string) (Bundle, *signingKey, error) {
	user = AsAuditor(user)
	it, err := l.reader.Item(ctx, user, lang.English, reference, readmodels.Moment{})
	if err != nil {
		return Bundle{}, nil, err
	}
	if !MayBundle(user) {
		return Bundle{}, nil, refusal.New(refusal.Forbidden, "A bundle needs the role auditor.", "Per un fascicolo di prova serve il ruolo auditor.")
	}
	s, err := l.sign(ctx, nil)
	if err != nil {
		return Bundle{}, nil, err
	}
	b := Bundle{Format: bundleFormat, Item: it.ID, Checkpoint: s.Note}
	if b.Events, err = l.prove(ctx, journal.ItemPrefix+it.ID.String(), s); err != nil {
		return Bundle{}, nil, err
	}
	if int64(len(b.Events)) <= it.Revision {
		return Bundle{}, nil, changed(journal.ItemPrefix+it.ID.String(), int64(len(b.Events)))
	}
	b.Statement, err = s.key.sign(statement(b.Item, len(b.Events), s.Checkpoint)...)
	l.Accesses.Record(accesslog.Entry{By: user.ID, Action: accesslog.Bundle, Item: it.ID.String(), Detail: purpose})
	return b, s.key, err
}

// prove returns the events of a stream that are under a checkpoint.
func (l *Log) prove(ctx context.Context, stream string, s signing) (proved []ProvedEvent, err error) {
	for stored := l.openTree(ctx); ; {
		page, err := l.store.Read(ctx, stream, int64(len(proved)), 1000)
		if err != nil || len(page) == 0 {
			return proved, err
		}
		for _, event := range page {
			if s.position.Before(event.Position) {
				return proved, nil
			}
			if event.Revision != int64(len(proved)) {
				return nil, changed(stream, int64(len(proved)))
			}
			p := ProvedEvent{Event: EventOf(event)}
			if p.Index, err = stored.indexOf(event, s.Events); err != nil {
				return nil, err
			}
			path, err := tlog.ProveRecord(s.Events, p.Index, stored)
			if err != nil {
				return nil, err
			}
			for _, hash := range path {
				p.Proof = append(p.Proof, hash.String())
			}
			if !p.isUnder(s.Checkpoint) {
				return nil, errDamagedTree
			}
			proved = append(proved, p)
		}
	}
}

func (p ProvedEvent) isUnder(c Checkpoint) bool {
	path := make(tlog.RecordProof, len(p.Proof))
	for i, text := range p.Proof {
		var err error
		if path[i], err = tlog.ParseHash(text); err != nil {
			return false
		}
	}
	// A leaf has whole microseconds, so finer digits would go unproved.
	return p.Time.Equal(p.Time.Truncate(time.Microsecond)) && tlog.CheckRecord(path, c.Events, c.root, p.Index, Leaf(p.Recorded())) == nil
}

// VerifyBundle reads a bundle's file and checks it with the public key alone. It also returns the checkpoint in it.
func VerifyBundle(saved []byte, key PublicKey) (b Bundle, c Checkpoint, err error) {
	text := asUTF8(saved)
	var head struct {
		Format int `json:"format"`
	}
	if json.Unmarshal(text, &head) == nil && head.Format > bundleFormat {
		return b, c, refusal.New(refusal.Unreadable, "The bundle has format %d, from a newer Annali: upgrade this one.",
			"Il fascicolo ha il formato %d, di un Annali più recente: aggiornare questo.", head.Format)
	}
	// An unknown member would be taken for proved by whoever reads the file.
	if err := json.Unmarshal(text, &b, json.RejectUnknownMembers(true)); err != nil || b.Format != bundleFormat {
		cause := lang.T("it has no format", "manca il formato")
		if err != nil {
			cause = lang.F("%.200s", "%.200s", err.Error())
		}
		return b, c, refusal.New(refusal.Unreadable, "This is not a bundle as 'annali audit bundle' writes it: %s.",
			"Questo non è un fascicolo come lo scrive 'annali audit bundle': %s.", cause)
	}
	if c, err = key.OpenCheckpoint([]byte(b.Checkpoint)); err != nil {
		return b, c, refusal.New(refusal.Invalid, "The bundle's checkpoint is not valid. %s",
			"Il checkpoint del fascicolo non è valido. %s", refusal.As(err).Message)
	}
	for i, p := range b.Events {
		switch {
		case !p.isUnder(c):
			return b, c, refusal.New(refusal.Invalid, "Revision %d is not under the checkpoint: it or its proof was changed.",
				"La revisione %d non è coperta dal checkpoint: è stata modificata, o lo è stata la sua prova.", p.Revision)
		case p.Stream != journal.ItemPrefix+b.Item.String():
			return b, c, refusal.New(refusal.Invalid, "An event of %.60q is not of the bundle's item.",
				"Un evento di %.60q non è della scheda del fascicolo.", p.Stream)
		case p.Revision != int64(i) || i > 0 && p.Index <= b.Events[i-1].Index:
			return b, c, refusal.New(refusal.Invalid, "Revision %d is missing or out of order.", "La revisione %d manca o è fuori ordine.", i)
		}
	}
	if lines, _, err := key.open([]byte(b.Statement)); err != nil || !slices.Equal(lines, statement(b.Item, len(b.Events), c)) {
		return b, c, refusal.New(refusal.Invalid, "The signed statement is not for these %d events: later ones were removed, or it was changed.",
			"La dichiarazione firmata non è per questi %d eventi: ne sono stati tolti di successivi, o è stata modificata.", len(b.Events))
	}
	return b, c, nil
}
