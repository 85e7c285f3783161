package rules

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
)

// The rules of warnings.
const (
	ruleEndBeforeStart   = "endBeforeStart"
	ruleImplausibleYear  = "implausibleYear"
	ruleNegativeDuration = "negativeDuration"
	ruleMoneyDecimals    = "moneyDecimals"
	ruleDuplicateCUP     = "duplicateCup"
	ruleAfterSpending    = "afterSpending"
	ruleIncompleteRow    = "incompleteRow"
)

// CUPAttribute holds a project's CUP, the code that Italy gives to each publicly funded project.
const CUPAttribute = "cup"

const (
	spendingEnd         = "expenditureEndDate"
	firstYear, lastYear = 1900, 2100
	// maxWarnings keeps an answer short when a whole column of rows is wrong in the same way.
	maxWarnings = 100
)

// Warning is a value that a command accepts although it is probably a slip.
type Warning struct {
	Rule  string
	Field flow.Path
	// Row is uuid.Nil for an attribute.
	Row     uuid.UUID
	Message lang.Text
}

// Warnings returns what is doubtful in an item as a command's events left it. They speak of the values that the
// events changed and, if the item moved other than backward, of all its values, since a move vouches for them.
// A shared CUP takes a look at other items: see ChangedCUP and SharedCUP.
func Warnings(w world.World, it *item.Item, events []item.Event) []Warning {
	kind, f := w.Config.Kind(it.Kind), w.Config.Flow(it.Flow)
	if kind == nil || f == nil || !it.Live() {
		return nil
	}
	review := review{item: it, changed: map[place]bool{}}
	elements := map[string]bool{}
	for _, e := range events {
		if moved, moves := e.(item.Moved); moves {
			from, to := f.State(moved.From), f.State(moved.To)
			review.all = review.all || from == nil || to == nil || !access.Backward(from, to)
		}
		changes := item.ChangesOf(e)
		review.note("", uuid.Nil, changes.Attributes)
		for name, rows := range changes.Elements {
			elements[name] = true
			for _, row := range rows {
				review.note(name, row.ID, row.Values)
			}
		}
	}
	review.judge(&flow.Element{Fields: kind.Attributes}, item.Row{Values: it.Attributes}, 0)
	for i := range kind.Elements {
		if element := &kind.Elements[i]; review.all || elements[element.Name] || review.changed[place{Path: flow.Path{Field: spendingEnd}}] {
			for n, row := range it.Elements[element.Name] {
				review.judge(element, row, n+1)
			}
		}
	}
	return review.found
}

// pointOfRow has the field that a row is there for. A validator demands it, but not in every state.
var pointOfRow = map[string]string{"grantor": "name", "extension": endDate}

// place is one value of an item or, with no field, one row.
type place struct {
	flow.Path
	row uuid.UUID
}

// review gathers the warnings of one command.
type review struct {
	item    *item.Item
	changed map[place]bool
	all     bool
	found   []Warning
}

func (r *review) note(element string, row uuid.UUID, changes item.Values) {
	for name := range changes {
		r.changed[place{flow.Path{Element: element, Field: name}, row}] = true
	}
	r.changed[place{flow.Path{Element: element}, row}] = true
}

// judge looks at a row with its number or, given an element with no name, at the attributes.
func (r *review) judge(element *flow.Element, row item.Row, number int) {
	due := func(field string) bool {
		return r.all || r.changed[place{flow.Path{Element: element.Name, Field: field}, row.ID}]
	}
	for i := range element.Fields {
		field := &element.Fields[i]
		value := row.Values[field.Name]
		if len(r.found) >= maxWarnings {
			continue
		}
		warn := func(rule string, doubt lang.Text) {
			if doubt.IsZero() {
				return
			}
			label := field.Label
			if element.Name != "" {
				label = lang.F("%s, row %d, %s", "%s, riga %d, %s", element.Label, number, label)
			}
			r.found = append(r.found, Warning{Rule: rule, Field: flow.Path{Element: element.Name, Field: field.Name}, Row: row.ID,
				Message: lang.F("%s: %s", "%s: %s", label, doubt)})
		}
		if value.IsZero() {
			if pointOfRow[element.Name] == field.Name && r.changed[place{flow.Path{Element: element.Name}, row.ID}] {
				warn(ruleIncompleteRow, lang.T("the row says nothing without it.", "senza questo dato la riga non dice nulla."))
			}
			continue
		}
		if due(field.Name) {
			warn(ruleImplausibleYear, implausibleYear(field, value))
			warn(ruleNegativeDuration, negativeDuration(field, value))
			warn(ruleMoneyDecimals, moneyDecimals(field, value))
		}
		if spent := r.item.Get(spendingEnd); element.Name == "extension" && field.Name == endDate && !spent.IsZero() && isAfter(value, spent) &&
			(due(endDate) || r.changed[place{Path: flow.Path{Field: spendingEnd}}]) {
			warn(ruleAfterSpending, lang.F("%s is after the end of the spending period, %s.", "%s segue la fine del periodo di spesa, %s.", value, spent))
		}
		if name := startOf(field); name != "" && (due(field.Name) || due(name)) {
			start := row.Values[name]
			if start.IsZero() { // a row with no start of its own starts with the item
				start = r.item.Attributes[name]
			}
			if !start.Day().IsZero() && value.Day() < start.Day() {
				warn(ruleEndBeforeStart, lang.F("%s is before the start, %s.", "%s precede l'inizio, %s.", value, start))
			}
		}
	}
}

