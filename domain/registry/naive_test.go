package registry_test

// The naive model has one cell for each day, and knows nothing of periods. Its last day stands for all later ones.
const (
	days        = 12
	unitCount   = 5
	peopleCount = 3
	maxRoles    = 40

	noEnd = -1 // as a last day

	nowhere = 0  // as a parent, or the unit of a membership; units count from 1
	top     = -1 // as a parent
)

type daySet [days]bool

// between returns the days from one to another, and whether the two are in order.
func between(from, to int) (set daySet, ordered bool) {
	for day := from; day < days && (to == noEnd || day <= to); day++ {
		set[day] = true
	}
	return set, set != daySet{}
}

func (s daySet) and(other daySet) daySet {
	for day := range s {
		s[day] = s[day] && other[day]
	}
	return s
}

// run returns the days from one on, for as long as they pass a test.
func run(from int, passes func(day int) bool) (set daySet) {
	for day := from; day < days && passes(day); day++ {
		set[day] = true
	}
	return set
}

// within returns the days that a command asks for, if they are among the allowed ones. With no end it asks for as many as there are.
func within(from, to int, allowed daySet) (daySet, bool) {
	if to == noEnd {
		return run(from, func(day int) bool { return allowed[day] }), allowed[from]
	}
	set, ordered := between(from, to)
	return set, ordered && set.and(allowed) == set
}

type naiveRole struct {
	person, unit int
	days         daySet
	source       int // the index of the role that it is a delegation of, or -1
}

// naive is a value: its commands change it at will, and a caller keeps the copy only if they return true.
type naive struct {
	opened    [unitCount + 1]int
	open      [unitCount + 1]daySet
	parent    [2][unitCount + 1][days]int
	resumed   [2][unitCount + 1][days]bool // the link of that day goes on from before a gap that was cut in it
	member    [peopleCount][days]int
	present   [peopleCount]daySet
	roles     [maxRoles]naiveRole
	roleCount int
}

func (n *naive) bothOpen(unit, parent int) daySet {
	if parent == top {
		return n.open[unit]
	}
	return n.open[unit].and(n.open[parent])
}

func (n *naive) link(h, unit, parent int, set daySet) bool {
	for day, in := range set {
		if !in {
			continue
		}
		for above := parent; above > nowhere; above = n.parent[h][above][day] {
			if above == unit {
				return false
			}
		}
		if n.parent[h][unit][day] != nowhere {
			return false
		}
		n.parent[h][unit][day], n.resumed[h][unit][day] = parent, false
	}
	return true
}

func (n *naive) place(h, unit, parent, from, to int) bool {
	set, ok := within(from, to, n.bothOpen(unit, parent))
	already := run(from, func(day int) bool { return n.parent[h][unit][day] == parent })
	return ok && (set.and(already) == set || n.link(h, unit, parent, set))
}

// unlink takes a unit's parent away on some days in a row.
func (n *naive) unlink(h, unit int, set daySet) {
	cells := &n.parent[h][unit]
	for day, in := range set {
		if in && day+1 < days && cells[day+1] == cells[day] {
			n.resumed[h][unit][day+1] = true
		}
		if in {
			cells[day] = nowhere
		}
	}
}

func (n *naive) move(h, unit, parent, from, to int) bool {
	cells, resumed := &n.parent[h][unit], &n.resumed[h][unit]
	old := cells[from]
	if old == parent && from <= to && to != noEnd && cells[to+1] == old && (from == 0 || cells[from-1] != old) && !n.returnEarly(h, unit, from, to) {
		return false
	}
	before := *n
	n.unlink(h, unit, run(from, func(day int) bool {
		goesOn := day == from || cells[day] == old || cells[day] == cells[day-1] || resumed[day]
		return cells[day] != nowhere && goesOn && (to == noEnd || day <= to)
	}))
	free := run(from, func(day int) bool { return cells[day] == nowhere })
	set, ok := within(from, to, free.and(n.bothOpen(unit, parent)))
	if ok = old != nowhere && ok && n.link(h, unit, parent, set); before.parent == n.parent {
		*n = before
	}
	return ok
}

