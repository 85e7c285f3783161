package audit

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// Sealable is a bundle that goes into a pack, beside a page that tells it in words.
type Sealable struct {
	Bundle
	key *signingKey
}

// BundleToSeal is Bundle for a pack.
func (l *Log) BundleToSeal(ctx context.Context, user world.User, reference string) (Sealable, error) {
	b, key, err := l.bundle(ctx, user, reference, "pack")
	return Sealable{b, key}, err
}

// Key returns the public key that checks the bundle.
func (s Sealable) Key() PublicKey { return s.key.PublicKey }

// Seal returns a signed note that says that this page was made from this bundle.
func (s Sealable) Seal(page []byte) (string, error) { return s.key.sign(sealOf(s.Bundle, page)...) }

func sealOf(b Bundle, page []byte) []string {
	statement, content := sha256.Sum256([]byte(b.Statement)), sha256.Sum256(page)
	return []string{"annali pack v1", hex.EncodeToString(statement[:]), hex.EncodeToString(content[:])}
}

// VerifySeal checks what Seal returned.
func VerifySeal(seal []byte, key PublicKey, b Bundle, page []byte) error {
	if lines, _, err := key.open(seal); err != nil || !slices.Equal(lines, sealOf(b, page)) {
		return refusal.New(refusal.Invalid, "index.html is not the page that was made for this bundle.",
			"index.html non è la pagina creata per questo fascicolo.")
	}
	return nil
}
