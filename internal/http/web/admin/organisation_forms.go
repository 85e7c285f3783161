package admin

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// existing returns the definition with the code of the address, or else a blank one.
func existing[T any](c *site.Call, blank T, read func(*readmodels.RegistryView, string) (T, error)) (T, error) {
	if code := c.Request.PathValue("code"); code != "" {
		return read(readmodels.ViewRegistryAfter(c.User, c.User.Registry), code)
	}
	return blank, nil
}

// definition is one sort of the registry's definitions, as a form creates or replaces one.
type definition struct {
	topic    topic
	sort     string
	newTitle string
	note     templ.Component
	name     lang.Text
	fields   []ui.Field
	groups   []records.Group
	// taken keeps a new definition from replacing another.
	taken  func(r *registry.Registry, code string) bool
	define func(code string, name registry.Label) commands.RecordChange
}

func (p pages) definitionForm(c *site.Call, def definition) *records.Form {
	code, title := c.Request.PathValue("code"), def.name.In(c.Language)
	fields := []ui.Field{
		{Name: "name.en", Label: c.T("Name in English", "Nome in inglese"), Value: def.name.EN, Hint: c.T("One language is enough.", "Basta una lingua.")},
		{Name: "name.it", Label: c.T("Name in Italian", "Nome in italiano"), Value: def.name.IT},
	}
	if code == "" {
		title, fields = def.newTitle,
			append(fields, ui.Field{Name: "code", Label: c.T("Code", "Codice"), Required: true, Hint: c.T("It cannot change later.", "Non si potrà cambiare.")})
	}
	return &records.Form{Title: title, Lead: code, Trail: def.topic.trail(c), Submit: c.T("Save", "Salva"), Aliases: map[string]string{"name": "name.en"},
		Record: readmodels.Record{Sort: "/registry/" + def.sort, Name: code}, Note: def.note,
		Groups: append(records.Fields(append(fields, def.fields...)...), def.groups...),
		Run: func(ctx context.Context) error {
			define := def.define(cmp.Or(code, c.Value("code")), registry.Label(typedText(c, "name")))
			_, err := records.Changing(ctx, p.Site, define.If(func(r *registry.Registry) error {
				if code == "" && def.taken(r, c.Value("code")) {
					return errCodeTaken
				}
				return nil
			})).Run(c)
			if err != nil {
				return err
			}
			return c.Done(def.topic.path, c.T("The definition was saved.", "La definizione è stata salvata."))
		}}
}

var errCodeTaken = refusal.Fail("unique", "code", "This code is taken.", "Questo codice è già in uso.")

func (p pages) defineUnitType(_ context.Context, c *site.Call) (*records.Form, error) {
	t, err := existing(c, readmodels.UnitType{Categories: []registry.Category{registry.Sites}}, (*readmodels.RegistryView).UnitType)
	var chosen []string
	for _, category := range t.Categories {
		chosen = append(chosen, string(category))
	}
	return p.definitionForm(c, definition{topic: unitTypesTopic, sort: "unit-types", newTitle: c.T("New unit type", "Nuovo tipo di struttura"), name: t.Name,
		fields: []ui.Field{
			{Name: "colour", Label: c.T("Colour", "Colore"), Value: t.Colour, Hint: c.T("As in #2e75b6.", "Come #2e75b6.")},
			{Control: ui.Date, Name: "from", Label: c.T("Valid from", "Valido dal"), Value: c.Day(t.From)},
			{Control: ui.Date, Name: "to", Label: c.T("Valid until", "Valido fino al"), Value: c.Day(t.To)},
		},
		groups: []records.Group{
			records.Choices("categories", c.T("Categories", "Categorie"), categories(c), chosen),
			records.Choices("roles", c.T("Roles that may be held at such a unit", "Ruoli ammessi in una struttura di questo tipo"), roleOptions(c), t.Roles),
		},
		taken: func(r *registry.Registry, code string) bool { return r.UnitType(code) != nil },
		define: func(code string, name registry.Label) commands.RecordChange {
			return commands.DefineUnitType(code,
				registry.UnitTypeDefinition{Name: name, Colour: c.Value("colour"), From: records.Day(c, "from"), To: records.Day(c, "to"),
					Categories: records.Chosen[registry.Category](c, "categories"), Roles: records.Chosen[string](c, "roles")})
		}}), cmp.Or(err, records.Need(c, registry.Admin))
}