// returnEarly cuts short, if it lasts beyond a day, the link that begins on another.
func (n *naive) returnEarly(h, unit, from, to int) bool {
	cells, end, home := &n.parent[h][unit], from, nowhere
	for end < days && cells[end] == cells[from] {
		end++
	}
	if end < days && cells[end] != nowhere && n.resumed[h][unit][end] {
		home = cells[end]
	} else if from > 0 {
		home = cells[from-1]
	}
	if home == nowhere || end <= to {
		return true
	}
	last := end - 1
	if end == days {
		last = noEnd
	}
	set, ok := within(to, last, n.bothOpen(unit, home))
	if last != noEnd && n.bothOpen(unit, home)[to] { // it lasts while the parent is open
		set, _ = between(to, last)
		set, ok = set.and(n.bothOpen(unit, home)), true
	}
	n.unlink(h, unit, set)
	return ok && n.link(h, unit, home, set)
}

func (n *naive) detach(h, unit, from, to int) bool {
	set, ordered := between(from, to)
	n.unlink(h, unit, set)
	return ordered
}

func (n *naive) close(unit, last int) (ordered bool) {
	n.open[unit], ordered = between(n.opened[unit], last)
	for day := last + 1; day < days; day++ {
		n.parent[0][unit][day], n.parent[1][unit][day] = nowhere, nowhere
		for person := range n.member {
			if n.member[person][day] == unit {
				n.member[person][day] = nowhere
			}
		}
		for i := range n.roleCount {
			if n.roles[i].unit == unit {
				n.roles[i].days[day] = false
			}
		}
	}
	return ordered && n.sound()
}

func (n *naive) reopen(unit int) bool {
	n.open[unit], _ = between(n.opened[unit], noEnd)
	return true
}

func (n *naive) setOpened(unit, first int) bool {
	for day := range days {
		n.open[unit][day] = day >= first && (n.open[unit][day] || day < n.opened[unit])
	}
	n.opened[unit] = first
	return n.open[unit][first] && n.sound()
}

// sound reports whether nothing is tied to a unit on a day on which it is not open.
func (n *naive) sound() bool {
	for day := range days {
		for _, parents := range n.parent {
			for unit := range parents {
				if parent := parents[unit][day]; parent != nowhere && !n.bothOpen(unit, parent)[day] {
					return false
				}
			}
		}
		for _, units := range n.member {
			if units[day] != nowhere && !n.open[units[day]][day] {
				return false
			}
		}
		for _, role := range n.roles[:n.roleCount] {
			if role.days[day] && !n.open[role.unit][day] {
				return false
			}
		}
	}
	return true
}

func (n *naive) join(person, unit, from, to int) bool {
	set, ok := within(from, to, n.open[unit])
	for day, in := range set {
		if in {
			n.member[person][day] = unit
		}
	}
	return ok
}

func (n *naive) leave(person, last int) bool {
	n.present[person], _ = between(0, last)
	return true
}

func (n *naive) add(role naiveRole, from, to int, allowed daySet) (ok bool) {
	role.days, ok = within(from, to, allowed)
	for _, other := range n.roles[:n.roleCount] {
		if other.person == role.person && other.unit == role.unit && other.days.and(role.days) != (daySet{}) {
			return false
		}
	}
	n.roles[n.roleCount] = role
	n.roleCount++
	return ok && n.present[role.person][from]
}

func (n *naive) assign(person, unit, from, to int) bool {
	return n.add(naiveRole{person: person, unit: unit, source: -1}, from, to, n.open[unit])
}

func (n *naive) delegate(index, person, from, to int) bool {
	source := n.roles[index]
	staff := run(from, func(day int) bool { return n.member[person][day] == source.unit })
	return source.source < 0 && n.add(naiveRole{person: person, unit: source.unit, source: index}, from, to, staff.and(source.days))
}

// keep leaves a role and its delegations only some days.
func (n *naive) keep(index int, set daySet) bool {
	for i := range n.roleCount {
		if i == index || n.roles[i].source == index {
			n.roles[i].days = n.roles[i].days.and(set)
		}
	}
	return true
}

func (n *naive) end(index, last int) bool {
	set, _ := between(0, last)
	return n.roles[index].days[last] && n.keep(index, set)
}

func (n *naive) holds(person, unit, day int) bool {
	for _, role := range n.roles[:n.roleCount] {
		if role.person == person && role.unit == unit && role.days[day] && n.present[person][day] &&
			(role.source < 0 || n.present[n.roles[role.source].person][day]) {
			return true
		}
	}
	return false
}
