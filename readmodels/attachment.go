package readmodels

import (
	"context"
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// Attachment returns the file of a row, or of an attribute by its name, for a user who may read the item.
// A file that the item has dropped is found in its history, so versions and past revisions keep theirs.
func (r *Reader) Attachment(ctx context.Context, user world.User, reference, row string, moment Moment) (event.File, error) {
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return event.File{}, err
	}
	it := current.Item
	if moment != (Moment{}) {
		if it, err = r.replay(ctx, it, moment); err != nil {
			return event.File{}, err
		}
	}
	file, found := fileIn(item.Diff(item.New(it.ID), it), row)
	if !found && moment == (Moment{}) {
		for entries, err := range r.journal.Item(it.ID).Pages(ctx, 0) {
			if err != nil {
				return event.File{}, err
			}
			for _, entry := range entries {
				if earlier, has := fileIn(item.ChangesOf(entry.Event), row); has {
					file, found = earlier, true
				}
			}
		}
	}
	if !found {
		return event.File{}, refusal.New(refusal.NotFound, "The item has no such attachment.", "La scheda non ha questo allegato.")
	}
	return file, nil
}

func fileIn(changes item.Changes, row string) (event.File, bool) {
	for _, rows := range changes.Elements {
		for _, change := range rows {
			if change.ID.String() != row {
				continue
			}
			for _, field := range slices.Sorted(maps.Keys(change.Values)) {
				if file, isFile := change.Values[field].File(); isFile {
					return file, true
				}
			}
		}
	}
	return changes.Attributes[row].File()
}
