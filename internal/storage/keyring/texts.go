package keyring

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/journal"
)

// textBinding keeps a sealed text from opening as anything else of its author's.
var textBinding = []byte("comment")

// SealText implements journal.TextKeys. The text must not end in a space, which padding would take with it.
func (k *Keyring) SealText(ctx context.Context, author uuid.UUID, text string) ([]byte, error) {
	keys, err := k.load(ctx, []uuid.UUID{author})
	if err != nil {
		return nil, err
	}
	box, err := cipherOf(keys, author)
	if box == nil {
		return nil, cmp.Or[error](err, errJustErased)
	}
	return box.Seal(nil, nil, padded([]byte(text)), textBinding), nil
}

// OpenTexts implements journal.TextKeys.
func (k *Keyring) OpenTexts(ctx context.Context, comments []journal.Commented) ([]string, error) {
	authors, texts := make([]uuid.UUID, len(comments)), make([]string, len(comments))
	for i, c := range comments {
		authors[i] = c.Author
	}
	keys, err := k.load(ctx, authors)
	if err != nil {
		return nil, err
	}
	for i, c := range comments {
		if texts[i], err = openText(keys, c); err != nil {
			return nil, fmt.Errorf("open a comment of person %s: %w", c.Author, err)
		}
	}
	return texts, nil
}

func openText(keys map[uuid.UUID][]byte, c journal.Commented) (string, error) {
	box, err := cipherOf(keys, c.Author)
	if box == nil {
		return "", err
	}
	plain, err := box.Open(nil, nil, c.Sealed, textBinding)
	return strings.TrimRight(string(plain), " "), err
}
