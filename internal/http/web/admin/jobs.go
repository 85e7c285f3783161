package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/jobs"
)

const (
	refusedPath = root + "/imports/refused"
	deletePath  = root + "/imports/delete"

	// A job that ends within shortJob is shown as it ended, with no progress bar before.
	shortJob = time.Second
	glance   = 25 * time.Millisecond

	// reportRows is the length of each list of a report. The file of refused rows has them all.
	reportRows = 100
	// firstChanges are shown at once, and the others when asked for.
	firstChanges = 3
)

func jobPath(job jobs.Job) string { return importsTopic.below(job.ID.String()) }

func jobName(c *site.Call, job jobs.Job) string {
	return cmp.Or(job.Name, c.T("A file with no name", "File senza nome"))
}

func (p pages) startJob(ctx context.Context, c *site.Call, request jobs.Request) (jobs.Job, error) {
	upload, err := p.Jobs.Receive(c.User.ID, c.Upload("file").Content())
	if err != nil {
		return jobs.Job{}, err
	}
	defer upload.Close()
	job, err := p.Jobs.Start(ctx, c.User, upload, request)
	for until := time.Now().Add(shortJob); err == nil && !job.State.Ended() && time.Now().Before(until); {
		time.Sleep(glance)
		job, err = p.Jobs.Get(ctx, c.User, job.ID.String())
	}
	return job, err
}

func jobState(c *site.Call, job jobs.Job) records.Cell {
	switch {
	case job.State == jobs.Waiting:
		return records.Cell{Text: c.T("Waiting", "In attesa"), Tone: ui.Info}
	case job.State == jobs.Running:
		return records.Cell{Text: c.T("Running", "In corso"), Tone: ui.Info}
	case job.State == jobs.Failed:
		return records.Cell{Text: c.T("Failed", "Non riuscita"), Tone: ui.Bad}
	case job.State == jobs.Interrupted:
		return records.Cell{Text: c.T("Interrupted", "Interrotta"), Tone: ui.Warning}
	case job.DryRun:
		return records.Cell{Text: c.T("Preview only", "Solo anteprima"), Tone: ui.Neutral}
	case job.Refused > 0:
		return records.Cell{Text: c.T("Imported in part", "Importato in parte"), Tone: ui.Warning}
	}
	return records.Cell{Text: c.T("Imported", "Importato"), Tone: ui.Good}
}

func (p pages) job(ctx context.Context, c *site.Call) error {
	job, err := p.Jobs.Get(ctx, c.User, c.Request.PathValue("import"))
	if err != nil {
		return err
	}
	forget := records.Action{Label: c.T("Delete the report", "Elimina il resoconto"),
		URL: deletePath + "/" + job.ID.String(), Posts: true, Style: records.Danger,
		Confirm: c.T("An import under way stops. What it has stored stays.", "Un'importazione in corso si ferma. Ciò che ha salvato resta.")}
	return importsTopic.renderBelow(c, jobName(c, job), subjectLabels[job.Subject].In(c.Language)+" · "+c.Time(job.StartedAt),
		[]records.Action{forget}, jobReport(c, job))
}

func (p pages) refusedRows(ctx context.Context, c *site.Call) error {
	format, write, err := p.Jobs.Refused(ctx, c.User, c.Request.PathValue("import"))
	if err != nil {
		return err
	}
	return c.Download(edge.Download{Name: "refused", Format: format, Write: write})
}

func (p pages) deleteJob(ctx context.Context, c *site.Call) error {
	if err := p.Jobs.Delete(ctx, c.User, c.Request.PathValue("import")); err != nil {
		return err
	}
	return c.Done(importsTopic.path, c.T("The report was deleted.", "Il resoconto è stato eliminato."))
}

