package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

type exportCommand struct {
	Items       exportItemsCommand       `cmd:"" help:"Export a list of items."`
	Transitions exportTransitionsCommand `cmd:"" help:"Export the transition logs of a list of items."`
	Summary     exportSummaryCommand     `cmd:"" help:"Export the totals of a list of items."`
	Units       exportUnitsCommand       `cmd:"" help:"Export units."`
	People      exportPeopleCommand      `cmd:"" help:"Export people."`
	Roles       exportRolesCommand       `cmd:"" help:"Export role assignments."`
	Dictionary  exportDictionaryCommand  `cmd:"" help:"Export the values of dictionaries."`
}

// exportTarget is what every export takes.
type exportTarget struct {
	File     string `arg:"" help:"A name that ends in .csv, .xlsx or .jsonl."`
	User     string `help:"Whose rights apply. Items and transitions need one." placeholder:"USERNAME"`
	Template bool   `help:"Write only the header."`
}

func (t exportTarget) write(ctx context.Context, e *environment, find func(*app.App, world.User) (exporter.Table, error)) error {
	if _, err := tabular.FormatOf(t.File); err != nil {
		return err
	}
	return e.as(ctx, t.User, func(a *app.App, user world.User) error {
		table, err := find(a, user)
		if err != nil {
			return err
		}
		if t.Template {
			table = table.Template()
		}
		var count int
		if err := writeTableFile(t.File, func(to io.Writer, format tabular.Format) (err error) {
			count, err = table.Write(to, format)
			a.Accesses.Record(accesslog.Entry{By: user.ID, Action: accesslog.Export, Detail: "command line", Items: table.Items()})
			return err
		}); err != nil {
			return err
		}
		fmt.Fprintf(e.stdout, "%s written to %s.\n", rows(count), t.File)
		return nil
	})
}

// writeTableFile makes a file whole or not at all, readable by its owner alone.
func writeTableFile(path string, write func(io.Writer, tabular.Format) error) error {
	format, err := tabular.FormatOf(path)
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file, format), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// itemFilterFlags are the filters of GET /items.
type itemFilterFlags struct {
	Kind             string `help:"One kind, or several with commas between; so too flow, state, year and type."`
	Flow             string `help:"Only these flows."`
	State            string `help:"Only these states."`
	Year             string `help:"Only these years."`
	Type             string `help:"Only these types."`
	Unit             string `help:"A unit that the item names."`
	Person           string `help:"A person that the item names."`
	SourceIdentifier string `help:"The item's key in the system it came from."`
	Search           string `help:"Words of the identifier, of any text of the item, or of its people's names." short:"q"`
	View             string `help:"Only the items held in that way: complete, department or personal." enum:",complete,department,personal" default:""`
	AwaitingMe       bool   `help:"Only the items that the user can move on."`
	Unattended       bool   `help:"Only the items on which no departmental or personal actor remains."`
	Inbox            bool   `help:"Only what was handed to the user."`
	Overdue          bool   `help:"Only the items past their state's due."`
	Stuck            bool   `help:"Only the items that nobody but a central actor is left to move forward."`
	Deleted          bool   `help:"Deleted items instead of live ones, for auditors."`
	AsOf             string `help:"The items as they were at that time, or at the end of that day." placeholder:"TIME"`
	Where            string `help:"An expression that must be true of the item." placeholder:"EXPRESSION"`
}

func (f itemFilterFlags) filter() readmodels.Filter {
	return readmodels.Filter{Kind: f.Kind, Flow: f.Flow, State: f.State, Year: f.Year, Type: f.Type, Unit: f.Unit, Person: f.Person,
		SourceIdentifier: f.SourceIdentifier, Search: f.Search, View: f.View, AwaitingMe: f.AwaitingMe,
		Unattended: f.Unattended, Deleted: f.Deleted, AsOf: f.AsOf, Where: f.Where, Inbox: f.Inbox, Overdue: f.Overdue, Stuck: f.Stuck}
}

type exportTransitionsCommand struct {
	exportTarget
	itemFilterFlags
	Sort string `help:"createdAt, updatedAt, identifier, description, year, state, daysInState or an attribute; --sort=-year descends."`
}

