package readmodels

import (
	"fmt"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
)

// Definition is one version of a kind, a flow or a dictionary.
type Definition struct {
	Name      string      `json:"name"`
	Label     string      `json:"label"`
	Kind      string      `json:"kind,omitzero" doc:"A flow's kind."`
	Version   int         `json:"version"`
	Builtin   bool        `json:"builtin" doc:"The version came with Annali."`
	Published ConfigStamp `json:"published"`
}

func describeDefinition(w world.World, l lang.Language, p *config.Published) Definition {
	d := Definition{Name: p.ID().Name, Version: p.Version, Builtin: p.Builtin, Published: *configStamp(w, &p.Stamp)}
	switch {
	case p.Flow != nil:
		d.Label, d.Kind = w.Config.Flow(d.Name).Label.In(l), p.Flow.Kind
	case p.Kind != nil:
		d.Label = w.Config.Kind(d.Name).Label.In(l)
	default:
		d.Label = p.Dictionary.Label.In(l)
	}
	return d
}

// Definitions lists the newest version of each kind, flow or dictionary, by name.
func Definitions(w world.World, l lang.Language, sort flow.Sort, paging Paging) (Page[Definition], error) {
	rows := mapped(w.Config.AllPublished(sort), func(p *config.Published) Definition { return describeDefinition(w, l, p) })
	return PageOf(string(sort), rows, paging, func(d Definition) string { return d.Name })
}

// DefinitionVersions lists the versions of a definition, oldest first.
func DefinitionVersions(w world.World, l lang.Language, id flow.ID, paging Paging) (Page[Definition], error) {
	p, err := w.Config.Find(id, 0)
	if err != nil {
		return Page[Definition]{}, err
	}
	var rows []Definition
	for ; p != nil; p = p.Previous {
		rows = append(rows, describeDefinition(w, l, p))
	}
	return PageOf(fmt.Sprint(id), rows, paging, func(d Definition) string { return fmt.Sprintf("%010d", d.Version) })
}

// FindDefinition returns the newest version of a definition.
func FindDefinition(w world.World, l lang.Language, id flow.ID) (Definition, error) {
	p, err := w.Config.Find(id, 0)
	if err != nil {
		return Definition{}, err
	}
	return describeDefinition(w, l, p), nil
}

// KindModel is a kind with its labels in one language.
type KindModel struct {
	Definition
	Code       string        `json:"code" doc:"The short name in the keys of settings and labels."`
	Flows      []string      `json:"flows"`
	Attributes []KindField   `json:"attributes"`
	Elements   []KindElement `json:"elements"`
	Tabs       []KindTab     `json:"tabs"`
}

// KindField is an attribute, or a field of an element's rows.
type KindField struct {
	Name           string    `json:"name"`
	Label          string    `json:"label"`
	Type           flow.Type `json:"type" enum:"text,long,date,int,decimal,bool,dict,person,unit,item,file"`
	Dictionary     string    `json:"dictionary,omitzero"`
	Pattern        string    `json:"pattern,omitzero"`
	Hint           string    `json:"hint,omitzero"`
	Required       bool      `json:"required,omitzero" doc:"No row can lack it."`
	Search         bool      `json:"search,omitzero"`
	Money          bool      `json:"money,omitzero" doc:"It is an amount of money."`
	SetBy          []string  `json:"setBy,omitzero" doc:"The only actors that may change it."`
	Unique         bool      `json:"unique,omitzero"`
	Computed       string    `json:"computed,omitzero" doc:"The expression that gives its value."`
	Kinds          []string  `json:"kinds,omitzero" doc:"The only kinds that it may link to."`
	Default        string    `json:"default,omitzero"`
	DefaultOnce    string    `json:"defaultOnce,omitzero"`
	DefaultToFirst bool      `json:"defaultToFirst,omitzero"`
}

// KindElement is a list of rows on an item.
type KindElement struct {
	Name   string      `json:"name"`
	Label  string      `json:"label"`
	Fields []KindField `json:"fields"`
}

// KindTab is a group of attributes and elements.
type KindTab struct {
	Name          string   `json:"name"`
	Label         string   `json:"label"`
	Holds         []string `json:"holds"`
	ShowsLog      bool     `json:"showsLog,omitzero"`
	ShowsVersions bool     `json:"showsVersions,omitzero"`
}

// FindKind returns the newest version of a kind.
func FindKind(w world.World, l lang.Language, name string) (KindModel, error) {
	d, err := FindDefinition(w, l, flow.ID{Sort: flow.KindSort, Name: name})
	if err != nil {
		return KindModel{}, err
	}
	field := func(f flow.Field) KindField {
		described := KindField{Name: f.Name, Label: f.Label.In(l), Type: f.Type, Dictionary: f.Dictionary, Hint: f.Hint.In(l), Required: f.Required,
			Search: f.Search, Money: f.Money, SetBy: f.SetBy, Default: f.Default, DefaultOnce: f.DefaultOnce, DefaultToFirst: f.DefaultToFirst,
			Unique: f.Unique, Computed: f.Computed.Source, Kinds: f.Kinds}
		if f.Pattern != nil {
			described.Pattern = f.Pattern.String()
		}
		return described
	}
	kind := w.Config.Kind(name)
	model := KindModel{Definition: d, Code: kind.Code, Attributes: mapped(kind.Attributes, field),
		Elements: mapped(kind.Elements, func(e flow.Element) KindElement { return KindElement{e.Name, e.Label.In(l), mapped(e.Fields, field)} }),
		Tabs:     mapped(kind.Tabs, func(t flow.Tab) KindTab { return KindTab{t.Name, t.Label.In(l), t.Holds, t.ShowsLog, t.ShowsVersions} }),
	}
	for _, f := range w.Config.Flows() {
		if f.Kind == name {
			model.Flows = append(model.Flows, f.Name)
		}
	}
	return model, nil
}

