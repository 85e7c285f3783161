package commands

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// tokenPrefix lets a scanner of source code and logs recognise a token.
const tokenPrefix = "annali_"

// CreateToken issues an API token and returns its secret, which is never stored. A dry run has none.
//
// Credential is the secret that the caller signed in with, if any. With an idempotency key, the new
// secret is the installation's keyed hash of the two, so a retry gets it again although the
// database alone cannot give it. A retry with another credential gets the token without its secret.
func (s *Service) CreateToken(ctx context.Context, caller Caller, in registry.NewToken, credential string) (outcome RecordOutcome, secret string, err error) {
	secret = tokenPrefix + rand.Text()
	if caller.Key != "" && credential != "" {
		fingerprint, err := s.keys.Fingerprinter(ctx)
		if err != nil {
			return outcome, "", err
		}
		secret = tokenPrefix + fingerprint(fmt.Sprintf("\x00token %s %q %q", caller.User, credential, caller.Key))[:40]
	}
	outcome, err = s.ChangeRecord(ctx, caller, func(d *registry.Draft) (uuid.UUID, error) { return d.CreateToken(in, secret) })
	if err != nil || caller.DryRun || outcome.State.TokenWith(secret) == nil {
		return outcome, "", err
	}
	return outcome, secret, nil
}