func jobReport(c *site.Call, job jobs.Job) templ.Component {
	title := jobState(c, job).Text
	if !job.State.Ended() {
		message := c.T("%s of %s rows", "%s righe su %s", c.Count(int64(job.Done)), c.Count(int64(job.Total)))
		return records.JobBox(jobPath(job), []templ.Component{records.Card(title, nil, records.Progress(message, job.Done, job.Total))})
	}
	count := func(n int, label string) ui.Option { return ui.Option{Label: label, Value: c.Count(int64(n))} }
	counts := []ui.Option{count(job.Created, c.T("Created", "Create")), count(job.Updated, c.T("Updated", "Aggiornate")),
		count(job.Unchanged, c.T("Unchanged", "Invariate")), count(job.Refused, c.T("Refused", "Rifiutate"))}
	if job.DryRun {
		counts[0].Label, counts[1].Label = c.T("To create", "Da creare"), c.T("To update", "Da aggiornare")
	}
	if job.DryRun && job.State == jobs.Done {
		title = c.T("Preview: nothing is stored yet", "Anteprima: nulla è ancora salvato")
	}
	report := cmp.Or(job.Report, &importer.Report{})
	if job.Joined > 0 {
		counts = append(counts, count(job.Joined, c.T("Joined to another row", "Unite a un'altra riga")))
	}
	if report.Closed > 0 {
		counts = append(counts, count(report.Closed, c.T("Ending", "Che cessano")))
	}
	return records.JobBox("", []templ.Component{
		records.Card(title, nil, append([]templ.Component{records.Figures(counts)}, jobNotices(c, job, report)...)...),
		problemCard(c, job, report), changeCard(c, job, report)})
}

func jobNotices(c *site.Call, job jobs.Job, report *importer.Report) (notices []templ.Component) {
	if job.Failure != "" {
		notices = append(notices, records.Notice(ui.Bad, job.Failure))
	}
	if job.State == jobs.Interrupted {
		notices = append(notices, records.Notice(ui.Warning,
			c.T("The server stopped. Send the file again to do the rest.", "Il server si è fermato. Invia di nuovo il file per completare.")))
	}
	if job.Cleared {
		notices = append(notices, records.Notice(ui.Info, c.T("The details are gone, because a person was erased.",
			"I dettagli sono stati eliminati, perché una persona è stata cancellata.")))
	}
	if len(report.Absent) > 0 {
		notices = append(notices, records.Notice(ui.Warning,
			c.T("Employees whom the file lacks: %s.", "Dipendenti assenti dal file: %s.", strings.Join(report.Absent, ", "))))
	}
	if len(report.Warnings) > 0 {
		notices = append(notices, records.Notice(ui.Warning, c.T("Warnings", "Avvisi"), report.Warnings...))
	}
	return notices
}

// firstOf says so if a list of a report is cut short.
func firstOf(c *site.Call, listed int) templ.Component {
	if listed <= reportRows {
		return templ.NopComponent
	}
	return paragraph(c.T("Only the first %d are listed.", "Sono elencate solo le prime %d.", reportRows))
}

func rowNumber(row int) records.Cell {
	if row == 0 {
		return records.Cell{}
	}
	return records.Text(strconv.Itoa(row))
}

func problemCard(c *site.Call, job jobs.Job, report *importer.Report) templ.Component {
	if len(report.Problems) == 0 {
		return templ.NopComponent
	}
	label := c.T("Refused rows", "Righe rifiutate")
	causes := records.Table{Label: label, Headings: []string{c.T("Cause", "Causa"), c.T("Column", "Colonna"), c.T("Rows", "Righe")}}
	for _, cause := range report.Causes {
		rows := strings.Trim(strings.ReplaceAll(fmt.Sprint(cause.Rows), " ", ", "), "[]")
		if cause.Count > len(cause.Rows) {
			rows += ", …"
		}
		why := records.Text(c.Dated(cause.Message))
		if cause.Rule == importer.RuleJoined {
			why.Text = c.T("These rows belong to an item that is refused for one of the causes above.",
				"Queste righe appartengono a una scheda rifiutata per una delle cause qui sopra.")
		} else if len(cause.Unknown) > 0 {
			why = records.Cell{Text: c.T("Annali cannot tell what these values mean. Pair them, or correct the file.",
				"Annali non sa cosa indicano questi valori. Abbinali, oppure correggi il file."), Detail: strings.Join(cause.Unknown, " · ")}
		}
		causes.Add(why, records.Text(columnTitle(c, job, cause.Column)),
			records.Cell{Text: c.Count(int64(cause.Count)), Detail: c.T("no. %s", "n. %s", rows)})
	}
	each := records.Table{Label: c.T("Row by row", "Riga per riga"), Headings: []string{c.T("Row", "Riga"), c.T("Column", "Colonna"), c.T("Cause", "Causa")}}
	for _, problem := range report.Problems[:min(len(report.Problems), reportRows)] {
		each.Add(rowNumber(problem.Row), records.Text(problem.Column), records.Text(c.Dated(problem.Message)))
	}
	return records.Card(label, offer(job.RefusedFormat != "", c.T("Download them to fix", "Scaricale per correggerle"), refusedPath+"/"+job.ID.String(), ""),
		causes.Draw(), folded(each.Label, templ.Join(each.Draw(), firstOf(c, len(report.Problems)))))
}

