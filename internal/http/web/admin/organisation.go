package admin

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// The registry's definitions are few and open to every user, so these lists are whole.

func (p pages) mountOrganisation() {
	for _, sort := range []struct {
		topic
		list site.Handler
		form records.Builder
	}{
		{unitTypesTopic, p.unitTypes, p.defineUnitType},
		{hierarchiesTopic, p.hierarchies, p.defineHierarchy},
		{contextsTopic, p.contexts, p.defineContext},
		{rolesTopic, p.roles, p.defineRole},
	} {
		p.Handle("GET "+sort.path, sort.list)
		records.Handle(p.Site, sort.path+"/new", sort.form)
		records.Handle(p.Site, sort.path+"/{code}/edit", sort.form)
	}
}

// roleOptions lists by name all roles but those of the system, which nothing else may take in.
func roleOptions(c *site.Call) []ui.Option {
	return records.RoleOptions(c, func(role *registry.Role) bool { return role.Class != registry.System })
}

// categories has the two offices first.
func categories(c *site.Call) []ui.Option {
	return []ui.Option{
		{Value: string(registry.Sites), Label: c.T("Sites office", "Ufficio gestione sedi")},
		{Value: string(registry.Union), Label: c.T("Union relations office", "Ufficio relazioni sindacali")},
		{Value: string(registry.Copyable), Label: c.T("May be copied", "Si può copiare")},
	}
}

func classes(c *site.Call) []ui.Option {
	return []ui.Option{
		{Value: string(registry.Application), Label: c.T("Application", "Applicativo")},
		{Value: string(registry.Institutional), Label: c.T("Institutional", "Istituzionale")},
		{Value: string(registry.System), Label: c.T("System", "Di sistema")},
	}
}

func (p pages) unitTypes(_ context.Context, c *site.Call) error {
	table := records.Table{Label: unitTypesTopic.label.In(c.Language),
		Headings: []string{c.T("Name", "Nome"), c.T("Code", "Codice"), c.T("Categories", "Categorie"), c.T("Valid", "Validità"), ""}}
	for _, t := range c.User.Registry.UnitTypes() {
		table.Add(records.Cell{Text: t.Name.In(c.Language), Colour: t.Colour}, records.Cell{Text: t.Code, Code: true},
			records.Text(records.Labels(categories(c), t.Categories...)), records.Days(c, t.Period),
			editCell(c, isAdmin(c), unitTypesTopic.below(t.Code)+"/edit"))
	}
	return unitTypesTopic.render(c, offer(isAdmin(c), c.T("New unit type", "Nuovo tipo"), unitTypesTopic.path+"/new", records.Primary),
		records.Card("", nil, table.Draw()))
}

func (p pages) hierarchies(_ context.Context, c *site.Call) error {
	table := records.Table{Label: hierarchiesTopic.label.In(c.Language),
		Headings: []string{c.T("Name", "Nome"), c.T("Managed by", "Gestita da"), c.T("Structure", "Struttura"), ""}}
	types := records.UnitTypeOptions(c)
	for _, h := range c.User.Registry.MainHierarchiesFirst() {
		var parents, lines []string
		children := map[string][]string{}
		for _, n := range h.Structure {
			if children[n.Parent] == nil {
				parents = append(parents, n.Parent)
			}
			children[n.Parent] = append(children[n.Parent], records.Labels(types, n.Child))
		}
		for _, parent := range parents {
			lines = append(lines, cmp.Or(records.Labels(types, parent), c.T("At the top", "Al primo livello"))+" → "+strings.Join(children[parent], ", "))
		}
		table.Add(records.Cell{Text: h.Name.In(c.Language), Detail: h.Code}, records.Text(records.Labels(categories(c), h.Category)),
			records.Text(strings.Join(lines, "\n")), editCell(c, isAdmin(c), hierarchiesTopic.below(h.Code)+"/edit"))
	}
	return hierarchiesTopic.render(c, offer(isAdmin(c), c.T("New hierarchy", "Nuova gerarchia"), hierarchiesTopic.path+"/new", records.Primary),
		records.Card("", nil, table.Draw()))
}

