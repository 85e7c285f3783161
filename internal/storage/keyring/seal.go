package keyring

import (
	"bytes"
	"context"
	"crypto/cipher"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
)

// errKeyLost means that a person has neither a key nor an erasure on record.
var errKeyLost = errors.New("the key is missing and the person was not erased: restore annali.person_keys from a backup as recent as the log")

var errJustErased = refusal.New(refusal.Conflict, "This person has just been erased.", "Questa persona è appena stata cancellata.")

// padding is the step in which sealed values grow, so that their length does not give away a name's.
const padding = 64

// Seal returns the events with their personal fields encrypted. The keys of new people are durable by then.
func (k *Keyring) Seal(ctx context.Context, events []registry.Event) ([]registry.Event, error) {
	var newcomers []uuid.UUID
	for _, e := range events {
		if registered, ok := e.(registry.PersonRegistered); ok {
			newcomers = append(newcomers, registered.Person)
		}
	}
	if err := k.create(ctx, newcomers); err != nil {
		return nil, err
	}
	return k.convert(ctx, events, func(e registry.Personal, box cipher.AEAD) (registry.Event, error) {
		if box == nil {
			return nil, errJustErased
		}
		return e.Seal(func(plain []byte) []byte { return box.Seal(nil, nil, padded(plain), binding(e)) })
	})
}

// Open returns stored events with their personal fields decrypted, or marked as
// erased. It destroys the key of each erasure among them, which completes one
// that a crash cut short and repeats one that an older backup of the keys undid.
func (k *Keyring) Open(ctx context.Context, events []registry.Event) ([]registry.Event, error) {
	var erased []uuid.UUID
	for _, e := range events {
		if erasure, ok := e.(registry.PersonErased); ok {
			erased = append(erased, erasure.Person)
		}
	}
	if err := k.Destroy(ctx, erased...); err != nil {
		return nil, err
	}
	return k.convert(ctx, events, func(e registry.Personal, box cipher.AEAD) (registry.Event, error) {
		if box == nil {
			return e.Open(nil)
		}
		return e.Open(func(sealed []byte) ([]byte, error) { return box.Open(nil, nil, sealed, binding(e)) })
	})
}

// convert replaces each personal event by what change makes of it. The cipher of an erased person is nil.
func (k *Keyring) convert(ctx context.Context, events []registry.Event,
	change func(registry.Personal, cipher.AEAD) (registry.Event, error)) ([]registry.Event, error) {
	var subjects []uuid.UUID
	for _, e := range events {
		if personal, ok := e.(registry.Personal); ok {
			subjects = append(subjects, personal.Subject())
		}
	}
	keys, err := k.load(ctx, subjects)
	if err != nil {
		return nil, err
	}
	converted := slices.Clone(events)
	for i, e := range events {
		personal, ok := e.(registry.Personal)
		if !ok {
			continue
		}
		box, err := cipherOf(keys, personal.Subject())
		if err == nil {
			converted[i], err = change(personal, box)
		}
		if err != nil {
			return nil, fmt.Errorf("%s of person %s: %w", e.EventType(), personal.Subject(), err)
		}
	}
	return converted, nil
}

// binding ties a sealed value to its person, so that it opens in no one else's event.
func binding(e registry.Personal) []byte {
	subject := e.Subject()
	return subject[:]
}

func padded(plain []byte) []byte {
	return append(plain, bytes.Repeat([]byte(" "), padding-len(plain)%padding)...)
}

// cipherOf returns nil for an erased person.
func cipherOf(keys map[uuid.UUID][]byte, person uuid.UUID) (cipher.AEAD, error) {
	switch key, found := keys[person]; {
	case !found:
		return nil, errKeyLost
	case key == nil:
		return nil, nil
	default:
		return newCipher(key)
	}
}
