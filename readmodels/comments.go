package readmodels

import (
	"context"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// Comment is a remark on an item.
type Comment struct {
	ID     uuid.UUID `json:"id"`
	Text   string    `json:"text" doc:"Empty if its author has been erased."`
	By     uuid.UUID `json:"by"`
	Actor  string    `json:"actor"`
	At     time.Time `json:"at"`
	Erased bool      `json:"erased,omitzero"`
}

// Comments returns an item's comments, oldest first.
func (r *Reader) Comments(ctx context.Context, user world.User, reference string, paging Paging) (page NamedPage[Comment], _ error) {
	it, err := r.readable(ctx, user, reference)
	if err != nil {
		return page, err
	}
	list, stream, v := "comments "+it.ID.String(), r.journal.Comments(it.ID), r.newViewer(user)
	after, err := paging.after(list)
	if err != nil {
		return page, err
	}
	entries, err := stream.Read(ctx, after+1, paging.limit(MaxLimit))
	if err != nil || len(entries) == 0 {
		return NamedPage[Comment]{Names: v.names}, err
	}
	texts, err := r.journal.Texts.OpenTexts(ctx, mapped(entries, func(e journal.Entry[journal.Commented]) journal.Commented { return e.Event }))
	if err != nil {
		return page, err
	}
	for i, e := range entries {
		// The key goes just after the erasure is stored.
		if author := user.Registry.Person(e.By); author != nil && author.Erased {
			texts[i] = ""
		}
		v.name(e.By)
		page.Items = append(page.Items, Comment{ID: e.ID, Text: texts[i], By: e.By, Actor: e.Actor, At: e.At, Erased: texts[i] == ""})
	}
	last := entries[len(entries)-1].Revision
	more, err := stream.Read(ctx, last+1, 1)
	if page.Names = v.names; len(more) > 0 {
		page.Next = newCursor(list, strconv.FormatInt(last, 10))
	}
	return page, err
}