func (p pages) contexts(_ context.Context, c *site.Call) error {
	r := c.User.Registry
	name := func(code string) records.Cell {
		return records.Text(cmp.Or(r.Role(code), &registry.Role{}).Name.In(c.Language))
	}
	table := records.Table{Label: contextsTopic.label.In(c.Language),
		Headings: []string{c.T("Name", "Nome"), c.T("Administrator", "Amministratore"), c.T("Manager", "Gestore"), ""}}
	for _, context := range r.Contexts() {
		fixed := slices.Contains(r.Role(registry.Admin).Contexts, context.Code)
		actions := editCell(c, isAdmin(c) && !fixed, contextsTopic.below(context.Code)+"/edit")
		if role := context.Administrator; role != "" && c.User.Rights().MayAssign(role, uuid.Nil) && r.Holders(role, uuid.Nil, c.User.Today) == nil {
			actions.Actions = append(actions.Actions, records.Action{Label: c.T("Appoint its administrator", "Nomina l'amministratore"),
				URL: ui.URL("/registry/assignments/new", "role", role)})
		}
		table.Add(records.Cell{Text: context.Name.In(c.Language), Detail: context.Code, URL: ui.URL(rolesTopic.path, "context", context.Code)},
			name(context.Administrator), name(context.Manager), actions)
	}
	return contextsTopic.render(c, offer(isAdmin(c), c.T("New context", "Nuovo contesto"), contextsTopic.path+"/new", records.Primary),
		records.Card("", nil, table.Draw()))
}

// definesRoles reports whether the user may define the roles of some context.
func definesRoles(c *site.Call) bool {
	rights := c.User.Rights()
	return slices.ContainsFunc(c.User.Registry.Contexts(), func(context *registry.Context) bool { return rights.MayDefineIn(context.Code) })
}

func (p pages) roles(_ context.Context, c *site.Call) error {
	contexts, types, rights := records.ContextOptions(c), records.UnitTypeOptions(c), c.User.Rights()
	search := wordSearch(c, ui.Field{Control: ui.Select, Name: "context", Label: c.T("Context", "Contesto"),
		Options: records.Optional(c.T("Any", "Qualsiasi"), contexts)})
	found, err := search.AboveTable(c, func() (records.Table, error) {
		table := records.Table{Label: rolesTopic.label.In(c.Language), Empty: c.T("No role was found.", "Nessun ruolo trovato."),
			Headings: []string{c.T("Role", "Ruolo"), c.T("Contexts", "Contesti"), c.T("Class", "Classe"), c.T("Held", "Dove vale"), ""}}
		for _, role := range c.User.Registry.Roles() {
			if context := c.Value("context"); !matches(c, role.Code, role.Name.EN, role.Name.IT) || context != "" && !slices.Contains(role.Contexts, context) {
				continue
			}
			held := records.Text(records.Labels(types, role.UnitTypes...))
			if role.Global {
				held = records.Cell{Text: c.T("Globally", "Globalmente"), Detail: held.Text}
			} else if role.Grouping == registry.AnyMember {
				held = records.Cell{Text: c.T("Through its members", "Tramite i suoi membri"), Detail: records.Labels(roleOptions(c), role.Members...)}
			}
			table.Add(records.Cell{Text: role.Name.In(c.Language), Detail: role.Code, URL: ui.URL("/registry/assignments", "role", role.Code)},
				records.Cell{Text: records.Labels(contexts, role.Contexts...), Lines: contextsRunBy(c, role)},
				records.Text(records.Labels(classes(c), role.Class)), held,
				editCell(c, role.Class != registry.System && rights.MayDefineIn(role.Contexts...), rolesTopic.below(role.Code)+"/edit"))
		}
		return table, nil
	})
	if err != nil {
		return err
	}
	return rolesTopic.render(c, offer(definesRoles(c), c.T("New role", "Nuovo ruolo"), rolesTopic.path+"/new", records.Primary), found)
}

// contextsRunBy says which contexts a role administers or manages.
func contextsRunBy(c *site.Call, role *registry.Role) (lines []string) {
	run := readmodels.ViewRegistryAfter(c.User, c.User.Registry).ContextsRunBy(role.Code)
	for _, code := range run.Administers {
		lines = append(lines, c.T("Administers “%s”.", "Amministra «%s».", c.User.Registry.Context(code).Name))
	}
	for _, code := range run.Manages {
		lines = append(lines, c.T("Manages “%s”.", "Gestisce «%s».", c.User.Registry.Context(code).Name))
	}
	return lines
}
