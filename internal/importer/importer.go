// Package importer turns the rows of a file into ordinary commands, as the importing
// user. A row is stored whole or not at all, and a file that is run again changes nothing.
package importer

import (
	"cmp"
	"context"
	"io"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/layout"
	"github.com/annali-cris/annali/internal/tabular"
	"github.com/annali-cris/annali/readmodels"
)

// Options say what a file holds and how to read it. Those that a map has too come before the map's.
type Options struct {
	Subject layout.Subject
	// Flow is that of new items, and As the actor to act as.
	Flow, As string
	// Dictionary names the dictionary of rows that name none.
	Dictionary string
	// On is the day from which an edition of localities holds. Force accepts one that looks partial or out of date.
	On    string
	Force bool
	// Map is the text of a map, in YAML.
	Map             []byte
	DateOrder       string
	DecimalMark     string
	Encoding, Sheet string
	DryRun          bool
	// Language is that of the report.
	Language lang.Language
}

// Importer prepares imports. It is safe for concurrent use.
type Importer struct {
	journal  *journal.Journal
	commands *commands.Service
	reader   *readmodels.Reader
}

// New returns an importer into an installation.
func New(j *journal.Journal, c *commands.Service, r *readmodels.Reader) *Importer {
	return &Importer{journal: j, commands: c, reader: r}
}

// Import is a file that has been read and understood, and may be run once.
type Import struct {
	*Importer
	user    world.User
	options Options
	table   *tabular.Table
	// sources are in the layout's order.
	sources []*source
	byName  map[string]*source
	tally   tally
	run     func(context.Context) error
}

// Prepare reads a file through and matches its columns. It stores nothing, and refuses what is wrong with the
// file as a whole. The file must stay open for as long as the Import is used.
func (i *Importer) Prepare(user world.User, file io.ReaderAt, size int64, options Options) (*Import, error) {
	m, err := parseMap(options.Map)
	if err != nil {
		return nil, err
	}
	options.Flow, options.As, options.Dictionary = cmp.Or(options.Flow, m.flow), cmp.Or(options.As, m.as), cmp.Or(options.Dictionary, m.dictionary)
	reading := tabular.Options{Encoding: cmp.Or(options.Encoding, m.encoding), Sheet: cmp.Or(options.Sheet, m.sheet)}
	err = cmp.Or(options.check(),
		reading.DateOrder.UnmarshalText([]byte(cmp.Or(options.DateOrder, m.dateOrder))),
		reading.DecimalMark.UnmarshalText([]byte(cmp.Or(options.DecimalMark, m.decimalMark))))
	if err != nil {
		return nil, err
	}
	im := &Import{Importer: i, user: user, options: options, tally: newTally(options)}
	open := func(columns layout.Layout) error { return im.open(file, size, reading, columns, m) }
	switch options.Subject {
	case layout.Items:
		err = im.prepareItems(open)
	case layout.Units:
		im.run, err = im.runUnits, cmp.Or(open(layout.OfUnits()), im.need("code", "acronym"))
	case layout.People:
		im.run, err = im.runPeople, cmp.Or(open(layout.OfPeople()), im.need("username", "staffNumber"))
	case layout.Roles:
		im.run, err = im.runRoles, cmp.Or(open(layout.OfRoles()), im.need("person"), im.need("role"))
	case layout.Dictionary:
		err = im.prepareDictionary(open)
	case layout.Localities:
		err = im.prepareLocalities(file, size, reading)
	default:
		err = refusal.Fail(refusal.Model, "subject", "Import items, units, people, roles, dictionary or localities, not %.40q.",
			"Si importano items, units, people, roles, dictionary o localities, non %.40q.", options.Subject)
	}
	if err != nil {
		return nil, err
	}
	return im, nil
}

// check refuses an option that the subject would ignore.
func (o Options) check() error {
	for _, option := range []struct {
		name     string
		misgiven bool
	}{
		{"flow", o.Flow != "" && o.Subject != layout.Items},
		{"as", o.As != "" && o.Subject != layout.Items},
		{"dictionary", o.Dictionary != "" && o.Subject != layout.Dictionary},
		{"on", o.On != "" && o.Subject != layout.Localities},
		{"force", o.Force && o.Subject != layout.Localities},
		{"map", len(o.Map) > 0 && o.Subject == layout.Localities},
	} {
		if option.misgiven {
			return refusal.Fail(refusal.Model, option.name, "An import of %.40s takes no %q.", "L'importazione di %.40s non accetta %q.", o.Subject, option.name)
		}
	}
	return nil
}

// Run imports the rows. If it is cut short, the report covers those that were done, and running the file again does the rest.
func (im *Import) Run(ctx context.Context) (Report, error) {
	err := im.run(ctx)
	return im.tally.finish(), err
}

// Progress says how many rows are done. It may be called while Run is at work.
func (im *Import) Progress() (done, total int) { return im.tally.progress() }

func (im *Import) caller() commands.Caller {
	return commands.Caller{User: im.user.ID, DryRun: im.options.DryRun}
}