// labelFlags are for the exports that people read.
type labelFlags struct {
	Language lang.Language `help:"The language of labels: en or it." enum:"en,it" default:"en"`
}

type exportItemsCommand struct {
	exportTransitionsCommand
	Fields string `help:"Write these attributes or ELEMENT.FIELD under their labels, for people to read and not for an import."`
	labelFlags
}

type exportSummaryCommand struct {
	exportTarget
	itemFilterFlags
	By  string `help:"Up to three keys, such as mainUnit,startDate:year."`
	Sum string `help:"Numeric attributes or ELEMENT.FIELD."`
	labelFlags
}

func (c *exportSummaryCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(a *app.App, user world.User) (exporter.Table, error) {
		return exporter.Totals(ctx, a.Reader, user, c.Language, c.filter(), readmodels.Grouping{By: c.By, Sum: c.Sum})
	})
}

func (c *exportItemsCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(a *app.App, user world.User) (exporter.Table, error) {
		if c.Fields != "" {
			return exporter.Columns(ctx, a.Reader, user, c.Language, c.filter(), readmodels.Listing{Sort: c.Sort, Fields: c.Fields})
		}
		return exporter.Items(ctx, a.Reader, user, c.filter(), c.Sort)
	})
}

func (c *exportTransitionsCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(a *app.App, user world.User) (exporter.Table, error) {
		return exporter.Transitions(ctx, a.Reader, user, c.filter(), c.Sort)
	})
}

type registryFilterFlags struct {
	On      string `help:"Only what holds on this day, as it is then." placeholder:"DATE"`
	KnownAt string `help:"Only what had been recorded by then." placeholder:"TIME"`
	Unit    string `help:"Only this unit and those under it, or their people or roles."`
}

func (f registryFilterFlags) filter() exporter.RegistryFilter {
	return exporter.RegistryFilter{On: f.On, KnownAt: f.KnownAt, Unit: f.Unit}
}

type exportUnitsCommand struct {
	exportTarget
	registryFilterFlags
	Hierarchy string   `help:"Only the units in this hierarchy, with their parents there."`
	Search    string   `help:"Starts of words of the name, acronym or code." short:"q"`
	Type      []string `help:"Only these types of unit."`
	Category  string   `help:"Only the types of a category: sites, union or copyable." enum:",sites,union,copyable" default:""`
}

func (c *exportUnitsCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(_ *app.App, user world.User) (exporter.Table, error) {
		filter := c.filter()
		filter.Units = readmodels.UnitFilter{Q: c.Search, Type: c.Type, Category: c.Category}
		return exporter.Units(user, filter, c.Hierarchy)
	})
}

type exportPeopleCommand struct {
	exportTarget
	registryFilterFlags
	Search string `help:"Starts of words of the name, or a whole username." short:"q"`
}

func (c *exportPeopleCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(_ *app.App, user world.User) (exporter.Table, error) {
		filter := c.filter()
		filter.People.Q = c.Search
		return exporter.People(user, filter)
	})
}

type exportRolesCommand struct {
	exportTarget
	registryFilterFlags
	Person  string `help:"Only this person's." placeholder:"USERNAME"`
	Role    string `help:"Only this role, or those that give it through a group."`
	Context string `help:"Only the roles of this context."`
}

func (c *exportRolesCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(_ *app.App, user world.User) (exporter.Table, error) {
		filter := c.filter()
		filter.Roles = readmodels.AssignmentFilter{Person: c.Person, Role: c.Role, Context: c.Context}
		return exporter.Roles(user, filter)
	})
}

type exportDictionaryCommand struct {
	exportTarget
	Dictionary string `help:"By default, all of them." placeholder:"NAME"`
}

func (c *exportDictionaryCommand) Run(ctx context.Context, e *environment) error {
	return c.write(ctx, e, func(_ *app.App, user world.User) (exporter.Table, error) {
		return exporter.Dictionary(user, c.Dictionary)
	})
}

func rows(count int) string {
	if count == 1 {
		return "1 row"
	}
	return fmt.Sprint(count, " rows")
}
