package backup

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/flate"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/lastbackup"
	"github.com/annali-cris/annali/internal/storage/atomicfile"
)

// Options say what Write copies.
type Options struct {
	// WithoutKey leaves out the signing key, for when it is lost or kept apart.
	WithoutKey bool
	// Rescue copies a damaged installation as it is, and reports its faults instead of refusing.
	Rescue bool
}

// Write makes an archive of an installation, which may be serving, and checks it as a restore
// would. The file is there whole or not at all, and only its owner can read it.
func Write(ctx context.Context, stores *app.Stores, path string, options Options) (m Manifest, faults []lang.Text, err error) {
	secrets, err := secretsOf(ctx, stores, options) // first, so that the checkpoint covers no event past the snapshot
	if err != nil {
		return m, nil, err
	}
	s, err := takeSnapshot(ctx, stores)
	if err != nil {
		return m, nil, err
	}
	defer s.close(ctx)
	if s.head == (eventstore.Position{}) {
		return m, nil, refusal.New(refusal.NotFound, "The log has no events, so there is nothing to back up. Check --data-dir and the URLs.",
			"Il registro non ha eventi, quindi non c'è nulla da salvare. Controllare --data-dir e gli URL.")
	}
	if !options.Rescue {
		if s.keptUploads, err = withoutUnnamedUploads(ctx, s, stores.Store); err != nil {
			return m, nil, err
		}
	}
	m = Manifest{Format: format, CreatedAt: time.Now().UTC().Truncate(time.Second)}
	err = atomicfile.WriteFile(path, func(file *os.File) error {
		if err := newWriter(file, m.CreatedAt).all(ctx, s, stores.Store, secrets, &m); err != nil {
			return err
		}
		written := &Archive{file: file}
		if err := written.check(ctx); err != nil {
			return err
		}
		if faults = written.Faults; len(faults) == 0 || options.Rescue {
			return nil
		}
		return refusal.New(refusal.Conflict,
			"The installation is damaged, so no backup was written. %s 'annali audit verify' says more. To copy it all the same, add --rescue.",
			"L'installazione è danneggiata, quindi nessun backup è stato scritto. %s 'annali audit verify' dice di più. Per copiarla comunque, aggiungere --rescue.",
			written.allFaults())
	})
	if err == nil && len(faults) == 0 {
		_ = lastbackup.Record{Pool: stores.Pool}.Set(ctx, m.CreatedAt) // the archive is good even if its source is a read-only replica
	}
	return m, faults, err
}

func secretsOf(ctx context.Context, stores *app.Stores, options Options) (audit.Secrets, error) {
	switch {
	case options.WithoutKey:
		return audit.Secrets{}, nil
	case options.Rescue:
		return audit.FolderIn(stores.DataDir).Secrets()
	}
	secrets, err := audit.New(stores.Pool, stores.Store, stores.DataDir, nil).Secrets(ctx)
	if refused := refusal.As(err); refused != nil {
		return secrets, refusal.New(refused.Cause, "%s To back up all the rest, add --without-key.",
			"%s Per salvare tutto il resto, aggiungere --without-key.", refused.Message)
	}
	return secrets, err
}

func (w *writer) all(ctx context.Context, s *snapshot, store eventstore.Store, secrets audit.Secrets, m *Manifest) error {
	if err := w.tables(ctx, s, m); err != nil {
		return err
	}
	s.close(ctx) // an open snapshot holds back vacuum, and the log never changes
	if err := w.entry(eventsEntry, func(entry io.Writer) error { return writeEvents(ctx, entry, store, s.head, m) }); err != nil {
		return err
	}
	manifest, err := json.Marshal(m, json.Deterministic(true), jsontext.WithIndent("  "))
	if err != nil {
		return err
	}
	if err := errors.Join(w.small(keyEntry, secrets.SigningKey), w.small(checkpointEntry, secrets.Checkpoint), w.small(manifestEntry, manifest)); err != nil {
		return err
	}
	return w.seal()
}

func writeEvents(ctx context.Context, w io.Writer, store eventstore.Store, head eventstore.Position, m *Manifest) error {
	var sum audit.Sum
	lines := jsontext.NewEncoder(w)
	for event, err := range eventstore.Scan(ctx, store, eventstore.Position{}, head) {
		if err != nil {
			return err
		}
		sum.Add(audit.Leaf(event))
		if err := json.MarshalEncode(lines, audit.EventOf(event)); err != nil {
			return fmt.Errorf("write event %d of %s: %w", event.Revision, event.Stream, err)
		}
	}
	m.Events, m.Root = sum.Count(), sum.Root().String()
	return nil
}

// writer writes a ZIP file that ends with the hash of all before it.
type writer struct {
	zip      *zip.Writer
	modified time.Time
	// Writer is where the ZIP's bytes go for now.
	io.Writer
	file io.Writer
	sum  func([]byte) []byte
}

func newWriter(file io.Writer, modified time.Time) *writer {
	hash := sha256.New()
	w := &writer{modified: modified, Writer: io.MultiWriter(file, hash), file: file, sum: hash.Sum}
	w.zip = zip.NewWriter(w)
	w.zip.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, flate.BestSpeed) })
	return w
}

func (w *writer) entry(name string, fill func(io.Writer) error) error {
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: w.modified}
	header.SetMode(0o600)
	entry, err := w.zip.CreateHeader(header)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(entry, 64<<10)
	if err := fill(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// small writes an entry, unless it has no content.
func (w *writer) small(name string, content []byte) error {
	if content == nil {
		return nil
	}
	return w.entry(name, func(entry io.Writer) error {
		_, err := entry.Write(content)
		return err
	})
}

func (w *writer) tables(ctx context.Context, s *snapshot, m *Manifest) error {
	if err := describe(ctx, s.before, m); err != nil {
		return err
	}
	for i := range m.Tables {
		table, tx, condition := &m.Tables[i], s.before, ""
		if strings.HasPrefix(table.Name, "attachment") {
			condition = s.keptUploads
		}
		if table.isWrittenFirst() {
			tx = s.after
		}
		if err := w.entry(table.entry(), func(entry io.Writer) error { return table.dump(ctx, tx, condition, entry) }); err != nil {
			return err
		}
	}
	return nil
}

// seal ends the ZIP in memory with blanks for the hash, and writes that end with the hash in their place.
func (w *writer) seal() error {
	var end bytes.Buffer
	hashed := w.Writer
	w.Writer = &end
	if err := w.zip.SetComment(sealLabel + strings.Repeat(" ", sealDigits)); err != nil {
		return err
	}
	if err := w.zip.Close(); err != nil {
		return err
	}
	if _, err := hashed.Write(end.Next(end.Len() - sealDigits)); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w.file, "%x", w.sum(nil))
	return err
}
