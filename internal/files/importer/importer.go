// Package importer turns the rows of a file into ordinary commands, as the importing
// user. A row is stored whole or not at all, and a file that is run again changes nothing.
package importer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/readmodels"
)

// Options say what a file holds and how to read it. Those that a map has too come before the map's.
type Options struct {
	Subject layout.Subject
	importmap.Settings
	// On is the day from which an edition of localities holds.
	On string
	// Staff says that a file of people lists every employee. AbsentLeft, which implies it, is the leaving date of those it lacks.
	Staff      bool
	AbsentLeft string
	// Force accepts an edition or a staff file that looks partial or out of date.
	Force bool
	// Map is the text of a map, in YAML.
	Map    []byte
	DryRun bool
	// OnPage words refusals for a form, not for flags and YAML.
	OnPage bool
	// Language is that of the report.
	Language lang.Language
}

// Importer prepares imports. It is safe for concurrent use.
type Importer struct {
	journal  *journal.Journal
	commands *commands.Service
	reader   *readmodels.Reader
	pool     *pgxpool.Pool
}

// New returns an importer into an installation.
func New(j *journal.Journal, c *commands.Service, r *readmodels.Reader, pool *pgxpool.Pool) *Importer {
	return &Importer{journal: j, commands: c, reader: r, pool: pool}
}

// Import is a file that has been read and understood, and may be run once.
type Import struct {
	*Importer
	*vocabulary
	options Options
	table   *tabular.Table
	// sources are in the layout's order.
	sources []*source
	byName  map[string]*source
	// problems is the column of causes, in a file of refused rows.
	problems *tabular.Column
	tally    tally
	run      func(context.Context) error
}

// Prepare reads a file through and matches its columns. It stores nothing, and refuses what is wrong with the
// file as a whole. The file must stay open for as long as the Import is used.
func (i *Importer) Prepare(user world.User, file io.ReaderAt, size int64, options Options) (*Import, error) {
	m, err := importmap.Parse(options.Map)
	if err != nil {
		return nil, err
	}
	options.Settings = options.Or(m.Settings)
	reading, err := options.reading()
	if err != nil {
		return nil, err
	}
	im := &Import{Importer: i, options: options, tally: newTally(options)}
	if im.vocabulary, err = newVocabulary(user, options.Subject, options.Flow); err != nil {
		return nil, err
	}
	open := func() error { return im.open(file, size, reading, m) }
	switch options.Subject {
	case layout.Items:
		err = im.prepareItems(open)
	case layout.Units:
		im.run, err = im.runUnits, cmp.Or(open(), im.need("code", "acronym"))
	case layout.People:
		err = im.preparePeople(open)
	case layout.Roles:
		im.run, err = im.runRoles, cmp.Or(open(), im.need("person"), im.need("role"))
	case layout.Dictionary:
		err = im.prepareDictionary(open)
	case layout.Localities:
		err = im.prepareLocalities(file, size, reading)
	case layout.Organisations:
		err = im.prepareOrganisations(file, size, reading)
	}
	if err != nil {
		return nil, err
	}
	return im, nil
}

func (o Options) reading() (tabular.Options, error) {
	reading := tabular.Options{Encoding: o.Encoding, Sheet: o.Sheet, OnPage: o.OnPage}
	err := cmp.Or(o.check(), reading.DateOrder.UnmarshalText([]byte(o.DateOrder)), reading.DecimalMark.UnmarshalText([]byte(o.DecimalMark)))
	return reading, err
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
		{"staff", o.Staff && o.Subject != layout.People},
		{"absentLeft", o.AbsentLeft != "" && o.Subject != layout.People},
		{"force", o.Force && o.Subject != layout.Localities && o.Subject != layout.People},
		{"map", len(o.Map) > 0 && o.Subject.IsPublished()},
	} {
		if option.misgiven {
			return refusal.Fail(refusal.Model, option.name, "An import of %.40s takes no %q.",
				"L'importazione di %.40s non accetta %q.", o.Subject, option.name)
		}
	}
	return nil
}

// optionDay reads a day in any spelling that is clear by itself. No text gives the zero Day.
func optionDay(option, text string) (calendar.Day, error) {
	day, problem := plain.Date(tabular.TextCell(text))
	if !problem.IsZero() {
		return 0, refusal.Fail(refusal.Model, option, "%s: write %.40q as a day of the calendar, such as 2025-12-31.",
			"%s: scrivi %.40q come un giorno del calendario, ad esempio 2025-12-31.", option, text)
	}
	return day, nil
}

// needRole refuses a whole file, before it is read, to a user who could store none of its rows.
func (im *Import) needRole(role string) error {
	if im.user.Rights().Has(role) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "An import of %s takes the role %s.", "Per importare %s serve il ruolo %s.", im.options.Subject, role)
}

// Run imports the rows. If it is cut short, the report covers those that were done, and running the file again does the rest.
func (im *Import) Run(ctx context.Context) (report Report, err error) {
	defer func() { report = im.tally.finish() }()
	defer asFault(&err)
	return report, im.run(ctx)
}

// asFault, when deferred, makes a panic end the import and not the server that runs it.
func asFault(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}

// Progress says how many rows are done. It may be called while Run is at work.
func (im *Import) Progress() (done, total int) { return im.tally.progress() }

func (im *Import) caller() commands.Caller {
	return commands.Caller{User: im.user.ID, Operator: im.user.Operator(), DryRun: im.options.DryRun}
}
