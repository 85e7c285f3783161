package jobs

import (
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// Upload is a file that holds a place in the server's queue. It has no name on disk, so no crash leaves it behind.
type Upload struct {
	file *os.File
	size int64
	hash []byte
	// release closes the file and frees its place. Once started, that is up to the job.
	release func()
	started bool
}

var errFull = refusal.New(refusal.Unavailable, "Too many imports or bulk changes are under way. Try again when one has ended.",
	"Troppe importazioni o modifiche in blocco sono in corso. Riprova quando una sarà finita.")

// Receive takes in a user's file. The caller closes the Upload, whether or not it starts a job with it.
func (s *Service) Receive(owner uuid.UUID, content io.Reader) (*Upload, error) {
	if !s.admit(owner, 1) {
		return nil, errFull
	}
	file, err := os.CreateTemp("", "annali-import-")
	if err != nil {
		s.admit(owner, -1)
		return nil, err
	}
	u := &Upload{file: file, release: sync.OnceFunc(func() { file.Close(); s.admit(owner, -1) })}
	hash := sha256.New()
	if err = os.Remove(file.Name()); err == nil {
		u.size, err = io.Copy(io.MultiWriter(file, hash), io.LimitReader(sent{content}, tabular.MaxBytes+1))
	}
	if err == nil && u.size > tabular.MaxBytes {
		err = tabular.TooLarge()
	}
	if u.hash = hash.Sum(nil); err != nil {
		u.Close()
		return nil, err
	}
	return u, nil
}

// Close drops the file, unless a job has it.
func (u *Upload) Close() {
	if u != nil && !u.started {
		u.release()
	}
}

// sent tells a sender's failure from the disk's.
type sent struct{ io.Reader }

func (s sent) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = refusal.New(refusal.Unreadable, "The upload was cut short.", "Il caricamento si è interrotto.")
	}
	return n, err
}

// admit takes a place in the queue, or gives one back.
func (s *Service) admit(owner uuid.UUID, places int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held+places > maxHeld || s.heldBy[owner]+places > maxHeldByOne {
		return false
	}
	s.held += places
	if s.heldBy[owner] += places; s.heldBy[owner] == 0 {
		delete(s.heldBy, owner)
	}
	return true
}
