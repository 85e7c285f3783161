package registry_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestTwoDepartmentsAreMergedOnThePagesAlone(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	lastYear := fmt.Sprint("/summary?by=unit&year=", time.Now().Year()-1)
	totals := s.As("auditor").Get(lastYear).Want(200).Body
	today := s.User("admin").Today
	first, last, wrong := (today - 9).String(), (today - 10).String(), (today - 40).String()
	admin, sites := formtest.As(t, s.URL, "admin"), formtest.As(t, s.URL, "sites.office")
	sites.Follow("New unit").Fill("Name", "Scienze della Materia", "Code", "MAT", "Type", "Department", "Opened", wrong, "Accounting code", "D-030").
		Press("Create")
	sites.Go("/registry/units/MAT").Follow("Attach an existing unit").Fill("Unit", "IMAT", "First day", first).Press("Attach").See("The unit was placed")
	sites.Go("/registry/units/CHEM/close").Fill("Last open day", last).Press("Show").See("No office will have them", "You may read none")
	admin.Go("/registry/units/MAT").See("Units under it", "Istituto dei Materiali").Follow("Assign a role").
		Fill("Person", "outsider", "Role", "Department office", "First day", first).Press("Assign").See("The role was assigned")
	sites.Go("/registry/units/CHEM/close").Fill("Last open day", last, "Successor", "MAT").Press("Show").
		See("they are with: Ugo Parisi", "What would pass to the successor", "Elena Caruso").Press("Close the unit").See("The unit was closed")
	sites.Go("/registry/units/PHYS/close").Fill("Last open day", wrong).Press("Show").See("Units remain under Dipartimento di Fisica", "Istituto di Fotonica").
		Fill("Successor", "MAT").Press("Show").See("Unit under it", "Istituto di Fotonica").Press("Close the unit").See("The unit was closed")
	sites.Go("/registry/units/MAT").See("Successor of", "Dipartimento di Chimica", "Dipartimento di Fisica", "Istituto di Fotonica", "Niccolò Ferrante")

	sites.Go("/registry/units/PHYS").Follow("Correct the closure").Fill("Last open day", last).Press("Show").
		See("What would come back", "Department office", "Marta D’Angelo", "Istituto di Fotonica").
		Press("Correct the closure").See("The closure was corrected")
	for on, want := range map[string]string{last: "PHYS", first: "MAT"} {
		s.As("admin").Get("/registry/units/IFOT/ancestors?on="+on).Has("items.0.code", want)
		s.As("admin").Get("/registry/people/physics.office?on="+on).Has("affiliation", s.As("admin").Get("/registry/units/"+want).Text("id"))
	}
	s.As("admin").Get("/registry/units/PHYS/roles?on="+last).Has("items.#.role", `["department"]`)

	sites.Go("/registry/units/PHYS/close").Fill("Successor", "").Press("Show").Press("Correct the closure").Lacks("Successor Scienze")
	formtest.As(t, s.URL, "helpdesk").Go("/items/stuck").See("Camera pulita").Lacks("elettrochimica").Row("Camera pulita").
		Follow("Reassign from Dipartimento di Fisica").Fill("New unit", "MAT").Press("Preview").See("Ready", "Camera pulita").
		Fill("LAB-", "").Press("Reassign them").Lacks("Done")
	sites.Go("/registry/units/PHYS/close").Fill("Successor", "MAT").Press("Show").Press("Correct the closure").See("The closure was corrected")

	office := formtest.As(t, s.URL, "outsider")
	for _, title := range []string{"Camera pulita", "Laboratorio di elettrochimica"} {
		office.Go("/items?inbox=true").Follow(title).Press(`Save and send to "Approved"`).See("The item is now in “Approved”").Follow("History").
			Follow("Why it was allowed").See("As the successor of a closed unit", "→ Scienze della Materia")
	}
	if now := s.As("auditor").Get(lastYear).Body; now != totals {
		t.Errorf("last year's totals went from %s to %s", totals, now)
	}

	t.Run("what a reopening left ended can still be brought back", func(t *testing.T) {
		p := formtest.As(t, s.URL, "sites.office")
		p.Go("/registry/units/DG-RIC/close").Fill("Last open day", wrong).Press("Show").Press("Close the unit").
			Follow("Reopen").Fill("Bring back", "").Press("Reopen").See("The unit was reopened").
			Follow("Bring back what its closure ended").Press("Bring it back").See("What would come back", "Direzione generale").
			Press("Bring it back").See("The change was saved").Lacks("Bring back what")
		s.As("admin").Get("/registry/units/DG-RIC").Has("timeline.#.from", `["2000-01-01"]`).Has("timeline.0.to", "")
		p.Go("/registry/units/DG-RIC/edit").Fill("Opened", "1/2/2000").Press("Save").See("What would move with the opening day", "from 1 Feb 2000").
			Press("Save").See("The unit was saved")
	})
	t.Run("pickers offer only what the command would take", func(t *testing.T) {
		p := formtest.As(t, s.URL, "sites.office")
		p.Go("/registry/pick/units?closing=MAT&closed="+last).See("IFOT").Lacks("PHYS", "RSU", "Scienze della Materia")
		p.Go("/registry/pick/units?hierarchy=scientific&type=institute&from="+first).See("MAT").Lacks("PHYS", "IFOT")
		p.Go("/registry/pick/units?hierarchy=scientific&type=institute&from=1/1/2020").See("PHYS").Lacks("MAT")
		p.Go("/registry/pick/units?hierarchy=central&type=office&child=DG").Lacks("DG")
	})
	t.Run("an ADMIN finishes a new context", func(t *testing.T) {
		s.As("admin").In(t).Post("/registry/assignments", annalitest.JSON{"person": "accounting", "role": "ADMIN"}).Want(201)
		p := formtest.As(t, s.URL, "accounting")
		p.Go("/admin/contexts/new").Fill("Name in English", "Library", "Code", "LIB").Press("Save")
		p.Go("/admin/roles/new").Fill("Name in English", "Chief librarian", "Code", "chief", "Library", "true").Press("Save").
			See("Nobody can hold “Chief librarian”", "Nothing is saved yet").Fill("Globally", "true").Press("Save anyway").See("The definition was saved")
		p.Go("/admin/contexts/LIB/edit").Fill("Administrator", "Chief librarian").Press("Save").Row("Library").Follow("Appoint its administrator").
			Fill("Person", "research").Press("Assign").See("The role was assigned", "Chief librarian")
		p.Go("/admin/roles?context=LIB").See("Administers “Library”")
	})
	t.Run("an empty decree is attached only after a question", func(t *testing.T) {
		asked := formtest.As(t, s.URL, "sites.office").Go("/registry/units/MAT/attach").Upload("File", "decree.pdf", "").Press("Attach").
			See("The file decree.pdf is empty")
		s.As("admin").In(t).Get("/registry/units/MAT").Has("attachments", "")
		asked.Press("Save anyway").See("The file was attached", "decree.pdf")
	})
	t.Run("a copy is made from the branch that receives it", func(t *testing.T) {
		formtest.As(t, s.URL, "sites.office").Row("Istituto dei Materiali").Follow("Copy from").Fill("Unit", "IFOT-1").Press("Continue").
			See("goes under Istituto dei Materiali").Fill("Code", "IMAT-1").Press("Create the copy").See("The copy was created", "Istituto dei Materiali")
	})
	t.Run("one of two units at a place moves alone", func(t *testing.T) {
		p := formtest.As(t, s.URL, "sites.office")
		p.Go("/registry/places/new").Fill("Address", "Via Roma 1", "Locality", "municipality-999001", "Postal code", "12").Press("Save").
			See("five digits").Press("Save anyway").See("The place was saved")
		place := s.As("admin").Get("/registry/places").Text("items.0.id")
		p.Go("/registry/units/IFOT/edit").Fill("Place", place).Press("Save")
		p.Go("/registry/units/IMAT/edit").Fill("Place", place).Press("Save").See("shared with Istituto di Fotonica").
			Press("Save anyway").See("Also here: Istituto di Fotonica").
			Follow("Change the address").Fill("Address", "Via Po 2", "Postal code", "00100").Press("Save")
		p.Go("/registry/units/DG").Follow("Give it an address").Fill("Address", "Via Po 2", "Locality", "municipality-999001", "Postal code", "00100").
			Press("Save").See("Direzione generale", "Via Po 2").Lacks("Also here")
		p.Go("/registry/units/IFOT").See("Via Roma 1").Lacks("Also here").Go("/registry/units/IMAT").See("Via Po 2")
	})
	t.Run("a form does not save over a change that its user has not seen", func(t *testing.T) {
		p := formtest.As(t, s.URL, "admin")
		for path, label := range map[string]string{"/registry/units/DG/edit": "Acronym", "/admin/settings/institution.name": "Value"} {
			mine := p.Go(path)
			p.Go(path).Fill(label, "Theirs").Press("Save")
			mine.Fill(label, "Mine").Press("Save").Want(409).See("Somebody changed this",
				"is now: Theirs").Holds(label, "Mine").Press("Save").Want(200).See("Mine")
		}
	})
}
