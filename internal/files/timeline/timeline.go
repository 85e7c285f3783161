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
	who := strings.Trim(strconv.QuoteToGraphic(cmp.Or(step.Names[step.By.String()], "Annali")), `"`)
	lines := []string{fmt.Sprintf("%-4d %s  %s as %s: %s", step.Revision, step.At.In(zone).Format("2006-01-02 15:04:05 -07:00"), who, step.Actor, action(step))}
	if move, moved := step.Event.(item.Moved); moved {
		if move.Comment != "" {
			lines = append(lines, "comment "+strconv.QuoteToGraphic(move.Comment))
		}
		for _, key := range move.Acknowledged {
			lines = append(lines, "acknowledged "+key)
		}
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
