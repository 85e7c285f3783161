package flow

import "slices"

// freezeLogic is the action logic that freezes an item as its next version.
const freezeLogic = "wfActionLogicVersionize"

// assumeApprovals marks the approvals of a flow whose YAML says nothing of them: the states that freeze a
// version, and a project's "operative". Format 1 had no marker, and an upgrade replaces neither the
// project flows that an institution has edited or copied, nor the earlier versions in the log.
func (f *Flow) assumeApprovals() {
	for i, s := range f.States {
		f.States[i].Approval = s.Freezes() || f.Kind == "project" && s.Name == "operative"
	}
}

// Freezes reports whether a move into the state freezes a version.
func (s *State) Freezes() bool {
	return slices.ContainsFunc(slices.Concat(s.OnSave, s.OnEnter), func(logic Call) bool { return logic.Name == freezeLogic })
}

// Approves reports whether a move into the state is an approval. It is false for a state that the flow lacks.
func (f *Flow) Approves(state string) bool {
	s := f.State(state)
	return s != nil && s.Approval
}

// FollowsApproval reports whether an item in the state has, in the ordinary course, been approved on its way
// there: no forward moves lead to it from the first state without passing through an approval. Backward moves
// and "to: all" do not count, because they are there to correct mistakes.
func (f *Flow) FollowsApproval(state string) bool {
	reached := []*State{&f.States[0]}
	for i := 0; i < len(reached); i++ {
		from := reached[i]
		if from.Name == state {
			return false
		}
		if from.Approval && i > 0 {
			continue
		}
		for _, row := range from.Permissions {
			for _, name := range row.Transitions {
				if to := f.State(name); to != nil && to.Rank >= from.Rank && !slices.Contains(reached, to) {
					reached = append(reached, to)
				}
			}
		}
	}
	return true
}

// Submits reports whether a move sends an item for review: it goes forward and is no approval, and it either
// leaves the first state or enters one that the first state leads to, as an item that was sent back does.
func (f *Flow) Submits(from, to string) bool {
	first, source, target := &f.States[0], f.State(from), f.State(to)
	if source == nil || target == nil || target.Approval || target == first || target.Rank < source.Rank {
		return false
	}
	return source == first || slices.ContainsFunc(first.Permissions, func(row Permission) bool { return slices.Contains(row.Transitions, to) })
}

// Rests reports whether an item in the state is in nobody's hands, although someone may be able to move it on: it
// has had its last approval, or only "to: all" leads forward. With "due" or "signOffs", a state expects someone to act.
func (f *Flow) Rests(s *State) bool {
	leadsOn := func(from State) bool {
		return slices.ContainsFunc(f.States, func(to State) bool { return to.Rank > from.Rank && from.Offers(to.Name) })
	}
	deadEnd := s.Offers(AllStates) && !leadsOn(*s) && slices.ContainsFunc(f.States, leadsOn)
	approved := s.Approval && !slices.ContainsFunc(f.States, func(to State) bool { return to.Approval && to.Rank > s.Rank })
	return s.Due == nil && len(s.SignOffs) == 0 && (approved || deadEnd)
}

// Helpdesk returns the actor who may restore an item: the flow's "helpdesk", or else the common one of its kind.
func (f *Flow) Helpdesk() *Actor {
	if a := f.Actor("helpdesk"); a != nil {
		return a
	}
	a := commonActor(f.Kind, "helpdesk")
	a.View = Complete
	return &a
}
