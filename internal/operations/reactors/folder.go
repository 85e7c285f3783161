package reactors

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/google/uuid"
	gomail "github.com/wneessen/go-mail"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
)

// fileTime is how a message's file name begins: with the second of its event. The id of its delivery follows.
const fileTime = "20060102T150405Z"

// ofMany follows the id in the name of a digest or a reminder. It may name anyone, so any later erasure removes it.
const ofMany = "-digest"

// messageFile matches the name of a message, and of one that a crash left half written.
var messageFile = regexp.MustCompile(`^\.?(\d{8}T\d{6}Z)-([-0-9a-f]{36}(?:` + ofMany + `)?)\.eml(\.partial)?$`)

// deliveryID is the same whenever a delivery is planned. It is in the names of stored messages, so it must never change.
func deliveryID(event uuid.UUID, destination string, person uuid.UUID) uuid.UUID {
	return uuid.NewSHA1(event, append(person[:], destination...))
}

// mailFolder is where messages go when there is no mail server. A message names its recipient and
// whoever caused its event, so the folder keeps none of which either has been erased.
type mailFolder struct {
	path    string
	journal *journal.Journal
	// writing is shared by those who write a message. Taking it alone waits for any who has not seen an erasure.
	writing sync.RWMutex
}

// startMailFolder returns the subfolder "mail" of the data folder, and clears it after each erasure until the installation is closed.
func startMailFolder(a Installation) *mailFolder {
	f := &mailFolder{path: filepath.Join(a.DataDir, "mail"), journal: a.Journal}
	a.Go(func(ctx context.Context) {
		var trouble trouble
		var cleared *registry.Registry
		for pause := pollEvery / 5; wakeup.Sleep(ctx, pause); {
			latest := a.Journal.Registry.Cached()
			if latest == cleared {
				continue
			}
			var err error
			if countErased(latest) != countErased(cleared) {
				err = f.forget(ctx)
			}
			if cleared, pause = latest, pollEvery/5; err != nil && ctx.Err() == nil {
				cleared, pause = nil, storeTimeout
			}
			if ctx.Err() == nil {
				trouble.note(a.Log.With("reactor", toMailFolder), err)
			}
		}
	})
	return f
}

func countErased(r *registry.Registry) (count int) {
	if r == nil {
		return 0
	}
	for person := range r.People() {
		if person.Erased {
			count++
		}
	}
	return count
}

func isErased(r *registry.Registry, id uuid.UUID) bool {
	person := r.Person(id)
	return person != nil && person.Erased
}

// write makes a file that is there whole or not at all. Its name has no user's text, and is the same at every attempt.
func (f *mailFolder) write(ctx context.Context, d delivery, m *gomail.Msg) error {
	var metadata journal.Metadata
	name := d.Event.Time.UTC().Format(fileTime) + "-" + d.ID.String()
	if d.Event.Stream == noticesStream {
		name += ofMany
	} else if record, err := d.Event.read(ctx, f.journal.Store); err != nil {
		return err
	} else if metadata, err = journal.ReadMetadata(record); err != nil {
		return err
	}
	var content bytes.Buffer
	if _, err := m.WriteTo(&content); err != nil {
		return err
	}
	f.writing.RLock()
	defer f.writing.RUnlock()
	if r := f.journal.Registry.Cached(); isErased(r, d.Person) || isErased(r, metadata.User) {
		return nil
	} else if d.Event.Stream == noticesStream && countErased(r) != d.erased {
		return reject("A person was erased while it was written.")
	}
	if err := writeFile(f.path, name+".eml", content.Bytes()); err != nil {
		return reject(err.Error())
	}
	return nil
}

// storedMessage is a file of the folder.
type storedMessage struct {
	name, delivery string
}

// list returns the folder's messages by the second of their event.
func (f *mailFolder) list() (map[string][]storedMessage, error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	entries, err := os.ReadDir(f.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	bySecond := map[string][]storedMessage{}
	for _, entry := range entries {
		if parts := messageFile.FindStringSubmatch(entry.Name()); parts != nil {
			bySecond[parts[1]] = append(bySecond[parts[1]], storedMessage{name: entry.Name(), delivery: parts[2]})
		}
	}
	return bySecond, nil
}

// forget removes the messages that name an erased person. Their names are gone by now, so it works out from the log
// which files those are. A message of a second in which the log has no event could name anyone, and goes too.
func (f *mailFolder) forget(ctx context.Context) error {
	bySecond, err := f.list()
	if err != nil || len(bySecond) == 0 {
		return err
	}
	r, err := f.journal.Registry.Current(ctx)
	if err != nil {
		return err
	}
	head, err := f.journal.Store.Head(ctx)
	if err != nil {
		return err
	}
	var everyone, erased []uuid.UUID
	for person := range r.People() {
		if everyone = append(everyone, person.ID); person.Erased {
			erased = append(erased, person.ID)
		}
	}
	var lastErasure string
	inLog, unwanted := map[string]bool{}, map[string]bool{}
	for record, err := range eventstore.Scan(ctx, f.journal.Store, eventstore.Position{}, head) {
		if err != nil {
			return err
		}
		second := record.Time.UTC().Format(fileTime)
		if record.Type == (registry.PersonErased{}).EventType() {
			lastErasure = second
		}
		if bySecond[second] == nil {
			continue
		}
		inLog[second] = true
		recipients := erased
		if metadata, err := journal.ReadMetadata(record); err != nil || isErased(r, metadata.User) {
			recipients = everyone
		}
		named := make(map[string]bool, len(recipients))
		for _, person := range recipients {
			named[deliveryID(record.ID, toMailFolder, person).String()] = true
		}
		for _, message := range bySecond[second] {
			unwanted[message.name] = unwanted[message.name] || named[message.delivery]
		}
	}
	var failures error
	for second, messages := range bySecond {
		for _, message := range messages {
			kept := !unwanted[message.name] && inLog[second]
			if strings.HasSuffix(message.delivery, ofMany) {
				kept = second > lastErasure
			}
			if kept {
				continue
			}
			if err := os.Remove(filepath.Join(f.path, message.name)); !errors.Is(err, fs.ErrNotExist) {
				failures = errors.Join(failures, err)
			}
		}
	}
	return failures
}

func writeFile(folder, name string, content []byte) error {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	partial := "." + name + ".partial"
	file, err := root.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, root.Remove(partial))
	}
	if err := root.Rename(partial, name); err != nil {
		return err
	}
	directory, err := root.Open(".")
	if err != nil {
		return err
	}
	return errors.Join(directory.Sync(), directory.Close())
}
