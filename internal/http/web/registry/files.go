package registry

import (
	"context"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/storage/attachments"
)

// mountFiles adds the routes of the attachments of a unit or an assignment.
func (p pages) mountFiles(record string) {
	records.Transfer(p.Site, record+"/attach", p.attach)
	p.Transfer("GET "+record+"/files/{sha256}", func(ctx context.Context, c *site.Call) error {
		v, err := viewOn(c)
		if err != nil {
			return err
		}
		folder, _ := folderOf(c)
		file, err := v.File(folder, c.Request.PathValue("sha256"))
		if err != nil {
			return err
		}
		return c.SendFile(ctx, file)
	})
	p.Handle("POST "+record+"/files/{sha256}/remove", func(ctx context.Context, c *site.Call) error {
		folder, list := folderOf(c)
		return p.change(c, list, c.T("The file was removed.", "Il file è stato rimosso."),
			commands.RemoveFile(folder, c.Request.PathValue("sha256")))(ctx)
	})
}

// folderOf returns the record of the address, and the path that its page is under.
func folderOf(c *site.Call) (_ registry.Folder, list string) {
	if unit := c.Request.PathValue("unit"); unit != "" {
		return registry.Folder{Unit: unit}, unitsPath
	}
	return registry.Folder{Assignment: c.Request.PathValue("assignment")}, assignmentsPath
}

func folderTrail(c *site.Call, folder registry.Folder) ([]ui.Link, error) {
	if folder.Unit != "" {
		unit, err := managedUnit(c)
		return unitTrail(c, unit), err
	}
	_, links, err := managedAssignment(c)
	return links, err
}

func (p pages) attach(_ context.Context, c *site.Call) (*records.Form, error) {
	folder, list := folderOf(c)
	links, err := folderTrail(c, folder)
	return &records.Form{
		Title: c.T("Attach a file", "Allega un file"), Trail: links, Submit: c.T("Attach", "Allega"),
		Groups: records.Fields(ui.Field{Control: ui.File, Name: "file", Label: "File", Required: true, Wide: true,
			Hint: c.T("A decree, for example. At most %d MiB.", "Per esempio un decreto. Al massimo %d MiB.", attachments.MaxBytes>>20)}),
		Run: func(ctx context.Context) error {
			upload, uploads := c.Upload("file"), p.Attachments.Begin()
			outcome, err := records.Command(func(caller commands.Caller) (commands.RecordOutcome, error) {
				return p.Commands.AttachToRecord(ctx, caller, folder, func(keep bool) (event.File, error) {
					if !keep {
						return attachments.Describe(upload.Name, upload.MediaType, upload.Content())
					}
					return uploads.Put(ctx, upload.Name, upload.MediaType, upload.Content())
				})
			}).Run(c)
			attachments.Settle(ctx, uploads, outcome.Events, err)
			if err != nil {
				return err
			}
			return c.Done(pathOf(list, outcome.ID), c.T("The file was attached.", "Il file è stato allegato."))
		},
	}, err
}

// fileCard lists the attachments of the record at a path.
func fileCard(c *site.Call, path string, files []event.File, manages bool) templ.Component {
	if len(files) == 0 && !manages {
		return templ.NopComponent
	}
	table := records.Table{Label: c.T("Attachments", "Allegati"), Headings: []string{"File", c.T("Size", "Dimensione"), ""},
		Empty: c.T("No file is attached.", "Nessun file allegato.")}
	for _, file := range files {
		var remove records.Cell
		if manages {
			remove.Actions = []records.Action{{Label: c.T("Remove", "Rimuovi"),
				URL: path + "/files/" + file.SHA256 + "/remove", Posts: true, Style: records.Danger,
				Confirm: c.T("Remove %s?", "Rimuovere %s?", file.Name)}}
		}
		table.Add(records.Cell{Text: file.Name, URL: dated(c, path+"/files/"+file.SHA256)}, records.Cell{Text: c.Size(file.Size), Whole: true}, remove)
	}
	var actions []records.Action
	if manages {
		actions = append(actions, records.Action{Label: c.T("Attach a file", "Allega un file"), URL: path + "/attach"})
	}
	return records.Card(table.Label, actions, table.Draw())
}
