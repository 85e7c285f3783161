package audit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/go-json-experiment/json"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/internal/storage/keyring"
)

// maxFindings bounds a report. The rest are only counted.
const maxFindings = 100

// Kind is a kind of finding.
type Kind string

// The kinds of finding.
const (
	Edited    Kind = "edited"
	Removed   Kind = "removed"
	Inserted  Kind = "inserted"
	Reordered Kind = "reordered"
	Truncated Kind = "truncated"
	// Contradicted is a checkpoint that the events do not give.
	Contradicted Kind = "contradicted"
	// Damaged is a stored tree or a stored checkpoint that is wrong.
	Damaged Kind = "damaged"
	// Attachment is a file that is missing or is not what was uploaded.
	Attachment Kind = "attachment"
	// Key is a person's key that is missing or wrong, with no erasure to account for it.
	Key Kind = "key"
	// BadTimestamp is one that no trusted authority gave for its checkpoint, and Misdated an event whose time a timestamp contradicts.
	BadTimestamp Kind = "timestamp"
	Misdated     Kind = "misdated"
	// Projection is a table or view that is not what the log gives.
	Projection Kind = "projection"
)

// Finding is one thing that is wrong.
type Finding struct {
	Kind    Kind
	Message lang.Text
}

// Report is the outcome of Verify. The log passes if it has no findings.
type Report struct {
	// Events is how many the log has, and Covered how many of them are under a checkpoint that holds.
	Events, Covered int64
	Root            string
	Attachments     int64
	Dating
	// Compared names the projections that were held against the log, and Skipped those that could not be.
	Compared, Skipped []string
	Findings          []Finding
	// Unlisted counts the findings past the first hundred.
	Unlisted int
}

// Replays reports whether the events and the keys are sound, whatever else is not. If they are not, every table would differ.
func (r *Report) Replays() bool {
	return r.Unlisted == 0 && !slices.ContainsFunc(r.Findings, func(f Finding) bool {
		return !slices.Contains([]Kind{Attachment, BadTimestamp, Misdated, Projection}, f.Kind)
	})
}

func (r *Report) add(kind Kind, english, italian string, args ...any) {
	if len(r.Findings) >= maxFindings && kind != Contradicted {
		r.Unlisted++
		return
	}
	r.Findings = append(r.Findings, Finding{kind, lang.F(english, italian, args...)})
}

// Verify recomputes the tree from the events, and holds it against the given checkpoints, the
// installation's own last ones and the stored tree. It reads every attachment that an event
// names, and tries every person's key. It writes nothing, and its memory does not grow with the number of events.
func (l *Log) Verify(ctx context.Context, key PublicKey, given ...Named) (Report, error) {
	var report Report
	checkpoints, err := l.withOwn(ctx, key, given, &report)
	if err != nil {
		return report, err
	}
	// The head is read last, so that it is past all the rest while servers write.
	last, err := l.lastTile(ctx)
	if err != nil {
		return report, err
	}
	head, err := l.store.Head(ctx)
	if err != nil {
		return report, err
	}
	keys, err := keyring.New(l.pool).Check(ctx) // after the head, because a key is stored before its first event
	if err != nil {
		return report, err
	}
	nextLeaf, stop := iter.Pull2(l.leaves(ctx, last.end()))
	defer stop()
	times := newDater(&report, checkpoints)
	sum, files, agreeing := tally{pending: checkpoints}, l.newFileCheck(&report), int64(0)
	for event, err := range eventstore.Scan(ctx, l.store, eventstore.Position{}, head) {
		if err != nil {
			return report, err
		}
		leaf := Leaf(event)
		if agreeing == sum.Count() {
			if stored, err, ok := nextLeaf(); err != nil {
				return report, err
			} else if ok && stored == leaf {
				agreeing++
			}
		}
		sum.add(leaf)
		times.add(event)
		if err := files(ctx, event); err != nil {
			return report, err
		}
		if event.Stream == journal.RegistryStream {
			if sealed, err := journal.Decode(event); err == nil { // otherwise it was changed, which is for the tree to tell
				keys.Add(sealed.Event)
			}
		}
	}
	if err := l.reportKeys(ctx, &report, keys, head); err != nil {
		return report, err
	}
	report.Events, report.Root, report.Covered = sum.Count(), sum.Root().String(), sum.held
	if broken := sum.unmet(); len(broken) > 0 || agreeing < last.end() {
		err = l.diagnose(ctx, &report, evidence{checkpoints: checkpoints, broken: broken, leaves: last.end(), agreeing: agreeing, head: head})
	}
	return report, err
}