// spareNestings is the number of blank lines in a hierarchy's form.
const spareNestings = 4

func (p pages) defineHierarchy(_ context.Context, c *site.Call) (*records.Form, error) {
	h, err := existing(c, &registry.Hierarchy{}, (*readmodels.RegistryView).Hierarchy)
	if err != nil {
		return nil, err
	}
	structure := records.Group{Legend: c.T("Structure", "Struttura"), Pairs: true,
		Hint: c.T("In the order in which units show. Each save adds blank lines.",
			"Nell'ordine in cui compaiono le strutture. Ogni salvataggio aggiunge righe vuote.")}
	var typed []registry.Nesting
	for i, nesting := range slices.Concat(h.Structure, make([]registry.Nesting, spareNestings)) {
		child, parent := "child"+strconv.Itoa(i), "parent"+strconv.Itoa(i)
		structure.Fields = append(structure.Fields,
			ui.Field{Control: ui.Select, Name: child, Label: c.T("Type %d", "Tipo %d", i+1), Value: nesting.Child,
				Options: records.Optional("", records.UnitTypeOptions(c))},
			ui.Field{Control: ui.Select, Name: parent, Label: c.T("Type %d may sit under", "Il tipo %d può stare sotto", i+1), Value: nesting.Parent,
				Options: records.Optional(c.T("Nothing: at the top", "Nulla: al primo livello"), records.UnitTypeOptions(c))})
		if c.Value(child) != "" {
			typed = append(typed, registry.Nesting{Parent: c.Value(parent), Child: c.Value(child)})
		}
	}
	f := p.definitionForm(c, definition{topic: hierarchiesTopic, sort: "hierarchies", newTitle: c.T("New hierarchy", "Nuova gerarchia"), name: h.Name,
		fields: []ui.Field{{Control: ui.Select, Name: "category", Label: c.T("Managed by", "Gestita da"),
			Value: string(h.Category), Options: categories(c)[:2]}},
		groups: []records.Group{structure},
		taken:  func(r *registry.Registry, code string) bool { return r.Hierarchy(code) != nil },
		define: func(code string, name registry.Label) commands.RecordChange {
			return commands.DefineHierarchy(code, registry.HierarchyDefinition{Name: name, Category: registry.Category(c.Value("category")), Structure: typed})
		}})
	f.Aliases["structure"] = "child0"
	return f, records.Need(c, registry.Admin)
}

// roleSelect keeps a system role among the choices if it is the one chosen.
func roleSelect(c *site.Call, name, label, hint, value string) ui.Field {
	options := records.Optional(c.T("None", "Nessuno"), roleOptions(c))
	if role := c.User.Registry.Role(value); role != nil && role.Class == registry.System {
		options = append(options, ui.Option{Value: value, Label: role.Name.In(c.Language)})
	}
	return ui.Field{Control: ui.Select, Name: name, Label: label, Hint: hint, Value: value, Options: options}
}

