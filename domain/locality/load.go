package locality

import (
	"cmp"
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// List is one of the official lists. An edition of one says nothing of the other.
type List string

// The lists. That of municipalities also gives their provinces and regions.
const (
	Municipalities List = "municipalities"
	Countries      List = "countries"
)

// Level returns the level that the list has a row for.
func (l List) Level() Level {
	if l == Countries {
		return Country
	}
	return Municipality
}

func (l List) holds(level Level) bool { return (l == Countries) == (level == Country) }

// Edition is a whole list as it stands from a day on.
type Edition struct {
	List List
	On   calendar.Day
	// Entries have no Period, and each ID once.
	Entries []Locality
	// Force accepts an edition that looks partial or out of date.
	Force bool
}

// Size counts the edition's municipalities or countries.
func (e Edition) Size() int {
	size := 0
	for _, l := range e.Entries {
		if l.Level == e.List.Level() {
			size++
		}
	}
	return size
}

// Load decides what an edition opens, changes and closes, from its day until the next
// edition's. An edition with the day of an earlier one corrects it.
func (a *Atlas) Load(edition Edition) ([]Event, error) {
	if edition.On.IsZero() {
		return nil, refusal.Fail(refusal.Required, "on", "Say from which day the edition holds: the file carries no date.",
			"Indica da quale giorno vale l'edizione: il file non ha una data.")
	}
	loaded := EditionLoaded{List: edition.List, On: edition.On, Size: edition.Size()}
	before, after := a.editionsAround(loaded)
	if err := checkSize(loaded, cmp.Or(before, after), edition.Force); err != nil {
		return nil, err
	}
	period := calendar.Period{From: edition.On}
	if !after.On.IsZero() {
		period.To = after.On - 1
	}
	var events []Event
	listed := map[string]bool{}
	for _, l := range edition.Entries {
		listed[l.ID] = true
		current, exists := a.On(l.ID, edition.On)
		// Editions differ in their columns, so what one leaves out stays as it was.
		l.OtherName = cmp.Or(l.OtherName, current.OtherName)
		l.Abbreviation = cmp.Or(l.Abbreviation, current.Abbreviation)
		l.CadastralCode = cmp.Or(l.CadastralCode, current.CadastralCode)
		switch history := a.History(l.ID); {
		case exists && current.Description == l.Description && current.Period.Covers(period):
		case exists:
			events = append(events, Changed{ID: l.ID, Period: period, Description: l.Description})
		case len(history) > 0 && history[0].Period.From < before.On && before.On < edition.On && !edition.Force:
			return nil, refusal.Failed(refusal.Failure{Rule: "outdatedEdition", Field: "on", Conflicts: []string{l.ID}, Message: lang.F(
				"The file has %s (%s), which the edition of %s no longer has: it looks older than %s. Load it with its own date.",
				"Il file contiene %s (%s), che l'edizione del %s non ha più: sembra anteriore al %s. Caricalo con la sua data.",
				l.Name, l.Code, before.On, edition.On).Then(forceHint)})
		default:
			events = append(events, Opened{ID: l.ID, Level: l.Level, Code: l.Code, Period: period, Description: l.Description})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(a.entries)) {
		if !listed[id] && edition.List.holds(a.entries[id].level) &&
			slices.ContainsFunc(a.History(id), func(l Locality) bool { return l.Period.Overlaps(period) }) {
			events = append(events, Closed{ID: id, Period: period})
		}
	}
	if len(events) > 0 && loaded != before {
		events = slices.Insert(events, 0, Event(loaded))
	}
	return events, nil
}

var forceHint = lang.T("If it is right, use --force (over HTTP, force=true).", "Se è corretto, usa --force (via HTTP, force=true).")

// editionsAround returns the edition of the same list that holds on the day, and the next. Either may be zero.
func (a *Atlas) editionsAround(loaded EditionLoaded) (before, after EditionLoaded) {
	for _, e := range a.editions {
		switch {
		case e.List != loaded.List:
		case e.On <= loaded.On && e.On >= before.On:
			before = e
		case e.On > loaded.On && (after.On.IsZero() || e.On <= after.On):
			after = e
		}
	}
	return before, after
}

// checkSize refuses an edition that is more than 2% shorter than its neighbour. Mergers
// take away far fewer entries, and a change of codes opens as many as it closes.
func checkSize(loaded, neighbour EditionLoaded, force bool) error {
	if loaded.Size == 0 {
		return refusal.Fail("partialEdition", "", "The file lists no locality.", "Il file non elenca alcuna località.")
	}
	if force || neighbour.Size-loaded.Size <= max(2, neighbour.Size/50) {
		return nil
	}
	return refusal.Failed(refusal.Failure{Rule: "partialEdition", Message: lang.F(
		"The file has %d entries and the edition of %s has %d. It looks partial, and all that it leaves out would be closed.",
		"Il file ha %d voci e l'edizione del %s ne ha %d. Sembra parziale, e tutto ciò che omette verrebbe chiuso.",
		loaded.Size, neighbour.On, neighbour.Size).Then(forceHint)})
}