// FlowModel is a flow with its labels in one language.
type FlowModel struct {
	Definition
	CreateAs []string      `json:"createAs" doc:"The actors as whom the caller may create an item."`
	Clones   bool          `json:"clones" doc:"Its items can be cloned."`
	Actors   []FlowActor   `json:"actors"`
	States   []FlowState   `json:"states" doc:"Items are created in the first."`
	Warnings []FlowWarning `json:"warnings"`
	OnStart  []string      `json:"onStart"`
}

// FlowActor is a part that users play in a flow.
type FlowActor struct {
	Name     string    `json:"name"`
	Label    string    `json:"label"`
	View     flow.View `json:"view" enum:"complete,department,personal"`
	Roles    []string  `json:"roles,omitzero"`
	Element  string    `json:"element,omitzero"`
	MainOnly bool      `json:"mainOnly,omitzero"`
}

// FlowState is a state, with what is allowed and checked in it.
type FlowState struct {
	Name        string           `json:"name"`
	Label       string           `json:"label"`
	Rank        int              `json:"rank"`
	Approval    bool             `json:"approval,omitzero" doc:"A move into it is an approval."`
	SignOffs    []string         `json:"signOffs,omitzero" doc:"The actors who must sign before an item moves on."`
	Due         *int             `json:"due,omitzero" doc:"The days after which an item here is overdue."`
	Forward     string           `json:"forward" doc:"The button that leads here."`
	Backward    string           `json:"backward"`
	Permissions []FlowPermission `json:"permissions"`
	Checks      []FlowCheck      `json:"checks"`
	OnSave      []string         `json:"onSave"`
	OnEnter     []string         `json:"onEnter"`
}

// FlowPermission is a row of the permission table as it was published, before settings and permission logics.
type FlowPermission struct {
	Actor       string      `json:"actor"`
	Permissions string      `json:"permissions"`
	Transitions []string    `json:"transitions"`
	Tabs        []string    `json:"tabs"`
	Guards      []FlowGuard `json:"guards,omitzero"`
}

// FlowGuard is a condition on a transition.
type FlowGuard struct {
	To string `json:"to"`
	If string `json:"if"`
}

func describePermission(p flow.Permission) FlowPermission {
	return FlowPermission{p.Actor, p.Letters, p.Transitions, mapped(p.Tabs, flow.TabAccess.String),
		mapped(p.Guards, func(g flow.Guard) FlowGuard { return FlowGuard{g.To, g.If.Source} })}
}

// FlowCheck is a row of the validations table.
type FlowCheck struct {
	Actor    string   `json:"actor"`
	On       string   `json:"on"`
	Required string   `json:"required,omitzero"`
	Rule     string   `json:"rule,omitzero"`
	When     []string `json:"when,omitzero"`
	Assert   string   `json:"assert,omitzero"`
	If       []string `json:"if,omitzero"`
}

// FlowWarning is something that a move may have to acknowledge.
type FlowWarning struct {
	Key   string `json:"key"`
	Label string `json:"label"`
}

// FindFlow returns the newest version of a flow.
func FindFlow(user world.User, l lang.Language, name string) (FlowModel, error) {
	d, err := FindDefinition(user.World, l, flow.ID{Sort: flow.FlowSort, Name: name})
	if err != nil {
		return FlowModel{}, err
	}
	f := user.Config.Flow(name)
	return FlowModel{Definition: d, Clones: rules.Clones(f), OnStart: mapped(f.Start, flow.Call.String),
		CreateAs: mapped(access.Creators(user, f), func(r access.Rights) string { return r.Actor.Name }),
		Actors: mapped(f.Actors, func(a flow.Actor) FlowActor {
			return FlowActor{a.Name, a.Label.In(l), a.View, a.Roles, a.Element, a.MainOnly}
		}),
		States:   mapped(f.States, func(s flow.State) FlowState { return describeState(l, s) }),
		Warnings: mapped(f.Warnings, func(w flow.Warning) FlowWarning { return FlowWarning{w.Key, w.Label.In(l)} }),
	}, nil
}

func describeState(l lang.Language, s flow.State) FlowState {
	return FlowState{Name: s.Name, Label: s.Label.In(l), Rank: s.Rank, Forward: s.Forward.In(l), Backward: s.Backward.In(l),
		OnSave: mapped(s.OnSave, flow.Call.String), OnEnter: mapped(s.OnEnter, flow.Call.String),
		Approval: s.Approval, SignOffs: s.SignOffs, Due: s.Due, Permissions: mapped(s.Permissions, describePermission),
		Checks: mapped(s.Checks, func(c flow.Check) FlowCheck {
			return FlowCheck{c.Actor, c.Element + string(c.On), c.Required, c.Rule.String(), mapped(c.When, flow.Call.String),
				c.Assert.Source, mapped(c.If, flow.Expression.String)}
		}),
	}
}

func mapped[A, B any](from []A, convert func(A) B) (to []B) {
	for _, a := range from {
		to = append(to, convert(a))
	}
	return to
}
