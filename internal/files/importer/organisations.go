package importer

import (
	"context"
	"io"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/files/rordump"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/storage/organisations"
)

// prepareOrganisations reads a dump through, to count and check it. It is then loaded whole or not at all.
func (im *Import) prepareOrganisations(file io.ReaderAt, size int64, reading tabular.Options) error {
	if err := im.needRole(registry.Admin); err != nil {
		return err
	}
	dump, err := rordump.Open(file, size, reading)
	if err != nil {
		return err
	}
	report := &im.tally.report
	for _, err := range dump.Records {
		if report.Rows++; err != nil {
			return err
		}
	}
	store := organisations.Amend
	if dump.Whole {
		store = organisations.Load
	}
	im.run = func(ctx context.Context) error {
		counts, err := store(ctx, im.pool, func(yield func(ror.Organisation, error) bool) {
			for o, err := range dump.Records {
				if im.tally.add(&row{}, outcome{}); !yield(o, err) {
					return
				}
			}
		}, im.options.DryRun)
		im.tally.mu.Lock()
		defer im.tally.mu.Unlock()
		if report.Unchanged = 0; err == nil {
			report.Created, report.Updated, report.Unchanged = counts.Created, counts.Updated, report.Rows-counts.Created-counts.Updated
		}
		return err
	}
	return nil
}

// spelling is a name to look up. An acronym counts only in a column that is meant for organisations.
type spelling struct {
	text      string
	orAcronym bool
}

// maxSpellings bounds the names whose organisations an import remembers.
const maxSpellings = 20_000

// wantedWithOrganisations is wanted, with the id of each organisation that a row gives by name. If the file has
// no column for them, the partners and funders of a new item are linked to the one organisation that has just their name.
func (run *itemsRun) wantedWithOrganisations(ctx context.Context, r itemRow) (engine.Patch, error) {
	patch := run.wanted(r)
	for name, rows := range patch.Elements {
		field := run.user.Config.Kind(r.flow.Kind).Element(name).OrganisationField()
		if field == nil {
			continue
		}
		column := name + "." + field.Name
		for _, values := range rows {
			given := spelling{values[field.Name].String(), true}
			if run.byName[column] == nil && r.id == uuid.Nil {
				given = spelling{text: values[flow.NameField].String()}
			}
			if id := ror.Parse(given.text); id != "" || given.text == "" {
				if id != "" {
					values[field.Name] = item.Text(id)
				}
				continue
			}
			switch found, err := run.organisationsNamed(ctx, given); {
			case err != nil:
				return patch, err
			case len(found) == 1:
				values[field.Name] = item.Text(found[0].ROR)
			case given.orAcronym && len(found) > 1:
				r.fail(column, lang.F("%.100q fits several organisations, such as %s (%s) and %s (%s). Give the ROR id.",
					"%.100q corrisponde a più organizzazioni, come %s (%s) e %s (%s). Indica l'id ROR.",
					given.text, found[0].Name, found[0].ROR, found[1].Name, found[1].ROR))
			}
		}
	}
	return patch, nil
}

func (run *itemsRun) organisationsNamed(ctx context.Context, s spelling) ([]ror.Organisation, error) {
	run.mu.Lock()
	found, known := run.organisations[s]
	run.mu.Unlock()
	if known {
		return found, nil
	}
	found, err := run.reader.OrganisationsNamed(ctx, s.text, s.orAcronym)
	run.mu.Lock()
	defer run.mu.Unlock()
	if run.organisations == nil || len(run.organisations) == maxSpellings {
		run.organisations = map[spelling][]ror.Organisation{}
	}
	run.organisations[s] = found
	return found, err
}
