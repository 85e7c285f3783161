// Package timeline writes an item's history as text for a terminal.
package timeline

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/readmodels"
)

// Write writes one step: a line that says when, who and what, and one for each change.
// Users' text is quoted, so it can neither pose as a step nor drive the terminal.
func Write(w io.Writer, step readmodels.TimelineStep, zone *time.Location) error {
	lines := []string{fmt.Sprintf("%-4d %s  %s: %s", step.Revision, when(step.At, zone), who(step.Names, step.By, step.Actor), action(step))}
	if move, moved := step.Event.(item.Moved); moved {
		if move.Comment != "" {
			lines = append(lines, "comment "+strconv.QuoteToGraphic(move.Comment))
		}
		for _, key := range move.Acknowledged {
			lines = append(lines, "acknowledged "+key)
		}
	}
	for _, signed := range step.Voided {
		lines = append(lines, "voided the sign-off of "+who(step.Names, signed.By, signed.Actor))
	}
	for _, left := range item.OmittedBy(step.Event) {
		lines = append(lines, "not brought back: "+left.Field+" ("+left.Cause+")")
	}
	for _, change := range step.Attributes {
		lines = append(lines, describe(step.Names, change))
	}
	for _, row := range step.Rows {
		var fields, changes []string
		for _, name := range slices.Sorted(maps.Keys(row.Row.Values)) {
			if row.Change != readmodels.RowChanged || !slices.ContainsFunc(row.Fields, func(f readmodels.FieldChange) bool { return f.Name == name }) {
				fields = append(fields, name+" "+show(step.Names, row.Row.Values[name]))
			}
		}
		if row.Change == readmodels.RowChanged {
			for _, change := range row.Fields {
				changes = append(changes, describe(step.Names, change))
			}
		}
		lines = append(lines, row.Element+" "+row.Change+": "+strings.Join(append(fields, changes...), ", "))
	}
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n       "))
	return err
}

// WriteComment writes a comment like a step, but with no revision, since it makes none.
func WriteComment(w io.Writer, said readmodels.Comment, names readmodels.Names, zone *time.Location) error {
	text := strconv.QuoteToGraphic(said.Text)
	if said.Erased {
		text = "(erased)"
	}
	_, err := fmt.Fprintf(w, "     %s  %s: commented %s\n", when(said.At, zone), who(names, said.By, said.Actor), text)
	return err
}

func when(at time.Time, zone *time.Location) string {
	return at.In(zone).Format("2006-01-02 15:04:05 -07:00")
}

func who(names readmodels.Names, by uuid.UUID, actor string) string {
	return strings.Trim(strconv.QuoteToGraphic(cmp.Or(names[by.String()], "Annali")), `"`) + " as " + actor
}

func action(step readmodels.TimelineStep) string {
	switch e := step.Event.(type) {
	case item.Created:
		if e.ClonedFrom != uuid.Nil {
			return "cloned " + show(step.Names, item.ID(e.ClonedFrom)) + " into " + e.State
		}
		return "created in " + e.State + " (" + e.Flow + ")"
	case item.Moved:
		return "moved from " + e.From + " to " + e.To
	case item.Versioned:
		return "froze version " + strconv.Itoa(e.Number)
	case item.Deleted:
		return "deleted"
	case item.Restored:
		return "restored"
	case item.SignedOff:
		return strings.TrimSuffix("signed off "+strconv.QuoteToGraphic(e.Comment), ` ""`)
	case item.Saved:
		if e.Withdrawal {
			return "withdrawn from the catalogue"
		}
		if e.RevertedTo != nil {
			return fmt.Sprint("reverted to revision ", *e.RevertedTo)
		}
	}
	return "saved"
}

func describe(names readmodels.Names, change readmodels.FieldChange) string {
	if change.From.IsZero() {
		return change.Name + ": " + show(names, change.To)
	}
	return change.Name + ": " + show(names, change.From) + " → " + show(names, change.To)
}

func show(names readmodels.Names, value item.Value) string {
	if file, isFile := value.File(); isFile {
		return fmt.Sprintf("%s (%d bytes)", strconv.QuoteToGraphic(file.Name), file.Size)
	}
	switch value.Shape() {
	case item.Absent:
		return "nothing"
	case item.String:
		return strconv.QuoteToGraphic(cmp.Or(names[value.String()], value.String()))
	}
	return value.String()
}