// columnTitle labels a field that the file has no column for. The file's own header stays as it is.
func columnTitle(c *site.Call, job jobs.Job, column string) string {
	fields, _ := importer.Fields(c.User, job.Subject, "") // the job has a known subject
	for _, f := range fields {
		if f.Name == column || f.Element == column && column != "" {
			return f.Title.In(c.Language)
		}
	}
	return column
}

func changeCard(c *site.Call, job jobs.Job, report *importer.Report) templ.Component {
	if !job.DryRun || len(report.Changes) == 0 {
		return templ.NopComponent
	}
	actions := map[importer.Action]records.Cell{
		importer.Create: {Text: c.T("Create", "Crea"), Tone: ui.Good},
		importer.Update: {Text: c.T("Update", "Aggiorna"), Tone: ui.Info},
		importer.Close:  {Text: c.T("Close", "Chiudi"), Tone: ui.Warning},
	}
	table := records.Table{Label: c.T("What would change", "Cosa cambierebbe"),
		Headings: []string{c.T("Row", "Riga"), c.T("Action", "Azione"), c.T("Record", "Record")}}
	rest, fields := table, map[string][]importer.Field{}
	for i, change := range report.Changes[:min(len(report.Changes), reportRows)] {
		if fields[change.Flow] == nil {
			fields[change.Flow], _ = importer.Fields(c.User, job.Subject, change.Flow) // no flow is ever removed
		}
		row := records.Row{rowNumber(change.Row), actions[change.Action], {Text: change.Record, Detail: changeInWords(c, fields[change.Flow], change)}}
		if i < firstChanges {
			table.Add(row...)
		} else {
			rest.Add(row...)
		}
	}
	if len(rest.Rows) == 0 {
		return records.Card(table.Label, nil, table.Draw())
	}
	rest.Label = c.T("The next rows", "Le righe successive")
	return records.Card(table.Label, nil, table.Draw(), folded(rest.Label, templ.Join(rest.Draw(), firstOf(c, len(report.Changes)))))
}

// changeInWords lists a change's values by their labels, each after the old one if there is any.
func changeInWords(c *site.Call, fields []importer.Field, change importer.RowChange) string {
	if len(fields) == 0 {
		return strings.Join(change.Lines(), " · ")
	}
	var lines []string
	for _, f := range fields {
		all := func(texts []string, between string) string {
			for i, text := range texts {
				if texts[i] = cmp.Or(inWords(c, f, text), "–"); text == layout.None {
					texts[i] = "–"
				}
			}
			return strings.Join(texts, between)
		}
		text, given := change.Values[f.Name]
		text = all(strings.Split(text, " | "), "; ")
		if old, replaces := change.Old[f.Name]; f.Name == layout.State && len(change.Path) > 0 {
			text, given = all(slices.Clone(change.Path), " → "), true
		} else if replaces {
			text = all(strings.Split(old, " | "), "; ") + " → " + text
		}
		if given {
			lines = append(lines, f.Title.In(c.Language)+": "+text)
		}
	}
	return strings.Join(lines, " · ")
}
