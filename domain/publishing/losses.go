package publishing

import (
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// Loss is something that a new version takes away. A live item that has it would be stranded.
type Loss struct {
	// With a Flow, the items are those in State that, if Previous is given, came from there.
	Flow, State, Previous string
	// With a Kind, they are those with a value at Path, or with a row if it has no Field.
	Kind string
	Path flow.Path
	// Duplicates narrows those to the items that share that value with another.
	Duplicates bool
	// Problem says what is taken away, and where.
	Problem flow.Problem
}

// compare holds a definition against its earlier versions.
func (p *Plan) compare(before *config.Config, d flow.Definition) {
	old := before.Published(d.ID())
	switch {
	case old == nil && d.Kind != nil:
		if problem := p.After.PatternProblem(d.Kind); !problem.IsZero() {
			p.fail(d, d.Line, problem)
		}
	case old == nil:
	case d.Kind != nil:
		p.compareKinds(old, d)
	case d.Flow != nil:
		p.compareFlows(old.Flow, d)
	}
}

func (p *Plan) lose(d flow.Definition, line int, loss Loss, message lang.Text) {
	loss.Problem = flow.Problem{File: d.File, Line: line, Code: "strandedItems", Message: message}
	p.Losses = append(p.Losses, loss)
}

func (p *Plan) compareFlows(old *flow.Flow, d flow.Definition) {
	f := d.Flow
	if f.Kind != old.Kind {
		p.fail(d, d.Line, lang.F("The flow %s belongs to the kind %s for good. Give the new flow another name.",
			"Il flusso %s appartiene per sempre al tipo di scheda %s. Dai un altro nome al nuovo flusso.", f.Name, old.Kind))
		return
	}
	for _, was := range old.States {
		now, loss := f.State(was.Name), Loss{Flow: f.Name, State: was.Name}
		if now != nil {
			if len(now.Permissions) == 0 && len(was.Permissions) > 0 {
				p.lose(d, now.Line, loss, lang.F("No actor sees the state %q any more.", "Nessun attore vede più lo stato %q.", was.Name))
			}
			continue
		}
		p.lose(d, d.Line, loss, lang.F("The state %q is dropped.", "Lo stato %q viene eliminato.", was.Name))
		for _, state := range f.States {
			if onlyGoesBack(f, &state) {
				p.lose(d, state.Line, Loss{Flow: f.Name, State: state.Name, Previous: was.Name},
					lang.F("The only way out of %q is back, and the state %q is dropped.",
						"Da %q si può solo tornare indietro, e lo stato %q viene eliminato.", state.Name, was.Name))
			}
		}
	}
}

func onlyGoesBack(f *flow.Flow, s *flow.State) bool {
	for _, to := range append(flow.Names(f.States), flow.AllStates) {
		if to != s.Name && s.Offers(to) {
			return false
		}
	}
	return s.Offers(flow.PreviousState)
}

func (p *Plan) compareKinds(old *config.Published, d flow.Definition) {
	k := d.Kind
	if k.Code != old.Kind.Code {
		p.fail(d, d.Line, lang.F("The kind %s keeps its code, %q: its settings and labels are filed under it.",
			"Il tipo di scheda %s mantiene il suo codice, %q: impostazioni ed etichette sono archiviate con quello.", k.Name, old.Kind.Code))
	}
	for _, element := range old.Kind.Elements {
		if k.Element(element.Name) == nil {
			p.lose(d, d.Line, Loss{Kind: k.Name, Path: flow.Path{Element: element.Name}},
				lang.F("The element %q is dropped.", "L'elemento %q viene eliminato.", element.Name))
		}
	}
	for path, was := range old.Kind.Fields() {
		switch now, loss := k.At(path), (Loss{Kind: k.Name, Path: path}); {
		case path.Element != "" && k.Element(path.Element) == nil:
		case now == nil:
			p.lose(d, d.Line, loss, lang.F("%q is dropped.", "%q viene eliminato.", path))
		case !now.Takes(was):
			p.lose(d, now.Line, loss, lang.F("%q changes its type or dictionary.", "%q cambia tipo o dizionario.", path))
		case now.Unique && !was.Unique:
			loss.Duplicates = true
			p.lose(d, now.Line, loss, lang.F("%q becomes unique, but some items share a value.",
				"%q diventa univoco, ma alcune schede hanno lo stesso valore.", path))
		}
	}
	// An item's past is shown by the newest kind that has its names, and a link taken for text would not be hidden.
	for path, now := range k.Fields() {
		for version := old; version != nil && now.Type != flow.Item; version = version.Previous {
			if was := version.Kind.At(path); was != nil && was.Type == flow.Item {
				p.fail(d, now.Line, lang.F("%q has been a link to an item, and histories may hold such links. Choose another name.",
					"%q è stato un collegamento a una scheda, e gli storici possono contenerne. Scegli un altro nome.", path))
				break
			}
		}
	}
}