func (p pages) defineContext(_ context.Context, c *site.Call) (*records.Form, error) {
	current, err := existing(c, &registry.Context{}, (*readmodels.RegistryView).Context)
	if err != nil {
		return nil, err
	}
	return p.definitionForm(c, definition{topic: contextsTopic, sort: "contexts", newTitle: c.T("New context", "Nuovo contesto"), name: current.Name,
		groups: []records.Group{{Legend: c.T("Who runs it", "Chi lo governa"), Pairs: true, Fields: []ui.Field{
			roleSelect(c, "administrator", c.T("Administrator", "Amministratore"),
				c.T("Defines its roles, and assigns them.", "Definisce i suoi ruoli e li assegna."), current.Administrator),
			roleSelect(c, "manager", c.T("Manager", "Gestore"), c.T("Only assigns them.", "Li assegna soltanto."), current.Manager),
		}}, records.Choices("roles", c.T("Its roles", "I suoi ruoli"), roleOptions(c), c.User.Registry.RolesIn(current.Code))},
		taken: func(r *registry.Registry, code string) bool { return r.Context(code) != nil },
		define: func(code string, name registry.Label) commands.RecordChange {
			return commands.DefineContext(code,
				registry.ContextDefinition{Name: name, Administrator: c.Value("administrator"), Manager: c.Value("manager")},
				records.Chosen[string](c, "roles"))
		}}), records.Need(c, registry.Admin)
}

func (p pages) defineRole(_ context.Context, c *site.Call) (*records.Form, error) {
	role, err := existing(c, &registry.Role{}, (*readmodels.RegistryView).Role)
	if err != nil {
		return nil, err
	}
	if !definesRoles(c) || !c.User.Rights().MayDefineIn(role.Contexts...) {
		return nil, refusal.New(refusal.Forbidden, "This page is for ADMIN and the administrators of the role's contexts.",
			"Questa pagina è per ADMIN e per gli amministratori dei contesti del ruolo.")
	}
	var note templ.Component
	if runs := contextsRunBy(c, role); runs != nil {
		note = records.Notice(ui.Info, strings.Join(runs, " "))
	}
	where := records.Choices("unitTypes", c.T("Where it may be held", "Dove si può avere"), records.UnitTypeOptions(c), role.UnitTypes)
	where.Fields = append(where.Fields, records.Checkbox("global", c.T("Globally, at every unit", "Globalmente, in ogni struttura"), role.Global))
	group := records.Choices("members", c.T("As a group of other roles", "Come gruppo di altri ruoli"), roleOptions(c), role.Members)
	group.Folded = role.Grouping == ""
	group.Fields = slices.Insert(group.Fields, 0, ui.Field{Control: ui.Select, Name: "grouping",
		Label: c.T("Grouping", "Raggruppamento"), Value: string(role.Grouping), Wide: true,
		Options: []ui.Option{{Label: c.T("None", "Nessuno")},
			{Value: string(registry.GivesMembers), Label: c.T("Holding it gives all its members", "Chi lo ha, ha tutti i suoi membri")},
			{Value: string(registry.AnyMember), Label: c.T("Holding any member counts as it", "Chi ha un suo membro, ha anche questo")}}})
	return p.definitionForm(c, definition{topic: rolesTopic, sort: "roles", newTitle: c.T("New role", "Nuovo ruolo"), name: role.Name, note: note,
		fields: []ui.Field{
			roleSelect(c, "parent", c.T("Filed under", "Classificato sotto"), "", role.Parent),
			{Control: ui.Select, Name: "class", Label: c.T("Class", "Classe"), Value: string(role.Class), Options: classes(c)[:2]},
			records.Checkbox("published", c.T("In the official register", "Nell'albo ufficiale"), role.Published),
		},
		groups: []records.Group{records.Choices("contexts", c.T("Contexts", "Contesti"), records.ContextOptions(c), role.Contexts), where, group},
		taken:  func(r *registry.Registry, code string) bool { return r.Role(code) != nil },
		define: func(code string, name registry.Label) commands.RecordChange {
			return commands.DefineRole(code, registry.RoleDefinition{Name: name, Parent: c.Value("parent"), Class: registry.Class(c.Value("class")),
				Contexts: records.Chosen[string](c, "contexts"), UnitTypes: records.Chosen[string](c, "unitTypes"), Global: records.Ticked(c, "global"),
				Published: records.Ticked(c, "published"), Grouping: registry.Grouping(c.Value("grouping")), Members: records.Chosen[string](c, "members")})
		}}), nil
}