// reportKeys first looks past the head for erasures, which may have destroyed a key before it was read.
func (l *Log) reportKeys(ctx context.Context, report *Report, keys *keyring.Check, head eventstore.Position) error {
	latest, err := l.store.Head(ctx)
	if err != nil {
		return err
	}
	for record, err := range eventstore.Scan(ctx, l.store, head, latest) {
		if err != nil {
			return err
		}
		if erasure, err := journal.Decode(record); err == nil && record.Type == (registry.PersonErased{}).EventType() {
			keys.Add(erasure.Event)
		}
	}
	for _, fault := range keys.Faults() {
		report.add(Key, "%s", "%s", fault)
	}
	return nil
}

// withOwn adds the installation's last checkpoints to the given ones, smallest first and each once.
func (l *Log) withOwn(ctx context.Context, key PublicKey, given []Named, report *Report) ([]Named, error) {
	_, inDatabase, err := l.published(ctx)
	if err != nil {
		return nil, err
	}
	inFolder, err := l.folder.read(checkpointFile)
	if err != nil {
		return nil, err
	}
	own, err := l.lastCheckpoints(key, inDatabase, inFolder)
	if err != nil {
		report.add(Damaged, "%s", "%s", refusal.As(err).Message)
	}
	all := slices.Concat(given, own)
	slices.SortStableFunc(all, func(a, b Named) int {
		return cmp.Or(cmp.Compare(a.Events, b.Events), b.At.Compare(a.At)) // of equal ones, a dated one stays
	})
	return slices.CompactFunc(all, func(a, b Named) bool { return a.Checkpoint == b.Checkpoint }), nil
}

// newFileCheck returns a function that checks the attachments of an event.
func (l *Log) newFileCheck(report *Report) func(context.Context, eventstore.Recorded) error {
	recent, _ := lru.New[string, struct{}](4096) // it fails only for a size below 1
	return func(ctx context.Context, e eventstore.Recorded) error {
		for _, file := range FilesOf(e) {
			if seen, _ := recent.ContainsOrAdd(file.SHA256, struct{}{}); seen {
				continue
			}
			report.Attachments++
			content, err := l.attachments.Open(ctx, file.SHA256)
			if err == nil {
				_, err = io.Copy(io.Discard, content)
				content.Close()
			}
			switch {
			case errors.Is(err, attachments.ErrMissing):
				report.add(Attachment, "The file %.64s, attached by %s, is missing.", "Il file %.64s, allegato da %s, manca.", file.SHA256, placeOf(e))
			case errors.Is(err, attachments.ErrCorrupt):
				report.add(Attachment, "The file %.64s, attached by %s, does not match its hash.",
					"Il file %.64s, allegato da %s, non corrisponde alla sua impronta.", file.SHA256, placeOf(e))
			case err != nil:
				return err
			}
		}
		return nil
	}
}

// FilesOf returns the files that an event attaches. One that cannot be decoded was changed, which is for the tree to tell.
func FilesOf(e eventstore.Recorded) (files []event.File) {
	if !bytes.Contains(e.Data, []byte(`"sha256"`)) {
		return nil
	}
	var attached registry.FileAttached
	if e.Type == attached.EventType() && json.Unmarshal(e.Data, &attached) == nil {
		return []event.File{attached.File}
	}
	entry, err := journal.ItemCodec.DecodeSealed(e)
	if err != nil {
		return nil
	}
	collect := func(values item.Values) {
		for _, value := range values {
			if file, isFile := value.File(); isFile {
				files = append(files, file)
			}
		}
	}
	changes := item.ChangesOf(entry.Event)
	collect(changes.Attributes)
	for _, rows := range changes.Elements {
		for _, row := range rows {
			collect(row.Values)
		}
	}
	return files
}
