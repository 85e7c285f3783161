package readmodels

import (
	"cmp"
	"time"

	"github.com/annali-cris/annali/domain/world"
)

// isOverdue is the condition that the item i has been in its state for longer than that allows.
func isOverdue(q *sqlQuery, w world.World, filter Filter) string {
	moment, _ := ParseTime(w, "asOf", filter.AsOf) // the filter itself refuses a bad one
	var late []string
	for _, f := range w.Config.Flows() {
		for _, state := range f.States {
			if state.Due != nil {
				late = append(late, allOf("i.stage = "+literal(f.Name+"/"+state.Name), "(SELECT max(at) FROM "+q.from().moves+" m WHERE m.item = i.seq) < "+
					q.arg(cmp.Or(moment, w.Now).Add(-time.Duration(*state.Due)*24*time.Hour))))
			}
		}
	}
	return anyOf(late...)
}
