package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/app/demo"
)

// record is what a client remembers of an item.
type record struct {
	institute *institute
	owner     *user
	seed      uint64

	path, flow, state string
	revision          int64
	// keyword is a word of the title.
	keyword string
}

// step is what happens next to an item in some state: who acts, where they move it, and whether they may save it there.
type step struct {
	byOwner, saves bool
	to             string
}

var (
	projectSteps = map[string]step{
		"draft": {false, true, "added"}, "added": {false, true, "submitted"}, "submitted": {false, true, "approvedUnderNegotiation"},
		"approvedUnderNegotiation": {false, true, "hrValidation"}, "hrValidation": {false, true, "operative"},
		"operative": {false, true, "suspended"}, "suspended": {false, true, "operative"},
	}
	approvalSteps = map[string]step{
		"draft": {true, true, "submitted"}, "submitted": {false, true, "approved"}, "approved": {true, false, "reopened"}, "reopened": {true, true, "approved"},
	}
)

func (r *record) next() (step, *user) {
	s := approvalSteps[r.state]
	if r.flow == demo.ProjectFlow {
		s = projectSteps[r.state]
	}
	if s.byOwner {
		return s, r.owner
	}
	return s, r.institute.office
}

// edit returns a change of one of the things that the next actor may write.
func (r *record) edit(random *rand.Rand) engine.Patch {
	switch {
	case r.state == "hrValidation":
		return engine.Patch{Elements: map[string][]item.Values{"publication": {{"title": item.Text(sentence(random, 6))}}}}
	case r.state == "operative" || r.state == "suspended":
		return engine.Patch{Attributes: item.Values{"expenditureEndDate": item.Text(fmt.Sprintf("%d-%02d-%02d",
			2030+random.IntN(50), 1+random.IntN(12), 1+random.IntN(28)))}}
	case random.IntN(4) == 0:
		return engine.Patch{Attributes: item.Values{"description": item.Text(r.keyword + " " + sentence(random, 4))}}
	}
	return engine.Patch{Attributes: item.Values{"abstract": item.Text(sentence(random, 30))}}
}

// live creates the item and gives it its history. Half the items are projects, and most are past their approval.
func (r *record) live(ctx context.Context, service *commands.Service) error {
	random := dice(r.seed)
	r.flow = []string{demo.ProjectFlow, demo.ProjectFlow, demo.ProjectFlow, demo.LaboratoryFlow, demo.EngagementFlow, demo.ValidationFlow}[random.IntN(6)]
	r.state, r.keyword = "draft", word(random.IntN(vocabulary))
	patch := demo.Sample(r.flow, r.keyword+" "+sentence(random, 4), r.owner.username, 2017+random.IntN(10))
	patch.Attributes[flow.PortalAttribute] = item.Bool(true)
	delete(patch.Elements, "internalRepresentative")
	staff := random.Perm(len(r.institute.staff))
	patch.Elements["contributor"] = nil
	for _, i := range staff[:2] {
		patch.Elements["contributor"] = append(patch.Elements["contributor"],
			item.Values{"person": item.Text(r.institute.staff[i]), "startDate": patch.Attributes["startDate"]})
	}
	moves := 4
	if r.flow == demo.ProjectFlow {
		moves = 5
	}
	if random.IntN(3) == 0 {
		moves = random.IntN(moves)
	}
	_, creator := r.next()
	outcome, err := service.CreateItem(ctx, creator.caller, r.flow, engine.Request{Patch: patch})
	for ; err == nil && moves > 0; moves-- {
		s, actor := r.next()
		// Only the last move is no import's, which puts the item in an inbox.
		request := engine.Request{Import: moves > 1, Moves: []engine.Move{{To: s.to, Comment: "As agreed.", Acknowledge: demo.WarningsOf[s.to]}}}
		if s.saves {
			request.Patch = r.edit(random)
		}
		outcome, err = service.ChangeItem(ctx, actor.caller, commands.Target{Item: outcome.State.ID.String(), AnyRevision: true}, request)
		r.state = s.to
	}
	if err != nil {
		return fmt.Errorf("an item of %s on its way to %s: %w", r.flow, r.state, err)
	}
	r.path, r.revision = "/items/"+outcome.State.ID.String(), outcome.State.Revision()
	return nil
}

// vocabulary is the number of words in titles.
const vocabulary = 4000

// word returns the nth invented word. Those below 8,000 differ, and none begins another.
func word(n int) string {
	const syllables = "babedodufifogagulelimamupipurerosasitetu"
	var text string
	for range 3 {
		text, n = text+syllables[n%20*2:][:2], n/20
	}
	return text
}

func sentence(random *rand.Rand, length int) string {
	words := make([]string, length)
	for i := range words {
		words[i] = word(random.IntN(vocabulary))
	}
	return strings.Join(words, " ")
}

func dice(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func pick[T any](random *rand.Rand, among []T) T { return among[random.IntN(len(among))] }