// startOf returns the name of the date that starts the period which a field ends: "expenditureStartDate"
// for "expenditureEndDate". It is "" if the field ends none.
func startOf(field *flow.Field) string {
	if field.Type != flow.Date {
		return ""
	}
	if rest, ends := strings.CutPrefix(field.Name, "end"); ends {
		return "start" + rest
	}
	if before, after, ends := strings.Cut(field.Name, "End"); ends {
		return before + "Start" + after
	}
	return ""
}

func implausibleYear(field *flow.Field, value item.Value) lang.Text {
	var year int64
	switch {
	case field.Type == flow.Date:
		year = int64(value.Day().Time().Year())
	case field.Type == flow.Int && (field.Name == "year" || strings.HasSuffix(field.Name, "Year")):
		year = value.Decimal().IntPart()
	default:
		return lang.Text{}
	}
	if firstYear <= year && year <= lastYear {
		return lang.Text{}
	}
	return lang.F("the year %d is not between %d and %d.", "l'anno %d non è compreso tra il %d e il %d.", year, firstYear, lastYear)
}

func negativeDuration(field *flow.Field, value item.Value) lang.Text {
	if field.Type != flow.Int && field.Type != flow.Decimal || !value.Decimal().IsNegative() {
		return lang.Text{}
	}
	if name := strings.ToLower(field.Name); field.Name != totalDays && !strings.Contains(name, "duration") && !strings.Contains(name, "hours") {
		return lang.Text{}
	}
	return lang.F("%s is below zero.", "%s è minore di zero.", spelled(value.String()))
}

// moneyDecimals catches a thousands separator that was read as the decimal mark, as in "250.000".
func moneyDecimals(field *flow.Field, value item.Value) lang.Text {
	whole, fraction, _ := strings.Cut(value.String(), ".")
	if !field.Money || len(fraction) < 3 || field.Computed.Source != "" { // nobody typed a computed amount, or can correct it
		return lang.Text{}
	}
	doubt := lang.F("%s has %d decimals, and an amount of money has at most two.",
		"%s ha %d decimali, e un importo ne ha al massimo due.", spelled(value.String()), len(fraction))
	if len(fraction) > 3 || value.Decimal().IntPart() == 0 {
		return doubt
	}
	return doubt.Then(lang.F("It counts as about %s. If you mean %s, write it with no separator.",
		"Vale circa %s. Se intendi %s, scrivilo senza separatori.", value.Decimal().Round(0), whole+fraction))
}

// spelled writes a stored number with each language's decimal mark.
func spelled(number string) lang.Text { return lang.T(number, strings.Replace(number, ".", ",", 1)) }

// ChangedCUP returns the CUP that a command's events gave an item, or "" if they gave it none.
func ChangedCUP(it *item.Item, events []item.Event) string {
	if !slices.ContainsFunc(events, func(e item.Event) bool { return !item.ChangesOf(e).Attributes[CUPAttribute].IsZero() }) {
		return ""
	}
	return it.Get(CUPAttribute).String()
}

// SharedCUP returns the warning that other items have an item's CUP. It names only those that the user may read.
func SharedCUP(user world.User, it *item.Item, others []*item.Item) Warning {
	var named []string
	for _, other := range others {
		if other.Identifier != "" && access.CanRead(user, other) {
			named = append(named, other.Identifier)
		}
	}
	which := ""
	if len(named) > 0 {
		which = " (" + strings.Join(named, ", ") + ")"
	}
	label := lang.T("CUP", "CUP")
	if field := user.Config.Kind(it.Kind).Attribute(CUPAttribute); field != nil {
		label = field.Label
	}
	return Warning{Rule: ruleDuplicateCUP, Field: flow.Path{Field: CUPAttribute}, Message: lang.F("%s: another project has %s too%s.",
		"%s: anche un altro progetto ha %s%s.", label, it.Get(CUPAttribute), which)}
}
