package accesslog_test

import (
	"fmt"
	"testing"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestAFloodIsCountedAndHidesNothingElse(t *testing.T) {
	s := annalitest.Start(t)
	auditor, flooder := s.As("auditor"), s.User("outsider").ID
	item := s.As("physics.owner").Create(demo.LaboratoryFlow, "Ottica")[len("/items/"):]
	for round := range 2 {
		for n := range 3000 {
			s.Accesses.Record(accesslog.Entry{By: flooder, Action: accesslog.Refused, Detail: fmt.Sprint(round, n)})
		}
		s.Accesses.Record(accesslog.Entry{By: flooder, Action: accesslog.Export, Detail: fmt.Sprint(round), Items: make([]uuid.UUID, 300_000)})
		auditor.Get("/audit/access").Want(200) // which writes what waits
	}
	s.Accesses.Record(accesslog.Entry{By: flooder, Action: accesslog.Download, Item: item})
	auditor.Get("/audit/access?item="+item+"&action=download").Has("items.#", "1")
	auditor.Get("/audit/access?item="+item+"&action=export").Has("items.#.[unlisted,times]", "[[true,1]]")
	var rows, times int
	if err := s.Pool.QueryRow(t.Context(), `SELECT count(*), sum(times) FROM annali.access_log WHERE action = 'refused'`).Scan(&rows, &times); err != nil ||
		rows != 2001 || times != 6000 {
		t.Errorf("%d rows count %d refusals (%v)", rows, times, err)
	}
	if all := auditor.All("/audit/access?action=refused&limit=500"); len(all) != rows {
		t.Errorf("the pages have %d rows", len(all))
	}
}
