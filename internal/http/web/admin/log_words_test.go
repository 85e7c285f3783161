package admin

import (
	"testing"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/journal"
)

func wantLabels[E event.Event](t *testing.T, events []E) {
	t.Helper()
	for _, e := range events {
		if area, action := journal.SplitType(e.EventType()); eventLabels[area+"."+action].IsZero() {
			t.Errorf("the log's page has no words for %s", e.EventType())
		}
	}
}

func TestEveryEventHasWords(t *testing.T) {
	wantLabels(t, item.Events())
	wantLabels(t, registry.Events())
	wantLabels(t, config.Events())
	wantLabels(t, locality.Events())
}
