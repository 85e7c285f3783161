package registry

import (
	"encoding/json"
	"errors"

	"github.com/google/uuid"
)

// Secret is the personal part of an event. Only its sealed form has a place in the event's JSON.
type Secret[T any] struct {
	Plain  T      `json:"-"`
	Sealed []byte `json:"sealed"`
	// Erased says that the key is gone and Plain is empty.
	Erased bool `json:"-"`
}

// Personal is an event with a Secret, to be sealed with its subject's key.
type Personal interface {
	Event
	Subject() uuid.UUID
	// Seal returns the event with its secret encrypted.
	Seal(encrypt func(plain []byte) []byte) (Event, error)
	// Open returns the event with its secret decrypted. A nil decrypt says that the subject was erased.
	Open(decrypt func(sealed []byte) ([]byte, error)) (Event, error)
}

func (s *Secret[T]) seal(encrypt func([]byte) []byte) error {
	plain, err := json.Marshal(s.Plain)
	*s = Secret[T]{Sealed: encrypt(plain)}
	return err
}

func (s *Secret[T]) open(decrypt func([]byte) ([]byte, error)) error {
	if decrypt == nil {
		*s = Secret[T]{Erased: true}
		return nil
	}
	plain, err := decrypt(s.Sealed)
	if err != nil {
		return err
	}
	*s = Secret[T]{}
	return json.Unmarshal(plain, &s.Plain)
}

var errStillSealed = errors.New("its personal fields were not opened")

func (e PersonRegistered) Subject() uuid.UUID { return e.Person }
func (e PersonChanged) Subject() uuid.UUID    { return e.Person }
func (e TokenCreated) Subject() uuid.UUID     { return e.Person }

func (e PersonRegistered) Seal(encrypt func([]byte) []byte) (Event, error) {
	err := e.seal(encrypt)
	return e, err
}

func (e PersonRegistered) Open(decrypt func([]byte) ([]byte, error)) (Event, error) {
	err := e.open(decrypt)
	return e, err
}

func (e PersonChanged) Seal(encrypt func([]byte) []byte) (Event, error) {
	err := e.seal(encrypt)
	return e, err
}

func (e PersonChanged) Open(decrypt func([]byte) ([]byte, error)) (Event, error) {
	err := e.open(decrypt)
	return e, err
}

func (e TokenCreated) Seal(encrypt func([]byte) []byte) (Event, error) {
	err := e.seal(encrypt)
	return e, err
}

func (e TokenCreated) Open(decrypt func([]byte) ([]byte, error)) (Event, error) {
	err := e.open(decrypt)
	return e, err
}
