package journal

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
)

// CommentsPrefix begins the name of the stream of an item's comments. The item's UUID follows.
const CommentsPrefix = "comments-"

// Commented is a remark on an item. It is in a stream of its own, so it changes nothing of the item.
type Commented struct {
	Author uuid.UUID `json:"author"`
	// ItemRevision is that of the item as the author saw it.
	ItemRevision int64 `json:"itemRevision"`
	// Sealed is the text under the author's key, so their erasure takes it too.
	Sealed []byte `json:"sealed"`
}

// EventType is the stored name.
func (Commented) EventType() string { return "comment.added.v1" }

// TextKeys seal what people write.
type TextKeys interface {
	SealText(ctx context.Context, author uuid.UUID, text string) ([]byte, error)
	// OpenTexts returns the text of each comment, or "" where its author has been erased.
	OpenTexts(ctx context.Context, comments []Commented) ([]string, error)
}

// Thread is an item's comments, as far as a command needs them.
type Thread struct {
	Count int64
	// Authors has each once.
	Authors []uuid.UUID
}

// Revision is that of the last comment, or -1.
func (t Thread) Revision() int64 { return t.Count - 1 }

// Evolve returns the thread after the events.
func (t Thread) Evolve(events []event.Stamped[Commented]) (Thread, error) {
	for _, e := range events {
		if t.Count++; !slices.Contains(t.Authors, e.Event.Author) {
			t.Authors = append(slices.Clip(t.Authors), e.Event.Author)
		}
	}
	return t, nil
}

var commentCodec = newCodec([]Commented{{}}, nil)

// Comments returns the stream of an item's comments, which it leaves sealed.
func (j *Journal) Comments(item uuid.UUID) *Stream[Thread, Commented] {
	return newStream(j.Log, CommentsPrefix+item.String(), commentCodec, Thread{})
}

// CommentedItem returns the item whose comments are in the stream of that name.
func CommentedItem(stream string) (uuid.UUID, bool) {
	text, isThread := strings.CutPrefix(stream, CommentsPrefix)
	id, err := uuid.Parse(text)
	if !isThread || err != nil {
		return uuid.Nil, false
	}
	return id, true
}
