// Package inbox keeps who last moved each item, and when, and who has signed it since.
// Whose inbox that puts it in depends on today's roles and rules, so a query works it out.
package inbox

import (
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each item whose last move was not an import's.
var Projection = &projection.Projection{
	Name: "inbox", Version: 1, Tables: []projection.AnyTable{handed}, Item: project,
	Keys:    `ALTER TABLE read.handed ADD PRIMARY KEY (item);`,
	Indexes: `CREATE INDEX ON read.handed (stage, since, item);`,
}

type signed struct {
	Item int64
	// SignOffs is a list of item.SignOff.
	SignOffs jsontext.Value
}

type row struct {
	signed
	Since time.Time
	By    uuid.UUID
	Stage string `db:"code"`
}

type earlier struct{ Item int64 }

var (
	handed = projection.NewTable[row]("handed")
	remove = projection.NewStatement[earlier](`DELETE FROM read.handed h USING ROWS WHERE h.item = r.item`)
	resign = projection.NewUpdate[signed](handed)
)

func project(out *projection.Output, run projection.Run) error {
	it := run.After()
	signOffs, err := json.Marshal(it.SignOffs)
	for _, step := range slices.Backward(run.Steps) {
		move, moves := step.Event.(item.Moved)
		if !moves {
			continue
		}
		if run.Before().Previous != "" {
			remove.Add(out, earlier{run.Seq})
		}
		if !isImported(step, move) {
			handed.Insert(out, row{signed{run.Seq, signOffs}, step.At, step.By, it.Flow + "/" + it.State})
		}
		return err
	}
	if !slices.Equal(run.Before().SignOffs, it.SignOffs) {
		resign.Add(out, signed{run.Seq, signOffs})
	}
	return err
}

// isImported also knows the imports of format 1, which had no mark for them. They held back
// the mail that the state would have sent, and they alone created and moved an item at once.
func isImported(step projection.Step, move item.Moved) bool {
	it := step.After
	if move.Imported || move.MailDue || it.Workflow == nil || it.Workflow.State(move.To) == nil {
		return move.Imported
	}
	mails := slices.ContainsFunc(it.Workflow.State(move.To).OnEnter, func(logic flow.Call) bool { return logic.Name == "wfActionLogicEnterMailSender" })
	return mails && !it.Get("legacy").Bool() || step.At.Equal(it.CreatedAt)
}
